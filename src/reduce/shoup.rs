//! Shoup multiplication: a fixed factor whose quotient by q is known ahead.

use core::marker::PhantomData;

use super::modulus::Modulus;
use super::{Factor, check_modulus};
use crate::backend::Scalar;
use crate::{Error, Word};

impl Factor {
    /// Prepares a public w < q for Shoup's product on words of type `W`. It divides.
    #[inline(always)]
    pub const fn shoup<W: Word>(value: u64, q: u64) -> Self {
        Self::shoup_for_width(value, q, W::BITS)
    }

    /// The same, for words of `bits` bits.
    #[inline(always)]
    pub const fn shoup_for_width(value: u64, q: u64, bits: u32) -> Self {
        let precomputed = match bits {
            64 => (((value as u128) << 64) / q as u128) as u64,
            _ => (value << bits) / q,
        };
        Self { value, precomputed }
    }
}

/// Multiplication by a fixed, public factor modulo any q from 2 to R − 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shoup<W: Word> {
    q: u64,
    factor: Factor,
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
        Ok(Self { q, factor: Factor::shoup::<W>(factor % q, q), word: PhantomData })
    }

    /// x·factor mod q. Input: any word. Output: in [0, q).
    #[inline]
    pub fn mul(&self, x: W) -> W {
        Modulus::new(Scalar::<W>::ISA, self.q).shoup_mul(Scalar::new(x), self.factor).word()
    }
}
