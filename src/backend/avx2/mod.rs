//! The AVX2 back end: 256-bit vectors.

mod bits;
#[cfg(feature = "fft")]
mod float;

use super::{Backend, Isa, Kernel};

/// Proof that the CPU has all that [`Backend::Avx2`] needs.
#[derive(Clone, Copy)]
pub struct Avx2(());

impl Avx2 {
    /// The proof, if this back end is the active one.
    #[inline]
    pub fn active() -> Option<Self> {
        (Backend::active() == Backend::Avx2).then_some(Self(()))
    }
}

impl Isa for Avx2 {
    #[cfg(feature = "fft")]
    type F64 = Self;

    #[inline]
    fn run<K: Kernel>(self, kernel: K) -> K::Output {
        #[target_feature(enable = "avx2,fma,bmi1,bmi2,popcnt")]
        fn enter<K: Kernel>(isa: Avx2, kernel: K) -> K::Output {
            kernel.run(isa)
        }
        // SAFETY: `self` proves that the CPU has these features.
        unsafe { enter(self, kernel) }
    }

    #[cfg(feature = "fft")]
    #[inline(always)]
    fn f64(self) -> Self {
        self
    }
}
