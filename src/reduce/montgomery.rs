//! Montgomery reduction: division by R, which is exact after a multiple of q is taken away.

use core::marker::PhantomData;

use super::lanes::{montgomery_multiple, sub_mod};
use super::{check_modulus, halves, product};
use crate::backend::Scalar;
use crate::word::word_inverse;
use crate::{Error, Word};

/// Montgomery reduction modulo any odd q from 3 to R − 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Montgomery<W: Word> {
    q: u64,
    q_inverse: u64,
    /// R² mod q.
    radix_squared: u64,
    word: PhantomData<W>,
}

impl<W: Word> Montgomery<W> {
    /// Prepares the public modulus `q`.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if q is even, is below 3 or does not fit the word.
    pub const fn new(q: u64) -> Result<Self, Error> {
        if let Err(error) = check_modulus(q, W::BITS) {
            return Err(error);
        }
        if q & 1 == 0 {
            return Err(Error::Parameter { what: "q", value: q as u128, expected: "odd" });
        }
        let radix: u128 = (1 << W::BITS) % q as u128;
        let radix_squared = (radix * radix % q as u128) as u64;
        Ok(Self::of_valid(q, radix_squared))
    }

    /// As [`new`](Self::new), for a modulus that is known to be in range, with its R² mod q.
    pub(crate) const fn of_valid(q: u64, radix_squared: u64) -> Self {
        Self { q, q_inverse: word_inverse(q), radix_squared, word: PhantomData }
    }

    /// x·R⁻¹ mod q. Input: x < q·R. Output: in [0, q).
    ///
    /// A larger x gives a word of the right residue that may be q or more.
    #[inline]
    pub fn reduce(&self, x: W::Wide) -> W {
        self.reduce_halves(halves(x))
    }

    /// a·b·R⁻¹ mod q. Input: at least one factor below q. Output: in [0, q).
    #[inline]
    pub fn mul(&self, a: W, b: W) -> W {
        self.reduce_halves(product(a, b))
    }

    /// x·R mod q, the Montgomery form of x. Input: any word. Output: in [0, q).
    #[inline]
    pub fn encode(&self, x: W) -> W {
        self.mul(x, W::truncate(self.radix_squared))
    }

    /// x·R⁻¹ mod q, which undoes [`encode`](Self::encode). Input: any word. Output: in [0, q).
    #[inline]
    pub fn decode(&self, x: W) -> W {
        self.reduce(W::Wide::from(x))
    }

    #[inline]
    fn reduce_halves(&self, [low, high]: [Scalar<W>; 2]) -> W {
        let lane = |x: u64| Scalar::new(W::truncate(x));
        let q = lane(self.q);
        sub_mod(high, montgomery_multiple(low, q, lane(self.q_inverse)), q).word()
    }
}
