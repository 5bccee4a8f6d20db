//! Unsigned arithmetic for q < R/4, after Harvey. Small means in [0, 2q).
//!
//! Each layer takes 2q off where needed, which keeps the forward transform below 4q and the
//! inverse below 2q. If q leaves `ROOM` for a whole transform's growth, no layer reduces at all.
//!
//! A 52-bit multiplier ignores the top 12 bits of a lane, so they are left to fill with carries
//! until the end. That saves one instruction in nine. The forward then takes 2q off wherever bit 51
//! is set, which keeps it below 2^52.

use super::{Arithmetic, Kind, Setup, Shape, Twiddle, assert_bound};
use crate::backend::{Bits, Lanes};
use crate::word::max_value;

#[derive(Clone, Copy)]
pub struct Lazy<'a, V: Lanes, const ROOM: bool> {
    isa: V::Isa,
    q: V,
    twice_q: V,
    minus_q: V,
    /// By how many bits the companions fall short of the word.
    unused_bits: u32,
    setup: &'a Setup,
}

impl Shape {
    /// The bits of R in a companion ⌊w·R/q⌋: those of the 52-bit multiplier, if that can serve q.
    #[inline(always)]
    pub const fn shoup_bits(&self) -> u32 {
        if self.bits == 64 && self.q >> 50 == 0 { 52 } else { self.bits }
    }

    /// Whether a product can run without reductions.
    pub const fn has_room(&self) -> bool {
        // A Montgomery product needs x·y ≤ q·R, and `drift` needs x ≤ R/16.
        let most = 2 * self.drift() as u128 + 1;
        let (q, radix): (u128, u128) = (self.q as u128, 1 << self.shoup_bits());
        most * most * q <= radix
            && 16 * most * q <= radix
            && (self.inverse_entry() * q) << self.layers <= radix
    }

    /// With room, the multiple of q that all the forward layers can add to a value or take from it.
    /// A twiddled x is below q·(1 + x/R), or below 2q if the quotient may be rough.
    #[inline(always)]
    const fn drift(&self) -> u64 {
        (if self.bits == 64 { 2 * self.layers } else { self.layers + self.layers.div_ceil(16) })
            as u64
    }

    /// The multiple of q that bounds a block product. The inverse doubles it in each layer.
    #[inline(always)]
    const fn inverse_entry(&self) -> u128 {
        if self.block() == 1 { 2 } else { 4 }
    }
}

impl<V: Lanes, const ROOM: bool> Lazy<'_, V, ROOM> {
    /// Whether the lanes have bits above the multiplier's, which mean nothing.
    const LOOSE: bool = V::BITS == 52;

    /// [0, 4q) to [0, 2q).
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn halve_range(&self, x: V) -> V {
        let x = x.sub(self.twice_q);
        if const { Self::LOOSE } {
            x.add_if_top(self.twice_q)
        } else {
            x.add_if_negative(self.twice_q)
        }
    }

    /// The same, unless there is room.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn fold(&self, x: V) -> V {
        if ROOM { x } else { self.halve_range(x) }
    }

    #[inline(always)]
    fn assert_below(x: V, y: V, bound: u64) {
        assert_bound(x, bound - 1, |word| word & max_value(V::BITS));
        assert_bound(y, bound - 1, |word| word & max_value(V::BITS));
    }
}

impl<'a, V: Bits, const ROOM: bool> Arithmetic<'a, V::Word> for Lazy<'a, V, ROOM> {
    type V = V;
    const KIND: Kind = Kind::Lazy;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn new(isa: V::Isa, setup: &'a Setup) -> Self {
        let q = setup.shape.q;
        Self {
            isa,
            q: V::splat(isa, q),
            twice_q: V::splat(isa, 2 * q),
            minus_q: V::splat(isa, q.wrapping_neg()),
            unused_bits: setup.shape.bits - setup.shape.shoup_bits(),
            setup,
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn scale(&self, x: V, w: Twiddle<V>) -> V {
        // The companion is ⌊w·R/q⌋, so the quotient is short by at most 1, or 3 if rough.
        let companion = if const { V::BITS == 64 } {
            w.companion.shift_left(self.unused_bits)
        } else {
            w.companion
        };
        let product = V::mul_low_sum(x, w.value, x.mul_high_rough(companion), self.minus_q);
        if const { V::ROUGH } { self.halve_range(product) } else { product }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shrink(&self, x: V) -> V {
        if ROOM || Self::LOOSE {
            self.scale(x, Twiddle::splat(self.isa, self.setup.one))
        } else {
            self.fold(x)
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn finish(&self, x: V) -> V {
        self.sub_canonical(
            if Self::LOOSE { x.and(V::splat(self.isa, max_value(52))) } else { x },
            self.q,
        )
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sub_canonical(&self, a: V, b: V) -> V {
        a.sub(b).add_if_negative(self.q)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn make_room(&self, x: V, _: u32) -> V {
        if Self::LOOSE && !ROOM {
            x.add_if_top(self.minus_q.add(self.minus_q))
        } else {
            self.fold(x)
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn start(&self, x: V) -> V {
        // Every later value descends from such an x, so this one offset keeps them all positive.
        if ROOM {
            x.add(V::splat(self.isa, self.setup.shape.drift() * self.setup.shape.q))
        } else {
            x
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn butterfly(&self, x: V, y: V, w: Twiddle<V>, _: u32) -> (V, V) {
        let (shape, t) = (&self.setup.shape, self.scale(y, w));
        if ROOM {
            Self::assert_below(x.add(t), x.sub(t), (2 * shape.drift() + 1) * shape.q);
            return (x.add(t), x.sub(t));
        }
        Self::assert_below(x, t, if Self::LOOSE { (1 << 52) - 2 * shape.q } else { 2 * shape.q });
        (x.add(t), x.add(self.twice_q).sub(t))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sum_difference(&self, x: V, y: V, layer: u32) -> (V, V) {
        let shape = &self.setup.shape;
        let bound: u64 = shape.q
            * if ROOM { (shape.inverse_entry() as u64) << (shape.layers - 1 - layer) } else { 2 };
        Self::assert_below(x, y, bound);
        // `carry` takes the same 2q off the sum, so the two share this subtraction.
        let offset = if ROOM { V::splat(self.isa, bound) } else { self.twice_q };
        let lowered = y.sub(offset);
        (x.add(lowered).add(offset), x.sub(lowered))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn carry(&self, sum: V, _: u32) -> V {
        self.fold(sum)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul(&self, x: V, y: V) -> V {
        // x·y < q·R, so both high words are below q.
        x.mul_montgomery(y, V::splat(self.isa, self.setup.q_inverse), self.q).add(self.q)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn accumulate(&self, sum: V, product: V) -> V {
        sum.add(product)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn capacity(&self) -> usize {
        // 2q is below 2^(⌊log q⌋ + 2), so this many small values, and one more, fit.
        if ROOM {
            (max_value(self.setup.shape.shoup_bits()) >> (self.setup.shape.q.ilog2() + 2))
                .clamp(1, 1 << 16) as usize
        } else {
            1
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn operands(&self, x: V, y: V) -> (V, V) {
        if Self::LOOSE && !ROOM {
            (x, self.finish(self.shrink(y)))
        } else {
            (self.fold(x), self.fold(y))
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn settle(&self, sum: V) -> V {
        if self.setup.shape.block() == 1 { sum } else { self.fold(sum) }
    }
}
