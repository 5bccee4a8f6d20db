//! Centred coefficients and the norms built on them.

use core::hint::black_box;

use subtle::Choice;

use super::{Poly, Ring, Vector};
use crate::reduce::less_than;

impl<R: Ring> Poly<R> {
    /// Coefficient `i`, in [−(q − 1)/2, (q − 1)/2]. The index is public.
    ///
    /// # Panics
    ///
    /// If i is n or more, as indexing does.
    #[inline]
    #[must_use]
    #[track_caller]
    pub fn centered(&self, i: usize) -> i64 {
        let c = self.coeff(i);
        c.wrapping_sub(R::Q & less_than(R::Q >> 1, c)) as i64
    }

    /// Whether every centred coefficient is less than `bound` in magnitude.
    #[must_use]
    pub fn infinity_norm_below(&self, bound: u64) -> Choice {
        let all = (0..R::N).fold(1, |all, i| all & less_than(self.magnitude(i), bound));
        Choice::from(all as u8)
    }

    /// The sum of the squares of the centred coefficients.
    ///
    /// It stops at `u128::MAX`, which only a q past 2^57 can reach.
    #[must_use]
    pub fn squared_norm(&self) -> u128 {
        (0..R::N)
            .map(|i| u128::from(self.magnitude(i)))
            .fold(0, |sum, c| saturating_add(sum, c.wrapping_mul(c)))
    }

    #[inline]
    fn magnitude(&self, i: usize) -> u64 {
        let c = self.coeff(i);
        c ^ (less_than(R::Q >> 1, c) & (c ^ R::Q.wrapping_sub(c)))
    }
}

impl<R: Ring, const K: usize> Vector<Poly<R>, K> {
    /// Whether every centred coefficient of every entry is less than `bound` in magnitude.
    #[must_use]
    pub fn infinity_norm_below(&self, bound: u64) -> Choice {
        self.iter().fold(Choice::from(1), |all, entry| all & entry.infinity_norm_below(bound))
    }

    /// The sum of the entries' [squared norms](Poly::squared_norm). It stops at `u128::MAX`.
    #[must_use]
    pub fn squared_norm(&self) -> u128 {
        self.iter().map(Poly::squared_norm).fold(0, saturating_add)
    }
}

/// As the standard library's, which may branch.
#[inline]
fn saturating_add(a: u128, b: u128) -> u128 {
    let (sum, carry) = a.overflowing_add(b);
    sum | black_box(u128::from(carry)).wrapping_neg()
}
