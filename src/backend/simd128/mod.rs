//! The WebAssembly back end: 128-bit vectors, in a build with `-C target-feature=+simd128`.
//!
//! They have no high product of 64-bit lanes, so those words go to the portable back end.

mod bits;
#[cfg(feature = "fft")]
mod float;
mod keccak;
mod lanes;

use super::{Backend, Isa};
use crate::Word;

/// Proof that [`Backend::Simd128`] is the active back end.
#[derive(Clone, Copy)]
pub struct Simd128(());

impl Simd128 {
    #[inline]
    pub fn active() -> Option<Self> {
        (Backend::active() == Backend::Simd128).then_some(Self(()))
    }
}

impl Isa for Simd128 {
    type Vector<W: Word> = lanes::Vector<W>;
    const WIDEST: u32 = 32;
    #[cfg(feature = "fft")]
    type F64 = Self;

    #[inline(never)]
    fn enter<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    #[inline(always)]
    fn step<T>(self, step: impl FnOnce() -> T) -> T {
        step()
    }

    #[cfg(feature = "fft")]
    #[inline(always)]
    fn f64(self) -> Self {
        self
    }
}
