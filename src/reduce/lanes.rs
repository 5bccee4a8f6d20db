//! Montgomery, Barrett and Shoup arithmetic on lanes: the reductions that the butterflies run.
//!
//! R is 2^`V::BITS`. Unlike the one-word forms, most of these stop short of [0, q), and say where;
//! the transform decides when the last subtractions are worth their time. With a 52-bit
//! multiplier, the bits of a result above those 52 mean nothing.

use super::Factor;
use crate::backend::Lanes;

/// a − b mod q. Input: a in [0, q) and b in [0, q], for any q. Output: in [0, q).
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn sub_mod<V: Lanes>(a: V, b: V, q: V) -> V {
    a.sub(b).add_if_below(a, b, q)
}

/// Takes m off where it fits. Input: in [0, 2m), with m ≤ R/2. Output: in [0, m).
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn subtract_if_fits<V: Lanes>(x: V, m: V) -> V {
    if const { V::BITS == 52 } { x.sub(m).add_if_top(m) } else { x.sub(m).add_if_negative(m) }
}

/// Montgomery reduction, x·R⁻¹ mod q, of x = high·R + low, for an odd q.
///
/// With m = low·q⁻¹ mod R, the product m·q has the same low word as x. So (x − m·q)/R is exact,
/// and is the difference of the two high words. Output: signed, in (high − q, high].
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn montgomery_reduce<V: Lanes>(low: V, high: V, q: V, q_inverse: V) -> V {
    high.sub(montgomery_multiple(low, q, q_inverse))
}

/// The high word of that m·q, in [0, q).
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn montgomery_multiple<V: Lanes>(low: V, q: V, q_inverse: V) -> V {
    low.mul_low(q_inverse).mul_high(q)
}

/// Montgomery's product x·w·R⁻¹ mod q, for any odd q. Input: any x, and w < q. Output: in [0, q).
///
/// It is [`montgomery_reduce`] with m = x·`w.precomputed`. Both high words are below q.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn montgomery_mul<V: Lanes>(x: V, w: Factor<V>, q: V) -> V {
    sub_mod(x.mul_high(w.value), x.mul_low(w.precomputed).mul_high(q), q)
}

/// The prime 2^64 − 2^32 + 1.
pub const GOLDILOCKS: u64 = 0xFFFF_FFFF_0000_0001;

/// [`montgomery_mul`] for q = [`GOLDILOCKS`], whose multiples take shifts and no multiplication.
///
/// m·q = (m − ⌊m/2^32⌋)·R + m − (m·2^32 mod R), and the last two terms may borrow one R.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn montgomery_mul_goldilocks<V: Lanes>(x: V, w: Factor<V>, q: V, minus_one: V) -> V {
    let m = x.mul_low(w.precomputed);
    let high = m.sub(m.shift_right(32)).add_if_below(m, m.shift_left(32), minus_one);
    sub_mod(x.mul_high(w.value), high, q)
}

/// [`montgomery_reduce`] on signed lanes, where m is signed too.
///
/// Input: |x| ≤ R·(R − q)/2. Output: signed, of magnitude at most |x|/R + q/2.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn montgomery_reduce_signed<V: Lanes>(low: V, high: V, q: V, q_inverse: V) -> V {
    high.sub(low.mul_low(q_inverse).mul_high_signed(q))
}

/// The same for `sums` from [`Lanes::add_signed_products`], from which m·q is taken as a whole.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn montgomery_reduce_sums<V: Lanes>(sums: [V; 2], minus_q: V, q_inverse: V) -> V {
    let m = V::split_sums(sums).0.mul_low(q_inverse);
    V::split_sums(V::add_signed_products(sums, m, minus_q)).1
}

/// Montgomery's product on signed lanes, for q < R/4.
///
/// Input: any x, and w other than −R/2. Output: signed, of magnitude at most |x·w|/R + q/2.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn montgomery_mul_signed<V: Lanes>(x: V, w: Factor<V>, q: V) -> V {
    V::sub_high_products(x, w.value, x.mul_low(w.precomputed), q)
}

/// Barrett's product x·w mod q on signed lanes, for q < R/4. `w.precomputed` is round(w·R/2q).
///
/// It takes off q·round(2·x·`w.precomputed`/R). That rounding leaves up to q/2, and the precomputed
/// one leaves up to |x|·q/R more. Input: any x, and w < q. Output: signed, in (−q, q).
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn barrett_mul_signed<V: Lanes>(x: V, w: Factor<V>, q: V) -> V {
    x.mul_low(w.value).sub(x.mul_round(w.precomputed).mul_low(q))
}

/// Barrett reduction on signed lanes: [`barrett_mul_signed`] for w = 1, whose precomputed word is
/// `reciprocal`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn barrett_reduce_signed<V: Lanes>(x: V, reciprocal: V, q: V) -> V {
    x.sub(x.mul_round(reciprocal).mul_low(q))
}

/// Barrett reduction, for any q ≥ 2. `reciprocal` is ⌊R/q⌋.
///
/// The reciprocal is short of R/q by less than 1, so the quotient is short of ⌊x/q⌋ by at most 1.
/// Input: any x. Output: below 2q, and at most x.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn barrett_reduce<V: Lanes>(x: V, reciprocal: V, minus_q: V) -> V {
    x.add_low_product(x.mul_high(reciprocal), minus_q)
}

/// Barrett reduction with 2^−bits for the reciprocal, for a q just below 2^bits.
///
/// Each 2^bits in x becomes 2^bits − q. Input: any x for whose length
/// [`shift_suffices`]. Output: below 2q.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn barrett_reduce_by_shift<V: Lanes>(x: V, bits: u32, minus_q: V) -> V {
    x.add_low_product(x.shift_right(bits), minus_q)
}

/// Whether [`barrett_reduce_by_shift`] supports q for inputs of `input_bits` bits.
pub const fn shift_suffices(q: u64, input_bits: u32) -> bool {
    let bits = q.ilog2() + 1;
    let excess = (1 << bits) - q as u128;
    bits < input_bits && (excess << (input_bits - bits)) <= q as u128
}

/// `offset` plus Shoup's product x·w mod q, for q < R/2.
///
/// The precomputed quotient is short of w·R/q by less than 1, so the estimate of x·w/q is short by
/// less than 1 + x/R. The remainder then fits a word, and the low words give it. Input: any x, w < q.
/// Output, less the offset: below q·(1 + x/R), and so below 2q.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn shoup_mul<V: Lanes>(offset: V, x: V, w: Factor<V>, minus_q: V) -> V {
    offset.add_low_products([x, w.value], [x.mul_high(w.precomputed), minus_q])
}

/// [`shoup_mul`] with a quotient that is short by up to 2 more, for q < R/4. Output: below 4q.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn shoup_mul_rough<V: Lanes>(offset: V, x: V, w: Factor<V>, minus_q: V) -> V {
    offset.add_low_products([x, w.value], [x.mul_high_rough(w.precomputed), minus_q])
}

#[cfg(test)]
mod tests;
