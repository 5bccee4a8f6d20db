//! Rotations and automorphisms.

use core::hint::black_box;

use super::fixed::Fixed;
use super::{NttPoly, Poly, Ring};
use crate::Error;
use crate::backend::{Bits, MAX_LANES, overwritten};
use crate::ntt::permute::{self, check_odd};
use crate::reduce::modulus::{Modulus, select};
use crate::reduce::sweep::{Sweep, sweep};
use crate::wipe::wipe;

/// Multiplies by x^k. x has order 2n, so it rotates by each power of two up to n, and keeps the
/// result where k has that bit. The passes go back and forth between the two arrays.
struct Rotate<'a, R: Ring> {
    k: i64,
    from: &'a mut R::Array,
    to: &'a mut R::Array,
}

impl<R: Ring> Sweep<R::Word> for Rotate<'_, R> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = R::Word>>(self, q: Modulus<V>) {
        let (mut from, mut to) = (self.from.as_mut(), self.to.as_mut());
        // The last vector, negated, and then the first: what a short rotation wraps around.
        let mut seam = [R::Word::default(); 2 * MAX_LANES];
        for bit in 0..=R::N.ilog2() {
            let keep = q.splat(black_box((self.k >> bit & 1).wrapping_neg() as u64));
            let (shift, mut at) = (1 << bit, 0);
            while at < R::N {
                let x = q.load(&from[at..]);
                let rotated = if at >= shift {
                    q.load(&from[at - shift..])
                } else if shift >= V::LANES {
                    q.neg(q.load(&from[R::N + at - shift..]))
                } else {
                    q.neg(q.load(&from[R::N - V::LANES..])).store(&mut seam);
                    x.store(&mut seam[V::LANES..]);
                    q.load(&seam[V::LANES - shift..])
                };
                select(keep, rotated, x).store(&mut to[at..]);
                at += V::LANES;
            }
            (from, to) = (to, from);
        }
        wipe(&mut seam);
    }
}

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
        let (mut first, mut second) = (self.clone(), Self::zero());
        sweep(Fixed::<R>::new(), Rotate::<R> { k, from: &mut first.0, to: &mut second.0 });
        if R::N.ilog2() & 1 == 0 { second } else { first }
    }

    /// The image under x → x^k, for a public k.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if k is even, since the map is then no automorphism.
    pub fn automorphism(&self, k: i64) -> Result<Self, Error> {
        check_odd(k)?;
        let (negated, mut out) = (-self, Self::zero());
        // x^n = −1, so the next bit of an exponent gives the sign.
        let by_sign = [self, &negated];
        for i in 0..R::N {
            let exponent = i.wrapping_mul(k as usize);
            let source = by_sign[usize::from(exponent & R::N != 0)];
            out.words_mut()[exponent & (R::N - 1)] = source.as_slice()[i];
        }
        Ok(out)
    }
}

impl<R: Ring> NttPoly<R> {
    /// The transform of [`Poly::automorphism`], for a public k.
    ///
    /// Where the transform is complete, this only moves the values. Otherwise it goes through the
    /// coefficients, which is faster than multiplying each value.
    ///
    /// ```
    /// # use lattice_ntt::{Poly, rings::MlDsa};
    /// let a = Poly::<MlDsa>::from_fn(|i| i as i64);
    /// assert_eq!(a.ntt().automorphism(-1)?, a.automorphism(-1)?.ntt());
    /// # Ok::<(), lattice_ntt::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if k is even.
    pub fn automorphism(&self, k: i64) -> Result<Self, Error> {
        if const { 1 << R::LAYERS < R::N } {
            return Ok(self.intt().automorphism(k)?.ntt());
        }
        check_odd(k)?;
        Ok(overwritten(|out: &mut Self| {
            permute::automorphism(Fixed::<R>::SETUP, k, self.as_slice(), out.words_mut());
        }))
    }
}
