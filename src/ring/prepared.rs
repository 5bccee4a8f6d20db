//! Products in a lifted ring, and factors that are prepared for many of them.

use core::fmt;
use core::ops::Mul;

use subtle::Choice;
use zeroize::{Zeroize, ZeroizeOnDrop};

use super::lifting::TERMS;
use super::{Poly, Ring, Vector};
use crate::backend::in_place;
use crate::word::{Sealed, wipe};
use crate::{Error, Word, declassify_choice};

/// An element of a lifted ring, transformed modulo its helper primes: such a ring's [`NttPoly`].
///
/// No coefficient's magnitude is above `BOUND`. Products take only as many primes as their bounds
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
pub struct Prepared<R: Ring, const BOUND: u64 = { u64::MAX }>(Rows<R>);

/// A row of residues for each helper prime, wiped on drop.
#[repr(align(64))]
struct Rows<R: Ring>(R::HelperRows);

impl<R: Ring> Rows<R> {
    #[inline]
    fn zero() -> Self {
        Self(R::ZERO_ROWS)
    }

    #[inline]
    fn row(&self, i: usize) -> &[R::HelperWord] {
        &self.0.as_ref()[i * R::N..][..R::N]
    }

    #[inline]
    fn row_mut(&mut self, i: usize) -> &mut [R::HelperWord] {
        &mut self.0.as_mut()[i * R::N..][..R::N]
    }

    /// Sets `output` to the coefficients whose residues are in the first `count` rows.
    #[inline]
    fn combine(&self, count: usize, output: &mut [R::Word]) {
        let (crt, rows) = (R::LIFTING.crt(count), self.0.as_ref());
        if const { R::Word::BITS > R::HelperWord::BITS } {
            crt.combine::<R::Word, _, _>(rows, R::N, output, R::Word::truncate);
        } else {
            crt.combine::<R::HelperWord, _, _>(rows, R::N, output, R::Word::truncate);
        }
    }
}

impl<R: Ring> Drop for Rows<R> {
    #[inline]
    fn drop(&mut self) {
        wipe(self.0.as_mut());
    }
}

/// Sets `output` to x·y in a lifted ring. Without `x`, that factor is the output itself.
pub(super) fn multiply<R: Ring>(x: Option<&[R::Word]>, y: &[R::Word], output: &mut [R::Word]) {
    #[repr(align(64))]
    struct Row<R: Ring>(R::HelperRow);

    let count = const { R::LIFTING.needed([u64::MAX; 2], 1) };
    let (mut rows, mut factor) = (Rows::<R>::zero(), Row::<R>(R::ZERO_ROW));
    for i in 0..count {
        R::LIFTING.lift(i).apply(x.unwrap_or(output), rows.row_mut(i));
        R::LIFTING.lift(i).apply(y, factor.0.as_mut());
        // This leaves the factor zero.
        R::LIFTING.helper(R::HELPER_TABLES, i, count).multiply(rows.row_mut(i), factor.0.as_mut());
    }
    zeroize::optimization_barrier(&factor);
    rows.combine(count, output);
}

/// Sets `x` to x·y in a lifted ring, and `y` to zero.
pub(super) fn multiply_in_place<R: Ring>(x: &mut [R::Word], y: &mut [R::Word]) {
    multiply::<R>(None, y, x);
    y.fill(R::Word::default());
}

impl<R: Ring, const BOUND: u64> Prepared<R, BOUND> {
    /// How many rows are filled.
    const COUNT: usize = {
        assert!(R::LIFTED, "only a lifted ring prepares its factors; this one has `ntt`");
        R::LIFTING.needed([BOUND, u64::MAX], TERMS)
    };

    /// Trusts `element` to be within the bound.
    fn of(element: &Poly<R>) -> Self {
        in_place(
            || Self(Rows::zero()),
            |Self(rows)| {
                for i in 0..Self::COUNT {
                    R::LIFTING.lift(i).apply(element.as_slice(), rows.row_mut(i));
                    R::LIFTING.helper(R::HELPER_TABLES, i, Self::COUNT).forward(rows.row_mut(i));
                }
            },
        )
    }

    /// The sum of the products of the entries, with one inverse transform for each helper prime.
    ///
    /// That holds for 8 terms at least, and for as many more as the helpers can sum exactly. A
    /// longer sum is cut into such runs.
    #[must_use]
    pub fn dot<const OTHER: u64, const K: usize>(
        a: &[Self; K],
        b: &[Prepared<R, OTHER>; K],
    ) -> Poly<R> {
        let (run, count) = const {
            let [ours, theirs] = [Self::COUNT, Prepared::<R, OTHER>::COUNT];
            let held = if ours < theirs { ours } else { theirs };
            let run = R::LIFTING.capacity([BOUND, OTHER], held, if K == 0 { 1 } else { K });
            let count = R::LIFTING.needed([BOUND, OTHER], run);
            assert!(run > 0 && count > 0 && count <= held, "the helpers hold `TERMS` terms");
            (run, count)
        };
        let (mut rows, mut sum) = (Rows::<R>::zero(), Poly::zero());
        let mut start: usize = 0;
        while start < K {
            for i in 0..count {
                let helper = R::LIFTING.helper(R::HELPER_TABLES, i, count);
                let pairs: [_; K] = core::array::from_fn(|j| [a[j].0.row(i), b[j].0.row(i)]);
                helper.dot(rows.row_mut(i), &pairs[start..K.min(start + run)]);
                helper.inverse(rows.row_mut(i));
            }
            if start == 0 {
                rows.combine(count, sum.words_mut());
            } else {
                let mut part = Poly::zero();
                rows.combine(count, part.words_mut());
                sum += &part;
            }
            start += run;
        }
        sum
    }
}

impl<R: Ring> Poly<R> {
    /// This element of a lifted ring, made ready for many products.
    #[must_use]
    pub fn prepare(&self) -> Prepared<R> {
        Prepared::of(self)
    }

    /// As [`prepare`](Self::prepare), for centred coefficients from −`BOUND` to `BOUND`. Its
    /// products may then need fewer helper primes.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if a coefficient is larger. Nothing shows which, or by how much.
    pub fn prepare_small<const BOUND: u64>(&self) -> Result<Prepared<R, BOUND>, Error> {
        check_bound(core::slice::from_ref(self), BOUND)?;
        Ok(Prepared::of(self))
    }
}

impl<R: Ring, const K: usize> Vector<Poly<R>, K> {
    /// [`Poly::prepare`] of each entry.
    #[must_use]
    pub fn prepare(&self) -> Vector<Prepared<R>, K> {
        self.map(Prepared::of)
    }

    /// [`Poly::prepare_small`] of each entry.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if a coefficient is larger. Nothing shows which, or in which entry.
    pub fn prepare_small<const BOUND: u64>(&self) -> Result<Vector<Prepared<R, BOUND>, K>, Error> {
        check_bound(&self[..], BOUND)?;
        Ok(self.map(Prepared::of))
    }
}

/// Refuses `elements` if a magnitude is above `bound`, and shows no more than that.
fn check_bound<R: Ring>(elements: &[Poly<R>], bound: u64) -> Result<(), Error> {
    let within = |all: Choice, x: &Poly<R>| all & x.infinity_norm_below(bound.saturating_add(1));
    let all = elements.iter().fold(Choice::from(1), within);
    if declassify_choice(all, "the caller is told whether the declared bound holds") {
        return Ok(());
    }
    let expected = "at least the magnitude of every coefficient";
    Err(Error::Parameter { what: "the declared bound", value: bound.into(), expected })
}

impl<R: Ring, const A: u64, const B: u64> Mul<&Prepared<R, B>> for &Prepared<R, A> {
    type Output = Poly<R>;

    fn mul(self, other: &Prepared<R, B>) -> Poly<R> {
        Prepared::dot(core::array::from_ref(self), core::array::from_ref(other))
    }
}

impl<R: Ring, const A: u64, const B: u64, const ROWS: usize, const COLUMNS: usize>
    Mul<&Vector<Prepared<R, B>, COLUMNS>> for &Vector<Vector<Prepared<R, A>, COLUMNS>, ROWS>
{
    type Output = Vector<Poly<R>, ROWS>;

    fn mul(self, vector: &Vector<Prepared<R, B>, COLUMNS>) -> Self::Output {
        self.map(|row| Prepared::dot(row, vector))
    }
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
