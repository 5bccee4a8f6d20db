//! Streams that differ only in a suffix, taking turns in the lanes of the permutation.

use zeroize::optimization_barrier;

use super::sponge::{Function, Sponge, State};
use crate::backend::keccak::{LANES, States, lanes_of};

/// A bit for each lane.
pub const ALL: u32 = (1 << LANES) - 1;
/// The first four lanes. A call that needs more takes up to twice as long, depending on the CPU, so
/// streams go past these only if waiting for them would cost calls.
pub const NARROW: u32 = ALL & 0x0F;
/// The lane in which a long hash runs beside the streams.
pub const HASH: usize = 0;

/// One state of a permutation call.
pub type Lane<'s> = State<'s, LANES>;

/// What the streams are, and where their output goes. The scheduling sees this as a trait object,
/// so that it is compiled once.
pub trait Client {
    /// Absorbs the suffix of `stream` into a block that has `at` bytes, and pads it.
    fn start(&mut self, stream: usize, lane: Lane<'_>, function: Function, at: usize);
    /// Takes the block that starts at byte `offset` of `stream`, and returns whether it wants more.
    fn take(&mut self, stream: usize, offset: usize, lane: Lane<'_>) -> bool;
}

/// The streams of one seed: those that wait, and those that have a lane.
pub struct Queue {
    seeded: Sponge,
    next: usize,
    count: usize,
    /// A bit for each lane that has one of these streams.
    pub busy: u32,
    /// The stream in each busy lane, and how many bytes it has given.
    running: [(usize, usize); LANES],
}

impl Queue {
    /// A queue of `count` streams. It has no seed yet, since moving one would leave a copy.
    #[inline]
    pub const fn new(function: Function, count: usize) -> Self {
        Self { seeded: Sponge::new(function), next: 0, count, busy: 0, running: [(0, 0); LANES] }
    }

    #[inline]
    pub fn seed(&mut self, seed: &[u8]) {
        self.seeded.absorb(seed);
    }

    /// How many streams have not started.
    pub fn waiting(&self) -> usize {
        self.count - self.next
    }

    /// Whether any stream numbered below `end` is unfinished.
    pub fn owes(&self, end: usize) -> bool {
        self.next < end.min(self.count)
            || lanes_of(self.busy).any(|lane| self.running[lane].0 < end)
    }

    /// Starts waiting streams, of those numbered below `end`, in the idle ones of `lanes`.
    pub fn start(&mut self, states: &mut States, lanes: u32, end: usize, client: &mut dyn Client) {
        for (lane, stream) in lanes_of(lanes & !self.busy).zip(self.next..end.min(self.count)) {
            let mut state = State::new(&mut states.0, lane);
            state.copy_from(self.seeded.state());
            client.start(stream, state, self.seeded.function, self.seeded.at);
            self.running[lane] = (stream, 0);
            self.busy |= 1 << lane;
            self.next += 1;
        }
    }

    /// After a permutation: hands each stream's block over, and frees the lanes of those that end.
    pub fn deliver(&mut self, states: &mut States, client: &mut dyn Client) {
        for lane in lanes_of(self.busy) {
            let (stream, offset) = &mut self.running[lane];
            if !client.take(*stream, *offset, State::new(&mut states.0, lane)) {
                self.busy &= !(1 << lane);
            }
            *offset = offset.wrapping_add(self.seeded.function.rate);
        }
    }
}

/// A client from a function for the suffixes and one for the output.
struct Closures<const N: usize, S, T>(S, T);

impl<const N: usize, S, T> Client for Closures<N, S, T>
where
    S: Fn(usize) -> [u8; N],
    T: FnMut(usize, usize, Lane<'_>) -> bool,
{
    fn start(&mut self, stream: usize, mut lane: Lane<'_>, function: Function, at: usize) {
        let end =
            self.0(stream).into_iter().fold(at, |at, byte| lane.absorb_byte(function, at, byte));
        lane.pad(function, end);
    }

    fn take(&mut self, stream: usize, offset: usize, lane: Lane<'_>) -> bool {
        self.1(stream, offset, lane)
    }
}

/// Room for one block, which is wiped on drop.
struct Block<const RATE: usize>([u8; RATE]);

impl<const RATE: usize> Drop for Block<RATE> {
    #[inline]
    fn drop(&mut self) {
        self.0 = [0; RATE];
        optimization_barrier(self);
    }
}

/// The client that shows each block to `sink`, for as long as that returns true.
#[inline]
pub fn blocks<const N: usize, const RATE: usize>(
    suffix: impl Fn(usize) -> [u8; N],
    mut sink: impl FnMut(usize, &[u8; RATE]) -> bool,
) -> impl Client {
    let mut room = Block([0; RATE]);
    let take = move |stream, _, mut lane: Lane<'_>| {
        // Borrowing the whole makes the closure own it, and so wipe it.
        let block = &mut room;
        lane.copy_out(&mut block.0);
        sink(stream, &block.0)
    };
    Closures(suffix, take)
}

/// The client that fills buffer i from stream i.
#[inline]
pub fn buffers<const N: usize>(
    function: Function,
    suffix: impl Fn(usize) -> [u8; N],
    buffers: &mut [impl AsMut<[u8]>],
) -> impl Client {
    let take = move |stream: usize, offset: usize, mut lane: Lane<'_>| {
        let rest = &mut buffers[stream].as_mut()[offset..];
        let len = rest.len().min(function.rate);
        lane.copy_out(&mut rest[..len]);
        rest.len() > len
    };
    Closures(suffix, take)
}
