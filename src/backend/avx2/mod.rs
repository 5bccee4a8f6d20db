//! The AVX2 back end: 256-bit vectors.
//!
//! Most shuffles stay within a 128-bit half, so the layers inside a vector start with one swap of
//! halves and then work in each half alone. Multipliers are 16 and 32 bits wide; wider products
//! are put together from 32-bit ones.

mod bits;
#[cfg(feature = "fft")]
mod float;
mod keccak;
mod lanes;

use core::mem::MaybeUninit;

use super::{Backend, Isa};
use crate::Word;
use crate::opaque::settle;

/// Proof that the CPU has all that [`Backend::Avx2`] needs.
#[derive(Clone, Copy)]
pub struct Avx2(());

impl Avx2 {
    /// The proof, if this back end is active, or AVX-512, which is available only where it is.
    #[inline]
    pub fn active() -> Option<Self> {
        matches!(Backend::active(), Backend::Avx2 | Backend::Avx512).then_some(Self(()))
    }
}

impl Isa for Avx2 {
    type Vector<W: Word> = lanes::Vector<W>;
    #[cfg(feature = "fft")]
    type F64 = Self;

    #[inline(always)]
    fn enter<T>(self, work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx2,fma,bmi1,bmi2,popcnt")]
        fn enter<T>(work: impl FnOnce() -> T) -> T {
            // An aligned local makes the compiler align the spilled vectors too. Otherwise one may
            // straddle two pages, which made one process in twelve 1.7 times slower.
            let anchor = MaybeUninit::<core::arch::x86_64::__m256i>::uninit();
            settle(anchor.as_ptr().addr());
            work()
        }
        // SAFETY: `self` proves that the CPU has these features.
        unsafe { enter(work) }
    }

    #[inline(always)]
    fn step<T>(self, step: impl FnOnce() -> T) -> T {
        #[inline]
        #[target_feature(enable = "avx2,fma,bmi1,bmi2,popcnt")]
        fn call<T>(step: impl FnOnce() -> T) -> T {
            step()
        }
        // SAFETY: `self` proves that the CPU has these features.
        unsafe { call(step) }
    }

    #[cfg(feature = "fft")]
    #[inline(always)]
    fn f64(self) -> Self {
        self
    }
}
