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

/// `offset` plus Barrett's product x·y mod q, on lanes, for x and y in [0, q] and q < R/4. Output,
/// less the offset: below 3q.
///
/// q has b bits, and R has `spare` more. `reciprocal` is ⌊2^(b−2)·R/q⌋. The first high product is
/// short of x·y/2^(b−2) by less than 3, so with u = q/2^b the quotient is short of x·y/q by less than
/// 3/4u + u² + 1, which is at most 11/4.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn barrett_mul<V: Lanes>(
    offset: V,
    [x, y]: [V; 2],
    spare: u32,
    reciprocal: V,
    minus_q: V,
) -> V {
    let quotient = x.shift_left(spare).mul_high_rough(y.shift_left(2)).mul_high(reciprocal);
    offset.add_low_products([x, y], [quotient, minus_q])
}

/// The same for q between R/4 and R/2. Output, less the offset: below 3q and below q + R/2.
///
/// The reciprocal ⌊R²/2q⌋ has one bit more than a word, which stays implicit. With u = 2q/R the
/// quotient is short by less than 1/2u + u²/2 + 1.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn barrett_mul_tight<V: Lanes>(
    offset: V,
    [x, y]: [V; 2],
    reciprocal: V,
    minus_q: V,
) -> V {
    let high = x.add(x).mul_high(y.add(y));
    offset.add_low_products([x, y], [high.add(high.mul_high(reciprocal)).shift_right(1), minus_q])
}
