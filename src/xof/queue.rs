//! Streams that differ only in a suffix, taking turns in the lanes of the permutation.

use super::sponge::{Function, Sponge, State};
use crate::backend::keccak::{LANES, States, lanes_of};

/// The lane in which a long hash runs in parallel with the streams.
pub const HASH: usize = 0;

/// One state of a permutation call.
pub type Lane<'s> = State<'s, LANES>;

/// What the streams are, and where their output goes. The scheduling sees this as a trait object,
/// so that it is compiled once.
pub trait Client {
    /// Absorbs the suffix of `stream` into a block that has `at` bytes, and pads it.
    fn start(&mut self, stream: usize, lane: Lane<'_>, function: Function, at: usize);
    /// Takes a block from each `busy` lane, and returns the lanes whose streams want another.
    fn take(&mut self, states: &mut States, busy: u32, running: &[Running; LANES]) -> u32;
}

/// A stream that has a lane.
#[derive(Clone, Copy)]
pub struct Running {
    stream: usize,
    /// How many bytes it has output.
    offset: usize,
}

/// The streams of one seed: those that wait, and those that have a lane.
pub struct Queue {
    seeded: Sponge,
    next: usize,
    count: usize,
    /// A bit for each lane that has one of these streams.
    pub busy: u32,
    running: [Running; LANES],
}

impl Queue {
    /// A queue of `count` streams. It has no seed yet, since moving one would leave a copy.
    #[inline]
    pub const fn new(function: Function, count: usize) -> Self {
        let running = [Running { stream: 0, offset: 0 }; LANES];
        Self { seeded: Sponge::new(function), next: 0, count, busy: 0, running }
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
            || lanes_of(self.busy).any(|lane| self.running[lane].stream < end)
    }

    /// Starts waiting streams, of those numbered below `end`, in the idle ones of `lanes`.
    pub fn start(&mut self, states: &mut States, lanes: u32, end: usize, client: &mut dyn Client) {
        for (lane, stream) in lanes_of(lanes & !self.busy).zip(self.next..end.min(self.count)) {
            let mut state = State::new(&mut states.0, lane);
            state.copy_from(self.seeded.state());
            client.start(stream, state, self.seeded.function, self.seeded.at);
            self.running[lane] = Running { stream, offset: 0 };
            self.busy |= 1 << lane;
            self.next += 1;
        }
    }

    /// Moves the streams that have had the fewest blocks into `lanes`, from the other lanes.
    pub fn take_turns(&mut self, states: &mut States, lanes: u32) {
        for parked in lanes_of(self.busy & !lanes) {
            // An idle lane counts as the furthest ahead.
            let ahead = |lane: usize| {
                if self.busy >> lane & 1 == 1 { self.running[lane].offset } else { usize::MAX }
            };
            let lane = lanes_of(lanes).max_by_key(|&lane| ahead(lane)).unwrap_or(parked);
            if ahead(lane) > ahead(parked) {
                states.0.iter_mut().for_each(|word| word.swap(lane, parked));
                self.running.swap(lane, parked);
                if self.busy >> lane & 1 == 0 {
                    self.busy ^= 1 << lane | 1 << parked;
                }
            }
        }
    }

    /// After a permutation of `lanes`: delivers their blocks, and frees those whose streams finish.
    pub fn deliver(&mut self, states: &mut States, lanes: u32, client: &mut dyn Client) {
        let lanes = lanes & self.busy;
        self.busy = self.busy & !lanes | client.take(states, lanes, &self.running);
        for lane in lanes_of(lanes) {
            self.running[lane].offset =
                self.running[lane].offset.wrapping_add(self.seeded.function.rate);
        }
    }
}

#[inline]
fn end_input<const N: usize>(suffix: [u8; N], mut lane: Lane<'_>, function: Function, at: usize) {
    let end = suffix.into_iter().fold(at, |at, byte| lane.absorb_byte(function, at, byte));
    lane.pad(function, end);
}

/// A buffer for a block from each lane.
pub type Room<const RATE: usize> = [[u8; RATE]; LANES];

/// The client that passes each block to `sink`, for as long as that returns true.
pub struct Blocks<'r, const RATE: usize, S, T> {
    pub room: &'r mut Room<RATE>,
    pub suffix: S,
    pub sink: T,
}

impl<const RATE: usize, const N: usize, S, T> Client for Blocks<'_, RATE, S, T>
where
    S: Fn(usize) -> [u8; N],
    T: FnMut(usize, &[u8; RATE]) -> bool,
{
    fn start(&mut self, stream: usize, lane: Lane<'_>, function: Function, at: usize) {
        end_input((self.suffix)(stream), lane, function, at);
    }

    fn take(&mut self, states: &mut States, busy: u32, running: &[Running; LANES]) -> u32 {
        // All are copied first, since a vector load of words that were just stored stalls.
        for lane in lanes_of(busy) {
            State::new(&mut states.0, lane).copy_out(&mut self.room[lane]);
        }
        lanes_of(busy)
            .filter(|&lane| (self.sink)(running[lane].stream, &self.room[lane]))
            .fold(0, |more, lane| more | 1 << lane)
    }
}

/// The client that fills buffer i from stream i.
pub struct Buffers<'b, S, B> {
    pub rate: usize,
    pub suffix: S,
    pub buffers: &'b mut [B],
}

impl<const N: usize, S: Fn(usize) -> [u8; N], B: AsMut<[u8]>> Client for Buffers<'_, S, B> {
    fn start(&mut self, stream: usize, lane: Lane<'_>, function: Function, at: usize) {
        end_input((self.suffix)(stream), lane, function, at);
    }

    fn take(&mut self, states: &mut States, busy: u32, running: &[Running; LANES]) -> u32 {
        let mut more = 0;
        for lane in lanes_of(busy) {
            let Running { stream, offset } = running[lane];
            let rest = &mut self.buffers[stream].as_mut()[offset..];
            let len = rest.len().min(self.rate);
            State::new(&mut states.0, lane).copy_out(&mut rest[..len]);
            more |= u32::from(rest.len() > len) << lane;
        }
        more
    }
}
