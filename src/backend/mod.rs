//! Instruction sets: which ones run here, and the lane operations of each.
//!
//! A value of a type that implements [`Isa`] proves that the CPU has that instruction set, so the
//! kernels above this module are safe code. A [`Kernel`] is compiled once for each of them.

#![allow(unsafe_code)]

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[macro_use]
mod x86;

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod avx2;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod avx512;
mod bits;
#[cfg(any(
    all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"),
    all(target_arch = "wasm32", target_feature = "simd128")
))]
mod bytes16;
mod dispatch;
mod fields;
#[cfg(feature = "fft")]
pub(crate) mod float;
mod isa;
pub(crate) mod keccak;
mod lanes;
#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
mod neon;
mod place;
mod portable;
mod select;
#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
mod simd128;
#[cfg(test)]
mod simulated;
#[cfg(test)]
pub(crate) mod testing;
mod window;

pub use bits::Bits;
pub use dispatch::{Kernel, dispatch};
pub use fields::{FieldReader, FieldWriter};
pub use isa::Isa;
pub use lanes::{Lanes, MAX_LANES, ROUNDS, WIDEST_SIGNED};
pub use place::{Plain, array_in_place, in_place, overwritten};
pub use portable::Scalar;
pub use select::Backend;
pub use window::{window, window_mut};
