//! What an instruction set provides: a vector type, and functions that are compiled for it.

use super::Bits;
use crate::Word;

/// An instruction set. A value proves that the CPU has it, so kernels are safe code.
pub trait Isa: Copy {
    /// Its vector of words.
    type Vector<W: Word>: Bits<Word = W, Isa = Self>;
    /// The widest word that its vectors multiply.
    const WIDEST: u32 = 64;
    /// Whether it is a variant whose 64-bit lanes have a 52-bit multiplier.
    const IFMA: bool = false;
    /// Its operations on `f64` lanes.
    #[cfg(feature = "fft")]
    type F64: super::float::Floats;

    /// Calls `work` in a function of its own, which is compiled for this instruction set.
    ///
    /// `work` and all that it calls must be inlined there, or each intrinsic stays a call. Debug
    /// builds inline nothing, since that would pile up their stack frames.
    fn enter<T>(self, work: impl FnOnce() -> T) -> T;

    /// Like `enter`, for a few lane operations, and the compiler may inline the function. It then
    /// optimises the step once and not at every use, which about halves a transform's build time.
    fn step<T>(self, step: impl FnOnce() -> T) -> T;

    /// The `f64` lanes.
    #[cfg(feature = "fft")]
    fn f64(self) -> Self::F64;
}
