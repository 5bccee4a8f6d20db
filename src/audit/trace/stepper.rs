//! Runs a function one instruction at a time, and shows each to a [`Watcher`].
//!
//! Jumps, calls and returns are emulated; every other instruction runs on the CPU. The
//! function may be in the middle of `malloc` at any step, so neither this code nor a watcher may
//! allocate once stepping has started.

use core::hash::{BuildHasherDefault, Hasher};
use core::ptr::with_exposed_provenance;
use core::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::collections::HashMap;
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::prelude::rust_2024::*;

use iced_x86::{InstructionInfoFactory, Mnemonic, Register};

use super::calls::{Call, Calls, Stack, stack};
use super::cpu::Registers;
use super::decode::{Decoded, MAX_LEN, decode};
use super::flow::Rule;
use super::kernel::SystemCall;
use super::place::Addresses;
use super::replay::Replay;
use super::signals;
use crate::audit::process::Mapping;
use crate::audit::threads;
use crate::audit::valgrind::{PREAMBLE, Request};
use crate::audit::witness::mix;

/// The most distinct instructions, and the bytes for all their copies.
pub const SLOTS: usize = 1 << 19;
const COPIES: usize = 128 * SLOTS;

const STACK: usize = 64 << 20;

/// Why a run did not reach its end. Each text is a literal, so it is valid outside the fork too.
#[derive(Clone, Copy)]
pub enum Stop {
    /// The watcher has seen enough.
    Done,
    /// The stepper cannot go on.
    Unable(&'static str),
    /// The secret could go where it cannot be followed.
    Lost(&'static str),
    Signal(i32),
    /// The byte at this offset from the secret's start was read, and is past its end.
    Overread(u64),
}

pub const UNKNOWN: Stop = Stop::Unable("an instruction that cannot be stepped");

/// One instruction, and the machine state before it.
#[derive(Clone, Copy)]
pub struct Step<'s> {
    pub decoded: &'s Decoded,
    /// A number below [`SLOTS`] that stands for its address.
    pub slot: usize,
    /// What [`Registers::run`] takes to run it.
    pub copy: *const u8,
    pub registers: &'s Registers,
    pub addresses: Addresses,
    pub calls: &'s [Call],
}

impl Step<'_> {
    pub fn stack(&self) -> Stack {
        stack(self.decoded.instruction.ip(), self.calls)
    }

    /// A string instruction as `count` single steps.
    pub fn repetitions(self, count: u64) -> impl Iterator<Item = Self> {
        const DIRECTION: u64 = 1 << 10;
        let size = self.decoded.instruction.memory_size().size() as u64;
        let stride =
            if self.registers.flags() & DIRECTION == 0 { size } else { size.wrapping_neg() };
        let moved = move |i: u64| self.addresses.map(|it| it.wrapping_add(i.wrapping_mul(stride)));
        (0..count).map(move |i| Self { addresses: moved(i), ..self })
    }
}

/// What else a watcher must know of a step.
pub enum Event<'e> {
    /// It is about to run for the first time with these bytes.
    NewCode,
    /// It is a client request, which is how code marks memory for valgrind.
    Request(Request),
    /// It is about to make this system call.
    Call(&'e SystemCall),
    /// That call has returned.
    Returned(&'e SystemCall),
    /// It is a string instruction that has run so many times, from the addresses in the step.
    Repeated(u64),
    /// It has put randomness into its first operand.
    Random,
    /// It has saved the vector registers.
    Saved,
}

pub trait Watcher {
    /// Sees each instruction before it runs.
    fn before(&mut self, step: &Step<'_>) -> Result<(), Stop>;
    fn event(&mut self, step: &Step<'_>, event: Event<'_>) -> Result<(), Stop>;
}

struct Slot {
    decoded: Decoded,
    /// The bytes that were decoded.
    original: [u8; MAX_LEN],
    copy: *const u8,
    is_new: bool,
    /// The slot that a jump led to last time.
    target: usize,
}

/// Hashes nearby addresses to nearby buckets, so that a run touches few pages of a large table.
#[derive(Default)]
struct Nearby(u64);

impl Hasher for Nearby {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = u64::from_ne_bytes(*bytes.first_chunk().unwrap_or(&[0; 8]));
    }

    fn finish(&self) -> u64 {
        mix(0, self.0 >> 12).wrapping_add(self.0 & 0xFFF) ^ self.0 << 57
    }
}

pub struct Stepper {
    pub replay: Replay,
    /// The most instructions in a run.
    pub limit: u64,
    registers: Box<Registers>,
    calls: Calls,
    /// The futexes on which the other threads were waiting before the fork.
    awaited: Vec<u64>,
    stack: Mapping,
    copies: Mapping,
    /// The bytes of `copies` that are in use.
    filled: usize,
    slots: Vec<Slot>,
    by_address: HashMap<u64, u32, BuildHasherDefault<Nearby>>,
    factory: InstructionInfoFactory,
}

impl Stepper {
    pub fn new() -> io::Result<Self> {
        // `vzeroall` uses the most registers, so after this the decoder never allocates again.
        let mut factory = InstructionInfoFactory::new();
        decode(&[0xC5, 0xFC, 0x77], 0, &mut factory);
        Ok(Self {
            replay: Replay::new(),
            limit: u64::MAX,
            registers: Box::new(Registers::ZERO),
            calls: Calls::new(),
            awaited: threads::awaited(),
            stack: Mapping::stack(STACK)?,
            copies: Mapping::code(COPIES)?,
            filled: 0,
            slots: Vec::with_capacity(SLOTS),
            by_address: HashMap::with_capacity_and_hasher(SLOTS, BuildHasherDefault::new()),
            factory,
        })
    }

    /// Steps through `work`, and counts the instructions. `progress` gets the count so far.
    ///
    /// After a stop `work` is left half done, so call this in a fork that then exits.
    pub fn run(
        &mut self,
        mut work: &mut dyn FnMut(),
        watcher: &mut impl Watcher,
        progress: &AtomicU64,
    ) -> Result<u64, (Stop, Stack)> {
        extern "sysv64" fn start(work: &mut &mut dyn FnMut()) -> bool {
            panic::catch_unwind(AssertUnwindSafe(work)).is_ok()
        }
        // As after a call from address 0, which the zeroed stack holds already.
        *self.registers = Registers::ZERO;
        let top = self.stack.start().expose_provenance() + STACK - 8;
        self.registers.set(Register::RSP, top as u64);
        self.registers.set(Register::RDI, (&raw mut work).expose_provenance() as u64);
        self.calls.open.clear();
        signals::intercept();
        signals::forget();
        let (mut address, mut slot, mut count) = (start as *const () as u64, 0, 0);
        while address != 0 {
            let next = match (signals::caught(), self.slot(address, slot)) {
                (Some(signal), _) => Err(Stop::Signal(signal)),
                _ if count == self.limit => Err(Stop::Unable("a run that does not end")),
                (_, Ok(found)) => {
                    slot = found;
                    self.step(slot, watcher)
                }
                (_, Err(stop)) => Err(stop),
            };
            match next {
                Ok(next) => address = next,
                Err(stop) => return Err((stop, stack(address, &self.calls.open))),
            }
            count += 1;
            progress.store(count, Relaxed);
        }
        match self.registers.get(Register::AL) {
            // A call of a null pointer also leads to address 0.
            _ if !self.calls.open.is_empty() => {
                Err((Stop::Signal(libc::SIGSEGV), stack(0, &self.calls.open)))
            }
            0 => Err((Stop::Unable("the operation panicked"), Stack::new())),
            _ => Ok(count),
        }
    }

    /// The slot of the instruction at `address`, which comes after that in slot `previous`.
    #[inline]
    fn slot(&mut self, address: u64, previous: usize) -> Result<usize, Stop> {
        // No iterators here: at opt-level z their calls would take a quarter of the audit's time.
        let slots = self.slots.as_slice();
        let fits = |at: usize| at < slots.len() && slots[at].decoded.instruction.ip() == address;
        let slot = if fits(previous + 1) {
            previous + 1
        } else if previous < slots.len() && fits(slots[previous].target) {
            slots[previous].target
        } else {
            let slot = match self.by_address.get(&address) {
                Some(&slot) => slot as usize,
                None => self.decode(address, self.slots.len())?,
            };
            self.slots[previous].target = slot;
            slot
        };
        let Slot { decoded, original, .. } = &self.slots[slot];
        let (code, len) =
            (with_exposed_provenance::<u8>(address as usize), decoded.instruction.len());
        let mut i = 0;
        // SAFETY: the function is about to run the first byte, and each further one if those before
        // it are as they were.
        while i < len && unsafe { *code.add(i) } == original[i] {
            i += 1;
        }
        if i == len { Ok(slot) } else { self.decode(address, slot) }
    }

    /// Fills `slot`, which is the next new one or has code that was since rewritten.
    #[cold]
    fn decode(&mut self, address: u64, slot: usize) -> Result<usize, Stop> {
        // The next page may be unmapped, unless the instruction reaches into it.
        let lens = [MAX_LEN.min(4096 - address as usize % 4096), MAX_LEN];
        let mut original = [0; MAX_LEN];
        let decoded = lens.into_iter().find_map(|len| {
            // SAFETY: the function is about to run these bytes.
            original[..len].copy_from_slice(unsafe { bytes(address, len) });
            decode(&original[..len], address, &mut self.factory)
        });
        let (decoded, code) = decoded.ok_or(UNKNOWN)?;
        if slot == SLOTS || self.filled + code.len() > COPIES {
            return Err(Stop::Unable("too much code"));
        }
        // SAFETY: these bytes are within the mapping, and not yet in use.
        let copy = unsafe {
            let copy = self.copies.start().add(self.filled);
            copy.copy_from_nonoverlapping(code.as_ptr(), code.len());
            copy
        };
        self.filled += code.len();
        let new = Slot { decoded, original, copy, is_new: true, target: 0 };
        if let Some(old) = self.slots.get_mut(slot) {
            *old = new;
        } else {
            self.by_address.insert(address, slot as u32);
            self.slots.push(new);
        }
        Ok(slot)
    }

    /// Shows and runs one instruction, and returns the address of the next.
    #[inline]
    fn step(&mut self, slot: usize, watcher: &mut impl Watcher) -> Result<u64, Stop> {
        let is_new = core::mem::take(&mut self.slots[slot].is_new);
        let (&Slot { ref decoded, copy, .. }, registers) =
            (&self.slots[slot], &mut *self.registers);
        let instruction = &decoded.instruction;
        let addresses = decoded.addresses(registers);
        let step = Step { decoded, slot, copy, registers, addresses, calls: &self.calls.open };
        if is_new {
            watcher.event(&step, Event::NewCode)?;
        }
        watcher.before(&step)?;
        if decoded.jumps {
            return self.calls.jump(decoded, registers, &addresses);
        }
        let (mut call, mut count) = (None, 0);
        match instruction.mnemonic() {
            Mnemonic::Syscall => {
                let call = call.insert(SystemCall::new(registers.get(Register::RAX), registers));
                call.admit(&self.awaited)?;
                watcher.event(&step, Event::Call(call))?;
            }
            Mnemonic::Xchg if is_mark(decoded) => {
                let block = with_exposed_provenance(registers.get(Register::RAX) as usize);
                // SAFETY: a mark points RAX at its six words.
                watcher.event(&step, Event::Request(unsafe { Request::read(block) }))?;
            }
            _ if decoded.repeats => count = registers.get(Register::RCX),
            _ => {}
        }

        let saved = decoded.stand_in.map(|register| (register, registers.get(register)));
        if let Some((register, _)) = saved {
            registers.set(register, instruction.next_ip());
        }
        // SAFETY: the copy does what the function's next instruction does, on the function's
        // registers. A fork has one thread.
        unsafe { registers.run(copy) };
        if let Some((register, value)) = saved {
            registers.set(register, value);
        }

        let event = match (&call, instruction.mnemonic()) {
            (Some(call), _) => {
                self.replay.after_call(call, registers);
                if call.number == libc::SYS_rt_sigaction {
                    signals::intercept();
                }
                Event::Returned(call)
            }
            (_, Mnemonic::Rdrand | Mnemonic::Rdseed) => {
                self.replay.random(instruction.op0_register(), registers);
                Event::Random
            }
            (_, Mnemonic::Rdtsc | Mnemonic::Rdtscp) => {
                self.replay.cycles(instruction.mnemonic() == Mnemonic::Rdtscp, registers);
                return Ok(instruction.next_ip());
            }
            // A string comparison stops at the first difference.
            _ if decoded.repeats => Event::Repeated(count - registers.get(Register::RCX)),
            _ if matches!(decoded.flow.rule, Rule::Save(_)) => Event::Saved,
            _ => return Ok(instruction.next_ip()),
        };
        let step = Step { decoded, slot, copy, registers, addresses, calls: &self.calls.open };
        watcher.event(&step, event).map(|()| instruction.next_ip())
    }
}

/// Whether it is the `xchg rbx, rbx` that ends a client request.
fn is_mark(decoded: &Decoded) -> bool {
    let instruction = &decoded.instruction;
    [instruction.op0_register(), instruction.op1_register()] == [Register::RBX; 2]
        // SAFETY: code is preceded by more code, or by the headers of its file.
        && unsafe { bytes(instruction.ip() - PREAMBLE.len() as u64, PREAMBLE.len()) } == PREAMBLE
}

/// The `len` bytes at `address`.
///
/// # Safety
///
/// They must be readable, and stay as they are.
pub unsafe fn bytes<'b>(address: u64, len: usize) -> &'b [u8] {
    match len {
        0 => &[],
        // SAFETY: the caller guarantees it.
        _ => unsafe { core::slice::from_raw_parts(with_exposed_provenance(address as usize), len) },
    }
}
