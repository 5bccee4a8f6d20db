//! Keccak's operations on one state, in general registers.

use super::Words;

/// One word at a time, which every CPU can do.
#[derive(Clone, Copy)]
pub struct Scalar;

impl Words for Scalar {
    type Vector = u64;
    const ROOMY: bool = false;

    #[inline(always)]
    fn splat(self, word: u64) -> u64 {
        word
    }

    #[inline(always)]
    fn load(self, words: &[u64]) -> u64 {
        words[0]
    }

    #[inline(always)]
    fn store(self, a: u64, words: &mut [u64]) {
        words[0] = a;
    }

    #[inline(always)]
    fn xor(self, a: u64, b: u64) -> u64 {
        a ^ b
    }

    #[inline(always)]
    fn chi(self, a: u64, b: u64, c: u64) -> u64 {
        a ^ (!b & c)
    }

    #[inline(always)]
    fn rotate<const LEFT: i32, const RIGHT: i32>(self, a: u64) -> u64 {
        // `rotate_left` stays a call at opt-level z.
        a << LEFT | a >> RIGHT
    }
}
