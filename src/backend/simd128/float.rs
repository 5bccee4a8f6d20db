//! Operations on `f64` lanes.

use core::arch::wasm32::*;

use super::Simd128;
use crate::backend::float::Floats;

impl Floats for Simd128 {
    type Vector = v128;
    const LANES: usize = 2;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn splat(self, value: f64) -> v128 {
        f64x2_splat(value)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load(self, values: &[f64]) -> v128 {
        // SAFETY: the slice is 16 bytes long.
        unsafe { v128_load(values[..2].as_ptr().cast()) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn store(self, vector: v128, values: &mut [f64]) {
        // SAFETY: the slice is 16 bytes long.
        unsafe { v128_store(values[..2].as_mut_ptr().cast(), vector) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add(self, a: v128, b: v128) -> v128 {
        f64x2_add(a, b)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sub(self, a: v128, b: v128) -> v128 {
        f64x2_sub(a, b)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul(self, a: v128, b: v128) -> v128 {
        f64x2_mul(a, b)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn trade<const RUN: usize>(self, a: v128, b: v128) -> [v128; 2] {
        [i64x2_shuffle::<0, 2>(a, b), i64x2_shuffle::<1, 3>(a, b)]
    }
}
