//! Where a transform must reduce, worked out from q by following the worst case.
//!
//! A butterfly's outputs are larger than its inputs. A q that leaves room in the word lets them
//! grow for some layers, or for all, and each reduction left out is a fifth of a butterfly saved.

use super::shape::{Kind, MAX_LAYERS, Shape};
use crate::backend::ROUNDS;
use crate::reduce::lanes::shift_suffices;

/// How many layers' bounds are kept.
const KEPT: usize = if cfg!(debug_assertions) { MAX_LAYERS } else { 0 };

/// The reductions of one ring. Masks and arrays are indexed by layer.
#[derive(Clone, Copy, Debug)]
pub struct Schedule {
    /// The forward layers that first reduce their untwiddled input.
    pub forward: u32,
    /// The inverse layers that reduce their sum.
    pub inverse: u32,
    /// Whether a product must reduce the transforms before it multiplies them.
    pub operand: bool,
    /// Whether it must reduce the block products before the inverse.
    pub product: bool,
    /// How many products of small values can be added to a small one before it must be reduced.
    pub capacity: usize,
    /// How many products, or products of paired blocks, can share one Montgomery reduction.
    pub wide_capacity: usize,
    /// Signed: round(R/2q). Lazy: that of the products in [`products`](crate::reduce::products).
    pub reciprocal: u64,
    /// Lazy: how many times q goes into R/2.
    pub room: u64,
    /// Lazy: an offset that keeps a whole forward transform positive, or zero if none fits.
    pub drift: u64,
    /// Lazy: q's length in bits, if a shift by that gives Barrett's quotient; else zero.
    pub shift: u32,
    /// The largest magnitude that enters each forward and each inverse layer, for debug builds.
    pub bounds: [[u64; KEPT]; 2],
}

impl Schedule {
    /// The schedule for a multiplier of `bits` bits.
    pub const fn new(shape: &Shape, bits: u32) -> Self {
        let mut schedule = Self {
            forward: 0,
            inverse: 0,
            operand: false,
            product: false,
            capacity: usize::MAX,
            // Products of residues sum to less than q·R, as Montgomery reduction needs.
            wide_capacity: min((1 << bits) / shape.q as u128, 1 << 12) as usize,
            reciprocal: 0,
            room: 0,
            drift: 0,
            shift: 0,
            bounds: [[shape.q - 1; KEPT]; 2],
        };
        match shape.kind() {
            Kind::Signed => schedule.follow_signed(shape, bits),
            Kind::Lazy => schedule.follow_lazy(shape, bits),
            Kind::Strict => {}
        }
        schedule
    }

    const fn keep(&mut self, inverse: bool, layer: usize, bound: u128) {
        if cfg!(debug_assertions) {
            self.bounds[inverse as usize][layer] = bound as u64;
        }
    }

    /// Here a bound is the largest magnitude.
    const fn follow_signed(&mut self, shape: &Shape, bits: u32) {
        let (q, limit) = (shape.q as u128, (1 << (bits - 1)) - 1);
        let bound_on = SignedBounds { q, bits };
        self.reciprocal = bound_on.reciprocal() as u64;
        self.capacity = ((limit - q) / bound_on.montgomery(q, q)) as usize;
        self.wide_capacity = min(((limit - q) << bits) / (2 * q * q), 1 << 12) as usize;

        let mut bound = q - 1;
        let mut layer: usize = 0;
        while layer < shape.layers as usize {
            self.keep(false, layer, bound);
            let twiddled = bound_on.twiddled(bound);
            if bound + twiddled > limit {
                self.forward |= 1 << layer;
                bound = bound_on.barrett(bound);
            }
            bound += twiddled;
            layer += 1;
        }

        // In a block of two, one factor of a term is twiddled by γ, and so below q.
        let terms = if shape.block() == 1 { 1 } else { 2 };
        bound = max(bound, q);
        self.operand = terms * bound_on.montgomery(bound, bound) > limit;
        bound = terms * bound_on.montgomery(bound, if self.operand { q } else { bound });
        // The inverse adds two values, so each must stay within half the limit.
        self.product = bound > limit / 2;
        bound = max(q - 1, if self.product { bound_on.barrett(bound) } else { bound });

        while layer > 0 {
            layer -= 1;
            self.keep(true, layer, bound);
            let mut sum = 2 * bound;
            // The last layer multiplies its sum, which reduces it.
            if sum > limit / 2 && layer > 0 {
                self.inverse |= 1 << layer;
                sum = bound_on.barrett(sum);
            }
            bound = max(sum, bound_on.twiddled(2 * bound));
        }
    }

    /// Here values are below their bound. Every reduction subtracts `half`, the largest multiple of
    /// q below R/2.
    const fn follow_lazy(&mut self, shape: &Shape, bits: u32) {
        let (q, layers, radix) = (shape.q as u128, shape.layers as u128, 1u128 << bits);
        let half = radix / 2 / q * q;
        let small = min(2 * q, half);
        let twiddled = min(if bits == 64 { 4 * q } else { 2 * q }, half);
        // A loose lane is reduced where its top bit is set, so it may fill all its bits.
        let limit = if bits == 52 && half > q { radix } else { 2 * half };
        self.room = (half / q) as u64;
        self.reciprocal = ((radix / 2 * if half == q { radix } else { 1 << q.ilog2() }) / q) as u64;
        self.capacity = min(2 * half / small - 1, 1 << 16) as usize;
        // A full sum is the largest value to reduce: 2·`half`, or else far above any transform.
        let full_sum = (self.capacity as u128 + 1) * small;
        if bits != 52 && shift_suffices(shape.q, (full_sum - 1).ilog2() + 1) {
            self.shift = shape.q.ilog2() + 1;
        }

        // Below R/16, an exact Shoup product is below 17q/16.
        let mut drift = (layers + layers.div_ceil(16)) * q;
        if bits == 64 || 16 * (2 * drift + q) > radix {
            drift = layers * twiddled;
        }
        let drifts = half > q && 2 * drift + q <= limit;
        self.drift = if drifts { drift as u64 } else { 0 };

        let mut bound = if drifts { 2 * drift + q } else { q };
        let mut layer: usize = 0;
        while layer < shape.layers as usize {
            self.keep(false, layer, bound - 1);
            if !drifts {
                if bound + twiddled > limit {
                    self.forward |= 1 << layer;
                    bound = limit - half;
                }
                bound += twiddled;
            }
            layer += 1;
        }

        // A Montgomery product is at most x·y/R + q. With both factors small it is small.
        let terms = if shape.block() == 1 { 1 } else { 2 };
        let larger = max(bound, small);
        bound = terms * (larger * larger / radix + q + 1);
        self.operand = bound > min(4 * q, half);
        if self.operand {
            bound = terms * small;
        }
        self.product = bound > half;
        bound = min(bound, half);

        while layer > 0 {
            layer -= 1;
            self.keep(true, layer, bound - 1);
            // The last layer multiplies its sum, which may then be any word.
            if 2 * bound > half && layer > 0 {
                self.inverse |= 1 << layer;
            }
            bound = max(min(2 * bound, half), twiddled);
        }
    }
}

const fn max(a: u128, b: u128) -> u128 {
    if a > b { a } else { b }
}

const fn min(a: u128, b: u128) -> u128 {
    if a < b { a } else { b }
}

/// The largest results of the signed formulas, from the largest magnitudes of their inputs.
struct SignedBounds {
    q: u128,
    bits: u32,
}

impl SignedBounds {
    const fn reciprocal(&self) -> u128 {
        ((1 << (self.bits - 1)) + self.q / 2) / self.q
    }

    const fn montgomery(&self, x: u128, y: u128) -> u128 {
        (x * y + (self.q << (self.bits - 1))) >> self.bits
    }

    /// Montgomery's twiddles are at most q/2. Barrett's product has the bound for twice that.
    const fn twiddled(&self, x: u128) -> u128 {
        self.montgomery(x, if ROUNDS { self.q } else { self.q / 2 })
    }

    const fn barrett(&self, x: u128) -> u128 {
        let error = (self.reciprocal() * self.q).abs_diff(1 << (self.bits - 1));
        ((self.q << (self.bits - 2)) + x * error) >> (self.bits - 1)
    }
}
