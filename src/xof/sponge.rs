//! The steps of the sponge construction, each apart, so that callers can choose when to permute.

use keccak::{Backend, BackendClosure, Keccak, ParState1600};

pub type State = keccak::State1600;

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

    /// Adds `bytes` to a state whose block has `at` bytes so far, and returns how many it then has.
    #[inline]
    pub fn absorb(self, state: &mut State, mut at: usize, mut bytes: &[u8]) -> usize {
        while let Some((head, rest)) = bytes.split_at_checked(self.rate - at) {
            xor_in(state, at, head);
            permute(core::slice::from_mut(state), 1);
            (at, bytes) = (0, rest);
        }
        xor_in(state, at, bytes);
        at + bytes.len()
    }

    /// Ends the input, whose last block has `at` bytes.
    #[inline]
    pub fn pad(self, state: &mut State, at: usize) {
        state[at >> 3] ^= u64::from(self.suffix) << (8 * (at & 7));
        state[(self.rate >> 3) - 1] ^= 1 << 63;
    }
}

/// Input that goes in a block at a time.
pub struct Input<'a> {
    function: Function,
    current: &'a [u8],
    later: &'a [&'a [u8]],
}

impl<'a> Input<'a> {
    pub fn new(function: Function, parts: &'a [&'a [u8]]) -> Self {
        Self { function, current: &[], later: parts }
    }

    /// Adds the next block to `state`, and returns whether it was the last, with the padding.
    pub fn add_block(&mut self, state: &mut State) -> bool {
        let mut at: usize = 0;
        loop {
            if let Some((head, rest)) = self.current.split_at_checked(self.function.rate - at) {
                xor_in(state, at, head);
                self.current = rest;
                return false;
            }
            xor_in(state, at, self.current);
            at += self.current.len();
            let Some((next, later)) = self.later.split_first() else {
                self.function.pad(state, at);
                return true;
            };
            (self.current, self.later) = (next, later);
        }
    }
}

/// XORs `bytes` into the state from byte `at` on.
#[inline]
fn xor_in(state: &mut State, mut at: usize, mut bytes: &[u8]) {
    if at & 7 == 0 {
        let (words, rest) = bytes.as_chunks();
        for (lane, word) in state[at >> 3..].iter_mut().zip(words) {
            *lane ^= u64::from_le_bytes(*word);
        }
        (at, bytes) = (at + 8 * words.len(), rest);
    }
    for (i, &byte) in (at..).zip(bytes) {
        state[i >> 3] ^= u64::from(byte) << (8 * (i & 7));
    }
}

/// The first bytes of the state, as many as `out` takes. That must be a multiple of 8.
#[inline]
pub fn copy_out(state: &State, out: &mut [u8]) {
    for (word, lane) in out.as_chunks_mut::<8>().0.iter_mut().zip(state) {
        *word = lane.to_le_bytes();
    }
}

/// Permutes the states whose bits are set in `wanted`, and perhaps others, in few calls.
#[inline]
pub fn permute(states: &mut [State], wanted: u32) {
    Keccak::new().with_backend(Permute { states, wanted });
}

struct Permute<'s> {
    states: &'s mut [State],
    wanted: u32,
}

impl BackendClosure for Permute<'_> {
    #[inline]
    fn call_once<B: Backend>(self) {
        let width = size_of::<ParState1600<B>>() / size_of::<State>();
        let mut left = self.wanted;
        for group in self.states.chunks_mut(width) {
            let wanted: u32 = left & ((1 << width) - 1);
            left >>= width;
            if wanted.count_ones() > 1
                && let Ok(all) = <&mut ParState1600<B>>::try_from(&mut *group)
            {
                B::get_par_f1600()(all);
            } else {
                group
                    .iter_mut()
                    .enumerate()
                    .filter(|(i, _)| wanted >> i & 1 == 1)
                    .for_each(|(_, state)| B::get_f1600()(state));
            }
        }
    }
}
