//! Sums, differences, multiples and products of elements.

use core::ops::{Add, AddAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use super::define::Fixed;
use super::element::barrett;
use super::{NttPoly, Poly, Ring};
use crate::Word;
use crate::backend::Lanes;
use crate::ntt::jobs::Dot;
use crate::ntt::{Arithmetic, Engine, InPlace, Job, Source, execute};

/// Changes each value of `data` alone.
struct Pointwise<'d, W> {
    change: Change<'d, W>,
    data: &'d mut [W],
}

#[derive(Clone, Copy)]
enum Change<'d, W> {
    Add(&'d [W]),
    Sub(&'d [W]),
    /// By a canonical value, which may be secret.
    Scale(u64),
}

impl<W: Word> Job<W> for Pointwise<'_, W> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'a, S: Source<'a, Word = W>, A: Arithmetic<'a, W>>(self, engine: Engine<'a, S, A>) {
        let (a, n) = (&engine.arithmetic, engine.shape().n());
        for (i, chunk) in self.data[..n].chunks_exact_mut(A::V::LANES).enumerate() {
            let x = engine.load(chunk, 0);
            let changed = match self.change {
                Change::Add(y) => engine.add_canonical(x, engine.load(&y[..n], i * A::V::LANES)),
                Change::Sub(y) => a.sub_canonical(x, engine.load(&y[..n], i * A::V::LANES)),
                Change::Scale(c) => {
                    engine.scale_canonical(a.mul(x, engine.splat(c)), engine.radix().factor)
                }
            };
            changed.store(chunk);
        }
    }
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
                let mut out = self.clone();
                out.$assign(other);
                out
            }
        }

        $crate::ring::operators::by_value!([$($generics)*] $type, $trait $method, $assign_trait $assign);
    };
}

pub(super) use {by_reference, by_value};

macro_rules! linear {
    ($($name:ident),*) => {$(
        impl<R: Ring> $name<R> {
            /// Every coefficient times `factor` modulo q. The factor may be secret.
            #[must_use]
            pub fn scale(&self, factor: i64) -> Self {
                let mut out = self.clone();
                out.change(Change::Scale(barrett::<R>().reduce_signed(factor)));
                out
            }

            #[inline]
            fn change(&mut self, change: Change<R::Word>) {
                execute(Fixed::<R>::SOURCE, Pointwise { change, data: self.words_mut() });
            }
        }

        impl<R: Ring> AddAssign<&Self> for $name<R> {
            #[inline]
            fn add_assign(&mut self, other: &Self) {
                self.change(Change::Add(other.as_slice()));
            }
        }

        impl<R: Ring> SubAssign<&Self> for $name<R> {
            #[inline]
            fn sub_assign(&mut self, other: &Self) {
                self.change(Change::Sub(other.as_slice()));
            }
        }

        impl<R: Ring> Neg for &$name<R> {
            type Output = $name<R>;

            fn neg(self) -> $name<R> {
                $name::zero() - self
            }
        }

        impl<R: Ring> Neg for $name<R> {
            type Output = Self;

            fn neg(self) -> Self {
                -&self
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
        execute(
            Fixed::<R>::SOURCE,
            Dot { terms: InPlace(other.as_slice()), data: self.words_mut() },
        );
    }
}

by_reference!([R: Ring] NttPoly<R>, Mul mul, MulAssign mul_assign);

impl<R: Ring> MulAssign<&Self> for Poly<R> {
    #[inline]
    fn mul_assign(&mut self, other: &Self) {
        *self = &*self * other;
    }
}

by_value!([R: Ring] Poly<R>, Mul mul, MulAssign mul_assign);
