//! When signed 16-bit lanes must be reduced, worked out from q by following the worst case.

use super::{Kind, Shape};

/// The largest magnitude that a lane holds.
const LIMIT: u64 = i16::MAX as u64;

/// Where the reductions go, and the magnitudes that follow. Arrays and masks are indexed by layer;
/// q < 2^14 has at most 13. Other kinds of arithmetic have no use for it.
#[derive(Clone, Copy, Debug)]
pub struct Schedule {
    /// round(2^15/q).
    pub reciprocal: u64,
    /// The forward layers that first reduce their untwiddled input.
    pub forward: u16,
    /// The inverse layers that reduce their sum.
    pub inverse: u16,
    /// Bounds on what enters each forward layer.
    pub forward_bounds: [u16; 13],
    /// Bounds on what enters each inverse layer.
    pub inverse_bounds: [u16; 13],
    /// Whether a product must reduce one of the two transforms first.
    pub operand: bool,
    /// Whether it must reduce the block products before the inverse.
    pub product: bool,
    /// See [`Arithmetic::capacity`](super::Arithmetic::capacity).
    pub capacity: usize,
}

impl Schedule {
    pub const fn new(shape: &Shape) -> Self {
        let q = shape.q;
        let mut schedule: Self = Self {
            reciprocal: 0,
            forward: 0,
            inverse: 0,
            forward_bounds: [0; 13],
            inverse_bounds: [0; 13],
            operand: false,
            product: false,
            capacity: 0,
        };
        if !matches!(Kind::of(shape), Kind::Signed) {
            return schedule;
        }
        schedule.reciprocal = reciprocal(q);
        schedule.capacity = ((LIMIT - q) / montgomery(q, q, q)) as usize;

        let mut bound = q - 1;
        let mut layer: usize = 0;
        while layer < shape.layers as usize {
            schedule.forward_bounds[layer] = max(bound, barrett(bound, q)) as u16;
            let twiddled = montgomery(bound, q / 2, q);
            if bound + twiddled > LIMIT {
                schedule.forward |= 1 << layer;
                bound = barrett(bound, q);
            }
            bound += twiddled;
            layer += 1;
        }

        // In a block of two, one factor of a term is twiddled by γ, and so below q.
        let terms: u64 = if shape.block() == 1 { 1 } else { 2 };
        schedule.operand = terms * montgomery(bound, max(bound, q), q) > LIMIT;
        bound = terms * montgomery(bound, if schedule.operand { q } else { max(bound, q) }, q);
        // The inverse adds two values, so each must stay within half the limit.
        schedule.product = bound > LIMIT / 2;
        bound = max(q - 1, if schedule.product { barrett(bound, q) } else { bound });

        while layer > 0 {
            layer -= 1;
            schedule.inverse_bounds[layer] = bound as u16;
            let mut sum = 2 * bound;
            if sum > LIMIT / 2 {
                schedule.inverse |= 1 << layer;
                sum = barrett(sum, q);
            }
            bound = max(sum, montgomery(2 * bound, q / 2, q));
        }
        schedule
    }
}

impl Shape {
    /// How many products of signed blocks of two can be summed before one Montgomery reduction.
    /// Zero for any other shape.
    pub const fn paired_capacity(&self) -> usize {
        if self.block() != 2 || !matches!(Kind::of(self), Kind::Signed) {
            return 0;
        }
        (((LIMIT - self.q) << 16) / (2 * self.q * self.q)) as usize
    }
}

const fn max(a: u64, b: u64) -> u64 {
    if a > b { a } else { b }
}

const fn reciprocal(q: u64) -> u64 {
    ((1 << 15) + q / 2) / q
}

/// A bound on (x·y − m·q)/2^16 with |m| ≤ 2^15.
const fn montgomery(x: u64, y: u64, q: u64) -> u64 {
    (x * y + (q << 15)) >> 16
}

/// A bound on x − q·round(x·c/2^15): q/2 from the rounding, and the rest from c's own error.
/// That error is below 1/2 and |x| < 2^15, so the bound is below q.
const fn barrett(x: u64, q: u64) -> u64 {
    ((q << 14) + x * (reciprocal(q) * q).abs_diff(1 << 15)) >> 15
}
