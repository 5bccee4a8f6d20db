//! Balanced digits, and rounding to another modulus.

use super::range::check_power;
use super::task::{self, Task, starts};
use super::{Poly, Ring, Vector};
use crate::Error;
use crate::backend::{Bits, in_place};
use crate::reduce::modulus::{Modulus, Multiplier};
use crate::word::{Sealed, max_value};

struct Digits<'a, R: Ring> {
    words: &'a R::Array,
    d: u32,
    lower: &'a mut [Poly<R>],
    last: &'a mut Poly<R>,
}

impl<R: Ring> Task<R> for Digits<'_, R> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = R::Word>>(self, q: Modulus<V>) {
        let (mask, half) = (q.splat(max_value(self.d)), q.splat(1 << (self.d - 1)));
        for at in starts::<R, V>() {
            let mut rest = q.center(q.load(&self.words.as_ref()[at..]));
            for out in self.lower.iter_mut() {
                let digit = rest.and(mask).xor(half).sub(half);
                q.uncenter(digit).store(&mut out.words_mut()[at..]);
                // A signed shift, plus one where the digit has borrowed.
                let sign = q.mask(rest);
                rest = rest.xor(sign).shift_right(self.d).xor(sign).sub(q.mask(digit));
            }
            q.uncenter(rest).store(&mut self.last.words_mut()[at..]);
        }
    }
}

struct Round<'a, R: Ring, S: Ring> {
    from: &'a Poly<R>,
    to: &'a mut Poly<S>,
}

impl<R: Ring, S: Ring> Task<R> for Round<'_, R, S> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = R::Word>>(self, q: Modulus<V>) {
        // With p = whole·q + part, c·p/q is whole·c + c·part/q. Only the second term is rounded.
        let (whole, part) = const { (S::Q / R::Q, Multiplier::new::<R::Word>(S::Q % R::Q, R::Q)) };
        for at in starts::<R, V>() {
            let from = &self.from.as_slice()[at..][..V::LANES];
            let mut rounded = q.shoup_round(q.load(from), part);
            if whole == 0 {
                // Only a smaller modulus can be reached.
                rounded = rounded.and(q.less(rounded, q.splat(S::Q)));
            }
            let (to, rounded) = (&mut self.to.words_mut()[at..][..V::LANES], rounded.to_array());
            for lane in 0..V::LANES {
                let sum = whole.wrapping_mul(from[lane].into()).wrapping_add(rounded[lane].into());
                to[lane] = S::Word::truncate(sum);
            }
        }
    }
}

impl<R: Ring> Poly<R> {
    /// K balanced digits in the base B = 2^d, lowest first: each centred coefficient is exactly
    /// Σ digitⱼ·B^j.
    ///
    /// All but the last are in [−B/2, B/2). The last takes what is left, which is in [−B/2, B/2] if
    /// B^K ≥ q. K = 0 fails to compile.
    ///
    /// ```
    /// # use lattice_ntt::{Poly, rings::MlKem};
    /// let digits = Poly::<MlKem>::from_fn(|_| 1000).digits::<3>(4)?;
    /// assert_eq!(*digits.map(|digit| digit.centered(0)), [-8, -1, 4]); // −8 − 16 + 4·256
    /// # Ok::<(), lattice_ntt::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] unless 2 ≤ 2^d ≤ q.
    pub fn digits<const K: usize>(&self, d: u32) -> Result<Vector<Self, K>, Error> {
        const { assert!(K > 0, "there must be a digit") };
        check_power::<R>(d)?;
        Ok(in_place(Vector::zero, |out| {
            let (lower, last) = out.split_at_mut(K - 1);
            task::run(Digits { words: &self.0, d, lower, last: &mut last[0] });
        }))
    }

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
        in_place(Poly::zero, |out| task::run(Round { from: self, to: out }))
    }
}

impl<R: Ring, const K: usize> Vector<Poly<R>, K> {
    /// [`Poly::round_to`] of each entry.
    #[must_use]
    pub fn round_to<S: Ring>(&self) -> Vector<Poly<S>, K> {
        self.map(Poly::round_to)
    }
}
