//! What a plan does between the transforms: sums, multiples and products of slices.

use core::fmt;
use core::marker::PhantomData;

use super::Plan;
use super::update::Update;
use crate::ntt::{Shape, execute, permute};
use crate::reduce::Factor;
use crate::reduce::pointwise::{self, Change};
use crate::reduce::range::check_below;
use crate::reduce::sweep::{Variable, sweep};
use crate::wipe::wipe;
use crate::{Error, Word};

/// A transform that [`Plan::prepare`] has precomputed for many products.
///
/// It lives in the caller's storage `S`, such as a `Vec` or a `&mut` slice, and wipes that on drop.
pub struct PreparedTransform<W: Word, S: AsRef<[W]> + AsMut<[W]>> {
    words: S,
    shape: Shape,
    word: PhantomData<W>,
}

impl<W: Word> Plan<W> {
    /// Adds `y` to `x`, in either domain.
    pub fn add(&self, x: &mut [W], y: &[W]) -> Result<(), Error> {
        self.add_or_sub(x, y, false)
    }

    /// Subtracts `y` from `x`, in either domain.
    pub fn sub(&self, x: &mut [W], y: &[W]) -> Result<(), Error> {
        self.add_or_sub(x, y, true)
    }

    fn add_or_sub(&self, x: &mut [W], y: &[W], subtracts: bool) -> Result<(), Error> {
        self.check_lengths(&[x, y])?;
        let extent = Variable { q: self.setup.shape.q, most_lanes: self.n() / 2 };
        // The second round undoes a first that has failed.
        for subtracts in [subtracts, !subtracts] {
            if sweep(extent, Update { data: x, factors: [y], subtracts }) {
                return Ok(());
            }
        }
        self.check(&[x, y])
    }

    /// Multiplies `x`, in either domain, by `factor`, which is any word and may be secret.
    pub fn scale(&self, x: &mut [W], factor: W) -> Result<(), Error> {
        self.check(&[x])?;
        self.multiply_words(x, factor);
        Ok(())
    }

    /// Reduces any words modulo q. There may be any number of them.
    pub fn reduce(&self, x: &mut [W]) {
        self.multiply_words(x, W::truncate(1));
    }

    /// Multiplies any words by any other, modulo q.
    fn multiply_words(&self, x: &mut [W], factor: W) {
        // w·R = quotient·q + (w·R mod q), which gives Shoup's quotient without a division.
        let (montgomery, residues) = (self.setup.form.montgomery(), &self.setup.form.residues);
        let encoded = montgomery.encode(factor);
        let quotient = crate::wide::mul_64_low(encoded.into().wrapping_neg(), residues.q_inverse);
        let w = Factor { value: montgomery.decode(encoded).into(), precomputed: quotient };
        pointwise::apply(Change::Multiply(w), x, residues.q);
    }

    /// Sets `x` to the product of two results of [`forward`](Self::forward), as such a result.
    pub fn multiply_transformed(&self, x: &mut [W], y: &[W]) -> Result<(), Error> {
        self.check(&[x, y])?;
        self.source().multiply_transformed(x, y, false);
        Ok(())
    }

    /// Adds the product of the transforms `x` and `y` to the transform `sum`.
    pub fn multiply_accumulate(&self, sum: &mut [W], x: &[W], y: &[W]) -> Result<(), Error> {
        if self.setup.shape.block() > 1 {
            return self.accumulate_products(sum, &[x], &[y]);
        }
        self.check_lengths(&[sum, x, y])?;
        // The second round undoes a first that has failed.
        for subtracts in [false, true] {
            if execute(&self.source(), Update { data: sum, factors: [x, y], subtracts }) {
                return Ok(());
            }
        }
        self.check(&[sum, x, y])
    }

    /// Adds Σ `xs[i]`·`ys[i]` to `sum`, all of them transforms.
    ///
    /// Up to 16 products share a reduction, if q has room. The two lists must be equally long.
    ///
    /// ```
    /// let plan = lattice_ntt::Plan::<u32>::negacyclic(17, 2)?;
    /// let mut sum = [1, 1];
    /// plan.accumulate_products(&mut sum, &[[2, 3], [4, 5]], &[[2, 2], [3, 3]])?;
    /// assert_eq!(sum, [0, 5]);
    /// # Ok::<(), lattice_ntt::Error>(())
    /// ```
    pub fn accumulate_products(
        &self,
        sum: &mut [W],
        xs: &[impl AsRef<[W]>],
        ys: &[impl AsRef<[W]>],
    ) -> Result<(), Error> {
        Error::check_length("the second list of factors", xs.len(), ys.len())?;
        let pairs = xs.iter().zip(ys).map(|(x, y)| [x.as_ref(), y.as_ref()]);
        self.check(&[sum])?;
        pairs.clone().try_for_each(|pair| self.check(&pair))?;
        self.source().dot_each(sum, pairs, true, false);
        Ok(())
    }

    /// Takes ownership of a transform that many products will use. Those then skip its check, and
    /// their reduction is cheaper. After an error the storage is dropped as it is; pass a `&mut`
    /// slice to keep it.
    ///
    /// ```
    /// let plan = lattice_ntt::Plan::<u32>::negacyclic(17, 2)?;
    /// let key = plan.prepare(vec![2, 3])?;
    /// let mut x = [5, 6];
    /// plan.multiply_prepared(&mut x, &key)?;
    /// assert_eq!(x, [10, 1]);
    /// # Ok::<(), lattice_ntt::Error>(())
    /// ```
    pub fn prepare<S: AsRef<[W]> + AsMut<[W]>>(
        &self,
        mut transform: S,
    ) -> Result<PreparedTransform<W, S>, Error> {
        self.check(&[transform.as_ref()])?;
        let radix = self.setup.form.residues.pow(2, self.setup.shape.narrowest_multiplier().into());
        self.multiply_words(transform.as_mut(), W::truncate(radix));
        Ok(PreparedTransform { words: transform, shape: self.setup.shape, word: PhantomData })
    }

    /// [`multiply_transformed`](Self::multiply_transformed) by a prepared factor.
    ///
    /// It returns [`Error::Parameter`] for a factor that a plan of another ring or root prepared.
    pub fn multiply_prepared<S: AsRef<[W]> + AsMut<[W]>>(
        &self,
        x: &mut [W],
        y: &PreparedTransform<W, S>,
    ) -> Result<(), Error> {
        self.check_origin(&y.shape)?;
        self.check(&[x])?;
        self.source().multiply_transformed(x, y.words.as_ref(), true);
        Ok(())
    }

    /// [`accumulate_products`](Self::accumulate_products) with prepared second factors.
    ///
    /// It returns [`Error::Parameter`] for a factor that a plan of another ring or root prepared.
    pub fn accumulate_prepared<S: AsRef<[W]> + AsMut<[W]>>(
        &self,
        sum: &mut [W],
        xs: &[impl AsRef<[W]>],
        ys: &[PreparedTransform<W, S>],
    ) -> Result<(), Error> {
        Error::check_length("the second list of factors", xs.len(), ys.len())?;
        ys.iter().try_for_each(|y| self.check_origin(&y.shape))?;
        self.check(&[sum])?;
        xs.iter().try_for_each(|x| self.check(&[x.as_ref()]))?;
        let pairs = xs.iter().zip(ys).map(|(x, y)| [x.as_ref(), y.words.as_ref()]);
        self.source().dot_each(sum, pairs, true, true);
        Ok(())
    }

    /// Sets `image` to the transform of a(x^k), where `x` is the transform of a and k is public.
    ///
    /// It returns [`Error::Parameter`] if k is even. What `image` held does not matter.
    pub fn automorphism_transformed(&self, image: &mut [W], x: &[W], k: i64) -> Result<(), Error> {
        Error::check_length("the image", self.n(), image.len())?;
        self.check(&[x])?;
        permute::check_odd(k)?;
        permute::automorphism(&self.setup, k, x, image);
        Ok(())
    }

    /// Rejects `slices` unless each is n values below q.
    #[inline]
    pub(super) fn check(&self, slices: &[&[W]]) -> Result<(), Error> {
        self.check_lengths(slices)?;
        check_below(slices, self.setup.shape.q)
    }

    #[inline]
    pub(super) fn check_lengths(&self, slices: &[&[W]]) -> Result<(), Error> {
        slices
            .iter()
            .try_for_each(|words| Error::check_length("the polynomial", self.n(), words.len()))
    }

    /// Rejects a factor that was prepared for another `shape`.
    fn check_origin(&self, shape: &Shape) -> Result<(), Error> {
        let ours = &self.setup.shape;
        Error::check_length("the prepared factor", ours.n(), shape.n())?;
        let (what, value) = match shape {
            _ if shape == ours => return Ok(()),
            _ if shape.q != ours.q => ("the prepared factor's q", shape.q),
            _ => ("the prepared factor's root", shape.root),
        };
        let expected = "that of this plan, in the same ring";
        Err(Error::Parameter { what, value: value.into(), expected })
    }
}

impl<W: Word, S: AsRef<[W]> + AsMut<[W]>> Drop for PreparedTransform<W, S> {
    fn drop(&mut self) {
        wipe(self.words.as_mut());
    }
}

impl<W: Word, S: AsRef<[W]> + AsMut<[W]>> fmt::Debug for PreparedTransform<W, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (q, n) = (self.shape.q, self.shape.n());
        f.debug_struct("PreparedTransform").field("q", &q).field("n", &n).finish_non_exhaustive()
    }
}
