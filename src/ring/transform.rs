//! Moving between the two domains, and the ring product that goes there and back.
//!
//! These jobs return their result. A small ring's then goes straight from registers to its place,
//! where filling in a caller's element would cost a zeroing before and a move after.

use core::ops::Mul;

use zeroize::optimization_barrier;

use super::define::Fixed;
use super::{NttPoly, Poly, Ring};
use crate::ntt::{Arithmetic, Engine, Job, Source, execute};

impl<R: Ring> Poly<R> {
    /// The number-theoretic transform.
    #[inline]
    #[must_use]
    pub fn ntt(&self) -> NttPoly<R> {
        execute(Fixed::<R>::SOURCE, Forward(self))
    }
}

impl<R: Ring> NttPoly<R> {
    /// The inverse transform, which undoes [`Poly::ntt`] exactly.
    #[inline]
    #[must_use]
    pub fn intt(&self) -> Poly<R> {
        execute(Fixed::<R>::SOURCE, Inverse(self))
    }
}

impl<R: Ring> Mul for &Poly<R> {
    type Output = Poly<R>;

    #[inline]
    fn mul(self, other: Self) -> Poly<R> {
        if const { R::SETUP.shape.fuses() } {
            execute(Fixed::<R>::SOURCE, Product(self, other))
        } else {
            (self.ntt() * other.ntt()).intt()
        }
    }
}

/// Coefficients with an element's alignment but without its wipe, which would pin them in memory.
#[repr(align(64))]
struct Space<R: Ring>(R::Array);

struct Forward<'d, R: Ring>(&'d Poly<R>);

impl<R: Ring> Job<R::Word> for Forward<'_, R> {
    type Output = NttPoly<R>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'a, S: Source<'a, Word = R::Word>, A: Arithmetic<'a, R::Word>>(
        self,
        engine: Engine<'a, S, A>,
    ) -> NttPoly<R> {
        let mut out: Space<R> = Space(R::ZERO);
        engine.forward(Some(self.0.as_slice()), out.0.as_mut(), true);
        NttPoly(out.0)
    }
}

struct Inverse<'d, R: Ring>(&'d NttPoly<R>);

impl<R: Ring> Job<R::Word> for Inverse<'_, R> {
    type Output = Poly<R>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'a, S: Source<'a, Word = R::Word>, A: Arithmetic<'a, R::Word>>(
        self,
        engine: Engine<'a, S, A>,
    ) -> Poly<R> {
        let mut out: Space<R> = Space(R::ZERO);
        engine.inverse(Some(self.0.as_slice()), None, out.0.as_mut());
        Poly(out.0)
    }
}

struct Product<'d, R: Ring>(&'d Poly<R>, &'d Poly<R>);

impl<R: Ring> Job<R::Word> for Product<'_, R> {
    type Output = Poly<R>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'a, S: Source<'a, Word = R::Word>, A: Arithmetic<'a, R::Word>>(
        self,
        engine: Engine<'a, S, A>,
    ) -> Poly<R> {
        let (mut out, mut factor): (Space<R>, Space<R>) = (Space(R::ZERO), Space(R::ZERO));
        engine.forward(Some(self.1.as_slice()), factor.0.as_mut(), false);
        engine.forward(Some(self.0.as_slice()), out.0.as_mut(), false);
        engine.inverse(None, Some(factor.0.as_mut()), out.0.as_mut());
        // The inverse has zeroed the factor, and this keeps those stores.
        optimization_barrier(&factor);
        Poly(out.0)
    }
}
