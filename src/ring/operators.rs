//! Sums, differences, multiples and products of elements.

use core::iter::Sum;
use core::ops::{Add, AddAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use super::fixed::Fixed;
use super::kind::direct;
use super::{NttPoly, Poly, Ring};
use crate::backend::in_place;
use crate::ntt::{Dot, InPlace, Terms, execute};
use crate::reduce::Barrett;
use crate::reduce::Factor;
use crate::reduce::pointwise::{Change, Pointwise};
use crate::reduce::sweep::sweep;
use crate::word::Sealed;

/// Adds to `data`, subtracts from it or scales it.
#[inline(always)]
fn apply<R: Ring>(change: Change<R::Array>, data: &mut R::Array) {
    sweep::<R::Word, _>(Fixed::<R>::new(), Pointwise { change, data });
}

/// A secret factor modulo q, prepared without a division.
#[inline]
fn multiplier<R: Ring>(factor: i64) -> Factor {
    let value = const { Barrett::<u64>::of_valid(R::Q) }.reduce_signed(factor);
    const { Barrett::<R::Word>::of_valid(R::Q) }.factor(R::Word::truncate(value))
}

/// Derives an operator's other forms from `Left op= &Right`, all but `&Left op &Right`.
macro_rules! by_value {
    ([$($generics:tt)*] $type:ty, $trait:ident $method:ident, $assign_trait:ident $assign:ident) => {
        impl<$($generics)*> $assign_trait for $type {
            #[inline]
            fn $assign(&mut self, other: Self) {
                self.$assign(&other);
            }
        }

        impl<$($generics)*> $trait<&Self> for $type {
            type Output = Self;

            #[inline]
            fn $method(mut self, other: &Self) -> Self {
                self.$assign(other);
                self
            }
        }

        impl<$($generics)*> $trait for $type {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                self.$method(&other)
            }
        }

        impl<$($generics)*> $trait<$type> for &$type {
            type Output = $type;

            #[inline]
            fn $method(self, other: $type) -> $type {
                self.$method(&other)
            }
        }
    };
}

/// Derives all of an operator's other forms from `Left op= &Right`.
macro_rules! by_reference {
    ([$($generics:tt)*] $type:ty, $trait:ident $method:ident, $assign_trait:ident $assign:ident) => {
        impl<$($generics)*> $trait for &$type {
            type Output = $type;

            #[inline]
            fn $method(self, other: Self) -> $type {
                $crate::backend::in_place(|| self.clone(), |out| out.$assign(other))
            }
        }

        $crate::ring::operators::by_value!([$($generics)*] $type, $trait $method, $assign_trait $assign);
    };
}

/// Derives the forms of a product that own a factor from `&Left * &Right`.
macro_rules! owned_factors {
    ([$($generics:tt)*] $left:ty, $right:ty => $output:ty) => {
        $crate::ring::operators::owned_factors!(@one [$($generics)*] $left, $right => $output, [&] [&]);
        $crate::ring::operators::owned_factors!(@one [$($generics)*] &$left, $right => $output, [] [&]);
        $crate::ring::operators::owned_factors!(@one [$($generics)*] $left, &$right => $output, [&] []);
    };
    (@one [$($generics:tt)*] $left:ty, $right:ty => $output:ty, [$($first:tt)?] [$($second:tt)?]) => {
        impl<$($generics)*> Mul<$right> for $left {
            type Output = $output;

            #[inline]
            fn mul(self, other: $right) -> $output {
                $($first)? self * $($second)? other
            }
        }
    };
}

pub(super) use {by_reference, by_value, owned_factors};

macro_rules! linear {
    ($($name:ident),*) => {$(
        impl<R: Ring> $name<R> {
            /// Every coefficient times `factor` modulo q. The factor may be secret.
            #[must_use]
            pub fn scale(&self, factor: i64) -> Self {
                in_place(|| self.clone(), |out| apply::<R>(Change::Multiply(multiplier::<R>(factor)), &mut out.0))
            }
        }

        impl<R: Ring> AddAssign<&Self> for $name<R> {
            #[inline]
            fn add_assign(&mut self, other: &Self) {
                apply::<R>(Change::Add(&other.0), &mut self.0);
            }
        }

        impl<R: Ring> SubAssign<&Self> for $name<R> {
            #[inline]
            fn sub_assign(&mut self, other: &Self) {
                apply::<R>(Change::Sub(&other.0), &mut self.0);
            }
        }

        impl<R: Ring> Neg for &$name<R> {
            type Output = $name<R>;

            fn neg(self) -> $name<R> {
                in_place($name::zero, |out| *out -= self)
            }
        }

        impl<R: Ring> Neg for $name<R> {
            type Output = Self;

            fn neg(self) -> Self {
                -&self
            }
        }

        impl<R: Ring> Sum for $name<R> {
            fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
                in_place(Self::zero, |sum| terms.for_each(|term| *sum += &term))
            }
        }

        impl<'a, R: Ring> Sum<&'a Self> for $name<R> {
            fn sum<I: Iterator<Item = &'a Self>>(terms: I) -> Self {
                in_place(Self::zero, |sum| terms.for_each(|term| *sum += term))
            }
        }

        by_reference!([R: Ring] $name<R>, Add add, AddAssign add_assign);
        by_reference!([R: Ring] $name<R>, Sub sub, SubAssign sub_assign);
    )*};
}

linear!(Poly, NttPoly);

impl<R: Ring> MulAssign<&Self> for NttPoly<R> {
    #[inline]
    fn mul_assign(&mut self, other: &Self) {
        let (terms, data) = (&InPlace(other.as_slice()), self.words_mut());
        (const { direct::<R, _, _>() })(|| execute(Fixed::<R>::new(), Dot { terms, data }));
    }
}

impl<R: Ring> NttPoly<R> {
    /// Adds a·b, with no temporary element. Where all the terms of a sum are in memory at once,
    /// [`Vector::dot`](crate::Vector::dot) is faster.
    ///
    /// ```
    /// # use lattice_ntt::{NttPoly, rings::MlKem};
    /// let [a, b, c] = [b"a", b"b", b"c"].map(|seed| NttPoly::<MlKem>::sample_uniform(seed));
    /// let mut sum = c.clone();
    /// sum.multiply_accumulate(&a, &b);
    /// assert_eq!(sum, c + a * b);
    /// ```
    #[inline]
    pub fn multiply_accumulate(&mut self, a: &Self, b: &Self) {
        let (terms, data) = (&Added(a, b), self.words_mut());
        (const { direct::<R, _, _>() })(|| execute(Fixed::<R>::new(), Dot { terms, data }));
    }
}

/// One product, which is added to the output.
#[derive(Clone, Copy)]
struct Added<'a, R: Ring>(&'a NttPoly<R>, &'a NttPoly<R>);

impl<R: Ring> Terms<R::Word> for Added<'_, R> {
    #[inline(always)]
    fn count(&self) -> usize {
        1
    }

    #[inline(always)]
    fn pair<'t>(&'t self, _: usize, _: &'t [R::Word]) -> (&'t [R::Word], &'t [R::Word]) {
        (self.0.as_slice(), self.1.as_slice())
    }

    #[inline(always)]
    fn accumulates(&self) -> bool {
        true
    }
}

by_reference!([R: Ring] NttPoly<R>, Mul mul, MulAssign mul_assign);

impl<R: Ring> MulAssign<&Self> for Poly<R> {
    #[inline]
    fn mul_assign(&mut self, other: &Self) {
        if const { size_of::<Self>() > 16_384 } {
            // In place, a large product has one element on the stack, not several.
            R::multiply(self.words_mut(), other.clone().words_mut()).expect("both are elements");
        } else {
            *self = &*self * other;
        }
    }
}

by_value!([R: Ring] Poly<R>, Mul mul, MulAssign mul_assign);
