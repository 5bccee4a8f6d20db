//! Keccak's operations on two states, without and with the SHA3 extension.

use core::arch::aarch64::*;
use core::arch::asm;

use super::Neon;
use crate::backend::keccak::{Words, rounds};

impl Words for Neon {
    type Vector = uint64x2_t;
    const ROOMY: bool = false;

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

/// Proof that NEON is active, and that the CPU has the SHA3 instructions.
#[derive(Clone, Copy)]
pub struct Sha3(Neon);

impl Sha3 {
    #[inline]
    pub fn active() -> Option<Self> {
        cpufeatures::new!(sha3, "sha3");
        Neon::active().filter(|_| sha3::get()).map(Self)
    }

    /// Permutes `STATES` neighbouring states, one or two, whose word i starts at
    /// `words[stride * i]`.
    #[inline(always)]
    pub fn permute<const STATES: usize>(self, words: &mut [u64], stride: usize) {
        rounds::permute(Width::<STATES>(self), words, stride);
    }
}

/// The SHA3 instructions on so many states. For one, they are half as many as scalar code needs.
#[derive(Clone, Copy)]
struct Width<const STATES: usize>(Sha3);

/// One SHA3 instruction. Unlike the intrinsics these stay in order, and so need no more registers
/// than there are.
macro_rules! sha3 {
    ($instruction:literal, [$($input:expr),*] $(, $($rest:tt)*)?) => {{
        let result: uint64x2_t;
        // SAFETY: it is used only where a token proves the SHA3 instructions.
        unsafe {
            asm!(".arch_extension sha3", $instruction, lateout(vreg) result, $(in(vreg) $input,)*
                $($($rest)*,)? options(nomem, nostack, preserves_flags));
        }
        result
    }};
}

impl<const STATES: usize> Width<STATES> {
    /// The term that θ adds to a column. It is pure, so that the five words share it.
    #[inline(always)]
    fn rax1(self, left: uint64x2_t, right: uint64x2_t) -> uint64x2_t {
        sha3!("rax1 {:v}.2d, {:v}.2d, {:v}.2d", [left, right], options(pure))
    }
}

impl<const STATES: usize> Words for Width<STATES> {
    type Vector = uint64x2_t;
    const ROOMY: bool = false;

    #[inline(always)]
    fn splat(self, word: u64) -> uint64x2_t {
        self.0.0.splat(word)
    }

    #[inline(always)]
    fn load(self, words: &[u64]) -> uint64x2_t {
        if STATES == 1 { self.splat(words[0]) } else { self.0.0.load(words) }
    }

    #[inline(always)]
    fn store(self, a: uint64x2_t, words: &mut [u64]) {
        let mut both = [0; 2];
        self.0.0.store(a, &mut both);
        words[..STATES].copy_from_slice(&both[..STATES]);
    }

    #[inline(always)]
    fn xor(self, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        self.0.0.xor(a, b)
    }

    #[inline(always)]
    fn xor3(self, a: uint64x2_t, b: uint64x2_t, c: uint64x2_t) -> uint64x2_t {
        sha3!("eor3 {:v}.16b, {:v}.16b, {:v}.16b, {:v}.16b", [a, b, c])
    }

    #[inline(always)]
    fn chi(self, a: uint64x2_t, b: uint64x2_t, c: uint64x2_t) -> uint64x2_t {
        sha3!("bcax {:v}.16b, {:v}.16b, {:v}.16b, {:v}.16b", [a, c, b])
    }

    #[inline(always)]
    fn rotate<const LEFT: i32, const RIGHT: i32>(self, a: uint64x2_t) -> uint64x2_t {
        self.0.0.rotate::<LEFT, RIGHT>(a)
    }

    #[inline(always)]
    fn theta(self, a: uint64x2_t, [left, right]: [uint64x2_t; 2]) -> uint64x2_t {
        self.xor(a, self.rax1(left, right))
    }

    #[inline(always)]
    fn theta_rho<const LEFT: i32, const RIGHT: i32>(
        self,
        a: uint64x2_t,
        [left, right]: [uint64x2_t; 2],
    ) -> uint64x2_t {
        sha3!("xar {:v}.2d, {:v}.2d, {:v}.2d, #{}", [a, self.rax1(left, right)], const RIGHT)
    }
}
