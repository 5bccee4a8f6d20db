//! Calling a function on an emulated core.

use std::collections::{BTreeMap, BTreeSet};
use std::prelude::rust_2024::*;

use super::fault::Fault;
use super::image::Architecture;
use super::machine::{Cpu, Machine};
use super::memory::{Memory, Region};
use super::riscv::RiscV;
use super::thumb::Thumb;
use crate::audit::secrets::Secrets;

pub const MOST_SECRET_BYTES: usize = 1 << 24;

const STACK_BYTES: u32 = 8 << 20;

/// The stack and the secret share a window of this size, far from each other and from its ends.
const WINDOW: u32 = 64 << 20;

/// A function, and the memory in which it is called.
pub struct Subject {
    architecture: Architecture,
    pub entry: u32,
    global_pointer: u32,
    window: u32,
    pub machine: Machine,
    /// The addresses of the instructions that have run, if they are wanted.
    pub visited: Option<Visited>,
}

pub struct Visited {
    pub all: BTreeSet<u32>,
    /// The last address with each value of its low bits, which spares most look-ups.
    recent: Vec<u32>,
}

impl Visited {
    pub fn new() -> Self {
        Self { all: BTreeSet::new(), recent: std::vec![u32::MAX; 1 << 18] }
    }

    fn add(&mut self, address: u32) {
        if core::mem::replace(&mut self.recent[address as usize % (1 << 18)], address) != address {
            self.all.insert(address);
        }
    }
}

/// Is given the instructions of a call so far, and says whether it may go on.
pub type Timer<'t> = &'t mut dyn FnMut(u64) -> bool;

/// What one call did.
#[derive(Default)]
pub struct Run {
    pub instructions: u64,
    pub stack_bytes: u32,
    /// How often each reason was given to `declassify`.
    pub marks: BTreeMap<String, u64>,
}

impl Subject {
    /// `None` if `loaded` leaves no room for a stack and `len` secret bytes.
    pub fn new(
        architecture: Architecture,
        loaded: &[Region],
        [entry, global_pointer]: [u32; 2],
        len: usize,
    ) -> Option<Self> {
        // The search starts where microcontrollers have nothing, so that a stray access is seen.
        let mut windows = (0..64).map(|i| 0xB400_0000u32.wrapping_add(i * WINDOW));
        let window = windows.find(|&window| {
            let apart = |it: &Region| {
                it.start.wrapping_sub(window) >= WINDOW
                    && window.wrapping_sub(it.start) as usize >= it.bytes.len()
            };
            loaded.iter().all(apart)
        })?;
        let mut regions = loaded.to_vec();
        regions.push(Region::new(
            window + WINDOW / 2 - 2 * STACK_BYTES,
            STACK_BYTES as usize,
            &[],
            true,
        ));
        regions.push(Region::new(window + WINDOW / 2, len, &[], true));
        let mut machine = Machine::new(Memory { regions });
        machine.secret = (window + WINDOW / 2, std::vec![false; len]);
        Some(Self { architecture, entry, global_pointer, window, machine, visited: None })
    }

    /// Calls the function on secret `i`, in the memory that the last call left.
    pub fn call(
        &mut self,
        secrets: &Secrets,
        i: usize,
        limit: u64,
        timer: Timer<'_>,
    ) -> Result<Run, Fault> {
        if let Some(region) = self.machine.memory.regions.last_mut() {
            secrets.write(i, &mut region.bytes);
            region.secret.fill(0xFF);
            secrets.public.iter().for_each(|range| region.secret[range.clone()].fill(0));
        }
        match self.architecture {
            Architecture::Rv32 => self.run(&mut self.enter::<RiscV>(secrets.len), limit, timer),
            thumb => {
                let mut cpu = self.enter::<Thumb>(secrets.len);
                cpu.only_armv6 = thumb == Architecture::ArmV6M;
                self.run(&mut cpu, limit, timer)
            }
        }
    }

    /// Nothing is mapped at the return address.
    pub fn return_address(&self) -> u32 {
        self.window + WINDOW - 16
    }

    pub fn enter<C: Cpu>(&self, len: usize) -> C {
        let secret = self.window + WINDOW / 2;
        let stack = secret - STACK_BYTES;
        C::enter([secret, len as u32], stack, self.return_address(), self.global_pointer)
    }

    pub fn run<C: Cpu>(&mut self, cpu: &mut C, limit: u64, timer: Timer<'_>) -> Result<Run, Fault> {
        let (top, end, machine) = (cpu.stack_pointer(), self.return_address(), &mut self.machine);
        let mut run = Run::default();
        machine.start_at(self.entry);
        while machine.pc != end {
            if run.instructions == limit {
                return Err(Fault::Limit(limit));
            } else if run.instructions % (1 << 18) == 0 && !timer(run.instructions) {
                return Err(Fault::Stopped);
            }
            if let Some(visited) = &mut self.visited {
                visited.add(machine.pc);
            }
            cpu.step(machine)?;
            // Assembly may keep other things in the stack pointer for a while.
            let depth = top.wrapping_sub(cpu.stack_pointer());
            if depth > run.stack_bytes && depth <= STACK_BYTES {
                run.stack_bytes = depth;
            }
            run.instructions += 1;
            machine.pc = machine.next;
        }
        Ok(Run { marks: core::mem::take(&mut machine.marks), ..run })
    }

    /// The cause of an access just below the stack, or of a read after the secret.
    pub fn explain(&self, fault: Fault) -> Fault {
        let secret = self.window + WINDOW / 2;
        let below = self.window..secret - 2 * STACK_BYTES;
        match fault {
            Fault::Read(at) | Fault::Write(at) if below.contains(&at) => Fault::StackOverflow,
            Fault::Read(at) if at.wrapping_sub(secret) < WINDOW / 2 => Fault::Overread(at - secret),
            _ => fault,
        }
    }
}
