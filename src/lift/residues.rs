//! From coefficients to their residues modulo a CRT prime.

use crate::Word;
use crate::backend::{Bits, Lanes, MAX_LANES, window, window_mut};
use crate::reduce::Factor;
use crate::reduce::lanes::{shoup_mul, subtract_if_fits};
use crate::reduce::modulus::Modulus;
use crate::reduce::sweep::{Sweep, Variable, overlapping, sweep};
use crate::word::{Sealed, max_value};

/// An integer type that holds a coefficient.
pub trait Coefficient: Copy {
    /// Its value modulo 2^64.
    fn to_bits(self) -> u64;
}

impl<W: Word> Coefficient for W {
    #[inline(always)]
    fn to_bits(self) -> u64 {
        self.into()
    }
}

impl Coefficient for i64 {
    #[inline(always)]
    fn to_bits(self) -> u64 {
        self as u64
    }
}

/// The map from values modulo some m to residues modulo a prime p. The upper half of the values
/// stand for negative integers, which quarters the largest product.
///
/// A value that is wider than the CRT prime's word is split in two. Its sign is detected from the
/// high part.
#[derive(Clone, Copy, Debug)]
pub struct Lift {
    p: u64,
    /// The bits of the low part.
    shift: u32,
    /// The largest high part of a value that is not negative.
    largest: u64,
    /// The weights of the low and the high part.
    weights: [Factor; 2],
    /// m mod p, which a negative value is too large by.
    excess: u64,
    /// p − m, which is all that a negative value needs if no magnitude reaches p.
    shortcut: Option<u64>,
}

impl Lift {
    /// For values up to `max` = m − 1, which stand for integers of at most that `magnitude`.
    /// p's word has `bits` bits, and m has at most twice as many.
    pub const fn new(max: u64, magnitude: u64, p: u64, bits: u32) -> Self {
        let shift = (max.ilog2() + 1).saturating_sub(bits);
        let high = ((1u128 << shift) % p as u128) as u64;
        let near = shift == 0 && magnitude < p;
        Self {
            p,
            shift,
            largest: (max / 2) >> shift,
            weights: [Factor::shoup_for_width(1, p, bits), Factor::shoup_for_width(high, p, bits)],
            excess: ((max as u128 + 1) % p as u128) as u64,
            shortcut: if near { Some(p.wrapping_sub(max).wrapping_sub(1)) } else { None },
        }
    }

    /// Sets `residues` to those of `values` and then to zeros.
    #[inline]
    pub fn apply<C: Coefficient, W: Word>(&self, values: &[C], residues: &mut [W]) {
        let (residues, zeros) = residues.split_at_mut(values.len());
        sweep(
            Variable { q: self.p, most_lanes: values.len() },
            Lifting { lift: self, values, residues },
        );
        if !zeros.is_empty() {
            zeros.fill(W::default());
        }
    }

    /// The residues of the first `LANES` values.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn vector<C: Coefficient, V: Lanes>(&self, p: Modulus<V>, values: &[C]) -> V {
        let (word, bits): (V, u32) = (part(p.isa, values, 0), V::Word::BITS);
        let wide = const { size_of::<C>() > size_of::<V::Word>() } && self.shift > 0;
        let high = if wide {
            // Only a constant start becomes a shuffle. The shift may be a whole word.
            let upper: V = part(p.isa, values, const { V::Word::BITS % 64 });
            upper.shift_left(bits - self.shift).xor(word.shift_right(self.shift - 1).shift_right(1))
        } else {
            word
        };
        let (zero, largest) = (p.splat(0), p.splat(self.largest));
        if let Some(offset) = self.shortcut {
            return high.add_if_below(largest, high, p.splat(offset));
        }
        // Only a CRT prime gets here, and four times that fits its word.
        let (minus_p, twice_p) = (p.splat(self.p.wrapping_neg()), p.splat(2 * self.p));
        let times = inlined!(|sum: V, x: V, w: Factor| shoup_mul(sum, x, w.splat(p.isa), minus_p));
        let mut sum = times(zero, high, self.weights[1]);
        if wide {
            let low = word.and(p.splat(max_value(self.shift)));
            sum = subtract_if_fits(times(sum, low, self.weights[0]), twice_p);
        }
        let sum = sum.add_if_below(largest, high, p.splat(self.p - self.excess));
        subtract_if_fits(subtract_if_fits(sum, twice_p), p.splat(self.p))
    }
}

/// A word of each value, from bit `first` on. The compiler makes a shuffle of the loop.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn part<C: Coefficient, V: Lanes>(isa: V::Isa, values: &[C], first: u32) -> V {
    let (values, mut words) = (&values[..V::LANES], [V::Word::default(); MAX_LANES]);
    for lane in 0..V::LANES {
        words[lane] = V::Word::truncate(values[lane].to_bits() >> first);
    }
    V::load(isa, &words)
}

struct Lifting<'a, C, W> {
    lift: &'a Lift,
    values: &'a [C],
    residues: &'a mut [W],
}

impl<C: Coefficient, W: Word> Sweep<W> for Lifting<'_, C, W> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = W>>(self, p: Modulus<V>) {
        let lift = *self.lift;
        for at in overlapping::<V>(self.values.len()) {
            let residues = lift.vector(p, window(self.values, at, V::LANES));
            residues.store(window_mut(self.residues, at, V::LANES));
        }
    }
}
