//! Instruction sets: which ones run here, and the lane operations of each.
//!
//! A value of a type that implements [`Isa`] proves that the CPU has that instruction set, so the
//! kernels above this module are safe code. A [`Kernel`] is compiled once for each of them.

#![allow(unsafe_code)]

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod avx2;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod avx512;
mod bits;
#[cfg(feature = "fft")]
pub(crate) mod float;
pub(crate) mod keccak;
mod lanes;
#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
mod neon;
mod opaque;
mod place;
mod portable;
mod select;
#[cfg(test)]
pub(crate) mod testing;
mod words;

pub use bits::Bits;
pub use lanes::{Lanes, MAX_LANES};
pub use opaque::opaque;
pub use place::{array_in_place, in_place};
pub use select::Backend;
pub use words::{Sweep, sweep};

use crate::Word;

/// An instruction set that this CPU is known to have.
pub trait Isa: Copy {
    /// Its vector of words.
    type Vector<W: Word>: Bits<Word = W, Isa = Self>;
    /// The instruction set to fall back on when the data does not fill these vectors.
    type Narrower: Isa;
    /// The variant with a 52-bit multiplier, or `Self` if there is none.
    type Ifma: Isa;
    /// How many vectors a transform keeps in registers at once: 8, or 2 for the narrowest.
    const TILE: usize = 8;
    /// The widest word that its vectors multiply. Wider ones go to `Narrower`.
    const WIDEST: u32 = 64;
    /// Its operations on `f64` lanes.
    #[cfg(feature = "fft")]
    type F64: float::Floats;

    /// Runs `kernel` in a function that is compiled for this instruction set.
    fn run<K: Kernel>(self, kernel: K) -> K::Output;

    /// Calls `step`, an `#[inline(always)]` closure, through a function that is compiled for this
    /// instruction set. The compiler then tidies the step once and not at every use, which about
    /// halves the time to build a transform. Whether to inline that function is left to it.
    fn step<T>(self, step: impl FnOnce() -> T) -> T;

    /// The instruction set to fall back on.
    fn narrower(self) -> Self::Narrower;

    /// The variant with a 52-bit multiplier, if the CPU has it.
    #[inline(always)]
    fn ifma(self) -> Option<Self::Ifma> {
        None
    }

    /// The `f64` lanes.
    #[cfg(feature = "fft")]
    fn f64(self) -> Self::F64;
}

/// Work that is written once for every instruction set.
///
/// `run`, and all that it calls, must be inlined into [`Isa::run`], or the intrinsics stay calls.
/// So mark them `#[cfg_attr(not(debug_assertions), inline(always))]` and keep closures away from
/// lane operations. Debug builds do not inline, since that would pile up their stack frames.
pub trait Kernel {
    /// What the work returns.
    type Output;

    /// Does the work.
    fn run<I: Isa>(self, isa: I) -> Self::Output;
}

/// Runs `kernel` on the active back end.
#[inline]
pub(crate) fn dispatch<K: Kernel>(kernel: K) -> K::Output {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    if let Some(isa) = avx512::Avx512::<false>::active() {
        return isa.run(kernel);
    } else if let Some(isa) = avx2::Avx2::active() {
        return isa.run(kernel);
    }
    #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
    if let Some(isa) = neon::Neon::active() {
        return isa.run(kernel);
    }
    portable::Portable::<{ portable::WIDTH }>.run(kernel)
}
