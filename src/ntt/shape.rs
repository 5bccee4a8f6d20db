//! A ring's parameters, checked, and the number of layers in its transform.

use super::suggest::suggestions;
use crate::Error;
use crate::backend::WIDEST_SIGNED;
use crate::zetas::{is_prime, is_primitive, smallest_root};

/// The most terms that an incomplete transform leaves in a block.
pub const MAX_BLOCK: usize = 32;

/// The most layers that a transform has.
pub const MAX_LAYERS: usize = 24;

/// The kind of arithmetic that a ring uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Signed,
    Lazy,
    Strict,
}

/// A checked ring and its root of unity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub q: u64,
    pub log_n: u32,
    /// The number of butterfly layers: as many as q has roots for.
    pub layers: u32,
    pub root: u64,
    /// x^n − 1 rather than x^n + 1.
    pub cyclic: bool,
    /// The width of the word that holds a coefficient.
    pub bits: u32,
}

impl Shape {
    /// Checks a ring whose degree may be up to `limit`, and finds its root unless one is given.
    pub const fn new(
        q: u64,
        n: usize,
        root: Option<u64>,
        cyclic: bool,
        bits: u32,
        limit: usize,
    ) -> Result<Self, Error> {
        if n > limit {
            return Err(Error::TooLarge { what: "n", size: n, limit });
        }
        if n < 2 || !n.is_power_of_two() {
            return Err(Error::Parameter {
                what: "n",
                value: n as u128,
                expected: "a power of two, at least 2",
            });
        }
        // A negacyclic transform needs roots of twice the order, so one factor of two in q − 1 is
        // spent.
        let spent = !cyclic as u32;
        let complete = (n as u64) << spent;
        if !is_prime(q) {
            let ([below, above], nearest) = suggestions(q, complete, bits);
            return Err(Error::NotPrime { q, below, above, nearest });
        }
        if q == 2 {
            return Err(Error::Parameter { what: "q", value: 2, expected: "an odd prime" });
        }
        let log_n = n.ilog2();
        let most = (q - 1).trailing_zeros() - spent;
        let layers = if most < log_n { most } else { log_n };
        if n >> layers > MAX_BLOCK {
            let ([below, above], nearest) = suggestions(q, complete, bits);
            let max_n = MAX_BLOCK << layers;
            return Err(Error::TooFewRoots { q, n, max_n, below, above, nearest });
        }
        let order: u64 = 1 << (layers + spent);
        let root = match root {
            Some(root) if is_primitive(root, order, q) => root,
            given => {
                let smallest = smallest_root(q, order);
                match given {
                    Some(root) => return Err(Error::NotPrimitive { root, q, order, smallest }),
                    None => smallest,
                }
            }
        };
        Ok(Self { q, log_n, layers, root, cyclic, bits })
    }

    /// The arithmetic that suits q.
    #[inline(always)]
    pub const fn kind(&self) -> Kind {
        match (self.bits, self.q) {
            // For q = 3 the Barrett constant is too large for `Lanes::mul_round`.
            (16, 3) => Kind::Strict,
            (..=WIDEST_SIGNED, q) if q >> (self.bits - 2) == 0 => Kind::Signed,
            _ if self.q >> (self.bits - 1) == 0 => Kind::Lazy,
            _ => Kind::Strict,
        }
    }

    /// The width of the narrowest multiplier that supports q: the word's, or IFMA's 52 bits.
    #[inline(always)]
    pub const fn narrowest_multiplier(&self) -> u32 {
        if self.bits == 64 && self.q >> 51 == 0 { 52 } else { self.bits }
    }

    /// The degree.
    #[inline(always)]
    pub const fn n(&self) -> usize {
        1 << self.log_n
    }

    /// The number of terms in a block of the transform.
    #[inline(always)]
    pub const fn block(&self) -> usize {
        1 << (self.log_n - self.layers)
    }

    /// The most lanes with which the ring fills so many `pairs` of vectors and has a block for
    /// each.
    #[inline(always)]
    pub const fn most_lanes(&self, pairs: usize) -> usize {
        let (filled, blocks) = (self.n() >> (pairs.ilog2() + 1), 1 << self.layers);
        if filled < blocks { filled } else { blocks }
    }

    /// Whether a product can multiply blocks in registers, and scale in the inverse's last layer.
    #[inline(always)]
    pub const fn fuses(&self) -> bool {
        self.block() <= 2 && self.layers > 0
    }
}
