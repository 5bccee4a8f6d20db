//! Linear, cyclic and negacyclic products modulo anything from 2 to 2^64.

use alloc::vec::Vec;
use core::fmt;

use super::layout::{Sizes, Wrap, diagonal};
use super::modulus::Modulus;
use super::multimodular::Multimodular;
use super::signed::SignedProduct;
use crate::reduce::range::check_around;
use crate::reduce::sweep::Variable;
use crate::{Error, Signed};

/// The product a·b modulo `modulus`: `a.len() + b.len() − 1` terms, or none if a factor is empty.
///
/// Coefficients may be secret. For many products of one size, keep a [`Convolver`].
///
/// ```
/// assert_eq!(lattice_ntt::convolve::linear(&[1, 2, 3], &[4, 5], 10)?, [4, 3, 2, 5]);
/// # Ok::<(), lattice_ntt::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::Parameter`] unless the modulus is from 2 to 2^64, [`Error::TooLarge`] if the product
/// has more than [`MAX_LEN`](super::MAX_LEN) terms, and [`Error::Coefficient`] unless every
/// coefficient is below the modulus.
#[inline]
pub fn linear(a: &[u64], b: &[u64], modulus: u128) -> Result<Vec<u64>, Error> {
    Convolver::new([a.len(), b.len()], Wrap::Linear, modulus, false)?.multiply(a, b)
}

/// The product a·b modulo x^n − 1 and `modulus`, where both factors have n terms, for any n.
///
/// Coefficients may be secret.
///
/// # Errors
///
/// Those of [`linear`], and [`Error::Length`] if the two lengths differ.
#[inline]
pub fn cyclic(a: &[u64], b: &[u64], modulus: u128) -> Result<Vec<u64>, Error> {
    Convolver::new([a.len(); 2], Wrap::Cyclic, modulus, false)?.multiply(a, b)
}

/// The product a·b modulo x^n + 1 and `modulus`, where both factors have n terms, for any n.
///
/// Coefficients may be secret.
///
/// # Errors
///
/// Those of [`linear`], and [`Error::Length`] if the two lengths differ.
#[inline]
pub fn negacyclic(a: &[u64], b: &[u64], modulus: u128) -> Result<Vec<u64>, Error> {
    Convolver::new([a.len(); 2], Wrap::Negacyclic, modulus, false)?.multiply(a, b)
}

/// The precomputation for products of one size and modulus.
///
/// Coefficients may be secret: the time depends on the lengths and the modulus alone, and scratch
/// memory is wiped.
///
/// ```
/// use lattice_ntt::convolve::Convolver;
///
/// let torus = Convolver::negacyclic(1024, 1 << 64)?;
/// let mut x = [0; 1024];
/// x[512] = 3;
/// assert_eq!(torus.multiply(&x, &x)?[0], 9u64.wrapping_neg()); // x^1024 = −1
/// # Ok::<(), lattice_ntt::Error>(())
/// ```
///
/// # Errors
///
/// A constructor returns [`Error::Parameter`] unless the modulus is from 2 to 2^64, and
/// [`Error::TooLarge`] if the product has more than [`MAX_LEN`](super::MAX_LEN) terms.
#[derive(Clone)]
pub struct Convolver {
    sizes: Sizes,
    modulus: Modulus,
    /// The bound on the second factor's magnitudes, if it has one.
    small: Option<u64>,
    /// `None` for schoolbook.
    multimodular: Option<Multimodular>,
}

impl Convolver {
    /// For the [`linear`] product of `a_len` terms by `b_len` terms.
    pub fn linear(a_len: usize, b_len: usize, modulus: u128) -> Result<Self, Error> {
        Self::new([a_len, b_len], Wrap::Linear, modulus, true)
    }

    /// For the [`cyclic`] product, modulo x^n − 1.
    pub fn cyclic(n: usize, modulus: u128) -> Result<Self, Error> {
        Self::new([n; 2], Wrap::Cyclic, modulus, true)
    }

    /// For the [`negacyclic`] product, modulo x^n + 1.
    pub fn negacyclic(n: usize, modulus: u128) -> Result<Self, Error> {
        Self::new([n; 2], Wrap::Negacyclic, modulus, true)
    }

    fn new(factors: [usize; 2], wrap: Wrap, modulus: u128, kept: bool) -> Result<Self, Error> {
        let modulus = Modulus::new(modulus)?;
        let sizes = Sizes::new(factors, wrap)?;
        let multimodular = Multimodular::new(sizes, modulus.max, None, kept);
        Ok(Self { sizes, modulus, small: None, multimodular })
    }

    /// The same, for second factors whose centred coefficients are from −`bound` to `bound`. Their
    /// products may need fewer CRT primes, and so less time. Each product checks the bound.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] unless the bound is from 1 to half the modulus.
    pub fn with_small_factor(self, bound: u64) -> Result<Self, Error> {
        let Self { sizes, modulus, .. } = self;
        if bound == 0 || bound > modulus.max.div_ceil(2) {
            let expected = "from 1 to half the modulus";
            return Err(Error::Parameter { what: "the bound", value: bound.into(), expected });
        }
        let multimodular = Multimodular::new(sizes, modulus.max, Some(bound), true);
        Ok(Self { sizes, modulus, small: Some(bound), multimodular })
    }

    /// The product a·b.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] unless the factors have the lengths that this was made for,
    /// [`Error::Coefficient`] unless every coefficient is below the modulus, and [`Error::Range`] if
    /// b exceeds the bound of a [small factor](Self::with_small_factor).
    #[inline]
    pub fn multiply(&self, a: &[u64], b: &[u64]) -> Result<Vec<u64>, Error> {
        self.check_lengths(a.len(), b.len())?;
        self.modulus.check(&[a, b])?;
        if let Some(bound) = self.small.filter(|&bound| bound < self.modulus.max.div_ceil(2)) {
            let extent = Variable { q: self.modulus.max.wrapping_add(1), most_lanes: usize::MAX };
            check_around(extent, b, bound, 2 * bound + 1)?;
        }
        Ok(match &self.multimodular {
            Some(multimodular) => multimodular.multiply([a, b]),
            None => (0..self.sizes.product).map(|k| self.schoolbook(a, b, k)).collect(),
        })
    }

    /// Sets `c` to the product a·b, centred: in (−m/2, m/2] for the modulus m.
    ///
    /// The factors may have any values, which count modulo m. Where m is 2 to the width of `C`, m/2
    /// is written as −m/2.
    ///
    /// ```
    /// use lattice_ntt::convolve::Convolver;
    ///
    /// let convolver = Convolver::linear(3, 2, 4591)?.with_small_factor(1)?;
    /// let mut c = [0i16; 4];
    /// convolver.multiply_signed(&[2000i16, -2000, 7], &[1i8, -1], &mut c)?;
    /// assert_eq!(c, [2000, 591, 2007, -7]);
    /// assert!(convolver.multiply_signed(&[0i16; 3], &[0i8, 2], &mut c).is_err());
    /// # Ok::<(), lattice_ntt::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Length`] unless the factors have the lengths that this was made for, and `c` that of
    /// their product. [`Error::Range`] if b exceeds the bound of a
    /// [small factor](Self::with_small_factor), or if a coefficient of the product does not fit `C`.
    /// Nothing is written then.
    pub fn multiply_signed<A: Signed, B: Signed, C: Signed>(
        &self,
        a: &[A],
        b: &[B],
        c: &mut [C],
    ) -> Result<(), Error> {
        self.check_lengths(a.len(), b.len())?;
        Error::check_length("the product", self.sizes.product, c.len())?;
        let product = SignedProduct { modulus: &self.modulus, small: self.small, a, b, c };
        match &self.multimodular {
            Some(multimodular) => multimodular.run(product),
            None => product.by(|[a, b], c| {
                c.iter_mut().enumerate().for_each(|(k, c)| *c = self.schoolbook(a, b, k));
            }),
        }
    }

    #[inline]
    fn check_lengths(&self, a: usize, b: usize) -> Result<(), Error> {
        Error::check_length("the first factor", self.sizes.factors[0], a)?;
        Error::check_length("the second factor", self.sizes.factors[1], b)
    }

    /// Coefficient `k` of the product.
    fn schoolbook(&self, a: &[u64], b: &[u64], k: usize) -> u64 {
        let Self { sizes, modulus, .. } = self;
        let term = |k: usize| modulus.dot(diagonal(a, b, k));
        match sizes.wrap {
            Wrap::Linear => term(k),
            Wrap::Cyclic => modulus.add(term(k), term(k + sizes.product)),
            Wrap::Negacyclic => modulus.sub(term(k), term(k + sizes.product)),
        }
    }
}

impl fmt::Debug for Convolver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Convolver");
        fields
            .field("kind", &self.sizes.wrap)
            .field("lengths", &self.sizes.factors)
            .field("modulus", &self.modulus.value());
        if let Some(bound) = &self.small {
            fields.field("small_factor", bound);
        }
        fields.finish()
    }
}
