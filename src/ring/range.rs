//! Checking that all coefficients lie in a range, without showing which do not.

use super::Ring;
use super::task::{self, Task, starts};
use crate::backend::Bits;
use crate::reduce::modulus::Modulus;
use crate::word::max_value;
use crate::{Error, Word, declassify};

/// 1 if every word is below `bound`, else 0. With an offset, it tests offset − word mod q instead.
pub(super) struct AllBelow<'a, R: Ring> {
    pub words: &'a R::Array,
    pub offset: Option<u64>,
    pub bound: u64,
}

impl<R: Ring> Task<R> for AllBelow<'_, R> {
    type Output = u8;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = R::Word>>(self, q: Modulus<V>) -> u8 {
        let mut most = q.splat(0);
        for at in starts::<R, V>() {
            let x = q.load(&self.words.as_ref()[at..]);
            most = most.max(match self.offset {
                Some(offset) => q.sub(q.splat(offset), x),
                None => x,
            });
        }
        let failed = u64::from(most.lanes_below(self.bound)) ^ max_value(V::LANES as u32);
        (failed.wrapping_sub(1) >> 63) as u8
    }
}

/// Whether [`AllBelow`] holds, as a verdict that the caller of a public function is told.
#[inline]
pub(super) fn holds<R: Ring>(test: AllBelow<'_, R>) -> bool {
    let mut in_range = [task::run::<R, _>(test)];
    declassify(&mut in_range, "the caller is told whether the coefficients are in range");
    in_range == [1]
}

/// Refuses `words` unless all are below `bound`. Only a refusal shows more than the verdict.
#[inline]
pub(super) fn check_below<R: Ring>(words: &R::Array, bound: u64) -> Result<(), Error> {
    if holds::<R>(AllBelow { words, offset: None, bound }) {
        Ok(())
    } else {
        first_at_least(words.as_ref(), bound)
    }
}

#[cold]
fn first_at_least<W: Word>(words: &[W], bound: u64) -> Result<(), Error> {
    match words.iter().position(|&word| word.into() >= bound) {
        Some(index) => Err(Error::coefficient(index, words[index].into(), bound)),
        None => Ok(()),
    }
}
