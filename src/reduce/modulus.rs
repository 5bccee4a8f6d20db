//! Arithmetic on lanes modulo any q from 2 to R − 1: even, composite, or filling its word.
//!
//! The transform keeps lazy values and needs an odd q. The rest of a ring's work takes and returns
//! values in [0, q), and is built on this.

#[cfg(test)]
mod tests;

use core::hint::black_box;

use super::Factor;
use super::lanes::montgomery_multiple;
use crate::Word;
use crate::backend::Lanes;

/// A public modulus, and the vectors to work on. Where q is a constant, the tests on it fold away.
#[derive(Clone, Copy)]
pub struct Modulus<V: Lanes> {
    pub isa: V::Isa,
    pub q: u64,
    /// Whether q ≤ R/2, so that the difference of two residues keeps its sign.
    pub spare_bit: bool,
    /// The position of a lane's top bit, where [`mask`](Self::mask) must hide it.
    top: u32,
}

impl<V: Lanes> Modulus<V> {
    const HAS_MASK_REGISTERS: bool = V::LANES * size_of::<V::Word>() == 64;

    #[inline(always)]
    pub fn new(isa: V::Isa, q: u64) -> Self {
        const { assert!(V::BITS == V::Word::BITS, "the multiplier must see whole words") };
        let top = if Self::HAS_MASK_REGISTERS { black_box(V::BITS - 1) } else { 0 };
        Self { isa, q, top, spare_bit: q <= 1 << (V::BITS - 1) }
    }

    /// Another modulus, from 2 to q, that need not be a constant.
    #[inline(always)]
    pub fn smaller(self, q: u64) -> Self {
        Self { q, ..self }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn splat(self, value: u64) -> V {
        V::splat(self.isa, value)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn load(self, words: &[V::Word]) -> V {
        V::load(self.isa, words)
    }

    /// All ones in the lanes whose top bit is set.
    ///
    /// With AVX-512 the compiler would move a mask that it knows into a mask register, and might put
    /// that on a load, whose time can depend on it. It does not know a shift by a hidden amount.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn mask(self, x: V) -> V {
        if Self::HAS_MASK_REGISTERS {
            self.splat(0).sub(x.shift_right(self.top))
        } else {
            x.sign_mask()
        }
    }

    /// All ones where a < b, for a in [0, q) and b in [0, q].
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn less(self, a: V, b: V) -> V {
        self.mask(if self.spare_bit { a.sub(b) } else { a.below(b) })
    }

    /// a − b mod q, for a in [0, q) and b in [0, q].
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn sub(self, a: V, b: V) -> V {
        if self.spare_bit {
            a.sub(b).add_if_negative(self.splat(self.q))
        } else {
            a.sub(b).add(self.less(a, b).and(self.splat(self.q)))
        }
    }

    /// a + b mod q, for a and b in [0, q).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn add(self, a: V, b: V) -> V {
        self.sub(a, self.splat(self.q).sub(b))
    }

    /// −a mod q, for a in [0, q).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn neg(self, a: V) -> V {
        self.sub(self.splat(0), a)
    }

    /// The signed value in (−q/2, q/2] of a residue.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn center(self, a: V) -> V {
        a.sub(self.less(self.splat(self.q >> 1), a).and(self.splat(self.q)))
    }

    /// The residue of a signed value of magnitude at most q/2.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn uncenter(self, a: V) -> V {
        let q = self.splat(self.q);
        if self.spare_bit { a.add_if_negative(q) } else { a.add(self.mask(a).and(q)) }
    }

    /// Shoup's estimate of ⌊x·w/q⌋ for any word x, and the low word of the remainder that it leaves.
    ///
    /// Write w·R = w′·q + e and x·w′ = estimate·R + f. Then the remainder is (f·q + x·e)/R, with
    /// e < q and f < R. So it is below q + x·q/R < 2q, and the estimate is short by at most 1.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shoup_estimate(self, x: V, w: Factor) -> (V, V) {
        let estimate = x.mul_high(self.splat(w.precomputed));
        (estimate, x.mul_low(self.splat(w.value)).sub(estimate.mul_low(self.splat(self.q))))
    }

    /// ⌊x·w/q⌋ and x·w mod q, for any word x.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn shoup_divide(self, x: V, w: Factor) -> (V, V) {
        let q = self.splat(self.q);
        let (estimate, remainder) = self.shoup_estimate(x, w);
        let (more, less) = (estimate.add(self.splat(1)), remainder.sub(q));
        if self.spare_bit {
            return (more.add(self.mask(less)), less.add_if_negative(q));
        }
        // The sign does not fit, but f shows it: remainder − q is below f·q/R if it is not negative,
        // and else wraps to at least f·q/R + R − q, which is above f.
        let negative = self.mask(x.mul_low(self.splat(w.precomputed)).below(less));
        (more.add(negative), less.add(negative.and(q)))
    }

    /// ⌊x/q⌋ and x mod q, for any word x. `reciprocal` is the factor 1.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn barrett_divide(self, x: V, reciprocal: Factor) -> (V, V) {
        self.shoup_divide(x, Factor { value: 1, ..reciprocal })
    }

    /// x·y/R mod q, for an odd q and x and y in [0, q). `q_inverse` is q⁻¹ mod R.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn montgomery_mul(self, x: V, y: V, q_inverse: V) -> V {
        self.sub(x.mul_high(y), montgomery_multiple(x.mul_low(y), self.splat(self.q), q_inverse))
    }

    /// x·w mod q, for any word x.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn shoup_mul(self, x: V, w: Factor) -> V {
        self.shoup_divide(x, w).1
    }

    /// x·w/q to the nearest integer, halves up, for x in [0, q).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn shoup_round(self, x: V, w: Factor) -> V {
        // For x < q ≤ R/2 the estimate's remainder is below 3q/2, so one comparison still rounds.
        let (quotient, remainder) =
            if self.spare_bit { self.shoup_estimate(x, w) } else { self.shoup_divide(x, w) };
        quotient.sub(self.less(self.splat((self.q - 1) >> 1), remainder))
    }

    /// Σ xᵢ·wᵢ mod q, for any words xᵢ. The first factor must be 1.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn shoup_sum(self, x: &[V], w: &[Factor]) -> V {
        let mut sum = self.splat(0);
        // Remainders below 2q each can share one reduction if their sum fits the word.
        let lazy = x.len() > 1 && self.q.saturating_mul(x.len() as u64) <= 1 << (V::BITS - 1);
        for i in 0..x.len() {
            sum = if lazy {
                sum.add(self.shoup_estimate(x[i], w[i]).1)
            } else {
                self.add(self.shoup_mul(x[i], w[i]), sum)
            };
        }
        if lazy { self.shoup_mul(sum, w[0]) } else { sum }
    }
}

/// `a` where `mask` is all ones, and `b` where it is zero.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn select<V: Lanes>(mask: V, a: V, b: V) -> V {
    b.xor(mask.and(a.xor(b)))
}
