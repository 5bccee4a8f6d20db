//! Operations on `f64` lanes.

use core::arch::x86_64::*;

use super::Avx512;
use crate::backend::float::{Floats, intrinsics};

impl Floats for Avx512<false> {
    intrinsics! {
        __m512d, _mm512_set1_pd, _mm512_loadu_pd, _mm512_storeu_pd,
        add: _mm512_add_pd, sub: _mm512_sub_pd, mul: _mm512_mul_pd
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn trade<const RUN: usize>(self, a: __m512d, b: __m512d) -> [__m512d; 2] {
        // SAFETY: the token proves AVX-512.
        unsafe {
            match RUN {
                1 => [_mm512_unpacklo_pd(a, b), _mm512_unpackhi_pd(a, b)],
                2 => [
                    _mm512_permutex2var_pd(a, _mm512_setr_epi64(0, 1, 8, 9, 4, 5, 12, 13), b),
                    _mm512_permutex2var_pd(a, _mm512_setr_epi64(2, 3, 10, 11, 6, 7, 14, 15), b),
                ],
                _ => [_mm512_shuffle_f64x2::<0x44>(a, b), _mm512_shuffle_f64x2::<0xEE>(a, b)],
            }
        }
    }
}
