//! The lengths of a product, and the cheapest way to cut it into transforms.

use super::MAX_LEN;
use crate::Error;

/// The largest transform is 2^22 terms. Longer factors are cut into pieces.
pub const MAX_LOG_N: u32 = 22;

// Rough times in tenths of a cycle, measured with AVX-512. They only have to rank the choices.
/// One term of a schoolbook sum.
const SCHOOLBOOK: u64 = 20;
/// For each CRT prime and term of a transform: one layer, all that is done once around the layers,
/// one product of transforms, and the tables.
const LAYER: u64 = 3;
const AROUND: u64 = 15;
const POINTWISE: u64 = 12;
const TABLE: u64 = 70;
/// That product again, once the scratch has more words than a cache holds.
const UNCACHED: u64 = 40;
const CACHE: usize = 1 << 19;
/// For each CRT prime: starting a transform, and deriving its constants.
const START: u64 = 1000;
const PLAN: u64 = 50_000;

/// How the product wraps around: not at all, or with x^n = 1 or x^n = −1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wrap {
    Linear,
    Cyclic,
    Negacyclic,
}

/// The lengths of two factors and of their product.
#[derive(Clone, Copy, Debug)]
pub struct Sizes {
    pub factors: [usize; 2],
    pub product: usize,
    pub wrap: Wrap,
}

/// How a product maps onto transforms.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// The length of a transform: 2^k, or for a product in one piece [3·2^k](super::thirds).
    pub n: usize,
    /// Both factors are cut into pieces of this many terms.
    pub piece: usize,
    /// How many pieces the long and the short factor have.
    pub pieces: [usize; 2],
    pub wrap: Wrap,
}

impl Layout {
    /// Whether the transform's ring is the product's own. If not, it holds a linear product.
    #[inline(always)]
    pub fn is_whole(&self) -> bool {
        self.piece == self.n
    }

    /// The m of a transform of length 3m, or else zero.
    #[inline(always)]
    pub fn third(&self) -> usize {
        self.n - (1 << self.n.ilog2())
    }

    /// The degrees of the rings that make up the transform.
    pub fn degrees(&self) -> impl Iterator<Item = usize> {
        [self.n - self.third(), self.third()].into_iter().filter(|&n| n > 0)
    }

    /// Whether those are modulo x^n − 1.
    pub fn is_cyclic(&self) -> bool {
        self.third() == 0 && (!self.is_whole() || self.wrap == Wrap::Cyclic)
    }

    /// The order of the roots of unity that makes their transforms complete.
    pub fn order(&self) -> u64 {
        ((self.n - self.third()) as u64) << u32::from(!self.is_cyclic())
    }

    /// The words of scratch: a single second factor, or the transforms held of both factors, and
    /// their sum.
    pub fn scratch_len(&self) -> usize {
        if self.pieces == [1, 1] { self.n } else { self.n * (2 * self.pieces[1] + 1) }
    }

    /// The time for each prime.
    pub fn cost(&self, kept: bool) -> u64 {
        let [a, b] = self.pieces.map(|count| count as u64);
        let (n, rings) = (self.n as u64, self.degrees().count() as u64);
        // Splitting and joining thirds counts as one more layer.
        let transform = rings * START + n * (AROUND + LAYER * (u64::from(n.ilog2()) + rings - 1));
        let tables: u64 = if kept { 0 } else { rings * PLAN + n * TABLE };
        let pointwise = if self.scratch_len() > CACHE { UNCACHED } else { POINTWISE };
        (2 * (a + b) - 1) * transform + a * b * n * pointwise + tables
    }
}

impl Sizes {
    /// Unless `wrap` is linear, the two lengths are equal.
    pub fn new(factors @ [a, b]: [usize; 2], wrap: Wrap) -> Result<Self, Error> {
        let product: usize = match wrap {
            _ if a == 0 || b == 0 => 0,
            Wrap::Linear => a.saturating_add(b - 1),
            _ => a,
        };
        if product > MAX_LEN {
            return Err(Error::TooLarge {
                what: "the product's length",
                size: product,
                limit: MAX_LEN,
            });
        }
        Ok(Self { factors, product, wrap })
    }

    pub fn linear(a: usize, b: usize) -> Result<Self, Error> {
        Self::new([a, b], Wrap::Linear)
    }

    /// The shorter factor's length: the most products that one coefficient sums.
    pub fn short(&self) -> usize {
        self.factors[0].min(self.factors[1])
    }

    fn long(&self) -> usize {
        self.factors[0].max(self.factors[1])
    }

    /// The cheapest layout for so many primes with roots of order 2^`twos`, or `None` if
    /// schoolbook is cheaper still. Making the tables counts unless they are `kept`.
    pub fn layout(&self, primes: usize, kept: bool, twos: u32) -> Option<Layout> {
        let schoolbook = self.short() as u64 * self.long() as u64 * SCHOOLBOOK;
        if schoolbook <= 3 * START {
            return None;
        }
        // No transform need be longer than the linear product.
        let longest = (self.short() + self.long()).next_power_of_two().ilog2().max(4);
        (4..=MAX_LOG_N.min(longest))
            .flat_map(|log_n| [Some(self.layout_with(1 << log_n)), self.in_thirds(1 << log_n)])
            .flatten()
            .filter(|layout| layout.order().ilog2() <= twos)
            .map(|layout| (layout.cost(kept).saturating_mul(primes as u64), layout))
            .filter(|&(cost, _)| cost < schoolbook)
            .min_by_key(|&(cost, _)| cost)
            .map(|(_, layout)| layout)
    }

    /// One transform of length 3/2·`piece`, if each factor fits a piece and their product fits it.
    fn in_thirds(&self, piece: usize) -> Option<Layout> {
        let n = piece + piece / 2;
        let fits = self.long() <= piece && self.long() + self.short() - 1 <= n;
        fits.then_some(Layout { n, piece, pieces: [1, 1], wrap: self.wrap })
    }

    fn layout_with(&self, n: usize) -> Layout {
        let whole = self.wrap != Wrap::Linear && self.product == n;
        // The product of two pieces fits the transform, and overlaps only its two neighbours.
        let piece = if whole { n } else { n - self.short().min(n / 2) };
        let pieces = [self.long(), self.short()].map(|len| len.div_ceil(piece));
        Layout { n, piece, pieces, wrap: self.wrap }
    }
}

/// The pairs of coefficients whose products sum to coefficient `k` of the linear product.
pub fn diagonal<'a, T>(a: &'a [T], b: &'a [T], k: usize) -> impl Iterator<Item = (&'a T, &'a T)> {
    let first = (k + 1).saturating_sub(b.len());
    a[first..].iter().zip(b[..=k - first].iter().rev())
}
