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

use super::layout::{Layout, MAX_LOG_N, Sizes, Wrap};
use super::modulus::Modulus;
use super::residues::{Helper, Operand, Scratch};
use crate::backend::{self, Isa, Kernel};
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

/// Whether the active back end has a 52-bit multiplier.
struct HasIfma;

impl Kernel for HasIfma {
    type Output = bool;

    fn run<I: Isa>(self, isa: I) -> bool {
        isa.ifma().is_some()
    }
}

/// The helper primes of one product.
#[derive(Clone)]
pub struct Helpers {
    problem: Problem,
    bases: Bases,
}

/// Primes of 30 bits, or of 50 where those are fewer and a 52-bit multiplier makes them cheap.
#[derive(Clone)]
enum Bases {
    Narrow(Basis<u32>),
    Wide(Basis<u64>),
}

#[derive(Clone, Copy)]
struct Problem {
    len: usize,
    layout: Layout,
    /// No coefficient's magnitude is above this.
    bound: f64,
    /// `None` for an exact product.
    modulus: Option<Modulus>,
}

impl Helpers {
    /// For coefficients of magnitude up to `bound`, which are wanted modulo `modulus` or else
    /// exactly. `None` if schoolbook is faster.
    pub fn new(sizes: Sizes, bound: f64, modulus: Option<Modulus>, kept: bool) -> Option<Self> {
        let narrow = enough(&NARROW, bound).len();
        let layout = sizes.layout(narrow, kept)?;
        let problem = Problem { len: sizes.product, layout, bound, modulus };
        let bases = if enough(&WIDE, bound).len() < narrow && backend::dispatch(HasIfma) {
            Bases::Wide(Basis::new(problem))
        } else {
            Bases::Narrow(Basis::new(problem))
        };
        Some(Self { problem, bases })
    }

    pub fn modular(&self, factors: [Operand; 2], modulus: Modulus) -> Vec<u64> {
        self.either(|x| x.modular(factors, modulus), |x| x.modular(factors, modulus))
    }

    pub fn exact(&self, factors: [Operand; 2]) -> Result<Vec<i128>, Error> {
        self.either(|x| x.exact(factors), |x| x.exact(factors))
    }

    fn either<T>(
        &self,
        narrow: impl Fn(&Basis<u32>) -> Option<T>,
        wide: impl Fn(&Basis<u64>) -> Option<T>,
    ) -> T {
        match &self.bases {
            Bases::Narrow(basis) => narrow(basis),
            // This fails if another back end has been forced since the primes were chosen.
            Bases::Wide(basis) => wide(basis).or_else(|| narrow(&Basis::new(self.problem))),
        }
        .expect("every back end serves the narrow primes")
    }
}

/// Helper primes of one width, and the constants of the formula above.
#[derive(Clone)]
struct Basis<W: Word> {
    problem: Problem,
    helpers: Vec<Helper<W>>,
    /// For each prime, P/p_i and the fixed-point 1/p_i.
    weights: Vec<(u128, u32)>,
    /// −P. Like P/p_i it is taken modulo the modulus, or else 2^128.
    minus_product: u128,
}

impl<W: Word> Basis<W> {
    /// Without these low bits, a residue of at most 4p fits 32 bits.
    const DROPPED: u32 = if W::BITS == 64 { 20 } else { 0 };

    // Apart from its callers, so that the machine code shows these divisions to be of public values.
    #[inline(never)]
    fn new(problem @ Problem { layout, bound, modulus, .. }: Problem) -> Self {
        let primes = enough(if W::BITS == 64 { &WIDE } else { &NARROW }, bound);
        let times = |x: u128, p: u64| match modulus {
            Some(modulus) => modulus.mul_add(x as u64, p, 0).into(),
            None => x.wrapping_mul(p.into()),
        };
        let minus_one = modulus.map_or(u128::MAX, |modulus| modulus.max.into());
        let minus_product = primes.iter().map(|&(p, _)| p).fold(minus_one, times);
        let (mut helpers, mut weights): (Vec<Helper<W>>, Vec<(u128, u32)>) = Default::default();
        for &(p, root) in primes {
            let root = |order: usize| W::truncate(pow_mod(root, ORDER >> order.ilog2(), p));
            let plan = if layout.is_whole() && layout.wrap == Wrap::Negacyclic {
                Plan::negacyclic_with_root(W::truncate(p), layout.n, root(2 * layout.n))
            } else {
                Plan::cyclic_with_root(W::truncate(p), layout.n, root(layout.n))
            }
            .expect("a helper prime has the roots of every layout");
            let others = || primes.iter().map(|&(other, _)| other).filter(|&other| other != p);
            let cofactor = others().fold(1, |x, other| mul_mod(x, other, p));
            helpers.push(Helper::new(plan, inverse_mod(cofactor, p)));
            let reciprocal: u128 = (1 << (POINT + Self::DROPPED)) / u128::from(p);
            weights.push((others().fold(1, times), reciprocal as u32));
        }
        Self { problem, helpers, weights, minus_product }
    }

    fn modular(&self, factors: [Operand; 2], modulus: Modulus) -> Option<Vec<u64>> {
        let mut scratch = self.residues(factors)?;
        let rows = scratch.words();
        Some(if modulus.value().is_power_of_two() {
            backend::dispatch(LowBits { basis: self, rows, finish: |x| x & modulus.max })
        } else {
            // The terms are below 2^52·2^64, so their sum does not wrap.
            (0..self.problem.len).map(|j| modulus.reduce(self.wide_sum(rows, j))).collect()
        })
    }

    fn exact(&self, factors: [Operand; 2]) -> Option<Result<Vec<i128>, Error>> {
        let mut scratch = self.residues(factors)?;
        let rows: &[W] = scratch.words();
        if MARGIN * self.problem.bound < u64::MAX as f64 {
            let finish = |x: u64| i128::from(x as i64);
            return Some(Ok(backend::dispatch(LowBits { basis: self, rows, finish })));
        }
        let product: Vec<i128> =
            (0..self.problem.len).map(|j| self.wide_sum(rows, j) as i128).collect();
        if MARGIN * self.problem.bound < u128::MAX as f64 {
            return Some(Ok(product));
        }
        // A term that wrapped is off by t·2^128 with 0 < |t| < MAX_LEN < p, so it is wrong mod p.
        let (p, constant): (u64, u64) = (self.helpers[0].prime(), self.helpers[0].constant);
        let wrapped = |(&x, &y): (&i128, &W)| {
            mul_mod(x.rem_euclid(p.into()) as u64, constant, p) != y.into() % p
        };
        Some(match product.iter().zip(rows).position(wrapped) {
            Some(index) => Err(Error::Overflow { index }),
            None => Ok(product),
        })
    }

    /// The length of a row of residues.
    #[inline(always)]
    fn stride(&self) -> usize {
        (self.problem.len + RUN - 1) & !(RUN - 1)
    }

    /// A row of y_i for each prime.
    fn residues(&self, [a, b]: [Operand; 2]) -> Option<Scratch<W>> {
        let Problem { len, layout, .. } = &self.problem;
        let factors = if a.len() < b.len() { [b, a] } else { [a, b] };
        let mut rows = Scratch::new(self.helpers.len() * self.stride());
        let mut scratch = Scratch::new(layout.scratch_len());
        for (i, helper) in self.helpers.iter().enumerate() {
            let row = &mut rows.words()[i * self.stride()..][..*len];
            helper.multiply(factors, layout, row, scratch.words())?;
        }
        Some(rows)
    }

    /// The formula's sum for N coefficients from `start` on, in the type that `cut` gives the
    /// weights.
    #[inline(always)]
    fn sums<T, const N: usize>(&self, rows: &[W], start: usize, cut: fn(u128) -> T) -> [T; N]
    where
        T: Copy + From<u64>,
        Wrapping<T>: Add<Output = Wrapping<T>> + Mul<Output = Wrapping<T>>,
    {
        let mul_add =
            |sum: T, w: u128, y: u64| (Wrapping(sum) + Wrapping(cut(w)) * Wrapping(y.into())).0;
        let mut sums: [T; N] = [0.into(); N];
        let mut quotients: [u64; N] = [1 << (POINT - 1); N];
        for (i, &(weight, reciprocal)) in self.weights.iter().enumerate() {
            for (j, &y) in rows[i * self.stride() + start..][..N].iter().enumerate() {
                let top: u64 = u64::from((y.into() >> Self::DROPPED) as u32);
                sums[j] = mul_add(sums[j], weight, y.into());
                quotients[j] = quotients[j].wrapping_add(top.wrapping_mul(reciprocal.into()));
            }
        }
        for j in 0..N {
            sums[j] = mul_add(sums[j], self.minus_product, quotients[j] >> POINT);
        }
        sums
    }

    #[inline(always)]
    fn wide_sum(&self, rows: &[W], j: usize) -> u128 {
        self.sums::<u128, 1>(rows, j, |weight| weight)[0]
    }
}

/// `finish` of each coefficient's low 64 bits. These are plain loops, in a kernel so that the
/// compiler may vectorise them for each back end.
struct LowBits<'a, W: Word, F> {
    basis: &'a Basis<W>,
    rows: &'a [W],
    finish: F,
}

impl<W: Word, T: Copy + Default, F: Fn(u64) -> T> Kernel for LowBits<'_, W, F> {
    type Output = Vec<T>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<I: Isa>(self, _: I) -> Vec<T> {
        let Self { basis, rows, finish } = self;
        let mut product: Vec<T> = Vec::with_capacity(basis.stride());
        while product.len() < basis.stride() {
            let sums: [u64; RUN] = basis.sums(rows, product.len(), |weight| weight as u64);
            let mut run = [T::default(); RUN];
            for (x, &sum) in run.iter_mut().zip(&sums) {
                *x = finish(sum);
            }
            product.extend_from_slice(&run);
        }
        product.truncate(basis.problem.len);
        product
    }
}
