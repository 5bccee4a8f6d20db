//! Fixed-size vectors and matrices of ring elements.

use core::ops::{Add, AddAssign, Deref, DerefMut, Mul, Neg, Sub, SubAssign};
use core::{array, slice};

use subtle::{Choice, ConstantTimeEq};
use zeroize::{Zeroize, ZeroizeOnDrop};

use super::fixed::Fixed;
use super::kind::direct;
use super::operators::{by_reference, owned_factors};
use super::{Element, NttPoly, Poly, Ring};
use crate::backend::{array_in_place, overwritten};
use crate::ntt::{Dot, Forward, Inverse, Terms, execute};

/// K elements, each a [`Poly`] or each an [`NttPoly`]. It dereferences to an array.
///
/// `Debug` shows no coefficient; [`reveal`](Self::reveal) does.
///
/// ```
/// use lattice_ntt::{Poly, Vector, rings::MlKem};
///
/// let s: Vector<Poly<MlKem>, 3> = Vector::from_fn(|j| Poly::from_fn(|i| (i * j) as i64));
/// let by_entries = &s[1] * &s[1] + &s[2] * &s[2];
/// assert_eq!(s.ntt().dot(&s.ntt()).intt(), by_entries);
/// ```
///
/// Lengths must agree:
///
/// ```compile_fail,E0308
/// use lattice_ntt::{NttPoly, Vector, rings::MlKem};
///
/// let (a, b) = (Vector::<NttPoly<MlKem>, 2>::default(), Vector::<NttPoly<MlKem>, 3>::default());
/// let _ = a.dot(&b);
/// ```
#[derive(Debug)]
#[repr(transparent)]
pub struct Vector<T, const K: usize>([T; K]);

/// A matrix in the transform domain. It dereferences to an array of its rows.
///
/// `Debug` shows no coefficient; [`reveal`](Self::reveal) does. For its size, see
/// [large rings](crate#large-rings).
///
/// ```
/// use lattice_ntt::{Matrix, NttPoly, Vector, rings::MlDsa};
///
/// let a = Matrix::<MlDsa, 4, 3>::sample_uniform(b"a public seed");
/// let s: Vector<NttPoly<MlDsa>, 3> = Vector::from_fn(|j| NttPoly::from_fn(|i| (i + j) as i64));
/// let r: Vector<NttPoly<MlDsa>, 4> = Vector::from_fn(|j| NttPoly::from_fn(|i| (i * j) as i64));
/// assert_eq!(r.dot(&(&a * &s)), a.transposed_mul(&r).dot(&s));
/// ```
#[derive(Clone, Debug)]
#[repr(transparent)]
pub struct Matrix<R: Ring, const ROWS: usize, const COLUMNS: usize>(
    [Vector<NttPoly<R>, COLUMNS>; ROWS],
);

impl<T, const K: usize> Vector<T, K> {
    /// The vector whose entry i is `f(i)`, for each i in turn.
    #[inline]
    pub fn from_fn(f: impl FnMut(usize) -> T) -> Self {
        Self(array_in_place(f))
    }

    /// The vector of `f` of each entry.
    #[inline]
    pub fn map<U>(&self, mut f: impl FnMut(&T) -> U) -> Vector<U, K> {
        Vector::from_fn(|i| f(&self[i]))
    }
}

impl<T: Element, const K: usize> Vector<T, K> {
    /// The zero vector.
    #[inline]
    #[must_use]
    pub const fn zero() -> Self {
        Self([T::ZERO; K])
    }

    /// [`Poly::reveal`] of each entry.
    #[must_use]
    pub fn reveal(&self) -> [&[<T::Ring as Ring>::Word]; K] {
        self.each_ref().map(|entry| entry.array().as_ref())
    }
}

impl<R: Ring, const K: usize> Vector<Poly<R>, K> {
    /// The transform of each entry.
    #[inline(never)]
    #[must_use]
    pub fn ntt(&self) -> Vector<NttPoly<R>, K> {
        let fill = |out: &mut Vector<NttPoly<R>, K>| {
            for (entry, target) in self.iter().zip(out.iter_mut()) {
                let (input, data) = (Some(entry.as_slice()), target.words_mut());
                execute(Fixed::<R>::new(), Forward { input, data, export: true });
            }
        };
        (const { direct::<R, _, _>() })(|| overwritten(fill))
    }
}

impl<R: Ring, const K: usize> Vector<NttPoly<R>, K> {
    /// The inverse transform of each entry.
    #[inline(never)]
    #[must_use]
    pub fn intt(&self) -> Vector<Poly<R>, K> {
        let fill = |out: &mut Vector<Poly<R>, K>| {
            for (entry, target) in self.iter().zip(out.iter_mut()) {
                let (input, data) = (Some(entry.as_slice()), target.words_mut());
                execute(Fixed::<R>::new(), Inverse { input, factor: None, data });
            }
        };
        (const { direct::<R, _, _>() })(|| overwritten(fill))
    }

    /// The sum of the products of the entries. It reduces only when a sum would overflow.
    #[inline]
    #[must_use]
    pub fn dot(&self, other: &Self) -> NttPoly<R> {
        overwritten(|out| dot_into(self.each_ref(), other, out))
    }
}

/// Sets `out` to Σ xᵢ·yᵢ.
#[inline]
fn dot_into<R: Ring, const K: usize>(
    x: [&NttPoly<R>; K],
    y: &[NttPoly<R>; K],
    out: &mut NttPoly<R>,
) {
    (const { direct::<R, _, _>() })(|| {
        execute(Fixed::<R>::new(), Dot { terms: &Products(x, y), data: out.words_mut() })
    });
}

#[derive(Clone, Copy)]
struct Products<'a, R: Ring, const K: usize>([&'a NttPoly<R>; K], &'a [NttPoly<R>; K]);

impl<R: Ring, const K: usize> Terms<R::Word> for Products<'_, R, K> {
    #[inline(always)]
    fn count(&self) -> usize {
        K
    }

    #[inline(always)]
    fn pair<'t>(&'t self, i: usize, _: &'t [R::Word]) -> (&'t [R::Word], &'t [R::Word]) {
        (self.0[i].as_slice(), self.1[i].as_slice())
    }
}

impl<R: Ring, const ROWS: usize, const COLUMNS: usize> Matrix<R, ROWS, COLUMNS> {
    /// The zero matrix.
    #[inline]
    #[must_use]
    pub const fn zero() -> Self {
        Self([const { Vector::zero() }; ROWS])
    }

    /// The matrix whose entry in row i and column j is `f(i, j)`, row by row.
    pub fn from_fn(mut f: impl FnMut(usize, usize) -> NttPoly<R>) -> Self {
        Self(array_in_place(|i| Vector::from_fn(|j| f(i, j))))
    }

    /// The product of the transposed matrix and `vector`.
    #[inline]
    #[must_use]
    pub fn transposed_mul(&self, vector: &Vector<NttPoly<R>, ROWS>) -> Vector<NttPoly<R>, COLUMNS> {
        overwritten(|out| self.transposed_mul_into(vector, out))
    }

    /// Sets `out` to the product with `vector`, with no vector on the stack.
    #[inline]
    pub fn mul_into(
        &self,
        vector: &Vector<NttPoly<R>, COLUMNS>,
        out: &mut Vector<NttPoly<R>, ROWS>,
    ) {
        for (target, row) in out.iter_mut().zip(self.iter()) {
            dot_into(row.each_ref(), vector, target);
        }
    }

    /// Sets `out` to [`transposed_mul`](Self::transposed_mul), with no vector on the stack.
    #[inline]
    pub fn transposed_mul_into(
        &self,
        vector: &Vector<NttPoly<R>, ROWS>,
        out: &mut Vector<NttPoly<R>, COLUMNS>,
    ) {
        for (j, target) in out.iter_mut().enumerate() {
            dot_into(array::from_fn(|i| &self[i][j]), vector, target);
        }
    }

    /// [`Poly::reveal`] of each entry, row by row.
    #[must_use]
    pub fn reveal(&self) -> [[&[R::Word]; COLUMNS]; ROWS] {
        self.each_ref().map(Vector::reveal)
    }
}

impl<R: Ring, const ROWS: usize, const COLUMNS: usize> Mul<&Vector<NttPoly<R>, COLUMNS>>
    for &Matrix<R, ROWS, COLUMNS>
{
    type Output = Vector<NttPoly<R>, ROWS>;

    #[inline]
    fn mul(self, vector: &Vector<NttPoly<R>, COLUMNS>) -> Self::Output {
        overwritten(|out| self.mul_into(vector, out))
    }
}

impl<R: Ring, const K: usize> Mul<&Vector<NttPoly<R>, K>> for &NttPoly<R> {
    type Output = Vector<NttPoly<R>, K>;

    fn mul(self, vector: &Vector<NttPoly<R>, K>) -> Self::Output {
        overwritten(|out: &mut Self::Output| {
            for (target, entry) in out.iter_mut().zip(vector) {
                dot_into([self], array::from_ref(entry), target);
            }
        })
    }
}

owned_factors!([R: Ring, const ROWS: usize, const COLUMNS: usize] Matrix<R, ROWS, COLUMNS>, Vector<NttPoly<R>, COLUMNS> => Vector<NttPoly<R>, ROWS>);
owned_factors!([R: Ring, const K: usize] NttPoly<R>, Vector<NttPoly<R>, K> => Vector<NttPoly<R>, K>);

macro_rules! entrywise {
    ($($trait:ident $method:ident, $assign_trait:ident $assign:ident;)*) => {$(
        impl<T: for<'t> $assign_trait<&'t T>, const K: usize> $assign_trait<&Self> for Vector<T, K> {
            #[inline]
            fn $assign(&mut self, other: &Self) {
                self.iter_mut().zip(other).for_each(|(entry, other)| entry.$assign(other));
            }
        }

        by_reference!([T: Clone + for<'t> $assign_trait<&'t T>, const K: usize] Vector<T, K>, $trait $method, $assign_trait $assign);
    )*};
}

entrywise! {
    Add add, AddAssign add_assign;
    Sub sub, SubAssign sub_assign;
}

impl<T: Clone + Neg<Output = T>, const K: usize> Neg for &Vector<T, K> {
    type Output = Vector<T, K>;

    fn neg(self) -> Vector<T, K> {
        self.map(|entry| -entry.clone())
    }
}

impl<T: Clone + Neg<Output = T>, const K: usize> Neg for Vector<T, K> {
    type Output = Self;

    fn neg(self) -> Self {
        -&self
    }
}

impl<T: Clone, const K: usize> Clone for Vector<T, K> {
    #[inline]
    fn clone(&self) -> Self {
        self.map(T::clone)
    }
}

impl<T, const K: usize> From<[T; K]> for Vector<T, K> {
    fn from(entries: [T; K]) -> Self {
        Self(entries)
    }
}

impl<'a, T, const K: usize> IntoIterator for &'a Vector<T, K> {
    type Item = &'a T;
    type IntoIter = slice::Iter<'a, T>;

    #[inline]
    fn into_iter(self) -> slice::Iter<'a, T> {
        self.0.iter()
    }
}

impl<'a, T, const K: usize> IntoIterator for &'a mut Vector<T, K> {
    type Item = &'a mut T;
    type IntoIter = slice::IterMut<'a, T>;

    #[inline]
    fn into_iter(self) -> slice::IterMut<'a, T> {
        self.0.iter_mut()
    }
}

impl<T, const K: usize> IntoIterator for Vector<T, K> {
    type Item = T;
    type IntoIter = array::IntoIter<T, K>;

    #[inline]
    fn into_iter(self) -> array::IntoIter<T, K> {
        self.0.into_iter()
    }
}

impl<T: Default, const K: usize> Default for Vector<T, K> {
    #[inline]
    fn default() -> Self {
        Self::from_fn(|_| T::default())
    }
}

impl<R: Ring, const ROWS: usize, const COLUMNS: usize> Default for Matrix<R, ROWS, COLUMNS> {
    #[inline]
    fn default() -> Self {
        Self::zero()
    }
}

/// The traits that follow from being an array of secrets.
macro_rules! array_of {
    ([$($generics:tt)*] $type:ty, $entry:ty, $len:ident $(, $bounded:ident)?) => {
        impl<$($generics)*> Deref for $type {
            type Target = [$entry; $len];

            #[inline]
            fn deref(&self) -> &Self::Target {
                &self.0
            }
        }

        impl<$($generics)*> DerefMut for $type {
            #[inline]
            fn deref_mut(&mut self) -> &mut Self::Target {
                &mut self.0
            }
        }

        impl<$($generics)*> ConstantTimeEq for $type $(where $bounded: ConstantTimeEq)? {
            fn ct_eq(&self, other: &Self) -> Choice {
                self.0.ct_eq(&other.0)
            }
        }

        impl<$($generics)*> PartialEq for $type $(where $bounded: ConstantTimeEq)? {
            fn eq(&self, other: &Self) -> bool {
                self.ct_eq(other).into()
            }
        }

        impl<$($generics)*> Eq for $type $(where $bounded: ConstantTimeEq)? {}

        impl<$($generics)*> Zeroize for $type $(where $bounded: Zeroize)? {
            fn zeroize(&mut self) {
                self.0.zeroize();
            }
        }

        impl<$($generics)*> ZeroizeOnDrop for $type $(where $bounded: ZeroizeOnDrop)? {}
    };
}

array_of!([T, const K: usize] Vector<T, K>, T, K, T);
array_of!([R: Ring, const ROWS: usize, const COLUMNS: usize] Matrix<R, ROWS, COLUMNS>, Vector<NttPoly<R>, COLUMNS>, ROWS);
