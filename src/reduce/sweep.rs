//! Running work on vectors of residues. It needs no transform, and so supports any modulus.

use super::modulus::Modulus;
use crate::Word;
use crate::backend::{Bits, Isa, Kernel, Lanes, dispatch};

/// Work on words, written once for all vectors. It must be inlined, as [`Isa::enter`] says.
pub trait Sweep<W: Word> {
    type Output;

    /// Does the work. `V::LANES` is at most the extent's [`most_lanes`](Extent::most_lanes), or 1.
    fn run<V: Bits<Word = W>>(self, q: Modulus<V>) -> Self::Output;
}

/// The modulus and the size of a sweep: constants of a `ring!`, or [`Variable`].
pub trait Extent: Copy {
    /// `most_lanes`, if it is known at compile time.
    const MOST_LANES: Option<usize>;

    fn q(self) -> u64;
    fn most_lanes(self) -> usize;
}

/// An extent that is known only at run time.
#[derive(Clone, Copy)]
pub struct Variable {
    pub q: u64,
    pub most_lanes: usize,
}

impl Extent for Variable {
    const MOST_LANES: Option<usize> = None;

    #[inline(always)]
    fn q(self) -> u64 {
        self.q
    }

    #[inline(always)]
    fn most_lanes(self) -> usize {
        self.most_lanes
    }
}

/// Runs `work` on the widest vectors of the active back end that `extent` allows.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn sweep<W: Word, S: Sweep<W>>(extent: impl Extent, work: S) -> S::Output {
    dispatch(Sweeping(extent, work))
}

/// Where vectors start that cover `len` words, which are none or at least one vector. The last may
/// overlap the one before, so the work must not read what it writes.
#[inline(always)]
pub fn overlapping<V: Lanes>(len: usize) -> impl Iterator<Item = usize> {
    (0..len.div_ceil(V::LANES)).map(move |i| (i * V::LANES).min(len - V::LANES))
}

struct Sweeping<E, S>(E, S);

impl<W: Word, E: Extent, S: Sweep<W>> Kernel<W> for Sweeping<E, S> {
    type Output = S::Output;
    const MOST_LANES: Option<usize> = E::MOST_LANES;

    #[inline(always)]
    fn accepts<V: Lanes>(&self) -> bool {
        V::LANES == 1 || V::LANES <= self.0.most_lanes()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<I: Isa>(self, isa: I) -> S::Output {
        let Self(extent, work) = self;
        isa.enter(inlined!(move || work.run(Modulus::<I::Vector<W>>::new(isa, extent.q()))))
    }
}
