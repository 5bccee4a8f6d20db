//! Unsigned arithmetic for q < R/2, after Harvey.
//!
//! Let `half` be the largest multiple of q below R/2. Values stay below 2·`half`, and the one
//! reduction between layers is a conditional subtraction of `half`. Small means below 2q and below
//! `half`.
//!
//! | q | `half` | Reductions in a butterfly |
//! |---|---|---|
//! | below R/8 | 4q or more | One, in some layers or in none |
//! | up to R/4 | 2q or 3q | One |
//! | up to R/2 | q | Two, since the twiddled value needs one as well |
//!
//! A 52-bit multiplier ignores the top 12 bits of a lane, so they are left *loose*, to fill with
//! carries until the end. That saves one instruction in nine. But reducing a loose value takes a mask,
//! which is slow, so a q above R/4 clears those bits in each product.

use super::{Arithmetic, Bundle, Kind};
use crate::backend::{Bits, Isa};
use crate::ntt::setup::Setup;
use crate::reduce::Factor;
use crate::reduce::lanes::{
    barrett_reduce, barrett_reduce_by_shift, montgomery_reduce, shoup_mul, shoup_mul_rough,
};
use crate::word::max_value;

#[derive(Clone, Copy)]
pub struct Lazy<V: Bits> {
    isa: V::Isa,
    q: V,
    minus_q: V,
    twice_q: V,
    q_inverse: V,
    /// ⌊R/q⌋.
    reciprocal: V,
    /// How many times q goes into `half`.
    room: u64,
    /// The multiple of q that bounds a twiddled value.
    twiddled: V,
    /// Whether the forward transform starts with `drift`, and so needs no offsets later.
    drifts: bool,
    // From the schedule.
    half: V,
    drift: V,
    shift: u32,
    forward: u32,
    inverse: u32,
    operand: bool,
    product: bool,
}

impl<V: Bits> Lazy<V> {
    /// Whether `half` is sure to be q: smaller 16-bit primes are signed.
    const NO_ROOM: bool = V::BITS == 16;

    /// Whether small means canonical.
    #[inline(always)]
    fn has_one_spare_bit(&self) -> bool {
        Self::NO_ROOM || self.room == 1
    }

    /// Whether values have unspecified bits above the multiplier's.
    #[inline(always)]
    fn is_loose(&self) -> bool {
        V::BITS == 52 && self.room > 1
    }

    /// Subtracts m where the result is not negative. The values must not be loose.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn subtract<const C: usize>(&self, mut x: Bundle<V>, m: V) -> Bundle<V> {
        each!(i < C => x[i] = step!(self.isa, x[i].sub(m).add_if_negative(m)));
        x
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add(&self, x: V, y: V) -> V {
        step!(self.isa, x.add(y))
    }

    /// Adds `half` to the negative values, of which none is below −`half`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn raise<const C: usize>(&self, mut x: Bundle<V>) -> Bundle<V> {
        if self.is_loose() {
            each!(i < C => x[i] = x[i].add_if_top(self.half));
        } else {
            each!(i < C => x[i] = step!(self.isa, x[i].add_if_negative(self.half)));
        }
        x
    }

    /// The factor as this multiplier needs it: 64-bit quotients are stored rotated.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn unrotated(w: Factor<V>) -> Factor<V> {
        if const { V::BITS == 64 } {
            Factor { value: w.value, precomputed: w.precomputed.rotate_left_12() }
        } else {
            w
        }
    }

    /// x·w, below `twiddled`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn twiddle<const C: usize>(&self, mut x: Bundle<V>, w: &Bundle<Factor<V>>) -> Bundle<V> {
        let (zero, minus_q) = (V::splat(self.isa, 0), self.minus_q);
        // A rough quotient is cheaper, but leaves up to 4q.
        if const { V::ROUGH } && self.room > 1 {
            each!(i < C => x[i] = step!(self.isa, shoup_mul_rough(zero, x[i], Self::unrotated(w[i]), minus_q)));
        } else {
            each!(i < C => x[i] = step!(self.isa, shoup_mul(zero, x[i], Self::unrotated(w[i]), minus_q)));
        }
        if const { !V::ROUGH } {
            return self.make_small::<C>(x);
        }
        if self.room < 4 { self.subtract::<C>(x, self.half) } else { x }
    }

    /// Values below 2q, made small.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn make_small<const C: usize>(&self, x: Bundle<V>) -> Bundle<V> {
        if self.has_one_spare_bit() { self.subtract::<C>(self.trim::<C>(x), self.q) } else { x }
    }

    /// Clears the bits above the multiplier's.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn trim<const C: usize>(&self, mut x: Bundle<V>) -> Bundle<V> {
        if const { V::BITS == 52 } {
            each!(i < C => x[i] = x[i].and(V::splat(self.isa, max_value(52))));
        }
        x
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn barrett(&self, x: V) -> V {
        step!(self.isa, barrett_reduce(x, self.reciprocal, self.minus_q))
    }

    /// At most x·y/R + q.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn montgomery(&self, x: V, y: V) -> V {
        // In two steps, since one would be too long for the compiler to inline.
        let (low, high) = step!(self.isa, (x.mul_low(y), x.mul_high(y).add(self.q)));
        step!(self.isa, montgomery_reduce(low, high, self.q, self.q_inverse))
    }
}

impl<V: Bits> Arithmetic for Lazy<V> {
    type V = V;
    type Word = V::Word;
    type Isa = V::Isa;
    const KIND: Kind = Kind::Lazy;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn new(isa: V::Isa, setup: &Setup) -> Self {
        let (q, schedule) = (setup.shape.q, &setup.radix(V::BITS).schedule);
        let (room, one) = (schedule.room, setup.one.precomputed);
        Self {
            isa,
            q: V::splat(isa, q),
            minus_q: V::splat(isa, q.wrapping_neg()),
            twice_q: V::splat(isa, 2 * q),
            q_inverse: V::splat(isa, setup.form.residues.q_inverse),
            reciprocal: V::splat(isa, if V::BITS == 64 { one.rotate_left(12) } else { one }),
            room,
            twiddled: V::splat(isa, q * room.min(if V::ROUGH { 4 } else { 2 })),
            drifts: schedule.drift != 0,
            half: V::splat(isa, q * room),
            drift: V::splat(isa, schedule.drift),
            shift: schedule.shift,
            forward: schedule.forward,
            inverse: schedule.inverse,
            operand: schedule.operand,
            product: schedule.product,
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn reduce<const C: usize>(&self, mut x: Bundle<V>) -> Bundle<V> {
        if const { Self::NO_ROOM } || self.room <= 2 && !self.is_loose() {
            return self.subtract::<C>(x, self.half);
        }
        if const { V::BITS != 52 } && self.shift != 0 {
            each!(i < C => x[i] = step!(self.isa, barrett_reduce_by_shift(x[i], self.shift, self.minus_q)));
        } else {
            each!(i < C => x[i] = self.barrett(x[i]));
        }
        x
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul_twiddle<const C: usize>(&self, x: Bundle<V>, w: &Bundle<Factor<V>>) -> Bundle<V> {
        let x = self.twiddle::<C>(x, w);
        if const { V::ROUGH } && self.room > 2 { self.subtract::<C>(x, self.twice_q) } else { x }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn canonical<const C: usize>(&self, x: Bundle<V>) -> Bundle<V> {
        if self.has_one_spare_bit() { x } else { self.subtract::<C>(self.trim::<C>(x), self.q) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sub_mod(&self, a: V, b: V) -> V {
        a.sub(b).add_if_negative(self.q)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn start(&self, x: V) -> V {
        // Every later value descends from such an x, so this one offset keeps them all positive.
        if const { Self::NO_ROOM } { x } else { self.add(x, self.drift) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn butterflies<const C: usize>(
        &self,
        [mut x, y]: [Bundle<V>; 2],
        w: &Bundle<Factor<V>>,
        layer: u32,
    ) -> [Bundle<V>; 2] {
        let mut y = self.twiddle::<C>(y, w);
        if self.forward >> layer & 1 == 1 {
            if self.is_loose() {
                let minus_half = V::splat(self.isa, 0).sub(self.half);
                each!(i < C => x[i] = x[i].add_if_top(minus_half));
            } else {
                x = self.subtract::<C>(x, self.half);
            }
        }
        if Self::NO_ROOM || !self.drifts {
            // The offset goes on x, which does not wait for the product.
            each!(i < C => (x[i], y[i]) = step!(self.isa, (x[i].add(y[i]), x[i].add(self.twiddled).sub(y[i]))));
        } else {
            each!(i < C => (x[i], y[i]) = step!(self.isa, (x[i].add(y[i]), x[i].sub(y[i]))));
        }
        [x, y]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sum_and_difference<const C: usize>(
        &self,
        [mut x, mut y]: [Bundle<V>; 2],
        layer: u32,
    ) -> [Bundle<V>; 2] {
        // Subtracting `half` from y both keeps the difference positive and starts the reduction.
        if self.inverse >> layer & 1 == 1 {
            each!(i < C => y[i] = step!(self.isa, y[i].sub(self.half)));
            each!(i < C => (x[i], y[i]) = step!(self.isa, (x[i].add(y[i]), x[i].sub(y[i]))));
            x = self.raise::<C>(x);
        } else {
            each!(i < C => (x[i], y[i]) = step!(self.isa, (x[i].add(y[i]), x[i].sub(y[i].sub(self.half)))));
        }
        [x, y]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn twiddle_difference<const C: usize>(&self, x: Bundle<V>, w: &Bundle<Factor<V>>) -> Bundle<V> {
        self.twiddle::<C>(x, w)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn before_product<const C: usize>(&self, [x, y]: [Bundle<V>; 2]) -> [Bundle<V>; 2] {
        if self.operand { [self.reduce::<C>(x), self.reduce::<C>(y)] } else { [x, y] }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul<const C: usize>(&self, mut x: Bundle<V>, y: Bundle<V>) -> Bundle<V> {
        each!(i < C => x[i] = self.montgomery(x[i], y[i]));
        self.make_small::<C>(x)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn after_product<const C: usize>(&self, x: Bundle<V>) -> Bundle<V> {
        if self.product { self.subtract::<C>(self.trim::<C>(x), self.half) } else { x }
    }
}
