//! High and low parts, and the hints that recover a high part: section 7.4 of FIPS 204.

use core::slice;

use crate::Error;
use crate::backend::{Bits, overwritten};
use crate::reduce::Factor;
use crate::reduce::modulus::{Modulus, select};
use crate::reduce::sweep::{Sweep, sweep};
use crate::ring::extent::starts;
use crate::ring::fixed::Fixed;
use crate::ring::range::check_power;
use crate::ring::{Poly, Ring, Vector};

/// How to write r as r₁·α + r₀ modulo q, with r₀ small.
#[derive(Clone, Copy)]
struct Divisor {
    alpha: u64,
    reciprocal: Factor,
    /// ⌈log₂ α⌉ − 1, and ⌈2^that·R/α⌉, with which a high product divides exactly below R/2.
    exact: (u32, u64),
    /// The high part m that becomes 0, since m·α is q or q − 1. It is q if none does.
    wrap: u64,
    /// q − m·α, which the low part then loses.
    excess: u64,
}

/// The parts of a vector.
struct Parts<V> {
    high: V,
    low: V,
    /// All ones where the low part is above zero.
    positive: V,
}

impl Divisor {
    #[inline]
    fn power_of_two<R: Ring>(d: u32) -> Result<Self, Error> {
        check_power::<R>(d)?;
        Ok(Self::of_valid::<R>(1 << d, R::Q, 0))
    }

    #[inline]
    fn new<R: Ring>(alpha: u64) -> Result<Self, Error> {
        if alpha == 0 || alpha & 1 == 1 || alpha > R::Q >> 1 || R::Q % alpha > 1 {
            let expected = "an even divisor of q - 1 or of q, and at most q/2";
            return Err(Error::Parameter { what: "alpha", value: alpha.into(), expected });
        }
        Ok(Self::of_valid::<R>(alpha, R::Q / alpha, R::Q % alpha))
    }

    #[inline]
    fn of_valid<R: Ring>(alpha: u64, wrap: u64, excess: u64) -> Self {
        let shift = (alpha - 1).ilog2();
        let exact = (
            shift,
            Factor::shoup::<R::Word>(1 << shift, alpha).precomputed
                + u64::from(!alpha.is_power_of_two()),
        );
        Self { alpha, reciprocal: Factor::shoup::<R::Word>(1, alpha), exact, wrap, excess }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn parts<V: Bits>(self, q: Modulus<V>, r: V) -> Parts<V> {
        if q.q >> (V::BITS - 2) == 0 {
            // With room to round up first, the quotient needs no correction. That saves a third.
            let raised = r.add(q.splat((self.alpha >> 1) - 1));
            let high = raised.mul_high(q.splat(self.exact.1)).shift_right(self.exact.0);
            let low = r.sub(high.mul_low(q.splat(self.alpha)));
            let wraps = q.less(q.splat(self.wrap - 1), high);
            return Parts {
                high: high.xor(high.and(wraps)),
                low: q.uncenter(low.sub(wraps.and(q.splat(self.excess)))),
                positive: q.mask(q.splat(0).sub(low)),
            };
        }
        let (quotient, remainder) = q.smaller(self.alpha).barrett_divide(r, self.reciprocal);
        let up = q.less(q.splat(self.alpha >> 1), remainder);
        let high = quotient.sub(up);
        let wraps = q.less(q.splat(self.wrap - 1), high);
        let taken = up.and(q.splat(self.alpha)).add(wraps.and(q.splat(self.excess)));
        Parts {
            high: high.xor(high.and(wraps)),
            low: q.sub(remainder, taken),
            positive: q.less(q.splat(0), remainder).xor(up),
        }
    }

    #[inline]
    fn split<R: Ring>(self, r: &[Poly<R>], high: &mut [Poly<R>], low: &mut [Poly<R>]) {
        for ((r, high), low) in r.iter().zip(high).zip(low) {
            sweep(Fixed::<R>::new(), Split { divisor: self, r, high, low });
        }
    }

    #[inline]
    fn hint<R: Ring>(self, step: Step, r: &[Poly<R>], other: &[Poly<R>], out: &mut [Poly<R>]) {
        for ((r, other), out) in r.iter().zip(other).zip(out) {
            sweep(Fixed::<R>::new(), Hint { divisor: self, step, r, other, out });
        }
    }
}

struct Split<'a, R: Ring> {
    divisor: Divisor,
    r: &'a Poly<R>,
    high: &'a mut Poly<R>,
    low: &'a mut Poly<R>,
}

impl<R: Ring> Sweep<R::Word> for Split<'_, R> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = R::Word>>(self, q: Modulus<V>) {
        for at in starts::<R, V>() {
            let parts = self.divisor.parts(q, q.load(&self.r.as_slice()[at..]));
            parts.high.store(&mut self.high.words_mut()[at..]);
            parts.low.store(&mut self.low.words_mut()[at..]);
        }
    }
}

#[derive(Clone, Copy)]
enum Step {
    /// `other` is z.
    Make,
    /// `other` is the hint.
    Use,
}

struct Hint<'a, R: Ring> {
    divisor: Divisor,
    step: Step,
    r: &'a Poly<R>,
    other: &'a Poly<R>,
    out: &'a mut Poly<R>,
}

impl<R: Ring> Sweep<R::Word> for Hint<'_, R> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = R::Word>>(self, q: Modulus<V>) {
        let (zero, one, m) = (q.splat(0), q.splat(1), q.smaller(self.divisor.wrap));
        for at in starts::<R, V>() {
            let (r, other) =
                (q.load(&self.r.as_slice()[at..]), q.load(&self.other.as_slice()[at..]));
            let Parts { high, positive, .. } = self.divisor.parts(q, r);
            let out = match self.step {
                Step::Make => {
                    let moved = self.divisor.parts(q, q.add(r, other)).high;
                    q.less(zero, high.xor(moved)).and(one)
                }
                Step::Use => {
                    let step = select(positive, one, q.splat(m.q - 1));
                    m.add(high, q.less(zero, other).and(step))
                }
            };
            out.store(&mut self.out.words_mut()[at..]);
        }
    }
}

impl<R: Ring> Poly<R> {
    /// (r₁, r₀) with each coefficient r = r₁·2^d + r₀ and r₀ in (−2^(d−1), 2^(d−1)]: Power2Round.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] unless 2 ≤ 2^d ≤ q.
    #[inline]
    pub fn power2round(&self, d: u32) -> Result<(Self, Self), Error> {
        Ok(self.split(Divisor::power_of_two::<R>(d)?))
    }

    /// (r₁, r₀) with each coefficient r = r₁·α + r₀ modulo q: Decompose of FIPS 204, where α = 2γ₂.
    ///
    /// r₁ is HighBits, from 0 to ⌊q/α⌋ − 1, and r₀ is LowBits, of magnitude at most α/2.
    ///
    /// ```
    /// # use lattice_ntt::{Poly, rings::MlDsa};
    /// let alpha = 523_776; // (q − 1)/16
    /// let r = Poly::<MlDsa>::from_fn(|i| 32_749 * i as i64);
    /// let (high, low) = r.decompose(alpha)?;
    /// assert_eq!(high.scale(alpha as i64) + low, r);
    ///
    /// // One bit for each coefficient recovers the high part of r + z from r.
    /// let z = Poly::from_fn(|_| -200_000);
    /// let hint = r.make_hint(&z, alpha)?;
    /// assert_eq!(r.use_hint(&hint, alpha)?, (&r + &z).decompose(alpha)?.0);
    /// # Ok::<(), lattice_ntt::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] unless α is even, divides q − 1 or q, and is at most q/2.
    #[inline]
    pub fn decompose(&self, alpha: u64) -> Result<(Self, Self), Error> {
        Ok(self.split(Divisor::new::<R>(alpha)?))
    }

    /// 1 where adding `z` changes the high part, and else 0: MakeHint(z, r) for r = `self`.
    ///
    /// Its [squared norm](Self::squared_norm) is the number of ones.
    ///
    /// # Errors
    ///
    /// As [`decompose`](Self::decompose).
    #[inline]
    pub fn make_hint(&self, z: &Self, alpha: u64) -> Result<Self, Error> {
        Ok(self.hint(Divisor::new::<R>(alpha)?, Step::Make, z))
    }

    /// The high part, moved one step towards the low part where `hint` is not 0: UseHint.
    ///
    /// With the hint for a z of magnitude at most α/2, that is the high part of `self` + z.
    ///
    /// # Errors
    ///
    /// As [`decompose`](Self::decompose).
    #[inline]
    pub fn use_hint(&self, hint: &Self, alpha: u64) -> Result<Self, Error> {
        Ok(self.hint(Divisor::new::<R>(alpha)?, Step::Use, hint))
    }

    #[inline]
    fn split(&self, divisor: Divisor) -> (Self, Self) {
        overwritten(|out: &mut (Self, Self)| {
            divisor.split(
                slice::from_ref(self),
                slice::from_mut(&mut out.0),
                slice::from_mut(&mut out.1),
            );
        })
    }

    #[inline]
    fn hint(&self, divisor: Divisor, step: Step, other: &Self) -> Self {
        overwritten(|out: &mut Self| {
            divisor.hint(step, slice::from_ref(self), slice::from_ref(other), slice::from_mut(out));
        })
    }
}

impl<R: Ring, const K: usize> Vector<Poly<R>, K> {
    /// [`Poly::power2round`] of each entry.
    #[inline]
    pub fn power2round(&self, d: u32) -> Result<(Self, Self), Error> {
        Ok(self.split(Divisor::power_of_two::<R>(d)?))
    }

    /// [`Poly::decompose`] of each entry.
    #[inline]
    pub fn decompose(&self, alpha: u64) -> Result<(Self, Self), Error> {
        Ok(self.split(Divisor::new::<R>(alpha)?))
    }

    /// [`Poly::make_hint`] of each entry.
    #[inline]
    pub fn make_hint(&self, z: &Self, alpha: u64) -> Result<Self, Error> {
        Ok(self.hint(Divisor::new::<R>(alpha)?, Step::Make, z))
    }

    /// [`Poly::use_hint`] of each entry.
    #[inline]
    pub fn use_hint(&self, hint: &Self, alpha: u64) -> Result<Self, Error> {
        Ok(self.hint(Divisor::new::<R>(alpha)?, Step::Use, hint))
    }

    #[inline]
    fn split(&self, divisor: Divisor) -> (Self, Self) {
        overwritten(|out: &mut (Self, Self)| {
            divisor.split(&self[..], &mut out.0[..], &mut out.1[..]);
        })
    }

    #[inline]
    fn hint(&self, divisor: Divisor, step: Step, other: &Self) -> Self {
        overwritten(|out: &mut Self| {
            divisor.hint(step, &self[..], &other[..], &mut out[..]);
        })
    }
}
