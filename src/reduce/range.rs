//! Checking that secret words are residues, without showing which are not.

use super::less_than;
use crate::backend::{Bits, Sweep, sweep};
use crate::word::max_value;
use crate::{Error, Word, declassify};

/// Refuses `slices` unless all their words are below `bound`, which fits a word.
/// Only a refusal shows more than the verdict.
#[inline]
pub fn check_below<W: Word>(slices: &[&[W]], bound: u64) -> Result<(), Error> {
    let mut in_range = [sweep(AllBelow { slices, bound })];
    declassify(&mut in_range, "the caller is told whether the coefficients are in range");
    if in_range == [1] {
        return Ok(());
    }
    slices.iter().try_for_each(|words| first_at_least(words, bound))
}

/// For public data: refuses the first of `words` that is not below `bound`.
#[cold]
pub fn first_at_least<W: Word>(words: &[W], bound: u64) -> Result<(), Error> {
    match words.iter().position(|&word| word.into() >= bound) {
        Some(index) => Err(Error::coefficient(index, words[index].into(), bound)),
        None => Ok(()),
    }
}

/// 1 if every word is below `bound`, else 0.
struct AllBelow<'a, W> {
    slices: &'a [&'a [W]],
    bound: u64,
}

impl<W: Word> Sweep<W> for AllBelow<'_, W> {
    type Output = u8;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = W>>(self, isa: V::Isa) -> u8 {
        // Two maxima, so that neither waits for the other.
        let (mut most, mut failed) = ([V::splat(isa, 0); 2], 0);
        for words in self.slices {
            let mut chunks = words.chunks_exact(2 * V::LANES);
            for chunk in &mut chunks {
                unroll!(I in [0 1] => { most[I] = most[I].max(V::load(isa, &chunk[I * V::LANES..])) });
            }
            for &word in chunks.remainder() {
                failed |= !less_than(word.into(), self.bound) >> 63;
            }
        }
        let below = most[0].max(most[1]).lanes_below(self.bound);
        failed |= u64::from(below) ^ max_value(V::LANES as u32);
        (failed.wrapping_sub(1) >> 63) as u8
    }
}
