//! The NEON back end: 128-bit vectors.
//!
//! One instruction zips or unzips, so the layers inside a vector need nothing special. NEON has no
//! 64-bit multiplier, and the scalar one beats two lanes pieced together, so those words go there.

mod bits;
#[cfg(feature = "fft")]
mod float;
mod keccak;
mod lanes;

use super::portable::Portable;
use super::{Backend, Isa, Kernel};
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
    type Narrower = Portable<8>;
    const WIDEST: u32 = 32;
    type Ifma = Self;
    #[cfg(feature = "fft")]
    type F64 = Self;

    #[inline(never)]
    fn run<K: Kernel>(self, kernel: K) -> K::Output {
        kernel.run(self)
    }

    #[inline]
    fn step<T>(self, step: impl FnOnce() -> T) -> T {
        step()
    }

    #[inline(always)]
    fn narrower(self) -> Self::Narrower {
        Portable
    }

    #[cfg(feature = "fft")]
    #[inline(always)]
    fn f64(self) -> Self {
        self
    }
}
