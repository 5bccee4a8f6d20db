//! The helper primes, and the way back from their residues.
//!
//! Let P be the product of the primes p_i, and y_i ≡ x·(P/p_i)⁻¹ mod p_i. If |x| < P/2, then
//!
//! x = Σ y_i·(P/p_i) − k·P, where k is the integer nearest to Σ y_i/p_i.
//!
//! The sum can be taken modulo anything, so no number as large as P is ever formed, and the y_i
//! need not be reduced.

use alloc::vec::Vec;
use core::num::Wrapping;
use core::ops::{Add, Mul};

use super::layout::{Layout, MAX_LOG_N, Sizes};
use super::modulus::Modulus;
use super::residues::{Helper, Operand, Scratch};
use crate::backend::{self, Isa, Kernel, Lanes};
use crate::zetas::{inverse_mod, is_primitive, mul_mod, pow_mod, previous_prime};
use crate::{Error, Plan, Word};

/// The order of the roots that the largest negacyclic transform needs.
const ORDER: u64 = 2 << MAX_LOG_N;

/// A prime, and a root of unity of order [`ORDER`].
type Prime = (u64, u64);

// Either set multiplies to more than 2^176, and no coefficient reaches MAX_LEN·2^128 = 2^153.
const NARROW: [Prime; 6] = primes_below(1 << 30);
const WIDE: [Prime; 4] = primes_below(1 << 50);

/// The fractional bits of Σ y_i/p_i. That sum is at most 24, and comes out within 2^−23.
const POINT: u32 = 58;
/// P/|x| is at least this, which leaves room for that error and for the rounding of the bound.
const MARGIN: f64 = 2.001;
/// How many coefficients are put together at a time.
const RUN: usize = 32;

const fn primes_below<const N: usize>(mut p: u64) -> [Prime; N] {
    let mut primes: [Prime; N] = [(0, 0); N];
    let mut i: usize = 0;
    while i < N {
        p = previous_prime(p, ORDER).expect("there are enough such primes");
        let mut x: u64 = 2;
        while !is_primitive(pow_mod(x, p / ORDER, p), ORDER, p) {
            x += 1;
        }
        primes[i] = (p, pow_mod(x, p / ORDER, p));
        i += 1;
    }
    primes
}

/// As few of `primes` as tell apart all integers of magnitude up to `bound`.
fn enough(primes: &[Prime], bound: f64) -> &[Prime] {
    let (mut count, mut product): (usize, f64) = (1, primes[0].0 as f64);
    while product < MARGIN * bound {
        product *= primes[count].0 as f64;
        count += 1;
    }
    &primes[..count]
}

/// Whether a 50-bit prime costs little more than a 30-bit one on the active back end.
struct WideIsCheap;

impl Kernel for WideIsCheap {
    type Output = bool;

    fn run<I: Isa>(self, isa: I) -> bool {
        isa.ifma().is_some() || (I::Vector::<u32>::LANES == 1 && usize::BITS == 64)
    }
}

/// The helper primes of one product, in either width.
#[derive(Clone)]
pub enum Helpers {
    Narrow(Basis<u32>),
    Wide(Basis<u64>),
}

impl Helpers {
    /// For coefficients of magnitude up to `bound`, which are wanted modulo `modulus` or else
    /// exactly. `None` if schoolbook is faster.
    pub fn new(
        sizes: Sizes,
        bound: f64,
        modulus: Option<&Modulus>,
        kept: bool,
    ) -> Result<Option<Self>, Error> {
        let (narrow, wide): (&[Prime], &[Prime]) = (enough(&NARROW, bound), enough(&WIDE, bound));
        let Some(layout) = sizes.layout(narrow.len(), kept) else { return Ok(None) };
        Ok(Some(if wide.len() < narrow.len() && backend::dispatch(WideIsCheap) {
            Self::Wide(Basis::new(wide, sizes, layout, modulus)?)
        } else {
            Self::Narrow(Basis::new(narrow, sizes, layout, modulus)?)
        }))
    }

    pub fn modular(&self, factors: [Operand; 2], modulus: Modulus) -> Vec<u64> {
        match self {
            Self::Narrow(basis) => basis.modular(factors, modulus),
            Self::Wide(basis) => basis.modular(factors, modulus),
        }
    }

    pub fn exact(&self, factors: [Operand; 2], bound: f64) -> Result<Vec<i128>, Error> {
        match self {
            Self::Narrow(basis) => basis.exact(factors, bound),
            Self::Wide(basis) => basis.exact(factors, bound),
        }
    }
}

/// Helper primes of one width, and the constants of the formula above.
#[derive(Clone)]
pub struct Basis<W: Word> {
    sizes: Sizes,
    layout: Layout,
    helpers: Vec<Helper<W>>,
    /// For each prime, P/p_i and the fixed-point 1/p_i.
    weights: Vec<(u128, u32)>,
    /// −P. Like P/p_i it is taken modulo the modulus, or else 2^128.
    minus_product: u128,
}

impl<W: Word> Basis<W> {
    /// Without these low bits, a residue of at most 4p fits 32 bits.
    const DROPPED: u32 = if W::BITS == 64 { 20 } else { 0 };

    fn new(
        primes: &[Prime],
        sizes: Sizes,
        layout: Layout,
        modulus: Option<&Modulus>,
    ) -> Result<Self, Error> {
        let times = |x: u128, p: u64| match modulus {
            Some(modulus) => modulus.mul_add(x as u64, p, 0).into(),
            None => x.wrapping_mul(p.into()),
        };
        let minus_one: u128 = modulus.map_or(u128::MAX, |modulus| modulus.max.into());
        let minus_product: u128 = primes.iter().map(|&(p, _)| p).fold(minus_one, times);
        let (mut helpers, mut weights): (Vec<Helper<W>>, Vec<(u128, u32)>) = Default::default();
        for &(p, root) in primes {
            let order: u64 = (layout.n as u64) << u32::from(layout.negacyclic);
            let root: W = W::truncate(pow_mod(root, ORDER / order, p));
            let plan: Plan<W> = if layout.negacyclic {
                Plan::negacyclic_with_root(W::truncate(p), layout.n, root)?
            } else {
                Plan::cyclic_with_root(W::truncate(p), layout.n, root)?
            };
            let others = || primes.iter().map(|&(other, _)| other).filter(|&other| other != p);
            let cofactor: u64 = others().fold(1, |x, other| mul_mod(x, other, p));
            helpers.push(Helper::new(plan, inverse_mod(cofactor, p)));
            let reciprocal: u128 = (1 << (POINT + Self::DROPPED)) / u128::from(p);
            weights.push((others().fold(1, times), reciprocal as u32));
        }
        Ok(Self { sizes, layout, helpers, weights, minus_product })
    }

    fn modular(&self, factors: [Operand; 2], modulus: Modulus) -> Vec<u64> {
        let mut rows: Scratch<W> = self.residues(factors);
        if modulus.value().is_power_of_two() {
            self.combine(rows.words(), |weight| weight as u64, move |sum| sum & modulus.max)
        } else {
            // The terms are below 2^52·2^64, so their sum does not wrap.
            self.combine(rows.words(), |weight| weight, move |sum| modulus.reduce(sum))
        }
    }

    fn exact(&self, factors: [Operand; 2], bound: f64) -> Result<Vec<i128>, Error> {
        let mut rows: Scratch<W> = self.residues(factors);
        let product: Vec<i128> = self.combine(rows.words(), |weight| weight, |sum| sum as i128);
        if MARGIN * bound < u128::MAX as f64 {
            return Ok(product);
        }
        // A term that wrapped is off by t·2^128 with 0 < |t| < MAX_LEN < p, so it is wrong mod p.
        let (p, constant): (u64, u64) = (self.helpers[0].prime(), self.helpers[0].constant());
        let wrapped = |(&x, &y): (&i128, &W)| {
            mul_mod(x.rem_euclid(p.into()) as u64, constant, p) != y.into() % p
        };
        match product.iter().zip(&*rows.words()).position(wrapped) {
            Some(index) => Err(Error::Overflow { index }),
            None => Ok(product),
        }
    }

    /// The length of a row of residues.
    fn stride(&self) -> usize {
        self.sizes.product.next_multiple_of(RUN)
    }

    /// A row of y_i for each prime, followed by spent scratch.
    fn residues(&self, [a, b]: [Operand; 2]) -> Scratch<W> {
        let Self { sizes, layout, helpers, .. } = self;
        let factors: [Operand; 2] = if a.values.len() < b.values.len() { [b, a] } else { [a, b] };
        let len: usize = helpers.len() * self.stride();
        let mut all: Scratch<W> = Scratch::new(len + Helper::<W>::scratch_len(sizes, layout));
        let (rows, scratch): (&mut [W], &mut [W]) = all.words().split_at_mut(len);
        for (helper, row) in helpers.iter().zip(rows.chunks_exact_mut(self.stride())) {
            helper.multiply(factors, sizes.wrap, layout.piece, &mut row[..sizes.product], scratch);
        }
        all
    }

    /// `finish` of each x, which is summed in the type that `narrow` gives the weights.
    fn combine<T: Sum, O>(
        &self,
        rows: &[W],
        narrow: impl Fn(u128) -> T,
        finish: impl Fn(T) -> O,
    ) -> Vec<O> {
        backend::dispatch(Combine { basis: self, rows, narrow, finish })
    }
}

/// `u64` or `u128`.
trait Sum: Copy + From<u64> {
    fn mul_add(self, weight: Self, y: u64) -> Self;
}

impl<T: Copy + From<u64>> Sum for T
where
    Wrapping<T>: Add<Output = Wrapping<T>> + Mul<Output = Wrapping<T>>,
{
    #[inline(always)]
    fn mul_add(self, weight: T, y: u64) -> T {
        (Wrapping(self) + Wrapping(weight) * Wrapping(y.into())).0
    }
}

/// Plain loops, which are a kernel so that the compiler may vectorise them for each back end.
struct Combine<'a, W: Word, N, F> {
    basis: &'a Basis<W>,
    rows: &'a [W],
    narrow: N,
    finish: F,
}

impl<W: Word, T: Sum, O, N: Fn(u128) -> T, F: Fn(T) -> O> Kernel for Combine<'_, W, N, F> {
    type Output = Vec<O>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<I: Isa>(self, _: I) -> Vec<O> {
        let Self { basis, rows, narrow, finish } = self;
        let mut product: Vec<O> = Vec::with_capacity(basis.stride());
        for start in (0..basis.stride()).step_by(RUN) {
            let mut sums: [T; RUN] = [0.into(); RUN];
            let mut quotients: [u64; RUN] = [1 << (POINT - 1); RUN];
            for (i, &(weight, reciprocal)) in basis.weights.iter().enumerate() {
                let row: &[W] = &rows[i * basis.stride() + start..][..RUN];
                for j in 0..RUN {
                    let y: u64 = row[j].into();
                    let top: u32 = (y >> Basis::<W>::DROPPED) as u32;
                    sums[j] = sums[j].mul_add(narrow(weight), y);
                    quotients[j] = quotients[j].mul_add(reciprocal.into(), top.into());
                }
            }
            for (sum, quotient) in sums.iter_mut().zip(quotients) {
                *sum = sum.mul_add(narrow(basis.minus_product), quotient >> POINT);
            }
            product.extend(sums.iter().map(|&sum| finish(sum)));
        }
        product.truncate(basis.sizes.product);
        product
    }
}
