//! Arithmetic for a q that may fill the word. Every value is canonical.

use super::{Arithmetic, Bundle, Kind, bundle};
use crate::backend::{Bits, Isa};
use crate::ntt::setup::Setup;
use crate::reduce::Factor;
use crate::reduce::lanes::{GOLDILOCKS, montgomery_mul, montgomery_mul_goldilocks, sub_mod};

#[derive(Clone, Copy)]
pub struct Strict<V: Bits> {
    isa: V::Isa,
    q: V,
    q_inverse: V,
    goldilocks: bool,
}

impl<V: Bits> Arithmetic for Strict<V> {
    type V = V;
    type Word = V::Word;
    type Isa = V::Isa;
    const KIND: Kind = Kind::Strict;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn new(isa: V::Isa, setup: &Setup) -> Self {
        Self {
            isa,
            q: V::splat(isa, setup.shape.q),
            q_inverse: V::splat(isa, setup.form.residues.q_inverse),
            goldilocks: setup.shape.q == GOLDILOCKS,
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn reduce<const C: usize>(&self, x: Bundle<V>) -> Bundle<V> {
        x
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul_twiddle<const C: usize>(&self, mut x: Bundle<V>, w: &Bundle<Factor<V>>) -> Bundle<V> {
        // On single words a multiplication is as fast as the shifts.
        if const { V::BITS == 64 && V::LANES > 1 } && self.goldilocks {
            let minus_one = V::splat(self.isa, u64::MAX);
            each!(i < C => x[i] = step!(self.isa, montgomery_mul_goldilocks(x[i], w[i], self.q, minus_one)));
        } else {
            each!(i < C => x[i] = step!(self.isa, montgomery_mul(x[i], w[i], self.q)));
        }
        x
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn canonical<const C: usize>(&self, x: Bundle<V>) -> Bundle<V> {
        x
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sub_mod(&self, a: V, b: V) -> V {
        sub_mod(a, b, self.q)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn butterflies<const C: usize>(
        &self,
        [x, y]: [Bundle<V>; 2],
        w: &Bundle<Factor<V>>,
        layer: u32,
    ) -> [Bundle<V>; 2] {
        self.sum_and_difference::<C>([x, self.mul_twiddle::<C>(y, w)], layer)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sum_and_difference<const C: usize>(
        &self,
        [mut x, mut y]: [Bundle<V>; 2],
        _: u32,
    ) -> [Bundle<V>; 2] {
        each!(i < C => (x[i], y[i]) = step!(self.isa, (self.accumulate(x[i], y[i]), self.sub_mod(x[i], y[i]))));
        [x, y]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn before_product<const C: usize>(&self, xy: [Bundle<V>; 2]) -> [Bundle<V>; 2] {
        xy
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul<const C: usize>(&self, x: Bundle<V>, y: Bundle<V>) -> Bundle<V> {
        let mut w = bundle(Factor { value: self.q, precomputed: self.q });
        each!(i < C => w[i] = Factor { value: y[i], precomputed: y[i].mul_low(self.q_inverse) });
        self.mul_twiddle::<C>(x, &w)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn accumulate(&self, sum: V, product: V) -> V {
        self.sub_mod(sum, self.q.sub(product))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn after_product<const C: usize>(&self, x: Bundle<V>) -> Bundle<V> {
        x
    }
}
