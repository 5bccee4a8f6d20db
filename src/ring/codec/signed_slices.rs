//! Elements from and to slices of signed integers.

use crate::reduce::signed::center;
use crate::ring::fixed::Fixed;
use crate::ring::{Poly, Ring};
use crate::{Error, Signed};

impl<R: Ring> Poly<R> {
    /// The element with these coefficients, modulo q.
    ///
    /// ```
    /// # use lattice_ntt::{Poly, rings::MlKem};
    /// let a = Poly::<MlKem>::from_signed(&[-3i8; 256])?;
    /// let mut doubled = [0i16; 256];
    /// (&a + &a).to_signed(&mut doubled)?;
    /// assert_eq!((a.coeff(0), doubled[0]), (3326, -6));
    /// # Ok::<(), lattice_ntt::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Length`] unless there are n.
    pub fn from_signed<T: Signed>(coefficients: &[T]) -> Result<Self, Error> {
        Error::check_length("the polynomial", R::N, coefficients.len())?;
        // Slicing to n first leaves no bounds check for each i.
        Ok(Self::from_fn(move |i| coefficients[..R::N][i].into()))
    }

    /// Writes all the [centred](Self::centered) coefficients.
    ///
    /// Where q is 2 to the width of `T`, q/2 is written as −q/2.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] unless `out` has room for exactly n, and [`Error::Range`] if a coefficient
    /// does not fit `T`. Nothing is written then.
    pub fn to_signed<T: Signed>(&self, out: &mut [T]) -> Result<(), Error> {
        Error::check_length("the output", R::N, out.len())?;
        center(Fixed::<R>::new(), self.as_slice(), out)
    }
}
