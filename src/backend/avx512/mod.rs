//! The AVX-512 back end: 512-bit vectors.
//!
//! One instruction permutes two whole vectors of 32- or 64-bit lanes, so each layer inside a vector
//! costs two shuffles. 16-bit words move in pairs until the last layer, because Intel's permutation
//! of single words is three times as dear. With `IFMA`, 64-bit lanes multiply 52 bits at a time.

mod bits;
#[cfg(feature = "fft")]
mod float;
pub(super) mod keccak;
mod lanes;

use super::avx2::Avx2;
use super::{Backend, Isa, Kernel};
use crate::Word;

/// Proof that the CPU has all that [`Backend::Avx512`] needs, and IFMA if so marked.
#[derive(Clone, Copy)]
pub struct Avx512<const IFMA: bool>(());

impl Avx512<false> {
    /// The proof, if this back end is the active one.
    #[inline]
    pub fn active() -> Option<Self> {
        (Backend::active() == Backend::Avx512).then_some(Self(()))
    }
}

impl<const IFMA: bool> Isa for Avx512<IFMA> {
    type Vector<W: Word> = lanes::Vector<W, IFMA>;
    type Narrower = Avx2;
    type Ifma = Avx512<true>;
    #[cfg(feature = "fft")]
    type F64 = Avx512<false>;

    #[inline]
    fn run<K: Kernel>(self, kernel: K) -> K::Output {
        #[target_feature(enable = "avx2,fma,bmi1,bmi2,popcnt,avx512f,avx512bw,avx512dq,avx512vl")]
        fn enter<I: Isa, K: Kernel>(isa: I, kernel: K) -> K::Output {
            kernel.run(isa)
        }
        #[target_feature(
            enable = "avx2,fma,bmi1,bmi2,popcnt,avx512f,avx512bw,avx512dq,avx512vl,avx512ifma"
        )]
        fn enter_ifma<I: Isa, K: Kernel>(isa: I, kernel: K) -> K::Output {
            kernel.run(isa)
        }
        // SAFETY: `self` proves that the CPU has these features.
        unsafe { if IFMA { enter_ifma(self, kernel) } else { enter(self, kernel) } }
    }

    #[inline(always)]
    fn step<T>(self, step: impl FnOnce() -> T) -> T {
        #[inline]
        #[target_feature(enable = "avx2,fma,bmi1,bmi2,popcnt,avx512f,avx512bw,avx512dq,avx512vl")]
        fn call<T>(step: impl FnOnce() -> T) -> T {
            step()
        }
        #[inline]
        #[target_feature(
            enable = "avx2,fma,bmi1,bmi2,popcnt,avx512f,avx512bw,avx512dq,avx512vl,avx512ifma"
        )]
        fn call_ifma<T>(step: impl FnOnce() -> T) -> T {
            step()
        }
        // SAFETY: `self` proves that the CPU has these features.
        unsafe { if IFMA { call_ifma(step) } else { call(step) } }
    }

    #[inline(always)]
    fn narrower(self) -> Self::Narrower {
        // SAFETY: this back end is only available where AVX2 is.
        unsafe { Avx2::assume() }
    }

    #[inline(always)]
    fn ifma(self) -> Option<Self::Ifma> {
        cpufeatures::new!(ifma, "avx512ifma");
        ifma::get().then_some(Avx512(()))
    }

    #[cfg(feature = "fft")]
    #[inline(always)]
    fn f64(self) -> Self::F64 {
        Avx512(())
    }
}
