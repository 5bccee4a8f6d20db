//! Keccak's operations on four states.

use core::arch::x86_64::*;

use super::Avx2;
use crate::backend::keccak::Words;

impl Words for Avx2 {
    type Vector = __m256i;
    const ROOMY: bool = false;

    #[inline(always)]
    fn splat(self, word: u64) -> __m256i {
        // SAFETY: the token proves AVX2.
        unsafe { _mm256_set1_epi64x(word as i64) }
    }

    #[inline(always)]
    fn load(self, words: &[u64]) -> __m256i {
        // SAFETY: the token proves AVX2, and the slice has four words.
        unsafe { _mm256_loadu_si256(words[..4].as_ptr().cast()) }
    }

    #[inline(always)]
    fn store(self, a: __m256i, words: &mut [u64]) {
        // SAFETY: the token proves AVX2, and the slice has four words.
        unsafe { _mm256_storeu_si256(words[..4].as_mut_ptr().cast(), a) }
    }

    #[inline(always)]
    fn xor(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: the token proves AVX2.
        unsafe { _mm256_xor_si256(a, b) }
    }

    #[inline(always)]
    fn chi(self, a: __m256i, b: __m256i, c: __m256i) -> __m256i {
        // The compiler makes an and-not of this. That intrinsic stays a call at opt-level z.
        // SAFETY: the token proves AVX2.
        self.xor(a, self.xor(c, unsafe { _mm256_and_si256(b, c) }))
    }

    #[inline(always)]
    fn rotate<const LEFT: i32, const RIGHT: i32>(self, a: __m256i) -> __m256i {
        // SAFETY: the token proves AVX2.
        unsafe { _mm256_or_si256(_mm256_slli_epi64::<LEFT>(a), _mm256_srli_epi64::<RIGHT>(a)) }
    }
}
