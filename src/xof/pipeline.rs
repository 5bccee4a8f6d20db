//! SHAKE128 streams that run ahead, in the lanes that other hashing leaves idle.
//!
//! Key generation needs noise, then a matrix row by row, and hashes the part of the public key that
//! each row produces. That hash is the longest chain of dependent permutation calls, so it should
//! start early and never run alone.

use super::Reader;
use super::queue::{Buffers, Client, HASH, Queue};
use super::sponge::{Function, Sponge, State};
use crate::backend::keccak::{LANES, NARROW, States, permute, wide};
use crate::wipe::wipe;

/// The streams of one seed, and a hash that gets its input piece by piece.
///
/// Every call takes the streams' client, which must be the same each time.
pub struct Pipeline {
    states: States,
    ahead: Queue,
    /// The hash occupies a lane only during a call, since a call may overwrite idle lanes.
    hash: Sponge,
}

impl Pipeline {
    /// For public data: `count` streams, each SHAKE128 of `seed` and a suffix.
    #[inline]
    pub fn new(seed: &[u8], count: usize) -> Self {
        let mut ahead = Queue::new(Function::SHAKE128, count);
        ahead.seed(seed);
        Self { states: States([[0; LANES]; 25]), ahead, hash: Sponge::new(Function::SHA3_256) }
    }

    /// As [`Batch::fill_shake256`](super::Batch::fill_shake256). The streams below `urgent` get
    /// lanes first, since they need the most calls.
    #[inline]
    pub fn fill_shake256<const N: usize>(
        &mut self,
        client: &mut dyn Client,
        urgent: usize,
        seed: &[u8],
        suffix: impl Fn(usize) -> [u8; N],
        buffers: &mut [impl AsMut<[u8]>],
    ) {
        let mut others = Queue::new(Function::SHAKE256, buffers.len());
        others.seed(seed);
        let filler = &mut Buffers { rate: Function::SHAKE256.rate, suffix, buffers };
        self.run_beside(client, urgent, &mut others, filler);
    }

    fn run_beside(
        &mut self,
        client: &mut dyn Client,
        urgent: usize,
        others: &mut Queue,
        their_client: &mut dyn Client,
    ) {
        while others.busy != 0 || others.waiting() > 0 {
            self.ahead.start(&mut self.states, wide() & !others.busy, urgent, client);
            others.start(&mut self.states, wide() & !self.ahead.busy, usize::MAX, their_client);
            self.step(client, others.busy);
            others.deliver(&mut self.states, u32::MAX, their_client);
        }
    }

    /// Runs the streams below `end` to completion.
    pub fn finish_streams(&mut self, client: &mut dyn Client, end: usize) {
        while self.ahead.owes(end) {
            self.ahead.start(&mut self.states, wide(), end, client);
            self.step(client, 0);
        }
    }

    /// Absorbs `bytes` into the hash.
    pub fn absorb(&mut self, client: &mut dyn Client, mut bytes: &[u8]) {
        while (self.ahead.busy != 0 || self.ahead.waiting() > 0)
            && let Some((head, rest)) =
                bytes.split_at_checked(self.hash.function.rate - self.hash.at)
        {
            while self.ahead.busy & 1 << HASH != 0 {
                self.step(client, 0);
            }
            let at = core::mem::take(&mut self.hash.at);
            let mut lane = State::new(&mut self.states.0, HASH);
            lane.copy_from(self.hash.state());
            lane.xor_in(at, head);
            self.step(client, 1 << HASH);
            self.hash.state().copy_from(State::new(&mut self.states.0, HASH));
            bytes = rest;
        }
        self.hash.absorb(bytes);
    }

    /// SHAKE256 of the input so far. It differs from SHA3-256 only in the padding.
    pub fn shake256(&self) -> Reader {
        let mut sponge = self.hash.clone();
        sponge.function = Function::SHAKE256;
        Reader::new(|| sponge, &[])
    }

    /// SHA3-256 of the input so far.
    pub fn sha3_256(&self) -> [u8; 32] {
        let mut digest = [0; 32];
        self.hash.clone().finish(&[], &mut digest);
        digest
    }

    /// Permutes the `taken` lanes, and advances the streams in the other lanes by one block.
    fn step(&mut self, client: &mut dyn Client, taken: u32) {
        // Streams that are not needed yet leave the hash's lane free. They switch to the wider
        // permutation only if there are too many of them to finish while the hash runs.
        let spare = wide() & !taken & !(1 << HASH);
        self.ahead.start(&mut self.states, spare & NARROW, usize::MAX, client);
        if self.ahead.waiting() >= LANES {
            self.ahead.start(&mut self.states, spare, usize::MAX, client);
        }
        permute(&mut self.states, taken | self.ahead.busy);
        self.ahead.deliver(&mut self.states, u32::MAX, client);
    }
}

impl Drop for Pipeline {
    fn drop(&mut self) {
        wipe(self.states.0.as_flattened_mut());
    }
}
