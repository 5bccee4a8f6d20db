//! Signed arithmetic for q < R/4. Small means in (−q, q).

use super::{Arithmetic, Bundle, Kind};
use crate::backend::{Bits, Isa, ROUNDS};
use crate::ntt::setup::Setup;
use crate::opaque::opaque;
use crate::reduce::Factor;
use crate::reduce::lanes::{
    barrett_mul_signed, barrett_reduce_signed, montgomery_mul_signed, montgomery_reduce_sums,
};

#[derive(Clone, Copy)]
pub struct Signed<V: Bits> {
    isa: V::Isa,
    q: V,
    q_inverse: V,
    reciprocal: V,
    // From the schedule.
    forward: u32,
    inverse: u32,
    operand: bool,
    product: bool,
}

impl<V: Bits> Signed<V> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn reduce_if<const C: usize>(&self, x: Bundle<V>, needed: bool) -> Bundle<V> {
        if needed { self.reduce::<C>(x) } else { x }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn twiddle(&self, x: V, w: Factor<V>) -> V {
        if const { ROUNDS } {
            barrett_mul_signed(x, w, self.q)
        } else if const { V::LANES == 1 } {
            // A register holds the whole product, so the twist would only take up another.
            let zero = V::splat(self.isa, 0);
            let product = V::add_signed_products([zero, zero], x, w.value);
            montgomery_reduce_sums(product, zero.sub(self.q), self.q_inverse)
        } else {
            montgomery_mul_signed(x, w, self.q)
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn butterfly(&self, x: V, y: V, w: Factor<V>) -> (V, V) {
        step!(self.isa, {
            let t = self.twiddle(y, w);
            (x.add(t), x.sub(t))
        })
    }
}

impl<V: Bits> Arithmetic for Signed<V> {
    type V = V;
    type Word = V::Word;
    type Isa = V::Isa;
    const KIND: Kind = Kind::Signed;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn new(isa: V::Isa, setup: &Setup) -> Self {
        let schedule = &setup.radix(V::BITS).schedule;
        // On single words, a small constant would become shifts and additions, which are longer.
        let hide = inlined!(|x: u64| if V::LANES == 1 { opaque(x as usize) as u64 } else { x });
        Self {
            isa,
            q: V::splat(isa, setup.shape.q),
            q_inverse: V::splat(isa, setup.form.residues.q_inverse),
            reciprocal: V::splat(isa, hide(schedule.reciprocal)),
            forward: schedule.forward,
            inverse: schedule.inverse,
            operand: schedule.operand,
            product: schedule.product,
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn reduce<const C: usize>(&self, mut x: Bundle<V>) -> Bundle<V> {
        each!(i < C => x[i] = step!(self.isa, barrett_reduce_signed(x[i], self.reciprocal, self.q)));
        x
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul_twiddle<const C: usize>(&self, mut x: Bundle<V>, w: &Bundle<Factor<V>>) -> Bundle<V> {
        each!(i < C => x[i] = step!(self.isa, self.twiddle(x[i], w[i])));
        x
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn canonical<const C: usize>(&self, mut x: Bundle<V>) -> Bundle<V> {
        each!(i < C => x[i] = step!(self.isa, x[i].add_if_negative(self.q)));
        x
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sub_mod(&self, a: V, b: V) -> V {
        step!(self.isa, a.sub(b).add_if_negative(self.q))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn butterflies<const C: usize>(
        &self,
        [x, mut y]: [Bundle<V>; 2],
        w: &Bundle<Factor<V>>,
        layer: u32,
    ) -> [Bundle<V>; 2] {
        let mut x = self.reduce_if::<C>(x, self.forward >> layer & 1 == 1);
        each!(i < C => (x[i], y[i]) = self.butterfly(x[i], y[i], w[i]));
        [x, y]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sum_and_difference<const C: usize>(
        &self,
        [mut x, mut y]: [Bundle<V>; 2],
        layer: u32,
    ) -> [Bundle<V>; 2] {
        each!(i < C => (x[i], y[i]) = step!(self.isa, (x[i].add(y[i]), x[i].sub(y[i]))));
        [self.reduce_if::<C>(x, self.inverse >> layer & 1 == 1), y]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn before_product<const C: usize>(&self, [x, y]: [Bundle<V>; 2]) -> [Bundle<V>; 2] {
        [x, self.reduce_if::<C>(y, self.operand)]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul<const C: usize>(&self, mut x: Bundle<V>, y: Bundle<V>) -> Bundle<V> {
        each!(i < C => {
            let w = Factor { value: y[i], precomputed: y[i].mul_low(self.q_inverse) };
            x[i] = step!(self.isa, montgomery_mul_signed(x[i], w, self.q));
        });
        x
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn after_product<const C: usize>(&self, x: Bundle<V>) -> Bundle<V> {
        self.reduce_if::<C>(x, self.product)
    }
}
