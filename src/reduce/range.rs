//! Checking that secret words lie in a range, without revealing which do not.

use core::slice;

use super::modulus::Modulus;
use super::sweep::{Extent, Sweep, Variable, sweep};
use crate::backend::{Bits, Lanes, Scalar};
use crate::word::max_value;
use crate::{Error, Word, declassify};

/// Rejects `slices` unless all their words are below `bound`, which fits a word. If they are
/// accepted, nothing else about them is revealed.
#[inline]
pub fn check_below<W: Word>(slices: &[&[W]], bound: u64) -> Result<(), Error> {
    let extent = Variable { q: bound, most_lanes: usize::MAX };
    if (AllBelow { slices, offset: None, bound }).verdict::<W>(extent) {
        return Ok(());
    }
    slices.iter().try_for_each(|words| first_at_least(words, bound))
}

/// For public data: rejects the first of `words` that is not below `bound`.
#[cold]
pub fn first_at_least<W: Word>(words: &[W], bound: u64) -> Result<(), Error> {
    match words.iter().position(|&word| word.into() >= bound) {
        Some(index) => Err(Error::coefficient(index, words[index].into(), bound)),
        None => Ok(()),
    }
}

/// 1 if every word is below `bound`, else 0. With an offset, it tests offset − word mod q instead.
pub struct AllBelow<S> {
    pub slices: S,
    pub offset: Option<u64>,
    pub bound: u64,
}

impl<S> AllBelow<S> {
    /// The result, declassified, for a public function that tells its caller.
    #[inline(always)]
    pub fn verdict<W: Word>(self, extent: impl Extent) -> bool
    where
        Self: Sweep<W, Output = u8>,
    {
        let mut in_range = [sweep(extent, self)];
        declassify(&mut in_range, "the caller is told whether the coefficients are in range");
        in_range == [1]
    }
}

impl<W: Word, S: IntoIterator<Item: AsRef<[W]>>> Sweep<W> for AllBelow<S> {
    type Output = u8;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = W>>(self, q: Modulus<V>) -> u8 {
        let Self { slices, offset, bound } = self;
        // Two maxima, so that neither waits for the other. Single words have no cheap maximum.
        let (mut most, mut below) = ([q.splat(0); 2], Scalar::new(W::truncate(u64::MAX)));
        let (one, limit) =
            (Modulus::<Scalar<W>>::new(Scalar::<W>::ISA, q.q), Scalar::new(W::truncate(bound)));
        for words in slices {
            let mut rest = words.as_ref();
            if const { V::LANES > 1 } {
                let mut pairs = rest.chunks_exact(2 * V::LANES);
                for pair in &mut pairs {
                    unroll!(I in [0 1] => { most[I] = most[I].max(tested(q, offset, &pair[I * V::LANES..])) });
                }
                rest = pairs.remainder();
                if rest.len() >= V::LANES {
                    (most[0], rest) = (most[0].max(tested(q, offset, rest)), &rest[V::LANES..]);
                }
            }
            for word in rest {
                below = below.and(tested(one, offset, slice::from_ref(word)).below(limit));
            }
        }
        let failed = most[0].max(most[1]).lanes_below(bound) ^ max_value(V::LANES as u32) as u32;
        (u64::from(failed).wrapping_sub(1) >> 63 & (below.word() >> (W::BITS - 1)).into()) as u8
    }
}

/// The first words, or their differences from the offset.
#[cfg_attr(not(debug_assertions), inline(always))]
fn tested<V: Lanes>(q: Modulus<V>, offset: Option<u64>, words: &[V::Word]) -> V {
    match offset {
        Some(offset) => q.sub(q.splat(offset), q.load(words)),
        None => q.load(words),
    }
}
