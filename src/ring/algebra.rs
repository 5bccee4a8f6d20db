//! Rotations, automorphisms and inverses.

use subtle::{Choice, ConstantTimeEq, CtOption};

use super::{NttPoly, Poly, Ring};
use crate::Error;
use crate::reduce::sub_mod;
use crate::word::Sealed;

impl<R: Ring> Poly<R> {
    /// The product with x^k. k may be negative, and may be secret.
    ///
    /// ```
    /// # use lattice_ntt::{Poly, rings::MlKem};
    /// let a = Poly::<MlKem>::from_fn(|i| i as i64);
    /// assert_eq!(a.mul_x_pow(1).centered(0), -255);
    /// assert_eq!(a.mul_x_pow(256), -&a);
    /// ```
    #[must_use]
    pub fn mul_x_pow(&self, k: i64) -> Self {
        // x has order 2n. Rotate by each power of two, and keep the result where k has that bit.
        let mut out = self.clone();
        for bit in 0..=R::N.ilog2() {
            let keep = core::hint::black_box((k >> bit & 1).wrapping_neg() as u64);
            let rotated: Self = out.move_terms(|i| i + (1 << bit));
            out =
                Self::from_residues(|i| out.coeff(i) ^ (keep & (out.coeff(i) ^ rotated.coeff(i))));
        }
        out
    }

    /// The image under x → x^k, for a public k.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if k is even, since the map is then no automorphism.
    pub fn automorphism(&self, k: i64) -> Result<Self, Error> {
        if k & 1 == 0 {
            return Err(Error::Parameter {
                what: "the magnitude of k",
                value: k.unsigned_abs().into(),
                expected: "odd",
            });
        }
        Ok(self.move_terms(|i| i.wrapping_mul(k as usize)))
    }

    /// Sends x^i to x^exponent(i), where the exponents differ modulo n.
    fn move_terms(&self, exponent: impl Fn(usize) -> usize) -> Self {
        let mut out = Self::zero();
        for i in 0..R::N {
            let (target, c) = (exponent(i), self.coeff(i));
            out.words_mut()[target & (R::N - 1)] =
                R::Word::truncate(if target & R::N == 0 { c } else { sub_mod(0, c, R::Q) });
        }
        out
    }

    /// The multiplicative inverse, if there is one. Neither the time nor a branch tells which.
    ///
    /// ```
    /// # use lattice_ntt::{Poly, rings::Falcon512};
    /// let x = Poly::<Falcon512>::from_fn(|i| (i == 1) as i64);
    /// assert_eq!(x.invert().into_option(), Some(x.mul_x_pow(-2)));
    /// assert!(bool::from(Poly::<Falcon512>::zero().invert().is_none()));
    /// ```
    #[must_use]
    pub fn invert(&self) -> CtOption<Self> {
        let (inverse, exists) = self.ntt().inverse();
        CtOption::new(inverse.intt(), exists)
    }
}

impl<R: Ring> NttPoly<R> {
    /// The multiplicative inverse, if there is one. Neither the time nor a branch tells which.
    #[must_use]
    pub fn invert(&self) -> CtOption<Self> {
        let (inverse, exists) = self.inverse();
        CtOption::new(inverse, exists)
    }

    fn inverse(&self) -> (Self, Choice) {
        let last_term = (R::N >> R::LAYERS) - 1;
        let one = Self::from_residues(|i| u64::from(i & last_term == 0));
        // f(y)·f(−y) has only even powers of y. So each conjugate halves the terms of a block, until
        // self·inverse = norm is a constant in each.
        let (mut inverse, mut norm) = (one.clone(), self.clone());
        for bit in 0..last_term.count_ones() {
            let conjugate = Self::from_residues(|i| {
                if i >> bit & 1 == 0 { norm.coeff(i) } else { sub_mod(0, norm.coeff(i), R::Q) }
            });
            inverse *= &conjugate;
            norm *= &conjugate;
        }
        // Then divide by the norm, which is to multiply by its power q − 2.
        for bit in 0..=R::Q.ilog2() {
            if (R::Q - 2) >> bit & 1 == 1 {
                inverse *= &norm;
            }
            norm = &norm * &norm;
        }
        let exists = (&inverse * self).ct_eq(&one);
        (inverse, exists)
    }
}
