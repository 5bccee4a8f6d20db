//! Barrett's product on lanes, for two factors of which neither is prepared.

use crate::backend::Lanes;

/// `offset` plus Barrett's product x·y mod q, on lanes, for x and y in [0, q] and q < R/4. Output,
/// less the offset: below 3q.
///
/// q has b bits, and R has `spare` more. `reciprocal` is ⌊2^(b−2)·R/q⌋. The first high product is
/// short of x·y/2^(b−2) by less than 3, so with u = q/2^b the quotient is short of x·y/q by less than
/// 3/4u + u² + 1, which is at most 11/4.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn barrett_mul<V: Lanes>(
    offset: V,
    [x, y]: [V; 2],
    spare: u32,
    reciprocal: V,
    minus_q: V,
) -> V {
    let quotient = x.shift_left(spare).mul_high_rough(y.shift_left(2)).mul_high(reciprocal);
    offset.add_low_products([x, y], [quotient, minus_q])
}

/// The same for q between R/4 and R/2. Output, less the offset: below 3q and below q + R/2.
///
/// The reciprocal ⌊R²/2q⌋ has one bit more than a word, which stays implicit. With u = 2q/R the
/// quotient is short by less than 1/2u + u²/2 + 1.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn barrett_mul_tight<V: Lanes>(offset: V, [x, y]: [V; 2], reciprocal: V, minus_q: V) -> V {
    let high = x.mul_high_doubled(y);
    offset.add_low_products([x, y], [high.add(high.mul_high(reciprocal)).shift_right(1), minus_q])
}
