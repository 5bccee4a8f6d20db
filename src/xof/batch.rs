//! Sharing permutation calls among several hashes.

use core::fmt;

use zeroize::ZeroizeOnDrop;

use super::queue::{Blocks, Buffers, Client, HASH, Queue};
use super::sponge::{Function, Input, State};
use crate::Backend;
use crate::backend::keccak::{LANES, NARROW, States, permute, wide};
use crate::wipe::wipe;

/// Runs several hashes in parallel, one in each vector lane. With vector code, several states take
/// little more time than one.
///
/// Streams that differ only in a suffix share permutation calls. One long hash, whose blocks must
/// be absorbed in sequence, can also occupy one lane, and advances by a block with every call that
/// the batch makes.
///
/// ```
/// use lattice_ntt::xof::{self, Batch};
///
/// let (long, mut heads) = ([7; 1000], [0; 9]);
/// let mut digest = [0; 32];
/// Batch::beside_sha3_256(&[&long], &mut digest, |batch| {
///     batch.shake128(b"seed", 9, |i| [i as u8], |i, block| {
///         heads[i] = block[0];
///         false // one block is enough
///     });
/// });
/// assert_eq!(digest, xof::sha3_256(&[&long]));
///
/// let mut head = [0];
/// xof::shake128(&[b"seed", &[8]]).read(&mut head);
/// assert_eq!(heads[8], head[0]);
/// ```
pub struct Batch<'a> {
    states: States,
    background: Option<Background<'a>>,
}

/// The hash in lane [`HASH`].
struct Background<'a> {
    input: Input<'a>,
    absorbed: bool,
    /// The output that is still to be written.
    out: &'a mut [u8],
}

impl<'a> Batch<'a> {
    /// A batch with no hash in the background.
    #[inline]
    #[must_use]
    pub const fn new() -> Self {
        Self { states: States([[0; LANES]; 25]), background: None }
    }

    /// Does `work`, and meanwhile sets `digest` to SHA3-256 of the concatenated parts.
    #[inline]
    pub fn beside_sha3_256<T>(
        parts: &'a [&'a [u8]],
        digest: &'a mut [u8; 32],
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        Self::beside(Input::new(Function::SHA3_256, parts), digest, work)
    }

    /// Does `work`, and meanwhile sets `digest` to the start of SHAKE256 of the concatenated parts.
    #[inline]
    pub fn beside_shake256<T>(
        parts: &'a [&'a [u8]],
        digest: &'a mut [u8; 32],
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        Self::beside(Input::new(Function::SHAKE256, parts), digest, work)
    }

    /// As [`beside_shake256`](Self::beside_shake256), for output of any length.
    #[inline]
    pub fn beside_fill_shake256<T>(
        parts: &'a [&'a [u8]],
        out: &'a mut [u8],
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        Self::beside(Input::new(Function::SHAKE256, parts), out, work)
    }

    /// Dropping the batch finishes the hash, so that the result of `work` need not be held and
    /// moved.
    #[inline]
    fn beside<T>(input: Input<'a>, out: &'a mut [u8], work: impl FnOnce(&mut Self) -> T) -> T {
        let mut batch = Self::new();
        batch.background = Some(Background { input, absorbed: false, out });
        work(&mut batch)
    }

    /// SHA3-512 of the concatenated parts.
    #[must_use]
    pub fn sha3_512(&mut self, parts: &[&[u8]]) -> [u8; 64] {
        let mut input = Input::new(Function::SHA3_512, parts);
        let lane = HASH + 1;
        State::new(&mut self.states.0, lane).clear();
        let mut done = false;
        while !done {
            done = input.add_block(State::new(&mut self.states.0, lane));
            self.step(1 << lane);
        }
        let mut digest = [0; 64];
        State::new(&mut self.states.0, lane).copy_out(&mut digest);
        digest
    }

    /// Runs `count` streams, where stream i is SHAKE128 of `seed` and `suffix(i)`.
    ///
    /// `sink` gets the number and the next block of a stream, and returns whether it wants another
    /// of that stream. A stream's blocks come in order, but streams are interleaved.
    #[inline]
    pub fn shake128<const N: usize>(
        &mut self,
        seed: &[u8],
        count: usize,
        suffix: impl Fn(usize) -> [u8; N],
        sink: impl FnMut(usize, &[u8; 168]) -> bool,
    ) {
        self.blocks(Function::SHAKE128, seed, count, suffix, sink);
    }

    /// As [`shake128`](Self::shake128), for SHAKE256.
    #[inline]
    pub fn shake256<const N: usize>(
        &mut self,
        seed: &[u8],
        count: usize,
        suffix: impl Fn(usize) -> [u8; N],
        sink: impl FnMut(usize, &[u8; 136]) -> bool,
    ) {
        self.blocks(Function::SHAKE256, seed, count, suffix, sink);
    }

    /// Fills buffer i with the start of SHAKE128 of `seed` and `suffix(i)`.
    ///
    /// The buffers may have any lengths, equal or not.
    #[inline]
    pub fn fill_shake128<const N: usize>(
        &mut self,
        seed: &[u8],
        suffix: impl Fn(usize) -> [u8; N],
        buffers: &mut [impl AsMut<[u8]>],
    ) {
        self.fill(Function::SHAKE128, seed, suffix, buffers);
    }

    /// As [`fill_shake128`](Self::fill_shake128), for SHAKE256.
    ///
    /// ```
    /// use lattice_ntt::xof::{self, Batch};
    ///
    /// let mut masks = [[0; 640]; 5];
    /// Batch::new().fill_shake256(b"seed", |i| (i as u16).to_le_bytes(), &mut masks);
    /// assert_eq!(masks[4], xof::shake256(&[b"seed", &[4, 0]]).read_array());
    /// ```
    #[inline]
    pub fn fill_shake256<const N: usize>(
        &mut self,
        seed: &[u8],
        suffix: impl Fn(usize) -> [u8; N],
        buffers: &mut [impl AsMut<[u8]>],
    ) {
        self.fill(Function::SHAKE256, seed, suffix, buffers);
    }

    #[inline]
    fn fill<const N: usize>(
        &mut self,
        function: Function,
        seed: &[u8],
        suffix: impl Fn(usize) -> [u8; N],
        buffers: &mut [impl AsMut<[u8]>],
    ) {
        let (count, rate) = (buffers.len(), function.rate);
        self.run(function, seed, count, &mut Buffers { rate, suffix, buffers });
    }

    #[inline]
    fn blocks<const N: usize, const RATE: usize>(
        &mut self,
        function: Function,
        seed: &[u8],
        count: usize,
        suffix: impl Fn(usize) -> [u8; N],
        sink: impl FnMut(usize, &[u8; RATE]) -> bool,
    ) {
        let room = &mut [[0; RATE]; LANES];
        self.run(function, seed, count, &mut Blocks { room, suffix, sink });
        wipe(room.as_flattened_mut());
    }

    /// Runs `count` streams to completion.
    fn run(&mut self, function: Function, seed: &[u8], count: usize, client: &mut dyn Client) {
        let mut queue = Queue::new(function, count);
        queue.seed(seed);
        while queue.busy != 0 || queue.waiting() > 0 {
            let free = wide() & !(u32::from(self.background.is_some()) << HASH);
            let continuing = queue.busy != 0;
            queue.start(&mut self.states, free & NARROW, count, client);
            // The background hash needs its calls anyway, and about one stream finishes in each.
            if !self.background.as_ref().is_some_and(|hash| hash.input.lasts(queue.waiting())) {
                queue.start(&mut self.states, free, count, client);
            }
            if LANES == 8 {
                // The last few streams of several blocks would leave lanes idle. AVX2 has room to
                // start them early, and then all take turns.
                let few = queue.waiting() < free.count_ones() as usize;
                if few && continuing && Backend::active() == Backend::Avx2 {
                    queue.start(&mut self.states, !NARROW & 0xFF, count, client);
                }
                queue.take_turns(&mut self.states, free);
            }
            self.step(queue.busy & free);
            queue.deliver(&mut self.states, free, client);
        }
    }

    /// Permutes the `busy` lanes, and advances the background hash by one block.
    fn step(&mut self, busy: u32) {
        let Some(hash) = &mut self.background else {
            return permute(&mut self.states, busy);
        };
        hash.absorbed = hash.absorbed || hash.input.add_block(State::new(&mut self.states.0, HASH));
        permute(&mut self.states, busy | 1 << HASH);
        if hash.absorbed {
            let len = hash.out.len().min(hash.input.function.rate);
            let (block, rest) = core::mem::take(&mut hash.out).split_at_mut(len);
            State::new(&mut self.states.0, HASH).copy_out(block);
            hash.out = rest;
            if hash.out.is_empty() {
                self.background = None;
            }
        }
    }
}

impl Default for Batch<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Batch<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Batch").finish_non_exhaustive()
    }
}

impl Drop for Batch<'_> {
    fn drop(&mut self) {
        while self.background.is_some() {
            self.step(0);
        }
        wipe(self.states.0.as_flattened_mut());
    }
}

impl ZeroizeOnDrop for Batch<'_> {}
