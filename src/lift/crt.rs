//! From residues back to coefficients, by the Chinese remainder theorem.
//!
//! Let P be the product of the primes p_i, and y_i ≡ x·(P/p_i)⁻¹ mod p_i. If |x| < P/2, then
//!
//! x = Σ y_i·(P/p_i) − k·P, where k is the integer nearest to Σ y_i/p_i.
//!
//! The sum can be taken modulo anything, so no number as large as P is ever formed. The factors
//! (P/p_i)⁻¹ cost nothing, since an inverse transform ends with a multiplication anyway.

use core::marker::PhantomData;

use super::primes::{MAX_PRIMES, Primes};
use super::residues::part;
use crate::Word;
use crate::backend::{Bits, window, window_mut};
use crate::reduce::Factor;
use crate::reduce::modulus::Modulus;
use crate::reduce::sweep::{Sweep, Variable, sweep};
use crate::zetas::{inverse_mod, mul_mod};

/// The constants of that formula, for sums in lanes that hold both the primes and the modulus.
#[derive(Clone, Copy, Debug)]
pub struct Crt {
    count: usize,
    /// The modulus minus one.
    max: u64,
    /// P/p_i.
    weights: [Factor; MAX_PRIMES],
    /// −P.
    minus_product: Factor,
    /// 1/p_i in fixed point.
    reciprocals: [u64; MAX_PRIMES],
    /// The low bits that a residue loses before it is multiplied by that.
    dropped: u32,
}

/// The fractional bits of Σ y_i/p_i. Each term is short by less than 2^−11, and the sum by less
/// than the 1/400 that the primes' margin leaves.
const fn point(bits: u32) -> u32 {
    if bits == 64 { 48 } else { 12 }
}

impl Crt {
    /// For results modulo `max` + 1, summed in lanes of `bits` bits.
    pub const fn new(primes: &Primes, max: u64, bits: u32) -> Self {
        let (list, zero) = (primes.as_slice(), Factor { value: 0, precomputed: 0 });
        // Lanes of 64 bits take a plain product of 32 bits by 32, and narrower ones a high product.
        // The reciprocal fits since a CRT prime of 32 bits is above 2^16.
        let dropped = if bits == 64 { (list[0].ilog2() + 1).saturating_sub(30) } else { 0 };
        let scale = point(bits) + if bits == 64 { dropped } else { bits };
        let mut crt = Self {
            count: list.len(),
            max,
            weights: [zero; MAX_PRIMES],
            minus_product: weight(max, list, list.len(), max, bits),
            reciprocals: [0; MAX_PRIMES],
            dropped,
        };
        let mut i: usize = 0;
        while i < list.len() {
            crt.weights[i] = weight(1, list, i, max, bits);
            crt.reciprocals[i] = ((1u128 << scale) / list[i] as u128) as u64;
            i += 1;
        }
        crt
    }

    /// (P/p_i)⁻¹ mod p_i, which the residues of row `i` must already be multiplied by.
    pub const fn factor(primes: &Primes, i: usize) -> u64 {
        let list = primes.as_slice();
        inverse_mod(weight(1, list, i, list[i] - 1, 64).value, list[i])
    }

    /// Sets `output` to `finish` of the coefficients whose y_i are in `rows`, `stride` apart.
    ///
    /// `U` is the word of the lanes.
    #[inline]
    pub fn combine<U: Word, W: Word, T: Copy>(
        &self,
        rows: &[W],
        stride: usize,
        output: &mut [T],
        finish: impl Fn(u64) -> T,
    ) {
        let extent = Variable { q: self.max.wrapping_add(1), most_lanes: output.len() };
        sweep(
            extent,
            Combining { crt: self, rows, stride, output, finish, lanes: PhantomData::<U> },
        );
    }
}

/// `first` times all the primes but number `skipped`, modulo `max` + 1.
const fn weight(first: u64, primes: &[u64], skipped: usize, max: u64, bits: u32) -> Factor {
    let (mut value, mut i) = (first, 0);
    while i < primes.len() {
        if i != skipped {
            value = match max.checked_add(1) {
                Some(modulus) => mul_mod(value, primes[i], modulus),
                None => value.wrapping_mul(primes[i]),
            };
        }
        i += 1;
    }
    if is_mask(max) {
        Factor { value, precomputed: 0 }
    } else {
        Factor::shoup_for_width(value, max + 1, bits)
    }
}

/// Whether the modulus `max` + 1 is a power of two.
#[inline(always)]
const fn is_mask(max: u64) -> bool {
    max & max.wrapping_add(1) == 0
}

struct Combining<'a, U, W, T, F> {
    crt: &'a Crt,
    rows: &'a [W],
    stride: usize,
    output: &'a mut [T],
    finish: F,
    lanes: PhantomData<U>,
}

impl<U: Word, W: Word, T: Copy, F: Fn(u64) -> T> Sweep<U> for Combining<'_, U, W, T, F> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = U>>(self, q: Modulus<V>) {
        let Self { crt, rows, stride, output, finish, .. } = self;
        // Four vectors share each load of the constants. At the end they may overlap.
        for first in (0..output.len().div_ceil(4 * V::LANES)).map(|i| 4 * i * V::LANES) {
            let mut starts = [0; 4];
            each!(j < 4 => starts[j] = (first + j * V::LANES).min(output.len() - V::LANES));
            let vectors = combine_vectors(crt, q, rows, stride, starts);
            each!(j < 4 => {
                let targets = window_mut(output, starts[j], V::LANES).iter_mut();
                for (target, &word) in targets.zip(&vectors[j].to_array()) {
                    *target = finish(word.into());
                }
            });
        }
    }
}

/// The formula, for the `LANES` residues at each of `starts` in each row.
#[cfg_attr(not(debug_assertions), inline(always))]
fn combine_vectors<W: Word, V: Bits>(
    crt: &Crt,
    q: Modulus<V>,
    rows: &[W],
    stride: usize,
    starts: [usize; 4],
) -> [V; 4] {
    let add_terms = inlined!(|sums: &mut [V; 4], y: [V; 4], w: Factor| if is_mask(crt.max) {
        each!(j < 4 => sums[j] = sums[j].add_low_product(y[j], q.splat(w.value)).and(q.splat(crt.max)));
    } else {
        each!(j < 4 => sums[j] = q.add(sums[j], q.shoup_mul(y[j], w)));
    });
    let (mut sums, mut k) = ([q.splat(0); 4], [q.splat(1 << (point(V::BITS) - 1)); 4]);
    let terms = crt.weights[..crt.count].iter().zip(&crt.reciprocals);
    for (i, (&weight, &reciprocal)) in terms.enumerate() {
        let mut y = sums;
        each!(j < 4 => y[j] = part(q.isa, window(rows, i * stride + starts[j], V::LANES), 0));
        add_terms(&mut sums, y, weight);
        each!(j < 4 => k[j] = if const { V::BITS == 64 } {
            let low = q.splat(u32::MAX.into());
            k[j].add_low_product(y[j].shift_right(crt.dropped).and(low), q.splat(reciprocal).and(low))
        } else {
            k[j].add(y[j].mul_high(q.splat(reciprocal)))
        });
    }
    each!(j < 4 => k[j] = k[j].shift_right(point(V::BITS)));
    add_terms(&mut sums, k, crt.minus_product);
    sums
}
