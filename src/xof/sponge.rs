//! The steps of the sponge construction as separate functions, so that callers can choose when to
//! permute.

use crate::backend::keccak::{from_stored, permute_one, to_stored};
use crate::wipe::wipe;

/// One of the functions of FIPS 202.
#[derive(Clone, Copy)]
pub struct Function {
    /// The bytes in a block.
    pub rate: usize,
    /// The domain bits, and the first bit of the padding.
    suffix: u8,
}

impl Function {
    pub const SHA3_256: Self = Self { rate: 136, suffix: 0x06 };
    pub const SHA3_512: Self = Self { rate: 72, suffix: 0x06 };
    pub const SHAKE128: Self = Self { rate: 168, suffix: 0x1F };
    pub const SHAKE256: Self = Self { rate: 136, suffix: 0x1F };
}

/// One state among `N` interleaved ones.
pub struct State<'s, const N: usize> {
    words: &'s mut [[u64; N]; 25],
    lane: usize,
}

impl<'s, const N: usize> State<'s, N> {
    #[inline(always)]
    pub fn new(words: &'s mut [[u64; N]; 25], lane: usize) -> Self {
        // The mask changes nothing, but avoids a bounds check for each word.
        Self { words, lane: lane & (N - 1) }
    }

    #[inline(always)]
    fn word(&mut self, i: usize) -> &mut u64 {
        &mut self.words[i][self.lane & (N - 1)]
    }

    /// XORs `value` into the standard's word `i`.
    #[inline(always)]
    fn xor_word(&mut self, i: usize, value: u64) {
        *self.word(i) ^= to_stored(value, i);
    }

    #[inline]
    pub fn clear(&mut self) {
        (0..25).for_each(|i| *self.word(i) = 0);
    }

    #[inline]
    pub fn copy_from<const M: usize>(&mut self, mut other: State<'_, M>) {
        (0..25).for_each(|i| *self.word(i) = *other.word(i));
    }

    /// Permutes this state, and leaves the others as they are.
    #[inline]
    pub fn permute(&mut self) {
        permute_one(&mut self.words.as_flattened_mut()[self.lane..], N);
    }

    /// Absorbs `bytes` into a block that has `at` bytes so far, and returns how many it then has.
    #[inline]
    pub fn absorb(&mut self, function: Function, mut at: usize, mut bytes: &[u8]) -> usize {
        while let Some((head, rest)) = bytes.split_at_checked(function.rate - at) {
            self.xor_in(at, head);
            self.permute();
            (at, bytes) = (0, rest);
        }
        self.xor_in(at, bytes);
        at + bytes.len()
    }

    /// As [`absorb`](Self::absorb), but faster for a few bytes.
    #[inline]
    pub fn absorb_byte(&mut self, function: Function, at: usize, byte: u8) -> usize {
        self.xor_word(at >> 3, u64::from(byte) << (8 * (at & 7)));
        if at + 1 < function.rate {
            return at + 1;
        }
        self.permute();
        0
    }

    /// Ends the input, whose last block has `at` bytes.
    #[inline]
    pub fn pad(&mut self, function: Function, at: usize) {
        self.xor_word(at >> 3, u64::from(function.suffix) << (8 * (at & 7)));
        self.xor_word((function.rate >> 3) - 1, 1 << 63);
    }

    /// XORs `bytes` into the state from byte `at` on.
    #[inline]
    pub fn xor_in(&mut self, at: usize, bytes: &[u8]) {
        let (head, rest) = bytes.split_at(bytes.len().min(at.wrapping_neg() & 7));
        let (words, tail) = rest.as_chunks();
        let first = (at + 7) >> 3;
        let short = |bytes: &[u8]| bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte));
        if !head.is_empty() {
            self.xor_word(at >> 3, short(head) << (8 * (at & 7)));
        }
        for (i, (row, word)) in self.words[first..].iter_mut().zip(words).enumerate() {
            row[self.lane & (N - 1)] ^= to_stored(u64::from_le_bytes(*word), first + i);
        }
        if !tail.is_empty() {
            self.xor_word(first + words.len(), short(tail));
        }
    }

    /// The first bytes of the state, as many as fit in `out`.
    #[inline]
    pub fn copy_out(&mut self, out: &mut [u8]) {
        let (words, tail) = out.as_chunks_mut();
        for (i, (word, row)) in words.iter_mut().zip(&*self.words).enumerate() {
            *word = from_stored(row[self.lane & (N - 1)], i).to_le_bytes();
        }
        if !tail.is_empty() {
            let last = from_stored(*self.word(words.len()), words.len());
            tail.copy_from_slice(&last.to_le_bytes()[..tail.len()]);
        }
    }
}

/// A state on its own, which is wiped on drop.
#[derive(Clone)]
pub struct Sponge {
    words: [[u64; 1]; 25],
    pub function: Function,
    /// The bytes in the unfinished block of input.
    pub at: usize,
}

impl Sponge {
    #[inline]
    pub const fn new(function: Function) -> Self {
        Self { words: [[0]; 25], function, at: 0 }
    }

    #[inline(always)]
    pub fn state(&mut self) -> State<'_, 1> {
        State::new(&mut self.words, 0)
    }

    pub fn absorb(&mut self, bytes: &[u8]) {
        self.at = State::new(&mut self.words, 0).absorb(self.function, self.at, bytes);
    }

    /// Ends the input. The first block of output is then one permutation away.
    pub fn pad(&mut self) {
        State::new(&mut self.words, 0).pad(self.function, self.at);
    }

    /// Ends the input with `parts`, and fills `out` from the first block of output.
    pub fn finish(&mut self, parts: &[&[u8]], out: &mut [u8]) {
        parts.iter().for_each(|part| self.absorb(part));
        self.pad();
        self.state().permute();
        self.state().copy_out(out);
    }
}

impl Drop for Sponge {
    #[inline]
    fn drop(&mut self) {
        wipe(self.words.as_flattened_mut());
    }
}

/// Input that is absorbed a block at a time.
pub struct Input<'a> {
    pub function: Function,
    current: &'a [u8],
    later: &'a [&'a [u8]],
}

impl<'a> Input<'a> {
    #[inline]
    pub fn new(function: Function, parts: &'a [&'a [u8]]) -> Self {
        Self { function, current: &[], later: parts }
    }

    /// Whether at least `blocks` are still to come.
    pub fn lasts(&self, blocks: usize) -> bool {
        let left = self.later.iter().fold(self.current.len(), |sum, part| sum + part.len());
        left + self.function.rate >= blocks.saturating_mul(self.function.rate)
    }

    /// Absorbs the next block into `state`, and returns whether it was the last, with the padding.
    pub fn add_block<const N: usize>(&mut self, mut state: State<'_, N>) -> bool {
        let mut at = 0;
        loop {
            if let Some((head, rest)) = self.current.split_at_checked(self.function.rate - at) {
                state.xor_in(at, head);
                self.current = rest;
                return false;
            }
            state.xor_in(at, self.current);
            at += self.current.len();
            let Some((next, later)) = self.later.split_first() else {
                state.pad(self.function, at);
                return true;
            };
            (self.current, self.later) = (next, later);
        }
    }
}
