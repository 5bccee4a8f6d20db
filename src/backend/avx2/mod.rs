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

use super::portable::Portable;
use super::{Backend, Isa, Kernel};
use crate::Word;

/// Proof that the CPU has all that [`Backend::Avx2`] needs.
#[derive(Clone, Copy)]
pub struct Avx2(());

impl Avx2 {
    /// The proof, from a stronger one.
    ///
    /// # Safety
    ///
    /// [`Backend::Avx2`] must be available.
    #[inline(always)]
    pub(super) unsafe fn assume() -> Self {
        Self(())
    }

    /// The proof, if this back end is the active one.
    #[inline]
    pub fn active() -> Option<Self> {
        (Backend::active() == Backend::Avx2).then_some(Self(()))
    }
}

impl Isa for Avx2 {
    type Vector<W: Word> = lanes::Vector<W>;
    type Narrower = Portable<8>;
    type Ifma = Self;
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
