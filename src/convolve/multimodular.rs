//! Multimodular products: choosing the CRT primes, and reconstructing the result from its residues.

use alloc::vec;
use alloc::vec::Vec;

use super::basis::Basis;
use super::layout::{Layout, MAX_LOG_N, Sizes};
use crate::backend::{self, Isa, Kernel};
use crate::lift::{Coefficient, Crt, Primes};
use crate::zetas::{is_prime, mul_mod};
use crate::{Error, Word};

/// The order of the roots that the largest negacyclic transform needs.
const ORDER: u64 = 2 << MAX_LOG_N;

// Either set can represent sums up to 2^175, and no coefficient reaches MAX_LEN·2^126 = 2^151.
const NARROW: Primes = Primes::largest(32, ORDER);
const WIDE: Primes = Primes::largest(64, ORDER);

/// The primes of a modular product, in the narrowest words that hold them.
#[derive(Clone)]
pub struct Multimodular {
    basis: AnyBasis,
    crt: Crt,
    /// Whether the modulus needs 64-bit lanes.
    wide: bool,
}

#[derive(Clone)]
enum AnyBasis {
    U16(Basis<u16>),
    U32(Basis<u32>),
    U64(Basis<u64>),
}

impl Multimodular {
    /// For a product modulo `max` + 1, or `None` if schoolbook is faster. The second factor's
    /// magnitudes may be limited to `small`.
    // Not inlined, so that the machine code shows its divisions to be of public values.
    #[inline(never)]
    pub fn new(sizes: Sizes, max: u64, small: Option<u64>, kept: bool) -> Option<Self> {
        let magnitudes = [max.div_ceil(2), small.unwrap_or(max.div_ceil(2))];
        let bound = sizes.short() as f64 * magnitudes[0] as f64 * magnitudes[1] as f64;
        let (mut primes, mut layout) = general(sizes, bound, kept)?;
        let bits = (max.ilog2() + 1).next_power_of_two().max(16);

        // A prime modulus may have the roots itself. If it has too few for one transform, shorter
        // ones on pieces may still be faster.
        let own = sizes.layout(1, kept, max.trailing_zeros()).filter(|own| {
            own.cost(kept) <= layout.cost(kept) * primes.as_slice().len() as u64
                && max.checked_add(1).is_some_and(is_prime)
        });
        if let Some(own) = own {
            (primes, layout) = (Primes::own(bits, max + 1), own);
        } else if kept {
            // Searching for better primes pays only if they are kept. Primes of 16, 32 and 64 bits
            // take times in the ratio 2 : 5 : 7.
            let time = |set: &Primes| set.as_slice().len() * [2, 5, 7][set.bits as usize / 32];
            let widths = [16, 32].into_iter().filter(|&width| width == 32 || bits == 16);
            // Few primes of 16 bits have many roots, but one product is as fast with blocks of two.
            let order =
                |width: u32| layout.order() >> u32::from(width == 16 && layout.pieces == [1, 1]);
            let found =
                widths.filter_map(|width| Primes::quickest(width, order(width), [bound; 2]));
            primes = found.chain([primes]).min_by_key(time).unwrap_or(primes);
        }

        let len = sizes.product;
        let basis = match primes.bits {
            16 => AnyBasis::U16(Basis::new(&primes, len, layout, [max; 2], magnitudes, kept)),
            32 => AnyBasis::U32(Basis::new(&primes, len, layout, [max; 2], magnitudes, kept)),
            _ => AnyBasis::U64(Basis::new(&primes, len, layout, [max; 2], magnitudes, kept)),
        };
        Some(Self { basis, crt: Crt::new(&primes, max, bits.max(primes.bits)), wide: bits == 64 })
    }

    #[cfg_attr(not(debug_assertions), inline)]
    pub fn multiply(&self, factors: [&[u64]; 2]) -> Vec<u64> {
        self.run(Unsigned(factors))
    }

    /// Does `product` with the words of these primes, and the lanes that their residues combine in.
    #[inline]
    pub fn run<P: Product>(&self, product: P) -> P::Output {
        match &self.basis {
            AnyBasis::U16(basis) => product.run::<u16, _>(basis, &self.crt),
            AnyBasis::U32(basis) if !self.wide => product.run::<u32, _>(basis, &self.crt),
            AnyBasis::U32(basis) => product.run::<u64, _>(basis, &self.crt),
            AnyBasis::U64(basis) => product.run::<u64, _>(basis, &self.crt),
        }
    }
}

/// A product of some type of coefficient.
pub trait Product {
    type Output;

    /// `U` holds both the primes and the modulus.
    fn run<U: Word, W: Word>(self, basis: &Basis<W>, crt: &Crt) -> Self::Output;
}

struct Unsigned<'a>([&'a [u64]; 2]);

impl Product for Unsigned<'_> {
    type Output = Vec<u64>;

    fn run<U: Word, W: Word>(self, basis: &Basis<W>, crt: &Crt) -> Vec<u64> {
        combined::<U, _, _, _>(basis, crt, self.0, |x| x)
    }
}

/// Primes of 30 bits, or of 50 where those are fewer and a 52-bit multiplier makes them cheap.
fn general(sizes: Sizes, bound: f64, kept: bool) -> Option<(Primes, Layout)> {
    let [narrow, wide] = [NARROW, WIDE].map(|set| set.enough(bound).expect("each set is enough"));
    let count = narrow.as_slice().len();
    let layout = sizes.layout(count, kept, ORDER.ilog2())?;
    // Beyond the cache, memory traffic dominates, and the wide primes need more of it.
    let fewer = wide.as_slice().len() < count && layout.n <= 1 << 18 && backend::dispatch(HasIfma);
    Some((if fewer { wide } else { narrow }, layout))
}

/// Whether the active back end has a 52-bit multiplier.
struct HasIfma;

impl Kernel<u64> for HasIfma {
    type Output = bool;
    const IFMA: bool = true;

    fn run<I: Isa>(self, _: I) -> bool {
        I::IFMA
    }
}

/// `finish` of each coefficient of the product, reconstructed in lanes of `U`.
fn combined<U: Word, W: Word, C: Coefficient, T: Copy + Default>(
    basis: &Basis<W>,
    crt: &Crt,
    factors: [&[C]; 2],
    finish: impl Fn(u64) -> T,
) -> Vec<T> {
    let rows = basis.residues(factors);
    let mut product = vec![T::default(); basis.len];
    crt.combine::<U, W, T>(&rows, basis.stride(), &mut product, finish);
    product
}

/// For public data: the exact product of `factors` of at most those `magnitudes`, whose own
/// coefficients are at most `bound`. `None` if schoolbook is faster.
#[cfg_attr(not(debug_assertions), inline)]
pub fn exact(
    sizes: Sizes,
    factors: [&[i64]; 2],
    magnitudes: [u64; 2],
    bound: f64,
) -> Option<Result<Vec<i128>, Error>> {
    let (primes, layout) = general(sizes, bound, false)?;
    // Values are read modulo a power of two: that of the CRT primes' word, if it holds them.
    let max = magnitudes
        .map(|most| if primes.bits == 32 && most >> 31 == 0 { u32::MAX.into() } else { u64::MAX });
    let len = sizes.product;
    Some(if primes.bits == 32 {
        exact_by(
            &Basis::<u32>::new(&primes, len, layout, max, magnitudes, false),
            &primes,
            factors,
            bound,
        )
    } else {
        exact_by(
            &Basis::<u64>::new(&primes, len, layout, max, magnitudes, false),
            &primes,
            factors,
            bound,
        )
    })
}

fn exact_by<W: Word>(
    basis: &Basis<W>,
    primes: &Primes,
    factors: [&[i64]; 2],
    bound: f64,
) -> Result<Vec<i128>, Error> {
    // The bounds are rounded, so they must stay well within the types.
    if bound < 0.999 * i64::MAX as f64 {
        let crt = Crt::new(primes, u64::MAX, 64);
        return Ok(combined::<u64, W, i64, i128>(basis, &crt, factors, |x| i128::from(x as i64)));
    }

    // The formula of `Crt`, modulo 2^128, which no lane holds.
    let (rows, list) = (basis.residues(factors), primes.as_slice());
    let product_without = |skipped: u64| {
        list.iter().filter(|&&p| p != skipped).fold(1u128, |x, &p| x.wrapping_mul(p.into()))
    };
    let weights: Vec<(u128, f64)> =
        list.iter().map(|&p| (product_without(p), 1.0 / p as f64)).collect();
    let whole = product_without(0);
    let coefficient = |j: usize| {
        let (mut sum, mut k) = (0u128, 0.5);
        for (i, &(weight, reciprocal)) in weights.iter().enumerate() {
            let y: u64 = rows[i * basis.stride() + j].into();
            sum = sum.wrapping_add(weight.wrapping_mul(y.into()));
            k += y as i64 as f64 * reciprocal;
        }
        sum.wrapping_sub(whole.wrapping_mul((k as u32).into())) as i128
    };
    let product: Vec<i128> = (0..basis.len).map(coefficient).collect();
    if bound < 0.999 * i128::MAX as f64 {
        return Ok(product);
    }
    // A term that wrapped is off by t·2^128 with 0 < |t| < MAX_LEN < p, so it is wrong mod p.
    let (p, factor) = (list[0], Crt::factor(primes, 0));
    let wrapped =
        |(&x, &y): (&i128, &W)| mul_mod(x.rem_euclid(p.into()) as u64, factor, p) != y.into();
    match product.iter().zip(rows.iter()).position(wrapped) {
        Some(index) => Err(Error::Overflow { index }),
        None => Ok(product),
    }
}
