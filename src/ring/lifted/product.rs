//! Products in a lifted ring, and sums of products of prepared factors.

use core::ops::Mul;

use super::Prepared;
use crate::backend::overwritten;
use crate::lift::{self, Rows};
use crate::ring::operators::owned_factors;
use crate::ring::{Poly, Ring, Vector};

/// The product of two elements that are not prepared.
#[inline]
pub fn product<R: Ring>(a: &Poly<R>, b: &Poly<R>) -> Poly<R> {
    overwritten(|product: &mut Poly<R>| {
        lift::multiply::<R, _>(Some(a.as_slice()), b.as_slice(), product.words_mut())
    })
}

impl<R: Ring, const BOUND: u64> Prepared<R, BOUND> {
    /// The sum of the products of the entries, with one inverse transform for each CRT prime.
    ///
    /// That holds for 8 terms at least, and for as many more as the CRT primes can sum exactly. A
    /// longer sum is cut into such runs.
    #[must_use]
    pub fn dot<const OTHER: u64, const K: usize>(
        a: &[Self; K],
        b: &[Prepared<R, OTHER>; K],
    ) -> Poly<R> {
        let (run, count) = const {
            let [ours, theirs] = [Self::COUNT, Prepared::<R, OTHER>::COUNT];
            let held = if ours < theirs { ours } else { theirs };
            let run = Rows::<R>::LIFTING.capacity([BOUND, OTHER], held, if K == 0 { 1 } else { K });
            let count = Rows::<R>::LIFTING.needed([BOUND, OTHER], run);
            assert!(run > 0 && count > 0 && count <= held, "the CRT primes hold `TERMS` terms");
            (run, count)
        };
        let mut rows = Rows::<R>::ZERO;
        let mut sum = Poly::zero();
        let mut start: usize = 0;
        while start < K {
            for i in 0..count {
                let transform = Rows::<R>::LIFTING.transform(R::CRT_TABLES, i, count);
                let pairs: [_; K] = core::array::from_fn(|j| [a[j].0.row(i), b[j].0.row(i)]);
                transform.dot(rows.row_mut(i), &pairs[start..K.min(start + run)]);
                transform.inverse(rows.row_mut(i));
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

owned_factors!([R: Ring, const A: u64, const B: u64] Prepared<R, A>, Prepared<R, B> => Poly<R>);
owned_factors!([R: Ring, const A: u64, const B: u64, const ROWS: usize, const COLUMNS: usize] Vector<Vector<Prepared<R, A>, COLUMNS>, ROWS>, Vector<Prepared<R, B>, COLUMNS> => Vector<Poly<R>, ROWS>);
