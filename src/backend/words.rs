//! Running work on slices of words whose length is known only at run time.

use core::marker::PhantomData;

use super::{Bits, Isa, Kernel, Lanes, dispatch};
use crate::Word;

/// Work on words, written once for all vectors. It must be inlined like a [`Kernel`].
pub trait Sweep<W: Word> {
    type Output;

    /// The most lanes that it can use.
    #[inline(always)]
    fn most_lanes(&self) -> usize {
        usize::MAX
    }

    fn run<V: Bits<Word = W>>(self, isa: V::Isa) -> Self::Output;
}

/// Runs `work` on the widest vectors of the active back end that it can use.
#[inline]
pub fn sweep<W: Word, S: Sweep<W>>(work: S) -> S::Output {
    dispatch(OnWords(work, PhantomData))
}

struct OnWords<W, S>(S, PhantomData<W>);

impl<W: Word, S: Sweep<W>> Kernel for OnWords<W, S> {
    type Output = S::Output;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<I: Isa>(self, isa: I) -> S::Output {
        let too_many = self.0.most_lanes() < I::Vector::<W>::LANES;
        if const { W::BITS > I::WIDEST } || const { I::Vector::<W>::LANES > 1 } && too_many {
            isa.narrower().run(self)
        } else {
            self.0.run::<I::Vector<W>>(isa)
        }
    }
}
