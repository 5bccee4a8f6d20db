//! Discrete Gaussian noise: draws from a table, and sums of them for a wide σ.
//!
//! A draw compares 63 random bits with every entry of a table of tail probabilities. That takes
//! time in proportion to σ, so above σ = 24 a coefficient is x₀ + k·x₁ + k²·x₂ + …, of draws with a
//! smaller σ₀. Its variance is σ₀²·(1 + k² + k⁴ + …).
//!
//! Such a sum is still Gaussian. Let y be one with σ′ ≥ σ₀. Then x₀ + k·y = z has the probability
//! ρ(z)·Σ_y exp(−(y − c)²/2s²), for a centre c that depends on z, and s ≥ σ₀/√(k² + 1). By Poisson
//! summation that sum is the same for every c, up to a factor 1 ± 2.01·exp(−2π²s²). We keep s ≥
//! 1.6, where this is 1 ± 2^−71.

mod table;

use core::fmt;

use crate::backend::{self, Bits, Isa, Kernel};
use crate::ring::{Poly, Ring};
use crate::wide::mul_64_low;
use crate::wipe::wipe;
use crate::{Error, xof};

/// The largest σ₀. Its tail falls below 2^−64 within the table.
const MAX_BASE: f64 = 24.0;
/// The smallest s allowed; see the module's comment.
const SMOOTHING: f64 = 1.6;
/// The draws that are made at a time.
const DRAWS: usize = 64;

/// The distribution on the integers in which x has a weight of exp(−x²/2σ²).
///
/// Making one computes a table of 2 KiB, so keep it, or make it a constant. σ is public.
///
/// A coefficient's statistical distance from the exact distribution is below 2^−56 for σ up to 24,
/// and below 2^−51 for any σ. That of an element is at most n times as much.
///
/// ```
/// use lattice_ntt::{Gaussian, Poly, rings::Falcon512};
///
/// let noise = Gaussian::new(3.2)?;
/// let e = Poly::<Falcon512>::sample_gaussian(&noise, b"32 secret bytes belong here");
/// assert!((4000..6500).contains(&e.squared_norm())); // about n·σ² = 5243
/// # Ok::<(), lattice_ntt::Error>(())
/// ```
#[derive(Clone)]
pub struct Gaussian {
    sigma: f64,
    /// The number of draws in a coefficient.
    terms: u32,
    /// k.
    radix: u32,
    /// Entry j is 2^63 times the probability that a draw's magnitude is more than j.
    tails: [u64; table::LEN],
    /// The number of entries that are not zero.
    len: usize,
}

impl Gaussian {
    /// The distribution with this σ, which is √(2π) times smaller than the width s of some papers.
    ///
    /// # Errors
    ///
    /// [`Error::Sigma`] unless σ is from 0.5 to 2^48.
    pub const fn new(sigma: f64) -> Result<Self, Error> {
        if sigma.is_nan() || sigma < 0.5 || sigma > (1u64 << 48) as f64 {
            return Err(Error::Sigma { bits: sigma.to_bits() });
        }
        let (terms, radix) = fewest_terms(sigma);
        let tails = table::tails(sigma, variance_factor(terms, radix));
        let mut len = 0;
        while tails[len] != 0 {
            len += 1;
        }
        Ok(Self { sigma, terms, radix, tails, len })
    }
}

/// 1 + k² + k⁴ + …, or `u128::MAX` if that is less.
const fn variance_factor(terms: u32, k: u32) -> u128 {
    let (mut sum, mut term): (u128, u32) = (0, 0);
    while term < terms {
        sum = sum.saturating_mul((k * k) as u128).saturating_add(1);
        term += 1;
    }
    sum
}

/// The fewest draws that make up σ, and the k that gives them the shortest table.
///
/// The search ends: k = 2 allows σ₀ from 3.6 to 24, and one more term divides σ₀ by at most √5.
const fn fewest_terms(sigma: f64) -> (u32, u32) {
    let mut terms = 1;
    loop {
        let mut k = (MAX_BASE / SMOOTHING) as u32;
        while k >= 2 {
            let variance = sigma * sigma / variance_factor(terms, k) as f64;
            let smooth = terms == 1 || variance >= SMOOTHING * SMOOTHING * (k * k + 1) as f64;
            if smooth && variance <= MAX_BASE * MAX_BASE {
                return (terms, k);
            }
            k -= 1;
        }
        terms += 1;
    }
}

impl fmt::Debug for Gaussian {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Gaussian").field("sigma", &self.sigma).finish_non_exhaustive()
    }
}

/// Makes a signed draw from each 8 bytes: the lowest bit is its sign, and the others are compared.
struct Draw<'a> {
    tails: &'a [u64],
    bytes: &'a [u8; 8 * DRAWS],
    draws: &'a mut [u64; DRAWS],
}

impl Kernel<u64> for Draw<'_> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<I: Isa>(self, isa: I) {
        isa.enter(inlined!(move || self.on::<I::Vector<u64>>(isa)));
    }
}

impl Draw<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn on<V: Bits<Word = u64>>(self, isa: V::Isa) {
        for at in (0..const { DRAWS / V::LANES }).map(|i| i * V::LANES) {
            let bits = V::unpack(isa, self.bytes, at, 64);
            let (uniform, negative) = (bits.shift_right(1), bits.shift_left(63).sign_mask());
            let mut minus = V::splat(isa, 0);
            for &tail in self.tails {
                minus = minus.add(uniform.sub(V::splat(isa, tail)).sign_mask());
            }
            negative.sub(minus.xor(negative)).store(&mut self.draws[at..]);
        }
    }
}

impl<R: Ring> Poly<R> {
    /// Discrete Gaussian noise, modulo q, from SHAKE256 of a secret seed. It rejects nothing.
    #[must_use]
    pub fn sample_gaussian(gaussian: &Gaussian, seed: &[u8]) -> Self {
        let (mut stream, tails) = (xof::shake256(&[seed]), &gaussian.tails[..gaussian.len]);
        let (mut bytes, mut draws, mut used) = ([0; 8 * DRAWS], [0; DRAWS], DRAWS);
        let out = Self::from_fn(|_| {
            (0..gaussian.terms).fold(0, |sum: i64, _| {
                if used == DRAWS {
                    stream.read(&mut bytes);
                    backend::dispatch(Draw { tails, bytes: &bytes, draws: &mut draws });
                    used = 0;
                }
                used += 1;
                mul_64_low(sum as u64, gaussian.radix.into()).wrapping_add(draws[used - 1]) as i64
            })
        });
        wipe(&mut bytes);
        wipe(&mut draws);
        out
    }
}

#[cfg(test)]
mod tests;
