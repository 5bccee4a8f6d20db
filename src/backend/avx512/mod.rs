//! The AVX-512 back end: 512-bit vectors.
//!
//! One instruction permutes two whole vectors of 32- or 64-bit lanes, so each layer inside a vector
//! costs two shuffles. 16-bit words move in pairs until the last layer, because Intel's permutation
//! of single words is three times as expensive. With `IFMA`, 64-bit lanes multiply 52 bits at a
//! time.

mod bits;
#[cfg(feature = "fft")]
mod float;
pub(super) mod keccak;
mod lanes;

use super::{Backend, Isa};
use crate::Word;

/// Proof that the CPU has all that [`Backend::Avx512`] needs, and IFMA if so marked.
#[derive(Clone, Copy)]
pub struct Avx512<const IFMA: bool>(());

impl<const IFMA: bool> Avx512<IFMA> {
    /// The proof, if this back end is the active one and the CPU has what is marked.
    #[inline]
    pub fn active() -> Option<Self> {
        cpufeatures::new!(ifma, "avx512ifma");
        (Backend::active() == Backend::Avx512 && (!IFMA || ifma::get())).then_some(Self(()))
    }
}

impl<const IFMA: bool> Isa for Avx512<IFMA> {
    type Vector<W: Word> = lanes::Vector<W, IFMA>;
    const IFMA: bool = IFMA;
    #[cfg(feature = "fft")]
    type F64 = Avx512<false>;

    #[inline(always)]
    fn enter<T>(self, work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx2,fma,bmi1,bmi2,popcnt,avx512f,avx512bw,avx512dq,avx512vl")]
        fn enter<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        #[target_feature(
            enable = "avx2,fma,bmi1,bmi2,popcnt,avx512f,avx512bw,avx512dq,avx512vl,avx512ifma"
        )]
        fn enter_ifma<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: `self` proves that the CPU has these features.
        unsafe { if IFMA { enter_ifma(work) } else { enter(work) } }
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

    #[cfg(feature = "fft")]
    #[inline(always)]
    fn f64(self) -> Self::F64 {
        Avx512(())
    }
}
