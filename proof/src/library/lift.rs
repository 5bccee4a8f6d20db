//! The library's CRT primes, and its way back from residues.

#[path = "../../../src/lift/crt.rs"]
mod crt;
#[path = "../../../src/lift/lifting.rs"]
mod lifting;
#[path = "../../../src/lift/primes.rs"]
mod primes;

pub use crt::Crt;
pub use lifting::Lifting;
pub use primes::{MAX_PRIMES, Primes};

/// The way to residues is not part of the proof.
#[derive(Clone, Copy, Debug)]
pub struct Lift;

impl Lift {
    const fn new(_: u64, _: u64, _: u64, _: u32) -> Self {
        Self
    }
}

mod residues {
    use crate::Word;
    use crate::backend::Bits;

    /// The proof's rows hold the numbers of terms.
    pub fn part<W: Word, V: Bits>(_: V::Isa, words: &[W], _: u32) -> V {
        V::of(model::machine::Handle(words[0].into()))
    }
}

/// The CRT primes of a lifted ring.
pub fn primes(lifting: &Lifting) -> Vec<u64> {
    lifting.setups().iter().map(|setup| setup.shape.q).collect()
}
