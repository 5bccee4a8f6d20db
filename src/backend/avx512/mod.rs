//! The AVX-512 back end: 512-bit vectors.

mod bits;
#[cfg(feature = "fft")]
mod float;

use super::{Backend, Isa, Kernel};

/// Proof that the CPU has all that [`Backend::Avx512`] needs.
#[derive(Clone, Copy)]
pub struct Avx512(());

impl Avx512 {
    /// The proof, if this back end is the active one.
    #[inline]
    pub fn active() -> Option<Self> {
        (Backend::active() == Backend::Avx512).then_some(Self(()))
    }
}

impl Isa for Avx512 {
    #[cfg(feature = "fft")]
    type F64 = Self;

    #[inline]
    fn run<K: Kernel>(self, kernel: K) -> K::Output {
        #[target_feature(enable = "avx2,fma,bmi1,bmi2,popcnt,avx512f,avx512bw,avx512dq,avx512vl")]
        fn enter<K: Kernel>(isa: Avx512, kernel: K) -> K::Output {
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
