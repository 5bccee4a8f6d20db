//! Checking that all coefficients lie in a range, without revealing which do not.

use super::Ring;
use super::fixed::Fixed;
use crate::Error;
use crate::reduce::range::{AllBelow, first_at_least};

/// Rejects `words` unless all are below `bound`. If they are accepted, nothing else about them is
/// revealed.
#[inline]
pub(super) fn check_below<R: Ring>(words: &R::Array, bound: u64) -> Result<(), Error> {
    if (AllBelow { slices: Some(words), offset: None, bound }).verdict::<R::Word>(Fixed::<R>::new())
    {
        Ok(())
    } else {
        first_at_least(words.as_ref(), bound)
    }
}

/// Rejects the exponent d unless 2 ≤ 2^d ≤ q.
#[inline]
pub(super) fn check_power<R: Ring>(d: u32) -> Result<(), Error> {
    if (1..=R::Q.ilog2()).contains(&d) {
        return Ok(());
    }
    Err(Error::Parameter { what: "d", value: d.into(), expected: "at least 1, with 2^d at most q" })
}
