//! A transform of length 3m, from the negacyclic ones of lengths 2m and m.
//!
//! A product c = c₀ + c₁·x^m + c₂·x^2m is known from its residues modulo two coprime polynomials:
//!
//! ```text
//! modulo x^2m + 1     u₀ + u₁·x^m     u₀ = c₀ − c₂,  u₁ = c₁
//! modulo x^m + 1      v               v = c₀ − c₁ + c₂
//! ```
//!
//! That takes only sums, and no cube root of unity.

use crate::Word;
use crate::backend::{Bits, window, window_mut};
use crate::reduce::modulus::Modulus;
use crate::reduce::sweep::{Sweep, Variable, sweep};

/// Turns c₀, c₁ of a factor of at most 2m terms into u₀, u₁, v.
pub fn split<W: Word>(words: &mut [W], m: usize, p: u64) {
    sweep(Variable { q: p, most_lanes: m }, Thirds::<W, false> { words, m });
}

/// Turns u₀, u₁, v into twice c₀, c₁, c₂. The inverse transforms halve them beforehand, for free.
pub fn join<W: Word>(words: &mut [W], m: usize, p: u64) {
    sweep(Variable { q: p, most_lanes: m }, Thirds::<W, true> { words, m });
}

struct Thirds<'a, W, const JOIN: bool> {
    words: &'a mut [W],
    m: usize,
}

impl<W: Word, const JOIN: bool> Sweep<W> for Thirds<'_, W, JOIN> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = W>>(self, p: Modulus<V>) {
        let (first, rest) = self.words.split_at_mut(self.m);
        let (second, rest) = rest.split_at_mut(self.m);
        let third = window_mut(rest, 0, self.m);
        for at in (0..self.m / V::LANES).map(|i| i * V::LANES) {
            let u0 = p.load(window(first, at, V::LANES));
            let u1 = p.load(window(second, at, V::LANES));
            let third = window_mut(third, at, V::LANES);
            if JOIN {
                let sum = p.add(p.load(third), u1);
                p.add(sum, u0).store(window_mut(first, at, V::LANES));
                p.add(u1, u1).store(window_mut(second, at, V::LANES));
                p.sub(sum, u0).store(third);
            } else {
                p.sub(u0, u1).store(third);
            }
        }
    }
}
