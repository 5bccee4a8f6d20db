//! Running work on a ring's coefficients on lanes. It needs only q, n and the word, and no transform.

use core::marker::PhantomData;

use super::Ring;
use crate::Word;
use crate::backend::{self, Bits, Isa, Kernel, Lanes};
use crate::reduce::modulus::Modulus;

/// Work on coefficients, written once for all vectors. It must be inlined like a [`Kernel`].
pub(super) trait Task<R: Ring> {
    type Output;

    /// Does the work. `V::LANES` divides n.
    fn run<V: Bits<Word = R::Word>>(self, q: Modulus<V>) -> Self::Output;
}

/// Runs `task` on the active back end, or on a narrower one if n does not fill its vectors.
#[inline]
pub(super) fn run<R: Ring, T: Task<R>>(task: T) -> T::Output {
    backend::dispatch(OnLanes(task, PhantomData))
}

struct OnLanes<R, T>(T, PhantomData<R>);

impl<R: Ring, T: Task<R>> Kernel for OnLanes<R, T> {
    type Output = T::Output;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<I: Isa>(self, isa: I) -> T::Output {
        if const { R::Word::BITS <= I::WIDEST && R::N >= I::Vector::<R::Word>::LANES } {
            self.0.run(Modulus::<I::Vector<R::Word>>::new(isa, R::Q))
        } else {
            isa.narrower().run(self)
        }
    }
}

/// The index of each vector's first coefficient.
#[inline(always)]
pub(super) fn starts<R: Ring, V: Lanes>() -> impl DoubleEndedIterator<Item = usize> {
    (0..const { R::N / V::LANES }).map(|i| i * V::LANES)
}
