//! One SHAKE stream, read piece by piece.

use core::convert::Infallible;
use core::fmt;

use rand_core::{TryCryptoRng, TryRng, utils};
use zeroize::ZeroizeOnDrop;

use super::sponge::{Function, Sponge};
use crate::backend::in_place;
use crate::wipe::wipe;

/// The bytes in the longest block, that of SHAKE128.
const BLOCK: usize = Function::SHAKE128.rate;

/// The output of [`shake128`](super::shake128) or [`shake256`](super::shake256).
///
/// It is also a random generator, which makes any sampler deterministic. Its output is as
/// unpredictable as its input.
#[derive(Clone)]
pub struct Reader {
    sponge: Sponge,
    /// The current block, at the end of the array. The bytes from `at` on have not been read.
    block: [u8; BLOCK],
    at: usize,
}

impl Reader {
    #[inline]
    pub(super) fn new(sponge: impl FnOnce() -> Sponge, parts: &[&[u8]]) -> Self {
        in_place(
            || Self { sponge: sponge(), block: [0; BLOCK], at: BLOCK },
            |reader| {
                parts.iter().for_each(|part| reader.sponge.absorb(part));
                reader.sponge.pad();
            },
        )
    }

    /// The next N bytes.
    #[inline]
    #[must_use]
    pub fn read_array<const N: usize>(&mut self) -> [u8; N] {
        let mut bytes = [0; N];
        self.read(&mut bytes);
        bytes
    }

    /// Fills `out` with the next bytes.
    #[inline]
    pub fn read(&mut self, out: &mut [u8]) {
        match self.block.get(self.at..self.at + out.len()) {
            Some(bytes) => {
                out.copy_from_slice(bytes);
                self.at += out.len();
            }
            None => self.read_past_block(out),
        }
    }

    fn read_past_block(&mut self, out: &mut [u8]) {
        let rate = self.sponge.function.rate;
        let (head, mut rest) = out.split_at_mut(BLOCK - self.at);
        head.copy_from_slice(&self.block[self.at..]);
        let mut state = self.sponge.state();
        while rest.len() > rate {
            let (whole, later) = rest.split_at_mut(rate);
            state.permute();
            state.copy_out(whole);
            rest = later;
        }
        let block = &mut self.block[BLOCK - rate..];
        state.permute();
        state.copy_out(block);
        rest.copy_from_slice(&block[..rest.len()]);
        self.at = BLOCK - rate + rest.len();
    }
}

impl TryRng for Reader {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        utils::next_word_via_fill(self)
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        utils::next_word_via_fill(self)
    }

    #[inline]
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
        wipe(&mut self.block);
    }
}

impl ZeroizeOnDrop for Reader {}
