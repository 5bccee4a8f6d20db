//! Choosing the helper primes.

use crate::ntt::Shape;
use crate::zetas::{any_root, previous_prime};

/// The most helper primes that a product needs: six of 30 bits tell apart sums up to 2^175.
pub const MAX_PRIMES: usize = 6;

/// The primes' product is at least this many times a sum's magnitude. Twice tells the signs apart,
/// and the rest is room for the rounding in [`Crt`](super::Crt) and in the bound itself.
const MARGIN: f64 = 2.01;

/// Helper primes for one width of word, largest first.
#[derive(Clone, Copy, Debug)]
pub struct Primes {
    pub bits: u32,
    list: [u64; MAX_PRIMES],
    len: usize,
}

impl Primes {
    /// The largest primes with roots of order `order` that the quickest arithmetic on such words
    /// takes: signed in 16 bits, lazy in 32, and a 52-bit multiplier's in 64. There may be none.
    pub const fn largest(bits: u32, order: u64) -> Self {
        let top: u64 = match bits {
            16 => 1 << 14,
            32 => 1 << 30,
            _ => 1 << 50,
        };
        let mut primes = Self { bits, list: [0; MAX_PRIMES], len: 0 };
        let mut next = previous_prime(top, order);
        // `Crt` counts on primes of the top two bit lengths.
        while let Some(p) = next
            && p > top / 4
        {
            primes.list[primes.len] = p;
            primes.len += 1;
            next = if primes.len < MAX_PRIMES { previous_prime(p, order) } else { None };
        }
        primes
    }

    /// The modulus itself, where it has the roots.
    #[cfg(feature = "alloc")]
    pub const fn own(bits: u32, q: u64) -> Self {
        Self { bits, list: [q; MAX_PRIMES], len: 1 }
    }

    pub const fn as_slice(&self) -> &[u64] {
        self.list.split_at(self.len).0
    }

    /// The first `len` of them.
    pub const fn first(self, len: usize) -> Self {
        Self { len, ..self }
    }

    /// The largest magnitude of the integers that they tell apart.
    pub const fn range(&self) -> f64 {
        let (mut product, mut i) = (1.0, 0);
        while i < self.len {
            product *= self.list[i] as f64;
            i += 1;
        }
        product / MARGIN
    }

    /// As few of them as tell apart all integers of magnitude up to `bound`, if they are enough.
    pub const fn enough(self, bound: f64) -> Option<Self> {
        let mut len: usize = 1;
        while len <= self.len {
            if self.first(len).range() >= bound {
                return Some(self.first(len));
            }
            len += 1;
        }
        None
    }

    /// The ring of degree n modulo prime `i`, which has the roots for a complete transform.
    pub const fn shape(&self, i: usize, n: usize, cyclic: bool) -> Shape {
        let (q, log_n) = (self.list[i], n.ilog2());
        let root = any_root(q, (n as u64) << !cyclic as u32);
        Shape { q, log_n, layers: log_n, root, cyclic, bits: self.bits }
    }
}
