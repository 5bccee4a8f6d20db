//! Multiplicative inverses, for a prime q.

use subtle::{Choice, CtOption};

use super::extent::starts;
use super::fixed::Fixed;
use super::kind::invertible;
use super::{NttPoly, Poly, Ring};
use crate::backend::Bits;
use crate::reduce::modulus::{Modulus, select};
use crate::reduce::sweep::{Sweep, sweep};
use crate::word::word_inverse;

/// All ones in the lanes whose index, counted from `at`, has any of `bits`, which are below 2^15.
#[cfg_attr(not(debug_assertions), inline(always))]
fn index_has<V: Bits>(q: Modulus<V>, at: usize, bits: usize) -> V {
    let index = V::counting(q.isa).add(q.splat(at as u64));
    q.splat(0).sub(index.and(q.splat(bits as u64))).sign_mask()
}

/// Negates the terms whose index has `bit`.
struct Conjugate<'a, R: Ring> {
    bit: u32,
    words: &'a mut R::Array,
}

impl<R: Ring> Sweep<R::Word> for Conjugate<'_, R> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = R::Word>>(self, q: Modulus<V>) {
        let words = self.words.as_mut();
        for at in starts::<R, V>() {
            let x = q.load(&words[at..]);
            select(index_has(q, at, 1 << self.bit), q.neg(x), x).store(&mut words[at..]);
        }
    }
}

/// Inverts blocks that are constants, and returns 0 if none is zero.
///
/// This is Montgomery's trick: one exponentiation inverts the product of all the values in a lane,
/// and then two multiplications recover each inverse.
struct InvertConstants<'a, R: Ring> {
    words: &'a R::Array,
    out: &'a mut R::Array,
}

impl<R: Ring> Sweep<R::Word> for InvertConstants<'_, R> {
    type Output = u32;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = R::Word>>(self, q: Modulus<V>) -> u32 {
        let (words, out) = (self.words.as_ref(), self.out.as_mut());
        let (one, q_inverse) = (q.splat(1), q.splat(const { word_inverse(R::Q) }));
        // The other terms of a block are zero. They count as 1, and are cleared at the end.
        let higher_terms = (R::N >> R::LAYERS) - 1;

        let mut product = one;
        for at in starts::<R, V>() {
            product.store(&mut out[at..]);
            let x = q.load(&words[at..]).sub(index_has(q, at, higher_terms));
            product = q.montgomery_mul(product, x, q_inverse);
        }

        // The power q − 2 with Montgomery's products is R²/product.
        let mut inverse = product;
        for bit in (0..(R::Q - 2).ilog2()).rev() {
            inverse = q.montgomery_mul(inverse, inverse, q_inverse);
            if (R::Q - 2) >> bit & 1 == 1 {
                inverse = q.montgomery_mul(inverse, product, q_inverse);
            }
        }
        inverse = q.montgomery_mul(q.montgomery_mul(inverse, one, q_inverse), one, q_inverse);

        for at in starts::<R, V>().rev() {
            let higher = index_has(q, at, higher_terms);
            let y = q.montgomery_mul(inverse, q.load(&out[at..]), q_inverse);
            y.xor(y.and(higher)).store(&mut out[at..]);
            inverse = q.montgomery_mul(inverse, q.load(&words[at..]).sub(higher), q_inverse);
        }
        product.lanes_below(1)
    }
}

impl<R: Ring> Poly<R> {
    /// The multiplicative inverse, if there is one. It takes constant time in both cases.
    ///
    /// ```
    /// # use lattice_ntt::{Poly, rings::Falcon512};
    /// let x = Poly::<Falcon512>::from_fn(|i| (i == 1) as i64);
    /// assert_eq!(x.invert().into_option(), Some(x.mul_x_pow(-2)));
    /// assert!(bool::from(Poly::<Falcon512>::zero().invert().is_none()));
    /// ```
    #[inline(never)]
    #[must_use]
    pub fn invert(&self) -> CtOption<Self> {
        (const { invertible::<R, _, _>() })(|| {
            let (inverse, exists) = self.ntt().inverse();
            CtOption::new(inverse.intt(), exists)
        })
    }
}

impl<R: Ring> NttPoly<R> {
    /// The multiplicative inverse, if there is one. It takes constant time in both cases.
    #[inline(never)]
    #[must_use]
    pub fn invert(&self) -> CtOption<Self> {
        (const { invertible::<R, _, _>() })(|| {
            let (inverse, exists) = self.inverse();
            CtOption::new(inverse, exists)
        })
    }

    fn inverse(&self) -> (Self, Choice) {
        let layers = Fixed::<R>::SETUP.shape.layers;
        // f(y)·f(−y) has only even powers of y. So each conjugate halves the terms of a block,
        // until self·cofactor = norm is a constant in each.
        let (mut norm, mut cofactor) = (self.clone(), None);
        for bit in 0..R::N.ilog2() - layers {
            let mut conjugate = norm.clone();
            sweep(Fixed::<R>::new(), Conjugate::<R> { bit, words: &mut conjugate.0 });
            norm *= &conjugate;
            match &mut cofactor {
                Some(cofactor) => *cofactor *= &conjugate,
                None => cofactor = Some(conjugate),
            }
        }
        let mut inverse = Self::zero();
        let zeros =
            sweep(Fixed::<R>::new(), InvertConstants::<R> { words: &norm.0, out: &mut inverse.0 });
        if let Some(cofactor) = &cofactor {
            inverse *= cofactor;
        }
        (inverse, crate::wide::is_zero(zeros.into()))
    }
}
