//! `Poly` and `NttPoly`: making them and reading them.

use core::fmt;

use subtle::{Choice, ConstantTimeEq};
use zeroize::{Zeroize, ZeroizeOnDrop};

use super::Ring;
use super::codec::wide_integers::fill_signed;
use super::expansion::Tables;
use super::range::check_below;
use crate::Error;
use crate::backend::{Plain, in_place};
use crate::wipe::wipe;

/// An element of the ring `R`, as coefficients in [0, q), lowest degree first.
///
/// It is treated as a secret: wiped on drop, compared in constant time and kept out of `Debug`,
/// unless you [`reveal`](Self::reveal) it. The operators accept values or references.
///
/// ```
/// use lattice_ntt::{Poly, rings::MlKem};
///
/// let a = Poly::<MlKem>::from_fn(|i| i as i64 - 7);
/// let b = Poly::<MlKem>::from_fn(|i| (i == 1) as i64);
/// let product = &a * &b;
/// assert_eq!((product.centered(0), product.centered(1)), (-248, -7));
/// assert_eq!(product, (a.ntt() * b.ntt()).intt());
/// ```
// A cache line would do for the kernels. `Error::Padding` explains the rest.
#[cfg_attr(target_pointer_width = "64", repr(align(128)))]
#[cfg_attr(not(target_pointer_width = "64"), repr(align(8)))]
pub struct Poly<R: Ring>(pub(super) R::Array);

/// An element of the ring `R` in the transform domain, where products are cheap.
///
/// Its values are in [0, q), in the order of FIPS 203 and FIPS 204: block i is the residue at
/// ζ^(2·bitrev(i) + 1). Like a [`Poly`], it is treated as a secret. The two do not mix:
///
/// ```compile_fail,E0277
/// use lattice_ntt::{Poly, rings::MlKem};
///
/// let a = Poly::<MlKem>::zero();
/// let _ = &a * &a.ntt();
/// ```
///
/// Nor do different rings:
///
/// ```compile_fail,E0277
/// use lattice_ntt::{NttPoly, rings::{MlDsa, MlKem}};
///
/// let _ = NttPoly::<MlKem>::zero() + NttPoly::<MlDsa>::zero();
/// ```
#[cfg_attr(target_pointer_width = "64", repr(align(128)))]
#[cfg_attr(not(target_pointer_width = "64"), repr(align(8)))]
pub struct NttPoly<R: Ring>(pub(super) R::Array);

/// [`Poly`] or [`NttPoly`]: an entry of a [`Vector`](crate::Vector). The trait is sealed.
pub trait Element: Storage + Clone {}

pub trait Storage: Plain {
    type Ring: Ring;
    const ZERO: Self;
    fn array(&self) -> &<Self::Ring as Tables>::Array;
    fn array_mut(&mut self, _: Private) -> &mut <Self::Ring as Tables>::Array;
}

/// A token that only `ring` can make, so that no other code can store a value of q or more.
pub struct Private(pub(super) ());

macro_rules! element {
    ($($name:ident),*) => {$(
        impl<R: Ring> $name<R> {
            /// The zero element.
            #[inline]
            #[must_use]
            pub const fn zero() -> Self {
                Self(R::ZERO)
            }

            /// The element whose coefficient i is `f(i)` modulo q, for i from 0 to n − 1 in turn.
            #[must_use]
            pub fn from_fn(f: impl FnMut(usize) -> i64) -> Self {
                in_place(Self::zero, |out| fill_signed::<R>(&mut out.0, f))
            }

            /// The element whose coefficients are `f` of these, modulo q.
            #[must_use]
            pub fn map(&self, mut f: impl FnMut(u64) -> i64) -> Self {
                Self::from_fn(move |i| f(self.coeff(i)))
            }

            /// The element with these coefficients.
            ///
            /// # Errors
            ///
            /// [`Error::Length`] unless there are n, and [`Error::Coefficient`] unless all are
            /// below q.
            pub fn from_slice(coefficients: &[R::Word]) -> Result<Self, Error> {
                Error::check_length("the polynomial", R::N, coefficients.len())?;
                let mut out = Self::zero();
                out.words_mut().copy_from_slice(coefficients);
                check_below::<R>(&out.0, R::Q)?;
                Ok(out)
            }

            /// Coefficient `i`, in [0, q). The index is public.
            ///
            /// # Panics
            ///
            /// If i is n or more, as indexing does; `as_slice().get(i)` does not.
            #[inline]
            #[must_use]
            #[track_caller]
            pub fn coeff(&self, i: usize) -> u64 {
                self.as_slice()[i].into()
            }

            /// All n coefficients, each in [0, q).
            #[inline]
            #[must_use]
            pub fn as_slice(&self) -> &[R::Word] {
                self.0.as_ref()
            }

            /// The coefficients, for a failed `assert_eq!` or `{:?}` to show. Neither printing nor
            /// comparing them is constant-time.
            #[inline]
            #[must_use]
            pub fn reveal(&self) -> &[R::Word] {
                self.as_slice()
            }

            /// The coefficients, which must be left in [0, q).
            #[inline]
            pub(super) fn words_mut(&mut self) -> &mut [R::Word] {
                self.0.as_mut()
            }
        }

        impl<R: Ring> Element for $name<R> {}

        impl<R: Ring> Storage for $name<R> {
            type Ring = R;
            const ZERO: Self = Self::zero();

            #[inline]
            fn array(&self) -> &R::Array {
                &self.0
            }

            #[inline]
            fn array_mut(&mut self, _: Private) -> &mut R::Array {
                &mut self.0
            }
        }

        impl<R: Ring> Clone for $name<R> {
            #[inline]
            fn clone(&self) -> Self {
                Self(self.0)
            }
        }

        /// As [`as_slice`](Self::as_slice).
        impl<R: Ring> AsRef<[R::Word]> for $name<R> {
            #[inline]
            fn as_ref(&self) -> &[R::Word] {
                self.as_slice()
            }
        }

        /// As [`from_slice`](Self::from_slice).
        impl<R: Ring> TryFrom<&[R::Word]> for $name<R> {
            type Error = Error;

            #[inline]
            fn try_from(coefficients: &[R::Word]) -> Result<Self, Error> {
                Self::from_slice(coefficients)
            }
        }

        impl<R: Ring> Default for $name<R> {
            #[inline]
            fn default() -> Self {
                Self::zero()
            }
        }

        impl<R: Ring> ConstantTimeEq for $name<R> {
            fn ct_eq(&self, other: &Self) -> Choice {
                let pairs = self.as_slice().iter().zip(other.as_slice());
                let differences = pairs.fold(R::Word::default(), |all, (&a, &b)| all | (a ^ b));
                crate::wide::is_zero(differences.into())
            }
        }

        impl<R: Ring> PartialEq for $name<R> {
            fn eq(&self, other: &Self) -> bool {
                self.ct_eq(other).into()
            }
        }

        impl<R: Ring> Eq for $name<R> {}

        /// Shows only q and n. For the coefficients, write `assert_eq!(a.reveal(), b.reveal())`;
        /// see [`reveal`](Self::reveal).
        impl<R: Ring> fmt::Debug for $name<R> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).field("q", &R::Q).field("n", &R::N).finish_non_exhaustive()
            }
        }

        impl<R: Ring> Zeroize for $name<R> {
            #[inline]
            fn zeroize(&mut self) {
                wipe(self.words_mut());
            }
        }

        impl<R: Ring> Drop for $name<R> {
            #[inline]
            fn drop(&mut self) {
                self.zeroize();
            }
        }

        impl<R: Ring> ZeroizeOnDrop for $name<R> {}
    )*};
}

element!(Poly, NttPoly);
