//! Signed 16-bit arithmetic for q < 2^14. Small means in (−q, q).

use super::{Arithmetic, Kind, Schedule, Setup, Twiddle, assert_bound};
use crate::backend::Bits;

#[derive(Clone, Copy)]
pub struct Signed<'a, V> {
    q: V,
    q_inverse: V,
    reciprocal: V,
    schedule: &'a Schedule,
}

impl<V: Bits> Signed<'_, V> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shrink_if(&self, x: V, needed: bool) -> V {
        if needed { self.shrink(x) } else { x }
    }

    #[inline(always)]
    fn assert_within(x: V, y: V, bounds: &[u16], layer: u32) {
        if cfg!(debug_assertions) {
            for v in [x, y] {
                assert_bound(v, bounds[layer as usize].into(), |word| {
                    (word as i16).unsigned_abs().into()
                });
            }
        }
    }
}

impl<'a, V: Bits> Arithmetic<'a, V::Word> for Signed<'a, V> {
    type V = V;
    const KIND: Kind = Kind::Signed;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn new(isa: V::Isa, setup: &'a Setup) -> Self {
        Self {
            q: V::splat(isa, setup.shape.q),
            q_inverse: V::splat(isa, setup.q_inverse),
            reciprocal: V::splat(isa, setup.schedule.reciprocal),
            schedule: &setup.schedule,
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn scale(&self, x: V, w: Twiddle<V>) -> V {
        // With m = x·w·q⁻¹, x·w and m·q have the same low word.
        let m = x.mul_low(w.companion);
        V::sub_high_products(x, w.value, m, self.q)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shrink(&self, x: V) -> V {
        x.sub(x.mul_round(self.reciprocal).mul_low(self.q))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn finish(&self, x: V) -> V {
        x.add_if_negative(self.q)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sub_canonical(&self, a: V, b: V) -> V {
        self.finish(a.sub(b))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn make_room(&self, x: V, layer: u32) -> V {
        self.shrink_if(x, self.schedule.forward >> layer & 1 == 1)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn butterfly(&self, x: V, y: V, w: Twiddle<V>, layer: u32) -> (V, V) {
        Self::assert_within(x, y, &self.schedule.forward_bounds, layer);
        let t = self.scale(y, w);
        (x.add(t), x.sub(t))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sum_difference(&self, x: V, y: V, layer: u32) -> (V, V) {
        Self::assert_within(x, y, &self.schedule.inverse_bounds, layer);
        (x.add(y), x.sub(y))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn carry(&self, sum: V, layer: u32) -> V {
        self.shrink_if(sum, self.schedule.inverse >> layer & 1 == 1)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul(&self, x: V, y: V) -> V {
        self.scale(x, Twiddle { value: y, companion: y.mul_low(self.q_inverse) })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn accumulate(&self, sum: V, product: V) -> V {
        sum.add(product)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn capacity(&self) -> usize {
        self.schedule.capacity
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn operands(&self, x: V, y: V) -> (V, V) {
        (x, self.shrink_if(y, self.schedule.operand))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn settle(&self, sum: V) -> V {
        self.shrink_if(sum, self.schedule.product)
    }
}
