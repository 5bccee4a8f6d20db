//! Operations on `f64` lanes.

use core::arch::aarch64::*;

use super::Neon;
use crate::backend::float::{Floats, intrinsics};

impl Floats for Neon {
    intrinsics! {
        float64x2_t, vdupq_n_f64, vld1q_f64, vst1q_f64,
        add: vaddq_f64, sub: vsubq_f64, mul: vmulq_f64
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn trade<const RUN: usize>(self, a: float64x2_t, b: float64x2_t) -> [float64x2_t; 2] {
        // SAFETY: the token proves NEON.
        unsafe { [vtrn1q_f64(a, b), vtrn2q_f64(a, b)] }
    }
}
