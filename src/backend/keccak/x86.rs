//! x86-64: eight states with AVX-512, four with AVX2, and else one.

use super::{one_by_one, portable};
#[cfg(target_feature = "sse2")]
use super::{rounds, scalar::Scalar};
#[cfg(target_feature = "sse2")]
use crate::backend::{
    Isa,
    avx2::Avx2,
    avx512::{Avx512, keccak::Width},
};

/// The states in the widest vector.
pub const LANES: usize = if cfg!(target_feature = "sse2") { 8 } else { 2 };

#[inline(always)]
pub fn permute(words: &mut [u64], wanted: u32) {
    #[cfg(target_feature = "sse2")]
    if let Some(isa) = Avx512::<false>::active() {
        // Eight states cost as much as four on some CPUs, but twice as much on others.
        let (low, high) = (wanted & 0x0F != 0, wanted & 0xF0 != 0);
        if low && high {
            return step!(isa, rounds::permute(Width::<8>(isa), words, LANES));
        }
        let half = &mut words[4 * usize::from(high)..];
        return step!(isa, rounds::permute(Width::<4>(isa), half, LANES));
    } else if let Some(isa) = Avx2::active() {
        for first in [0, 4] {
            let (half, wanted) = (&mut words[first..], wanted >> first & 0x0F);
            if wanted.count_ones() > 1 {
                isa.enter(
                    #[inline(always)]
                    || rounds::permute(isa, half, LANES),
                );
            } else {
                one_by_one(half, wanted);
            }
        }
        return;
    }
    one_by_one(words, wanted);
}

#[inline(always)]
pub fn permute_one(words: &mut [u64], stride: usize) {
    #[cfg(target_feature = "sse2")]
    if let Some(isa) = Avx512::<false>::active() {
        return step!(isa, rounds::permute(Width::<1>(isa), words, stride));
    } else if let Some(isa) = Avx2::active() {
        // General registers, with BMI's rotation and and-not.
        return step!(isa, rounds::permute(Scalar, words, stride));
    }
    portable(words, stride);
}
