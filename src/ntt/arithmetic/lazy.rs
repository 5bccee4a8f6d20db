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
//! A 52-bit multiplier ignores the top 12 bits of a lane, so they are left to fill with carries
//! until the end. That saves one instruction in nine.

use super::{Arithmetic, Bundle, Kind};
use crate::backend::{Bits, Isa};
use crate::ntt::setup::Setup;
use crate::reduce::Factor;
use crate::reduce::lanes::{
    add_if_negative, barrett_reduce, barrett_reduce_by_shift, montgomery_reduce, shoup_mul,
    shoup_mul_rough, subtract_if_fits,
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
    /// Whether the lanes have unspecified bits above the multiplier's.
    const LOOSE: bool = V::BITS == 52;
    /// Whether `half` is sure to be q: smaller 16-bit primes are signed.
    const NO_ROOM: bool = V::BITS == 16;

    /// Whether small means canonical.
    #[inline(always)]
    fn has_one_spare_bit(&self) -> bool {
        Self::NO_ROOM || self.room == 1
    }

    /// Subtracts m where the result is not negative.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn subtract<const C: usize>(&self, mut x: Bundle<V>, m: V) -> Bundle<V> {
        each!(i < C => x[i] = step!(self.isa, subtract_if_fits(x[i], m)));
        x
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add(&self, x: V, y: V) -> V {
        step!(self.isa, x.add(y))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_and_sub(&self, x: V, y: V) -> (V, V) {
        step!(self.isa, (x.add(y), x.sub(y)))
    }

    /// (x + y, x − y), with the sum below `half` if `REDUCE`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn inverse_step<const REDUCE: bool>(&self, x: V, y: V) -> (V, V) {
        step!(self.isa, {
            // Subtracting `half` from y both keeps the difference positive and starts the
            // reduction.
            let lowered = y.sub(self.half);
            (
                if REDUCE { add_if_negative(x.add(lowered), self.half) } else { x.add(y) },
                x.sub(lowered),
            )
        })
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

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shoup(&self, x: V, w: Factor<V>) -> V {
        step!(self.isa, shoup_mul(V::splat(self.isa, 0), x, Self::unrotated(w), self.minus_q))
    }

    /// x·w, below `twiddled`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn twiddle<const C: usize>(&self, mut x: Bundle<V>, w: &Bundle<Factor<V>>) -> Bundle<V> {
        // A rough quotient is cheaper, but leaves up to 4q.
        if const { V::ROUGH } && self.room > 1 {
            each!(i < C => x[i] = step!(self.isa, shoup_mul_rough(V::splat(self.isa, 0), x[i], Self::unrotated(w[i]), self.minus_q)));
        } else {
            each!(i < C => x[i] = self.shoup(x[i], w[i]));
        }
        if const { Self::LOOSE } && self.room == 1 {
            each!(i < C => x[i] = self.canonical(x[i]));
            return x;
        }
        let too_large = if V::ROUGH { self.room < 4 } else { self.has_one_spare_bit() };
        if too_large { self.subtract::<C>(x, self.half) } else { x }
    }

    /// Values below 2q, made small.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn make_small<const C: usize>(&self, x: Bundle<V>) -> Bundle<V> {
        if self.has_one_spare_bit() { self.subtract::<C>(x, self.q) } else { x }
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
        if const { Self::LOOSE } {
            each!(i < C => x[i] = self.barrett(x[i]));
            return self.make_small::<C>(x);
        }
        if const { Self::NO_ROOM } || self.room <= 2 {
            return self.subtract::<C>(x, self.half);
        }
        if self.shift != 0 {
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
    fn canonical(&self, x: V) -> V {
        if const { Self::NO_ROOM } {
            return x;
        }
        step!(self.isa, {
            let x =
                if const { Self::LOOSE } { x.and(V::splat(self.isa, max_value(52))) } else { x };
            self.sub_mod(x, self.q)
        })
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
            if const { Self::LOOSE } {
                let minus_half = V::splat(self.isa, 0).sub(self.half);
                each!(i < C => x[i] = x[i].add_if_top(minus_half));
            } else {
                x = self.subtract::<C>(x, self.half);
            }
        }
        each!(i < C => (x[i], y[i]) = self.add_and_sub(x[i], y[i]));
        if Self::NO_ROOM || !self.drifts {
            each!(i < C => y[i] = self.add(y[i], self.twiddled));
        }
        [x, y]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sum_and_difference<const C: usize>(
        &self,
        [mut x, mut y]: [Bundle<V>; 2],
        layer: u32,
    ) -> [Bundle<V>; 2] {
        if self.inverse >> layer & 1 == 1 {
            each!(i < C => (x[i], y[i]) = self.inverse_step::<true>(x[i], y[i]));
        } else {
            each!(i < C => (x[i], y[i]) = self.inverse_step::<false>(x[i], y[i]));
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
        if self.product { self.subtract::<C>(x, self.half) } else { x }
    }
}
