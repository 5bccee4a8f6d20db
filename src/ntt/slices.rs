//! Transforms and products in place on a caller's slices, with the checks that those need.

use super::jobs::{self, AllBelow};
use super::{Source, execute};
use crate::{Error, Word, declassify};

/// Refuses `words` unless they are n values below q.
#[inline]
pub fn check<'a, S: Source<'a>>(source: S, words: &[S::Word]) -> Result<(), Error> {
    Error::check_length("the polynomial", source.setup().shape.n(), words.len())?;
    check_below(source, words, source.setup().shape.q)
}

/// Refuses n `words` unless all are below `bound`. Only a refusal shows more than the verdict.
#[inline]
pub fn check_below<'a, S: Source<'a>>(
    source: S,
    words: &[S::Word],
    bound: u64,
) -> Result<(), Error> {
    let all: u64 = execute(source, AllBelow { words, bound }).into();
    let mut in_range = [(all >> (S::Word::BITS - 1)) as u8];
    declassify(&mut in_range, "the caller is told whether the coefficients are in range");
    if in_range == [1] { Ok(()) } else { first_at_least(words, bound) }
}

#[cold]
fn first_at_least<W: Word>(words: &[W], bound: u64) -> Result<(), Error> {
    match words.iter().position(|&word| word.into() >= bound) {
        Some(index) => Err(Error::coefficient(index, words[index].into(), bound)),
        None => Ok(()),
    }
}

#[inline]
pub fn forward<'a, S: Source<'a>>(source: S, data: &mut [S::Word]) -> Result<(), Error> {
    check(source, data)?;
    jobs::forward(source, data);
    Ok(())
}

#[inline]
pub fn inverse<'a, S: Source<'a>>(source: S, data: &mut [S::Word]) -> Result<(), Error> {
    check(source, data)?;
    jobs::inverse(source, data);
    Ok(())
}

#[inline]
pub fn multiply<'a, S: Source<'a>>(
    source: S,
    x: &mut [S::Word],
    y: &mut [S::Word],
) -> Result<(), Error> {
    check(source, x)?;
    check(source, y)?;
    jobs::multiply(source, x, y);
    Ok(())
}
