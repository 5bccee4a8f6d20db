//! Checking that all coefficients lie in a range, without showing which do not.

use super::Ring;
use super::task::{self, Task, starts};
use crate::backend::Bits;
use crate::reduce::modulus::Modulus;
use crate::reduce::range::first_at_least;
use crate::reduce::sub_mod;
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
fn holds<R: Ring>(test: AllBelow<'_, R>) -> bool {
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

/// Refuses `words` unless all are among the `count` residues from `max` down, where `max` is at most
/// q/2 and `count` at most q and 2^63. Only a refusal shows more than the verdict.
#[inline]
pub(super) fn check_around<R: Ring>(words: &R::Array, max: u64, count: u64) -> Result<(), Error> {
    if holds::<R>(AllBelow { words, offset: Some(max), bound: count }) {
        Ok(())
    } else {
        first_outside(words.as_ref(), R::Q, max, count)
    }
}

#[cold]
fn first_outside<W: Word>(words: &[W], q: u64, max: u64, count: u64) -> Result<(), Error> {
    let Some(index) = words.iter().position(|&word| sub_mod(max, word.into(), q) >= count) else {
        return Ok(());
    };
    let c: u64 = words[index].into();
    let value = if c > q >> 1 { c.wrapping_sub(q) } else { c } as i64;
    Err(Error::Range { index, value, min: max as i64 - (count - 1) as i64, max: max as i64 })
}

/// Refuses the exponent d unless 2 ≤ 2^d ≤ q.
#[inline]
pub(super) fn check_power<R: Ring>(d: u32) -> Result<(), Error> {
    if (1..=R::Q.ilog2()).contains(&d) {
        return Ok(());
    }
    Err(Error::Parameter { what: "d", value: d.into(), expected: "at least 1, with 2^d at most q" })
}
