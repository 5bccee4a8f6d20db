//! Arithmetic for a q that may fill the word. Every value is canonical.

use super::{Arithmetic, Kind, Setup, Twiddle};
use crate::backend::Bits;

#[derive(Clone, Copy)]
pub struct Strict<V> {
    q: V,
    q_inverse: V,
}

impl<V: Bits> Arithmetic<'_, V::Word> for Strict<V> {
    type V = V;
    const KIND: Kind = Kind::Strict;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn new(isa: V::Isa, setup: &Setup) -> Self {
        Self { q: V::splat(isa, setup.shape.q), q_inverse: V::splat(isa, setup.q_inverse) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn scale(&self, x: V, w: Twiddle<V>) -> V {
        self.sub_canonical(x.mul_high(w.value), x.mul_low(w.companion).mul_high(self.q))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shrink(&self, x: V) -> V {
        x
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn finish(&self, x: V) -> V {
        x
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sub_canonical(&self, a: V, b: V) -> V {
        a.sub(b).add(a.below(b).sign_mask().and(self.q))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn make_room(&self, x: V, _: u32) -> V {
        x
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn butterfly(&self, x: V, y: V, w: Twiddle<V>, layer: u32) -> (V, V) {
        self.sum_difference(x, self.scale(y, w), layer)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sum_difference(&self, x: V, y: V, _: u32) -> (V, V) {
        (self.accumulate(x, y), self.sub_canonical(x, y))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn carry(&self, sum: V, _: u32) -> V {
        sum
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul(&self, x: V, y: V) -> V {
        self.scale(x, Twiddle { value: y, companion: y.mul_low(self.q_inverse) })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn accumulate(&self, sum: V, product: V) -> V {
        self.sub_canonical(sum, self.q.sub(product))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn capacity(&self) -> usize {
        usize::MAX
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn operands(&self, x: V, y: V) -> (V, V) {
        (x, y)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn settle(&self, sum: V) -> V {
        sum
    }
}
