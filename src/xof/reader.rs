//! One SHAKE stream, read piece by piece.

use core::convert::Infallible;
use core::fmt;

use rand_core::{TryCryptoRng, TryRng, utils};
use zeroize::ZeroizeOnDrop;

use super::sponge::{Function, State, permute};
use crate::word::wipe;

/// The output of [`shake128`](super::shake128) or [`shake256`](super::shake256).
///
/// It is also a random generator, which makes any sampler deterministic. As one, it is as
/// unpredictable as its input was.
#[derive(Clone)]
pub struct Reader {
    state: [State; 1],
    rate: usize,
    /// How much of the current block has been read.
    at: usize,
}

impl Reader {
    pub(super) fn new(function: Function, parts: &[&[u8]]) -> Self {
        let mut reader: Self = Self { state: [[0; 25]], rate: function.rate, at: function.rate };
        let at = parts.iter().fold(0, |at, part| function.absorb(&mut reader.state[0], at, part));
        function.pad(&mut reader.state[0], at);
        reader
    }

    /// The next N bytes.
    #[must_use]
    pub fn read_array<const N: usize>(&mut self) -> [u8; N] {
        let mut bytes: [u8; N] = [0; N];
        self.read(&mut bytes);
        bytes
    }

    /// Fills `out` with the next bytes.
    pub fn read(&mut self, out: &mut [u8]) {
        for byte in out {
            if self.at == self.rate {
                permute(&mut self.state, 1);
                self.at = 0;
            }
            *byte = (self.state[0][self.at >> 3] >> (8 * (self.at & 7))) as u8;
            self.at += 1;
        }
    }
}

impl TryRng for Reader {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        utils::next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, out: &mut [u8]) -> Result<(), Infallible> {
        self.read(out);
        Ok(())
    }
}

impl TryCryptoRng for Reader {}

impl fmt::Debug for Reader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").finish_non_exhaustive()
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        wipe(&mut self.state[0]);
    }
}

impl ZeroizeOnDrop for Reader {}
