//! A back end for tests, with AVX-512's lane counts and its 52-bit multiplier, in plain Rust.
//!
//! The generic code has paths that only such vectors reach: five layers inside a vector, sums of
//! 52-bit products, lanes with carries above the multiplier's bits. This tests them on any CPU.

mod lanes;
mod tests;

use core::cell::Cell;

use super::Isa;
#[cfg(feature = "fft")]
use super::portable::Portable;
use crate::Word;

/// The simulation of `Avx512<IFMA>`.
#[derive(Clone, Copy)]
pub struct Simulated<const IFMA: bool>;

std::thread_local! {
    /// Whether this thread simulates a CPU with IFMA or one without. `None` leaves the portable
    /// code.
    static HAS_IFMA: Cell<Option<bool>> = const { Cell::new(None) };
    /// How many kernels this thread has run without the 52-bit multiplier, and with it.
    static ENTERED: [Cell<usize>; 2] = const { [Cell::new(0), Cell::new(0)] };
}

impl<const IFMA: bool> Simulated<IFMA> {
    pub fn active() -> Option<Self> {
        HAS_IFMA.get().is_some_and(|has_ifma| has_ifma || !IFMA).then_some(Self)
    }
}

/// Runs `work` on a simulated CPU. It also returns whether a kernel used each of the two variants.
fn simulate<T>(has_ifma: bool, work: impl FnOnce() -> T) -> (T, [bool; 2]) {
    ENTERED.with(|counts| counts.iter().for_each(|count| count.set(0)));
    HAS_IFMA.set(Some(has_ifma));
    let result = work();
    HAS_IFMA.set(None);
    (result, ENTERED.with(|counts| counts.each_ref().map(|count| count.get() > 0)))
}

impl<const IFMA: bool> Isa for Simulated<IFMA> {
    type Vector<W: Word> = lanes::Vector<W, IFMA>;
    const IFMA: bool = IFMA;
    #[cfg(feature = "fft")]
    type F64 = Portable;

    #[inline(never)]
    fn enter<T>(self, work: impl FnOnce() -> T) -> T {
        ENTERED.with(|counts| counts[usize::from(IFMA)].update(|count| count + 1));
        work()
    }

    fn step<T>(self, step: impl FnOnce() -> T) -> T {
        step()
    }

    #[cfg(feature = "fft")]
    fn f64(self) -> Self::F64 {
        Portable
    }
}
