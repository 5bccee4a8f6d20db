//! The NEON back end: 128-bit vectors.

mod bits;
#[cfg(feature = "fft")]
mod float;

use super::{Backend, Isa, Kernel};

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
    #[cfg(feature = "fft")]
    type F64 = Self;

    #[inline(never)]
    fn run<K: Kernel>(self, kernel: K) -> K::Output {
        kernel.run(self)
    }

    #[cfg(feature = "fft")]
    #[inline(always)]
    fn f64(self) -> Self {
        self
    }
}
