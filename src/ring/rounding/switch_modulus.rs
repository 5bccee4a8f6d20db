//! Modulus switching: scaling coefficients to another modulus, with rounding.

use crate::backend::{Bits, overwritten};
use crate::reduce::Factor;
use crate::reduce::modulus::Modulus;
use crate::reduce::sweep::{Sweep, sweep};
use crate::ring::extent::starts;
use crate::ring::fixed::Fixed;
use crate::ring::{Poly, Ring, Vector};
use crate::word::Sealed;

struct Round<'a, R: Ring, S: Ring> {
    from: &'a Poly<R>,
    to: &'a mut Poly<S>,
}

impl<R: Ring, S: Ring> Sweep<R::Word> for Round<'_, R, S> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = R::Word>>(self, q: Modulus<V>) {
        // With p = whole·q + part, c·p/q is whole·c + c·part/q. Only the second term is rounded.
        let (whole, part) = const { (S::Q / R::Q, Factor::shoup::<R::Word>(S::Q % R::Q, R::Q)) };
        for at in starts::<R, V>() {
            let from = &self.from.as_slice()[at..][..V::LANES];
            let mut rounded = q.shoup_round(q.load(from), part);
            if whole == 0 {
                // Rounding can give p, which must wrap to 0, only if p is the smaller modulus.
                rounded = rounded.and(q.less(rounded, q.splat(S::Q)));
            }
            let (to, rounded) = (&mut self.to.words_mut()[at..][..V::LANES], rounded.to_array());
            for lane in 0..V::LANES {
                let sum = whole.times(from[lane].into()).wrapping_add(rounded[lane].into());
                to[lane] = S::Word::truncate(sum);
            }
        }
    }
}

impl<R: Ring> Poly<R> {
    /// round(p·c/q) mod p for each coefficient c, in a ring with the modulus p. Halves round up.
    ///
    /// ```
    /// # use lattice_ntt::{Poly, rings::{MlDsa, MlKem}};
    /// let third = Poly::<MlDsa>::from_fn(|_| 8_380_417 / 3);
    /// assert_eq!(third.round_to::<MlKem>().coeff(0), 1110);
    /// ```
    ///
    /// The rings must have the same n:
    ///
    /// ```compile_fail,E0080
    /// # use lattice_ntt::{Poly, rings::{Falcon512, MlKem}};
    /// let _ = Poly::<MlKem>::zero().round_to::<Falcon512>();
    /// ```
    #[must_use]
    pub fn round_to<S: Ring>(&self) -> Poly<S> {
        const { assert!(R::N == S::N, "rounding needs two rings of the same degree") };
        overwritten(|out| sweep(Fixed::<R>::new(), Round { from: self, to: out }))
    }
}

impl<R: Ring, const K: usize> Vector<Poly<R>, K> {
    /// [`Poly::round_to`] of each entry.
    #[must_use]
    pub fn round_to<S: Ring>(&self) -> Vector<Poly<S>, K> {
        self.map(Poly::round_to)
    }
}
