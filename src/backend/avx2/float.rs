//! Operations on `f64` lanes.

use core::arch::x86_64::*;

use super::Avx2;
use crate::backend::float::{Floats, intrinsics};

impl Floats for Avx2 {
    intrinsics! {
        __m256d, _mm256_set1_pd, _mm256_loadu_pd, _mm256_storeu_pd,
        add: _mm256_add_pd, sub: _mm256_sub_pd, mul: _mm256_mul_pd
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn trade<const RUN: usize>(self, a: __m256d, b: __m256d) -> [__m256d; 2] {
        // SAFETY: the token proves AVX2.
        unsafe {
            match RUN {
                1 => [_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b)],
                _ => [_mm256_permute2f128_pd::<0x20>(a, b), _mm256_permute2f128_pd::<0x31>(a, b)],
            }
        }
    }
}
