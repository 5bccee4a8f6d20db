//! Choosing the CRT primes.

use crate::ntt::Shape;
use crate::zetas::{any_root, previous_prime};

/// The most CRT primes that a product needs: six of 30 bits can represent sums up to 2^175.
pub const MAX_PRIMES: usize = 6;

/// The primes' product is at least this many times a sum's magnitude. A factor of two separates the
/// signs, and the rest is room for the rounding in [`Crt`](super::Crt) and in the bound itself.
const MARGIN: f64 = 2.01;

/// CRT primes for one width of word, largest first.
#[derive(Clone, Copy, Debug)]
pub struct Primes {
    pub bits: u32,
    list: [u64; MAX_PRIMES],
    len: usize,
}

impl Primes {
    /// The largest primes with roots of order `order` that the fastest arithmetic on such words
    /// supports: signed in 16 bits, lazy in 32, and a 52-bit multiplier's in 64. There may be none.
    pub const fn largest(bits: u32, order: u64) -> Self {
        let top = match bits {
            16 => 14,
            32 => 30,
            _ => 50,
        };
        Self::below(1 << top, bits, order, MAX_PRIMES)
    }

    /// As few primes of 16 or 32 bits as reach each of two `bounds`, of which the second is the
    /// larger. They are small if that takes no more, since a transform then reduces less often.
    pub const fn quickest(bits: u32, order: u64, bounds: [f64; 2]) -> Option<Self> {
        let Some(largest) = Self::largest(bits, order).enough(bounds[1]) else { return None };
        let tops: [u64; 3] =
            if bits == 16 { [8192, 12288, 14336] } else { [1 << 24, 1 << 26, 1 << 28] };
        let (fewest, mut i) = (largest.enough(bounds[0]).expect("it is smaller").len, 0);
        while i < tops.len() {
            // A search is slow at compile time, so first see whether it could succeed.
            let at_best = Self { list: [tops[i]; MAX_PRIMES], ..largest };
            let count = if at_best.range() >= bounds[1] { largest.len } else { 0 };
            let primes = Self::below(tops[i], bits, order, count);
            if primes.len == largest.len
                && primes.range() >= bounds[1]
                && primes.first(fewest).range() >= bounds[0]
            {
                return Some(primes);
            }
            i += 1;
        }
        Some(largest)
    }

    /// Up to `count` of the largest below `top`. `Crt` needs them above 2^12, or if they have
    /// 32 bits above 2^16.
    const fn below(mut top: u64, bits: u32, order: u64, count: usize) -> Self {
        let mut primes = Self { bits, list: [0; MAX_PRIMES], len: 0 };
        while primes.len < count
            && let Some(p) = previous_prime(top, order)
            && p >> if bits == 16 { 12 } else { 16 } != 0
        {
            (primes.list[primes.len], top) = (p, p);
            primes.len += 1;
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

    /// The largest magnitude of the integers that they can represent.
    pub const fn range(&self) -> f64 {
        let (mut product, mut i) = (1.0, 0);
        while i < self.len {
            product *= self.list[i] as f64;
            i += 1;
        }
        product / MARGIN
    }

    /// As few of them as can represent all integers of magnitude up to `bound`, if they are enough.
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

    /// The ring of degree n modulo prime `i`, with as many layers as that has roots for.
    pub const fn shape(&self, i: usize, n: usize, cyclic: bool) -> Shape {
        let (q, log_n, spent) = (self.list[i], n.ilog2(), !cyclic as u32);
        let most = (q - 1).trailing_zeros() - spent;
        let layers = if most < log_n { most } else { log_n };
        Shape {
            q,
            log_n,
            layers,
            root: any_root(q, 1 << (layers + spent)),
            cyclic,
            bits: self.bits,
        }
    }
}
