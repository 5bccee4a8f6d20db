//! Shoup multiplication: a fixed factor whose quotient by q is known ahead.

use core::marker::PhantomData;

use super::{check_modulus, divide_small};
use crate::{Error, Word};

/// Multiplication by a fixed, public factor modulo any q from 2 to R − 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shoup<W: Word> {
    q: u64,
    factor: u64,
    /// ⌊factor·R/q⌋.
    quotient: u64,
    word: PhantomData<W>,
}

impl<W: Word> Shoup<W> {
    /// Prepares the public modulus `q` and the public `factor`, which is taken modulo q.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if q is below 2 or does not fit the word.
    pub const fn new(q: u64, factor: u64) -> Result<Self, Error> {
        if let Err(error) = check_modulus(q, W::BITS) {
            return Err(error);
        }
        let factor = factor % q;
        let quotient = (((factor as u128) << W::BITS) / q as u128) as u64;
        Ok(Self { q, factor, quotient, word: PhantomData })
    }

    /// x·factor mod q. Input: any word. Output: in [0, q).
    #[inline]
    pub fn mul(&self, x: W) -> W {
        // The estimate is short of ⌊x·factor/q⌋ by at most 1, so the remainder is below 2q.
        let estimate = u128::from(x.times_high(W::truncate(self.quotient)).into());
        let product = u128::from(x.into()).wrapping_mul(self.factor as u128);
        W::truncate(
            divide_small(product.wrapping_sub(estimate.wrapping_mul(self.q as u128)), self.q).1,
        )
    }
}
