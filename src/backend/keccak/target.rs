//! Other targets: two states with WebAssembly's vectors, and else one.

use super::one_by_one;
pub(super) use super::portable as permute_one;

/// A hash and one stream beside it. More would only take stack.
pub const LANES: usize = 2;

#[inline(always)]
pub fn permute(words: &mut [u64], wanted: u32) {
    #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
    if let (Some(isa), 0b11) = (crate::backend::simd128::Simd128::active(), wanted) {
        return super::rounds::permute(isa, words, LANES);
    }
    one_by_one(words, wanted);
}
