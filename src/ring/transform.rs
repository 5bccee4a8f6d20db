//! Moving between the two domains, and the ring product that goes there and back.

use core::marker::PhantomData;
use core::ops::Mul;

use zeroize::optimization_barrier;

use super::define::Fixed;
use super::{NttPoly, Poly, Ring, prepared};
use crate::ntt::execute;
use crate::ntt::jobs::{Forward, Inverse, Place, Product};

impl<R: Ring> Poly<R> {
    /// The number-theoretic transform.
    #[inline]
    #[must_use]
    pub fn ntt(&self) -> NttPoly<R> {
        execute(
            Fixed::<R>::SOURCE,
            Forward { place: New::<R, NttPoly<R>>::of(&self.0), export: true },
        )
    }
}

impl<R: Ring> NttPoly<R> {
    /// The inverse transform, which undoes [`Poly::ntt`] exactly.
    #[inline]
    #[must_use]
    pub fn intt(&self) -> Poly<R> {
        execute(Fixed::<R>::SOURCE, Inverse { place: New::<R, Poly<R>>::of(&self.0), factor: None })
    }
}

impl<R: Ring> Mul for &Poly<R> {
    type Output = Poly<R>;

    #[inline]
    fn mul(self, other: Self) -> Poly<R> {
        if const { R::SETUP.shape.fuses() } {
            let factors = Product(New::<R, Poly<R>>::of(&self.0), New::of(&other.0));
            execute(Fixed::<R>::UNLESS_LIFTED, factors)
        } else if const { R::LIFTED } {
            let mut product = Poly::zero();
            prepared::multiply::<R>(Some(self.as_slice()), other.as_slice(), product.words_mut());
            product
        } else {
            let mut product = self.clone();
            Fixed::<R>::multiply(product.words_mut(), other.clone().words_mut());
            product
        }
    }
}

/// A new element `T`, made from the given coefficients.
///
/// The job returns it. A small ring's then goes straight from registers to its place, where filling
/// in a caller's element would cost a zeroing before and a move after.
struct New<'a, R: Ring, T>(&'a R::Array, PhantomData<T>);

impl<'a, R: Ring, T> New<'a, R, T> {
    #[inline(always)]
    fn of(input: &'a R::Array) -> Self {
        Self(input, PhantomData)
    }
}

/// Coefficients with an element's alignment but without its wipe, which would pin them in memory.
#[repr(align(64))]
struct Space<R: Ring>(R::Array);

macro_rules! new {
    ($($element:ident),*) => {$(
        impl<R: Ring> Place<R::Word> for New<'_, R, $element<R>> {
            type Output = $element<R>;
            const SHARES_CODE: bool = false;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn fill(self, work: impl FnOnce(Option<&[R::Word]>, &mut [R::Word])) -> $element<R> {
                let mut space = Space::<R>(R::ZERO);
                work(Some(self.0.as_ref()), space.0.as_mut());
                $element(space.0)
            }

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn lend(self, work: impl FnOnce(Option<&[R::Word]>, &mut [R::Word])) {
                let mut space = Space::<R>(R::ZERO);
                work(Some(self.0.as_ref()), space.0.as_mut());
                // This keeps the stores that zeroed it.
                optimization_barrier(&space);
            }
        }
    )*};
}

new!(Poly, NttPoly);
