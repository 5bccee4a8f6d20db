//! Elements of a lifted ring that are transformed once, for many products.

use core::fmt;

use subtle::Choice;
use zeroize::{Zeroize, ZeroizeOnDrop};

use crate::backend::in_place;
use crate::lift::{Rows, TERMS};
use crate::ring::kind::lifted;
use crate::ring::{Poly, Ring, Vector};
use crate::wipe::wipe;
use crate::{Error, declassify_choice};

/// An element of a lifted ring, transformed modulo its CRT primes: such a ring's [`NttPoly`].
///
/// No coefficient's magnitude is above `BOUND`. Products use only as many primes as their bounds
/// and their number need, which the compiler works out. It is a secret, like a [`Poly`].
///
/// ```
/// use lattice_ntt::{Poly, Prepared, Vector, ring};
///
/// ring!(Saber, q = 8192, n = 256, lifted);
///
/// let a = Vector::<_, 3>::from_fn(|j| Poly::<Saber>::from_fn(|i| (i * i + j) as i64));
/// let s = Vector::<_, 3>::from_fn(|j| Poly::<Saber>::from_fn(|i| (i + j) as i64 % 9 - 4));
/// let small = s.prepare_small::<4>()?;
/// let sum = Prepared::dot(&a.prepare(), &small);
/// assert_eq!(sum, &a[0] * &s[0] + &a[1] * &s[1] + &a[2] * &s[2]);
/// assert!(s.prepare_small::<3>().is_err());
/// # Ok::<(), lattice_ntt::Error>(())
/// ```
///
/// A matrix is a [`Vector`] of rows, and `&matrix * &vector` gives a vector of [`Poly`]s.
///
/// [`NttPoly`]: crate::NttPoly
pub struct Prepared<R: Ring, const BOUND: u64 = { u64::MAX }>(pub(super) Rows<R>);

impl<R: Ring, const BOUND: u64> Prepared<R, BOUND> {
    /// How many rows are filled.
    pub(super) const COUNT: usize = Rows::<R>::LIFTING.needed([BOUND, u64::MAX], TERMS);

    /// Trusts `element` to be within the bound.
    fn of(element: &Poly<R>) -> Self {
        in_place(
            || Self(Rows::ZERO),
            |Self(rows)| {
                for i in 0..Self::COUNT {
                    Rows::<R>::LIFTING.lift(i).apply(element.as_slice(), rows.row_mut(i));
                    Rows::<R>::LIFTING
                        .transform(R::CRT_TABLES, i, Self::COUNT)
                        .forward(rows.row_mut(i));
                }
            },
        )
    }
}

impl<R: Ring> Poly<R> {
    /// This element of a lifted ring, precomputed for many products.
    #[inline(never)]
    #[must_use]
    pub fn prepare(&self) -> Prepared<R> {
        (const { lifted::<R, _, _>() })(|| Prepared::of(self))
    }

    /// As [`prepare`](Self::prepare), for centred coefficients from −`BOUND` to `BOUND`. Its
    /// products may then need fewer CRT primes.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if a coefficient is larger. It does not reveal which, or by how much.
    #[inline(never)]
    pub fn prepare_small<const BOUND: u64>(&self) -> Result<Prepared<R, BOUND>, Error> {
        check_bound(core::slice::from_ref(self), BOUND)?;
        (const { lifted::<R, _, _>() })(|| Ok(Prepared::of(self)))
    }
}

impl<R: Ring, const K: usize> Vector<Poly<R>, K> {
    /// [`Poly::prepare`] of each entry.
    #[inline(never)]
    #[must_use]
    pub fn prepare(&self) -> Vector<Prepared<R>, K> {
        (const { lifted::<R, _, _>() })(|| self.map(Prepared::of))
    }

    /// [`Poly::prepare_small`] of each entry.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if a coefficient is larger. It does not reveal which, or in which
    /// entry.
    #[inline(never)]
    pub fn prepare_small<const BOUND: u64>(&self) -> Result<Vector<Prepared<R, BOUND>, K>, Error> {
        check_bound(&self[..], BOUND)?;
        (const { lifted::<R, _, _>() })(|| Ok(self.map(Prepared::of)))
    }
}

/// Rejects `elements` if a magnitude is above `bound`, and reveals no more than that.
fn check_bound<R: Ring>(elements: &[Poly<R>], bound: u64) -> Result<(), Error> {
    let within = |all: Choice, x: &Poly<R>| all & x.infinity_norm_below(bound.saturating_add(1));
    let all = elements.iter().fold(Choice::from(1), within);
    if declassify_choice(all, "the caller is told whether the declared bound holds") {
        return Ok(());
    }
    let expected = "at least the magnitude of every coefficient";
    Err(Error::Parameter { what: "the declared bound", value: bound.into(), expected })
}

impl<R: Ring, const BOUND: u64> Clone for Prepared<R, BOUND> {
    fn clone(&self) -> Self {
        Self(Rows(self.0.0))
    }
}

impl<R: Ring, const BOUND: u64> fmt::Debug for Prepared<R, BOUND> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Prepared").field("q", &R::Q).field("n", &R::N).finish_non_exhaustive()
    }
}

impl<R: Ring, const BOUND: u64> Zeroize for Prepared<R, BOUND> {
    fn zeroize(&mut self) {
        wipe(self.0.0.as_mut());
    }
}

impl<R: Ring, const BOUND: u64> ZeroizeOnDrop for Prepared<R, BOUND> {}
