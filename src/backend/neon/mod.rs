//! The NEON back end: 128-bit vectors.
//!
//! One instruction zips or unzips, so the layers inside a vector need nothing special. NEON has no
//! 64-bit multiplier, and the scalar one is faster than two lanes built from 32-bit products, so
//! those words go to the portable back end.

mod bits;
#[cfg(feature = "fft")]
mod float;
pub(super) mod keccak;
mod lanes;

use super::{Backend, Isa};
use crate::Word;

/// Proof that the CPU has all that [`Backend::Neon`] needs.
#[derive(Clone, Copy)]
pub struct Neon(());

impl Neon {
    /// The proof, if this back end is the active one.
    #[inline]
    pub fn active() -> Option<Self> {
        (Backend::active() == Backend::Neon).then_some(Self(()))
    }
}

impl Isa for Neon {
    type Vector<W: Word> = lanes::Vector<W>;
    const WIDEST: u32 = 32;
    #[cfg(feature = "fft")]
    type F64 = Self;

    #[inline(never)]
    fn enter<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    #[inline]
    fn step<T>(self, step: impl FnOnce() -> T) -> T {
        step()
    }

    #[cfg(feature = "fft")]
    #[inline(always)]
    fn f64(self) -> Self {
        self
    }
}
