//! The library's contract for back ends, with the constants of the target that is being proved.

#[path = "../../../src/backend"]
mod real {
    pub mod isa;
    pub mod lanes;
    pub mod window;

    use super::{Bits, Isa};
}

pub use real::isa::Isa;
pub use real::lanes::{Lanes, MAX_LANES};
pub use real::window::{window, window_mut};

use model::machine::Handle;

use crate::Word;
use crate::steps::vectors::Scalar;

pub const ROUNDS: bool = cfg!(feature = "rounds");
pub const WIDEST_SIGNED: u32 = if ROUNDS { 32 } else { 16 };

/// The library's lanes, with what a contract needs to reach the machine.
pub trait Bits: Lanes {
    fn handle(self) -> Handle;
    fn of(handle: Handle) -> Self;

    /// No lane has one value, so whatever leaves the vectors is not followed.
    fn to_array(self) -> [Self::Word; MAX_LANES] {
        Default::default()
    }
}

/// As in the library.
pub trait Kernel<W: Word> {
    type Output;
    const MOST_LANES: Option<usize>;
    const IFMA: bool;

    fn accepts<V: Lanes>(&self) -> bool;
    fn run<I: Isa>(self, isa: I) -> Self::Output;
}

/// Runs `kernel` on single words. The proof offers it to the other vectors itself.
pub fn dispatch<W: Word, K: Kernel<W>>(kernel: K) -> K::Output {
    kernel.run(Scalar)
}
