//! Barrett reduction: division by a multiplication with the reciprocal.

use core::marker::PhantomData;

use super::modulus::Modulus;
use super::{Factor, check_modulus, halves, product, sub_mod};
use crate::backend::{Lanes, Scalar};
use crate::wide::sign_mask;
use crate::{Error, Word};

/// Barrett reduction modulo any q from 2 to R − 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Barrett<W: Word> {
    q: u64,
    /// The factor 1, whose precomputed quotient is the reciprocal ⌊R/q⌋.
    one: Factor,
    /// The factor R mod q, whose precomputed quotient is the reciprocal's next word.
    radix: Factor,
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
        let radix = Factor::shoup::<W>(((1 << W::BITS) % q as u128) as u64, q);
        Self { q, one: Factor::shoup::<W>(1, q), radix, word: PhantomData }
    }

    /// x mod q. Input: any double word. Output: in [0, q).
    #[inline]
    pub fn reduce(&self, x: W::Wide) -> W {
        self.reduce_halves(halves(x))
    }

    /// a·b mod q. Input: any words. Output: in [0, q).
    #[inline]
    pub fn mul(&self, a: W, b: W) -> W {
        self.reduce_halves(product(a, b))
    }

    #[inline(always)]
    fn reduce_halves(&self, [low, high]: [Scalar<W>; 2]) -> W {
        let q = Modulus::new(Scalar::<W>::ISA, self.q);
        q.add(q.barrett_divide(low, self.one).1, q.shoup_mul(high, self.radix)).word()
    }

    /// Prepares a secret w < q for Shoup's product, without a division.
    #[inline]
    pub(crate) fn factor(&self, w: W) -> Factor {
        // R = ⌊R/q⌋·q + (R mod q), so ⌊w·R/q⌋ = w·⌊R/q⌋ + ⌊w·(R mod q)/q⌋.
        let (q, lane) = (Modulus::new(Scalar::<W>::ISA, self.q), Scalar::new(w));
        let (rest, _) = q.shoup_divide(lane, self.radix);
        let quotient = rest.add_low_product(lane, q.splat(self.one.precomputed));
        Factor { value: w.into(), precomputed: quotient.word().into() }
    }
}

impl Barrett<u64> {
    /// x mod q, in [0, q), for a signed x.
    #[inline]
    pub(crate) fn reduce_signed(&self, x: i64) -> u64 {
        // A negative x reads as x + R.
        sub_mod(self.reduce((x as u64).into()), self.radix.value & sign_mask(x as u64), self.q)
    }
}
