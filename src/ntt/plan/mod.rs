//! Transforms for a ring that is known only at run time.

mod arithmetic;
mod update;

use core::fmt;

pub use arithmetic::PreparedTransform;

use super::{Lines, RunTime, Setup, Shape, Table, permute};
use crate::reduce::pointwise::FromFourQ;
use crate::reduce::range::check_below;
use crate::reduce::sweep::{Variable, sweep};
use crate::{Error, Word};

/// The transform of one ring, Z_q\[x\]/(x^n + 1) or Z_q\[x\]/(x^n − 1), chosen at run time.
///
/// q is any odd prime that fits `W`, and n a power of two up to [`MAX_N`](Self::MAX_N). If q has
/// too few roots of unity to split the ring fully, the transform stops at blocks of up to 32 terms.
/// The tables take at most four words a coefficient, and no method allocates. Coefficients may be
/// secret.
///
/// ```
/// use lattice_ntt::Plan;
///
/// let plan = Plan::<u32>::negacyclic(17, 4)?;
/// let (mut x, mut y) = ([1, 2, 3, 4], [0, 1, 0, 0]);
/// plan.multiply(&mut x, &mut y)?;
/// assert_eq!(x, [13, 1, 2, 3]); // x^4 = −1
///
/// let plan = Plan::<u16>::cyclic_with_root(17, 4, 13)?;
/// let mut x = [1, 2, 3, 4];
/// plan.forward_natural(&mut x)?;
/// assert_eq!(x, [10, 6, 15, 7]);
/// # Ok::<(), lattice_ntt::Error>(())
/// ```
///
/// # Errors
///
/// A constructor says why it fails and what would work: [`Error::NotPrime`],
/// [`Error::TooFewRoots`], [`Error::NotPrimitive`], [`Error::TooLarge`] or [`Error::Parameter`].
/// The other methods return [`Error::Length`] unless a slice has n words, and
/// [`Error::Coefficient`] unless all are below q. Either way they leave the slices untouched.
#[derive(Clone)]
pub struct Plan<W: Word> {
    setup: Setup,
    table: Lines<W>,
}

impl<W: Word> Plan<W> {
    /// The largest degree, 2^24.
    pub const MAX_N: usize = 1 << 24;

    /// The plan for x^n + 1, with the smallest primitive root.
    pub fn negacyclic(q: W, n: usize) -> Result<Self, Error> {
        Self::new(q, n, None, false)
    }

    /// The plan for x^n + 1, with a primitive root of order 2^([`layers`](Self::layers) + 1).
    pub fn negacyclic_with_root(q: W, n: usize, root: W) -> Result<Self, Error> {
        Self::new(q, n, Some(root.into()), false)
    }

    /// The plan for x^n − 1, with the smallest primitive root.
    pub fn cyclic(q: W, n: usize) -> Result<Self, Error> {
        Self::new(q, n, None, true)
    }

    /// The plan for x^n − 1, with a primitive root of order 2^[`layers`](Self::layers).
    pub fn cyclic_with_root(q: W, n: usize, root: W) -> Result<Self, Error> {
        Self::new(q, n, Some(root.into()), true)
    }

    fn new(q: W, n: usize, root: Option<u64>, cyclic: bool) -> Result<Self, Error> {
        let setup = Setup::new(Shape::new(q.into(), n, root, cyclic, W::BITS, Self::MAX_N)?);
        Ok(Self { table: Table::build(&setup), setup })
    }

    #[inline]
    fn source(&self) -> RunTime<'_, W> {
        RunTime { setup: &self.setup, scaling: &self.setup.scaling, table: &self.table }
    }

    /// The modulus.
    pub fn q(&self) -> W {
        W::truncate(self.setup.shape.q)
    }

    /// The degree.
    pub fn n(&self) -> usize {
        self.setup.shape.n()
    }

    /// The root of unity.
    pub fn root(&self) -> W {
        W::truncate(self.setup.shape.root)
    }

    /// The number of butterfly layers. A transform is 2^layers blocks of n/2^layers terms.
    pub fn layers(&self) -> u32 {
        self.setup.shape.layers
    }

    /// Whether the ring is modulo x^n − 1.
    pub fn is_cyclic(&self) -> bool {
        self.setup.shape.cyclic
    }

    /// Transforms `x` in place, into bit-reversed order.
    ///
    /// Block i is the residue at ζ^(2·bitrev(i) + 1), or at ω^bitrev(i) if the ring is cyclic.
    pub fn forward(&self, x: &mut [W]) -> Result<(), Error> {
        self.check(&[x])?;
        self.source().forward(x);
        Ok(())
    }

    /// [`forward`](Self::forward) for values in [0, 4q), as lazy arithmetic leaves them. If 4q
    /// exceeds the word, that is any word. The result is in [0, q).
    ///
    /// ```
    /// let plan = lattice_ntt::Plan::<u32>::negacyclic(17, 2)?;
    /// let (mut lazy, mut reduced) = ([17, 67], [0, 16]);
    /// plan.forward_unreduced(&mut lazy)?;
    /// plan.forward(&mut reduced)?;
    /// assert_eq!(lazy, reduced);
    /// assert!(plan.forward_unreduced(&mut [0, 68]).is_err());
    /// # Ok::<(), lattice_ntt::Error>(())
    /// ```
    pub fn forward_unreduced(&self, x: &mut [W]) -> Result<(), Error> {
        self.check_lengths(&[x])?;
        let q = self.setup.shape.q;
        if q >> (W::BITS - 2) == 0 {
            check_below(&[x], 4 * q)?;
        }
        sweep(Variable { q, most_lanes: self.n() }, FromFourQ(x));
        self.source().forward(x);
        Ok(())
    }

    /// Undoes [`forward`](Self::forward) exactly.
    pub fn inverse(&self, x: &mut [W]) -> Result<(), Error> {
        self.check(&[x])?;
        self.source().inverse(x);
        Ok(())
    }

    /// Transforms `x` in place, into natural order.
    ///
    /// Block k is the residue at ζ^(2k + 1), or at ω^k if the ring is cyclic.
    pub fn forward_natural(&self, x: &mut [W]) -> Result<(), Error> {
        self.forward(x)?;
        permute::reverse_blocks(&self.setup.shape, x);
        Ok(())
    }

    /// Undoes [`forward_natural`](Self::forward_natural) exactly.
    pub fn inverse_natural(&self, x: &mut [W]) -> Result<(), Error> {
        self.check(&[x])?;
        permute::reverse_blocks(&self.setup.shape, x);
        self.source().inverse(x);
        Ok(())
    }

    /// Sets `x` to the ring product x·y.
    ///
    /// `y` is scratch, and is left zero.
    pub fn multiply(&self, x: &mut [W], y: &mut [W]) -> Result<(), Error> {
        self.check(&[x, y])?;
        self.source().multiply(x, y);
        Ok(())
    }
}

/// Plans are equal if they have the same ring and the same root, and so give the same results.
impl<W: Word> PartialEq for Plan<W> {
    fn eq(&self, other: &Self) -> bool {
        self.setup.shape == other.setup.shape
    }
}

impl<W: Word> Eq for Plan<W> {}

impl<W: Word> fmt::Debug for Plan<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Shape { q, root, layers, cyclic, .. } = self.setup.shape;
        f.debug_struct("Plan")
            .field("q", &q)
            .field("n", &self.n())
            .field("root", &root)
            .field("layers", &layers)
            .field("cyclic", &cyclic)
            .finish()
    }
}
