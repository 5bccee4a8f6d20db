//! Arithmetic modulo anything from 2 to 2^64, on values that may be secret.

use crate::reduce::range::check_below;
use crate::reduce::{Barrett, sub_mod};
use crate::{Error, wide};

#[derive(Clone, Copy)]
pub struct Modulus {
    /// The largest residue.
    pub max: u64,
    /// ⌊2^64/modulus⌋, or zero for a power of two.
    pub reciprocal: u64,
    /// `None` for a power of two, where a mask reduces.
    barrett: Option<Barrett<u64>>,
}

impl Modulus {
    pub fn new(modulus: u128) -> Result<Self, Error> {
        if !(2..=1 << 64).contains(&modulus) {
            let expected = "from 2 to 2^64";
            return Err(Error::Parameter { what: "the modulus", value: modulus, expected });
        }
        Ok(Self {
            max: (modulus - 1) as u64,
            reciprocal: if modulus.is_power_of_two() { 0 } else { u64::MAX / modulus as u64 },
            barrett: (!modulus.is_power_of_two()).then(|| Barrett::of_valid(modulus as u64)),
        })
    }

    pub fn value(&self) -> u128 {
        u128::from(self.max) + 1
    }

    /// Rejects `values` unless all are residues. If they are accepted, nothing else about them is
    /// revealed.
    pub fn check(&self, values: &[&[u64]]) -> Result<(), Error> {
        self.max.checked_add(1).map_or(Ok(()), |modulus| check_below(values, modulus))
    }

    #[inline(always)]
    pub fn reduce(&self, x: u128) -> u64 {
        match &self.barrett {
            Some(barrett) => barrett.reduce(x),
            None => x as u64 & self.max,
        }
    }

    /// a·b + c, for any words.
    #[inline]
    pub fn mul_add(&self, a: u64, b: u64, c: u64) -> u64 {
        self.reduce(wide::add(wide::mul_64(a, b), c.into()).0)
    }

    /// a − b, for residues.
    #[inline]
    pub fn sub(&self, a: u64, b: u64) -> u64 {
        sub_mod(a, b, self.max.wrapping_add(1))
    }

    /// a + b, for residues.
    #[inline]
    pub fn add(&self, a: u64, b: u64) -> u64 {
        self.sub(a, self.sub(0, b))
    }

    /// The sum of the products of `pairs`.
    #[inline]
    pub fn dot<'a>(&self, pairs: impl Iterator<Item = (&'a u64, &'a u64)>) -> u64 {
        let Some(barrett) = &self.barrett else {
            return pairs.fold(0u64, |sum, (&x, &y)| sum.wrapping_add(wide::mul_64_low(x, y)))
                & self.max;
        };
        let (low, carries): (u128, u64) = pairs.fold((0, 0), |(low, carries), (&x, &y)| {
            let (low, carry) = wide::add(low, wide::mul_64(x, y));
            (low, carries.wrapping_add(carry))
        });
        let high = barrett.reduce(u128::from(carries) << 64 | low >> 64);
        barrett.reduce(u128::from(high) << 64 | u128::from(low as u64))
    }
}
