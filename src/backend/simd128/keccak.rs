//! Keccak's operations on two states.

use core::arch::wasm32::*;

use super::Simd128;
use crate::backend::keccak::Words;

impl Words for Simd128 {
    type Vector = v128;
    const ROOMY: bool = false;

    #[inline(always)]
    fn splat(self, word: u64) -> v128 {
        u64x2_splat(word)
    }

    #[inline(always)]
    fn load(self, words: &[u64]) -> v128 {
        // SAFETY: the slice has two words.
        unsafe { v128_load(words[..2].as_ptr().cast()) }
    }

    #[inline(always)]
    fn store(self, a: v128, words: &mut [u64]) {
        // SAFETY: the slice has two words.
        unsafe { v128_store(words[..2].as_mut_ptr().cast(), a) }
    }

    #[inline(always)]
    fn xor(self, a: v128, b: v128) -> v128 {
        v128_xor(a, b)
    }

    #[inline(always)]
    fn chi(self, a: v128, b: v128, c: v128) -> v128 {
        v128_xor(a, v128_andnot(c, b))
    }

    #[inline(always)]
    fn rotate<const LEFT: i32, const RIGHT: i32>(self, a: v128) -> v128 {
        v128_or(u64x2_shl(a, LEFT as u32), u64x2_shr(a, RIGHT as u32))
    }
}
