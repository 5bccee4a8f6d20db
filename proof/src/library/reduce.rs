//! The library's reducers, and under their usual names the contracts that replace them.

#[path = "../../../src/reduce"]
pub mod real {
    mod factor;
    pub mod lanes;
    pub mod products;

    pub use factor::Factor;
}

pub use real::Factor;

pub use crate::steps::crt::{modulus, sweep};

/// The transform's constants can make one of these, which only code outside the proof uses.
pub struct Montgomery<W>(Option<W>);

impl<W> Montgomery<W> {
    pub const fn of_valid(_: u64, _: u64) -> Self {
        Self(None)
    }
}

pub mod lanes {
    use model::contracts::{Product, Reduction};

    use super::Factor;
    pub use super::real::lanes::{GOLDILOCKS, shift_suffices};
    use crate::backend::Bits;

    fn product<V: Bits>(product: Product, x: V, w: Factor<V>, q: V) -> V {
        V::of(x.handle().mul_factor(
            product,
            [w.value.handle(), w.precomputed.handle()],
            q.handle(),
        ))
    }

    pub fn sub_mod<V: Bits>(a: V, b: V, q: V) -> V {
        V::of(a.handle().sub_mod(b.handle(), q.handle()))
    }

    pub fn montgomery_reduce<V: Bits>(low: V, high: V, q: V, q_inverse: V) -> V {
        high.sub(montgomery_multiple(low, q, q_inverse))
    }

    pub fn montgomery_multiple<V: Bits>(low: V, q: V, q_inverse: V) -> V {
        V::of(low.handle().montgomery_multiple(q.handle(), q_inverse.handle()))
    }

    pub fn montgomery_mul<V: Bits>(x: V, w: Factor<V>, q: V) -> V {
        product(Product::Montgomery, x, w, q)
    }

    pub fn montgomery_mul_goldilocks<V: Bits>(x: V, w: Factor<V>, q: V, minus_one: V) -> V {
        assert_eq!(minus_one.handle().constant(), u64::MAX);
        product(Product::Goldilocks, x, w, q)
    }

    pub fn montgomery_reduce_signed<V: Bits>(low: V, high: V, q: V, q_inverse: V) -> V {
        V::of(low.handle().montgomery_reduce_signed(high.handle(), q.handle(), q_inverse.handle()))
    }

    pub fn montgomery_reduce_sums<V: Bits>(sums: [V; 2], minus_q: V, q_inverse: V) -> V {
        V::of(sums[0].handle().montgomery_reduce_sums(minus_q.handle(), q_inverse.handle()))
    }

    pub fn montgomery_mul_signed<V: Bits>(x: V, w: Factor<V>, q: V) -> V {
        product(Product::SignedMontgomery, x, w, q)
    }

    pub fn barrett_mul_signed<V: Bits>(x: V, w: Factor<V>, q: V) -> V {
        product(Product::SignedBarrett, x, w, q)
    }

    pub fn barrett_reduce_signed<V: Bits>(x: V, reciprocal: V, q: V) -> V {
        V::of(x.handle().reduce(Reduction::SignedBarrett(reciprocal.handle()), q.handle()))
    }

    pub fn barrett_reduce<V: Bits>(x: V, reciprocal: V, minus_q: V) -> V {
        V::of(x.handle().reduce(Reduction::Barrett(reciprocal.handle()), minus_q.handle()))
    }

    pub fn barrett_reduce_by_shift<V: Bits>(x: V, bits: u32, minus_q: V) -> V {
        V::of(x.handle().reduce(Reduction::Shift(bits), minus_q.handle()))
    }

    pub fn shoup_mul<V: Bits>(offset: V, x: V, w: Factor<V>, minus_q: V) -> V {
        offset.add(product(Product::Shoup, x, w, minus_q))
    }

    pub fn shoup_mul_rough<V: Bits>(offset: V, x: V, w: Factor<V>, minus_q: V) -> V {
        offset.add(product(Product::RoughShoup, x, w, minus_q))
    }
}

pub mod products {
    use crate::backend::Bits;

    fn product<V: Bits>([x, y]: [V; 2], spare: Option<u32>, reciprocal: V, minus_q: V) -> V {
        V::of(x.handle().barrett_product(y.handle(), spare, reciprocal.handle(), minus_q.handle()))
    }

    pub fn barrett_mul<V: Bits>(offset: V, xy: [V; 2], spare: u32, reciprocal: V, minus_q: V) -> V {
        offset.add(product(xy, Some(spare), reciprocal, minus_q))
    }

    pub fn barrett_mul_tight<V: Bits>(offset: V, xy: [V; 2], reciprocal: V, minus_q: V) -> V {
        offset.add(product(xy, None, reciprocal, minus_q))
    }
}
