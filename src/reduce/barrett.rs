//! Barrett reduction: division by a multiplication with the reciprocal.

use core::marker::PhantomData;

use super::{check_modulus, divide_small, less_than, sub_mod};
use crate::{Error, Word};

/// Barrett reduction modulo any q from 2 to R − 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Barrett<W: Word> {
    q: u64,
    /// ⌊(R² − 1)/q⌋.
    reciprocal: u128,
    word: PhantomData<W>,
}

impl<W: Word> Barrett<W> {
    /// Prepares the public modulus `q`.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if q is below 2 or does not fit the word.
    pub const fn new(q: u64) -> Result<Self, Error> {
        match check_modulus(q, W::BITS) {
            Ok(()) => Ok(Self::of_valid(q)),
            Err(error) => Err(error),
        }
    }

    /// As [`new`](Self::new), for a modulus that is known to be in range.
    pub(crate) const fn of_valid(q: u64) -> Self {
        Self { q, reciprocal: (u128::MAX >> (128 - 2 * W::BITS)) / q as u128, word: PhantomData }
    }

    /// x mod q. Input: any double word. Output: in [0, q).
    #[inline]
    pub fn reduce(&self, x: W::Wide) -> W {
        self.divide(x.into()).1
    }

    /// a·b mod q. Input: any words. Output: in [0, q).
    #[inline]
    pub fn mul(&self, a: W, b: W) -> W {
        self.divide(u128::from(a.into()).wrapping_mul(u128::from(b.into()))).1
    }

    /// The low 64 bits of ⌊x/q⌋, and x mod q, for x below R².
    #[inline]
    pub(crate) fn divide(&self, x: u128) -> (u64, W) {
        // The reciprocal is short of R²/q by at most 1 and x < R², so the estimate is short by at
        // most 1 and the remainder is below 2q.
        let estimate = if W::BITS == 64 {
            mul_high(x, self.reciprocal)
        } else {
            x.wrapping_mul(self.reciprocal) >> (2 * W::BITS)
        };
        let (carry, remainder) =
            divide_small(x.wrapping_sub(estimate.wrapping_mul(self.q as u128)), self.q);
        ((estimate as u64).wrapping_add(carry), W::truncate(remainder))
    }
}

impl Barrett<u64> {
    /// x mod q, in [0, q), for a signed x.
    #[inline]
    pub(crate) fn reduce_signed(&self, x: i64) -> u64 {
        // A negative x reads as x + 2^64.
        let excess = self.reduce(1 << 64) & less_than(i64::MAX as u64, x as u64);
        sub_mod(self.reduce(x as u64 as u128), excess, self.q)
    }
}

/// The high half of a 256-bit product.
#[inline(always)]
fn mul_high(a: u128, b: u128) -> u128 {
    const LOW: u128 = u64::MAX as u128;
    let (a0, a1, b0, b1) = (a & LOW, a >> 64, b & LOW, b >> 64);
    let first = a1.wrapping_mul(b0).wrapping_add(a0.wrapping_mul(b0) >> 64);
    let second = a0.wrapping_mul(b1).wrapping_add(first & LOW);
    a1.wrapping_mul(b1).wrapping_add(first >> 64).wrapping_add(second >> 64)
}
