//! The portable back end: short arrays, which the compiler may turn into vectors.

mod bits;
#[cfg(feature = "fft")]
mod float;

use super::{Isa, Kernel};

/// The instruction set that every target has.
#[derive(Clone, Copy)]
pub struct Portable;

impl Isa for Portable {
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
