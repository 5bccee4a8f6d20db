//! The portable back end: one word at a time, and on x86 also eight 16-bit words with SSE2.

#[cfg(feature = "fft")]
mod float;
mod scalar;
#[cfg(target_feature = "sse2")]
mod sse2;

pub use scalar::Scalar;
#[cfg(target_feature = "sse2")]
pub use sse2::Sse2;

use super::Isa;
use crate::Word;

/// Whether 16-bit words go to SSE2 first. The unit tests have a simulated back end instead.
pub const SSE2: bool = cfg!(all(target_feature = "sse2", not(test)));

/// The instruction set that every target has.
#[derive(Clone, Copy)]
pub struct Portable;

impl Portable {
    /// It is always available as a fallback.
    #[inline(always)]
    pub fn active() -> Option<Self> {
        Some(Self)
    }
}

impl Isa for Portable {
    type Vector<W: Word> = Scalar<W>;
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
