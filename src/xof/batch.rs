//! Sharing permutation calls among several hashes.

use core::fmt;

use zeroize::ZeroizeOnDrop;

use super::sponge::{Function, Input, State, copy_out, permute};
use crate::word::wipe;

/// The states in one call of the permutation.
const LANES: usize = 4;

/// The lane of the background hash, until that is done.
const LAST: usize = LANES - 1;

/// Runs hashes side by side. With vector code, permuting four states costs little more than one.
///
/// Streams that differ only in a suffix share calls with each other. One long hash, whose blocks
/// must go one after another, can also ride along in the background of all that a batch does.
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
    states: [State; LANES],
    background: Option<(Input<'a>, &'a mut [u8; 32])>,
}

impl<'a> Batch<'a> {
    /// A batch with no hash in the background.
    #[inline]
    #[must_use]
    pub const fn new() -> Self {
        Self { states: [[0; 25]; LANES], background: None }
    }

    /// Does `work`, and meanwhile sets `digest` to SHA3-256 of the joined parts.
    #[inline]
    pub fn beside_sha3_256<T>(
        parts: &'a [&'a [u8]],
        digest: &'a mut [u8; 32],
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        Self::beside(Input::new(Function::SHA3_256, parts), digest, work)
    }

    /// Does `work`, and meanwhile sets `digest` to the start of SHAKE256 of the joined parts.
    #[inline]
    pub fn beside_shake256<T>(
        parts: &'a [&'a [u8]],
        digest: &'a mut [u8; 32],
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        Self::beside(Input::new(Function::SHAKE256, parts), digest, work)
    }

    /// The drop finishes the hash, so that the result of `work` need not be held and moved.
    #[inline]
    fn beside<T>(
        input: Input<'a>,
        digest: &'a mut [u8; 32],
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let mut batch = Self::new();
        batch.background = Some((input, digest));
        work(&mut batch)
    }

    /// SHA3-512 of the joined parts.
    #[must_use]
    pub fn sha3_512(&mut self, parts: &[&[u8]]) -> [u8; 64] {
        self.digest(Function::SHA3_512, parts)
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
        self.streams(Function::SHAKE128, seed, count, suffix, sink);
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
        self.streams(Function::SHAKE256, seed, count, suffix, sink);
    }

    pub(super) fn digest<const N: usize>(
        &mut self,
        function: Function,
        parts: &[&[u8]],
    ) -> [u8; N] {
        let mut input = Input::new(function, parts);
        self.states[0] = [0; 25];
        let mut done = false;
        while !done {
            done = input.add_block(&mut self.states[0]);
            self.step(1);
        }
        let mut digest: [u8; N] = [0; N];
        copy_out(&self.states[0], &mut digest);
        digest
    }

    #[inline]
    fn streams<const N: usize, const RATE: usize>(
        &mut self,
        function: Function,
        seed: &[u8],
        count: usize,
        suffix: impl Fn(usize) -> [u8; N],
        mut sink: impl FnMut(usize, &[u8; RATE]) -> bool,
    ) {
        let mut seeded: State = [0; 25];
        let at = function.absorb(&mut seeded, 0, seed);
        let mut block: [u8; RATE] = [0; RATE];
        // The stream in each lane, and a bit for each lane that has one.
        let (mut streams, mut busy, mut next): ([usize; LANES], u32, usize) = ([0; LANES], 0, 0);
        while busy != 0 || next < count {
            let lanes = if self.background.is_some() { LAST } else { LANES };
            for (lane, state) in self.states[..lanes].iter_mut().enumerate() {
                if busy >> lane & 1 == 0 && next < count {
                    *state = seeded;
                    let end = function.absorb(state, at, &suffix(next));
                    function.pad(state, end);
                    (streams[lane], busy, next) = (next, busy | 1 << lane, next + 1);
                }
            }
            self.step(busy);
            for (lane, state) in self.states.iter().enumerate() {
                if busy >> lane & 1 == 1 {
                    copy_out(state, &mut block);
                    busy ^= u32::from(!sink(streams[lane], &block)) << lane;
                }
            }
        }
        wipe(&mut seeded);
        wipe(&mut block);
    }

    /// Permutes the `busy` lanes, and takes the background hash one block further.
    fn step(&mut self, busy: u32) {
        let Some((input, digest)) = &mut self.background else {
            return permute(&mut self.states, busy);
        };
        let done = input.add_block(&mut self.states[LAST]);
        permute(&mut self.states, busy | 1 << LAST);
        if done {
            copy_out(&self.states[LAST], *digest);
            self.background = None;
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
        wipe(self.states.as_flattened_mut());
    }
}

impl ZeroizeOnDrop for Batch<'_> {}
