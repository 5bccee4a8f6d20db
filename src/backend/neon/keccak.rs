//! Keccak's operations on two states, without the SHA3 extension.

use core::arch::aarch64::*;

use super::Neon;
use crate::backend::keccak::Words;

impl Words for Neon {
    type Vector = uint64x2_t;
    const ROOMY: bool = true;

    #[inline(always)]
    fn splat(self, word: u64) -> uint64x2_t {
        // SAFETY: the token proves NEON.
        unsafe { vdupq_n_u64(word) }
    }

    #[inline(always)]
    fn load(self, words: &[u64]) -> uint64x2_t {
        // SAFETY: the token proves NEON, and the slice has two words.
        unsafe { vld1q_u64(words[..2].as_ptr()) }
    }

    #[inline(always)]
    fn store(self, a: uint64x2_t, words: &mut [u64]) {
        // SAFETY: the token proves NEON, and the slice has two words.
        unsafe { vst1q_u64(words[..2].as_mut_ptr(), a) }
    }

    #[inline(always)]
    fn xor(self, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        // SAFETY: the token proves NEON.
        unsafe { veorq_u64(a, b) }
    }

    #[inline(always)]
    fn chi(self, a: uint64x2_t, b: uint64x2_t, c: uint64x2_t) -> uint64x2_t {
        // SAFETY: the token proves NEON.
        unsafe { veorq_u64(a, vbicq_u64(c, b)) }
    }

    #[inline(always)]
    fn rotate<const LEFT: i32, const RIGHT: i32>(self, a: uint64x2_t) -> uint64x2_t {
        // SAFETY: the token proves NEON.
        unsafe { vsriq_n_u64::<RIGHT>(vshlq_n_u64::<LEFT>(a), a) }
    }
}
