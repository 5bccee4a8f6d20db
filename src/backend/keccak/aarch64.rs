//! AArch64: two states with NEON, with the SHA3 instructions if the CPU has them, and else one.

use super::{one_by_one, portable, rounds};
use crate::backend::neon::Neon;
use crate::backend::neon::keccak::Sha3;

/// The states in a vector.
pub const LANES: usize = 2;

#[inline(always)]
pub fn permute(words: &mut [u64], wanted: u32) {
    match (Sha3::active(), Neon::active()) {
        (Some(isa), _) if wanted == 0b11 => isa.permute::<2>(words, LANES),
        (_, Some(isa)) if wanted == 0b11 => rounds::permute(isa, words, LANES),
        _ => one_by_one(words, wanted),
    }
}

#[inline(always)]
pub fn permute_one(words: &mut [u64], stride: usize) {
    match Sha3::active() {
        Some(isa) => isa.permute::<1>(words, stride),
        None => portable(words, stride),
    }
}
