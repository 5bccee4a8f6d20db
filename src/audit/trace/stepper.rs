//! Runs a function one instruction at a time, and reports what each one shows.
//!
//! Jumps, calls and returns are done here; all else runs on the CPU. The function may be halfway
//! through `malloc` at any step, so nothing here allocates once it has started.

use core::num::NonZeroU32;
use core::ops::Range;
use core::ptr::{with_exposed_provenance, with_exposed_provenance_mut};
use std::collections::HashMap;
use std::io;
use std::prelude::rust_2024::*;

use iced_x86::{FlowControl, Instruction, InstructionInfoFactory, Mnemonic, OpKind, Register};

use super::cpu::{Cpu, way_back};
use super::decode::{BRANCH, DIVISION, Decoded, MAX_LEN, decode, repeats};
use super::process::Mapping;
use crate::audit::symbols;

/// The most distinct instructions in a run, and the bytes for the copy of each.
const SLOTS: usize = 1 << 18;
const SLOT: usize = 32;

const STACK: usize = 64 << 20;

/// Why a run did not reach its end.
#[derive(Clone, Copy)]
pub enum Stop {
    /// An observation was not that of the first run.
    Differs(&'static str),
    /// The stepper cannot go on.
    Unable(&'static str),
}

const UNKNOWN: Stop = Stop::Unable("an instruction that cannot be stepped");

/// The innermost calls of a run, and last its current instruction, as addresses in the program's
/// file. Those in shared libraries are `None`.
#[derive(Clone, Copy)]
pub struct Stack {
    ring: [Option<NonZeroU32>; 16],
    depth: usize,
}

impl Stack {
    pub fn innermost_first(&self) -> Vec<u64> {
        let depths = (0..=self.depth).rev().take(self.ring.len());
        depths
            .filter_map(|depth| self.ring[depth % self.ring.len()])
            .map(|at| at.get().into())
            .collect()
    }
}

pub struct Stepper {
    cpu: Box<Cpu>,
    stack: Mapping,
    /// Slot i holds the copy of `decoded[i]`.
    copies: Mapping,
    decoded: Vec<Decoded>,
    slots: HashMap<u64, usize>,
    factory: InstructionInfoFactory,
    program: Range<u64>,
}

impl Stepper {
    pub fn new() -> io::Result<Self> {
        // `vzeroall` has the most registers, so the decoder allocates now all that it ever will.
        let mut factory = InstructionInfoFactory::new();
        decode([0xC5, 0xFC, 0x77, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0], 0, &mut factory);
        Ok(Self {
            cpu: Box::new(Cpu::new()),
            stack: Mapping::stack(STACK)?,
            copies: Mapping::code(SLOTS * SLOT)?,
            decoded: Vec::with_capacity(SLOTS),
            slots: HashMap::with_capacity(SLOTS),
            factory,
            program: symbols::program(),
        })
    }

    /// Steps through `work`, gives `observe` each cause and value, and counts the instructions.
    ///
    /// This is for a fork that then exits, since a stop leaves `work` half done.
    pub fn run(
        &mut self,
        mut work: &mut dyn FnMut(),
        mut observe: impl FnMut(&'static str, u64) -> Result<(), Stop>,
    ) -> Result<u64, (Stop, Stack)> {
        extern "sysv64" fn start(work: &mut &mut dyn FnMut()) {
            work();
        }
        // As after a call from address 0, which the zeroed stack holds already.
        *self.cpu.general(Register::RSP) =
            (self.stack.start().expose_provenance() + STACK - 8) as u64;
        *self.cpu.general(Register::RDI) = (&raw mut work).expose_provenance() as u64;
        let mut stack = Stack { ring: [None; _], depth: 0 };
        let (mut address, mut slot, mut count): (u64, usize, u64) =
            (start as *const () as u64, 0, 0);
        while address != 0 {
            let offset = address.wrapping_sub(self.program.start) as u32;
            stack.ring[stack.depth % stack.ring.len()] =
                NonZeroU32::new(offset).filter(|_| self.program.contains(&address));
            slot = self.slot(address, slot + 1).map_err(|stop| (stop, stack))?;
            address = self.step(slot, &mut observe).map_err(|stop| (stop, stack))?;
            match self.decoded[slot].instruction.mnemonic() {
                Mnemonic::Call => stack.depth += 1,
                Mnemonic::Ret => {
                    stack.ring[stack.depth % stack.ring.len()] = None;
                    stack.depth = stack.depth.saturating_sub(1);
                }
                _ => {}
            }
            count += 1;
        }
        Ok(count)
    }

    /// The slot of the instruction at `address`, which in straight code is the `likely` one.
    fn slot(&mut self, address: u64, likely: usize) -> Result<usize, Stop> {
        if self.decoded.get(likely).is_some_and(|decoded| decoded.instruction.ip() == address) {
            return Ok(likely);
        }
        if let Some(&slot) = self.slots.get(&address) {
            return Ok(slot);
        }
        let slot = self.decoded.len();
        if slot == SLOTS {
            return Err(Stop::Unable("too much code"));
        }
        // The next page may be unmapped, unless the instruction reaches into it.
        let decoded = [MAX_LEN.min(4096 - address as usize % 4096), MAX_LEN]
            .into_iter()
            .find_map(|len| {
                // SAFETY: the function is about to run these bytes.
                let bytes = unsafe { read(address, len) };
                decode(bytes, address, &mut self.factory).filter(|it| it.instruction.len() <= len)
            })
            .ok_or(UNKNOWN)?;
        // SAFETY: the slot is within the mapping, and not yet in use.
        let copy: &mut [u8; SLOT] = unsafe { &mut *self.copies.start().add(slot * SLOT).cast() };
        copy[..MAX_LEN].copy_from_slice(&decoded.copy);
        copy[decoded.instruction.len()..][..way_back().len()].copy_from_slice(&way_back());
        self.decoded.push(decoded);
        self.slots.insert(address, slot);
        Ok(slot)
    }

    /// Observes and runs one instruction, and returns the address of the next.
    fn step(
        &mut self,
        slot: usize,
        observe: &mut impl FnMut(&'static str, u64) -> Result<(), Stop>,
    ) -> Result<u64, Stop> {
        let (decoded, cpu) = (&self.decoded[slot], &mut self.cpu);
        let instruction = &decoded.instruction;
        for watch in decoded.watches.iter().map_while(Option::as_ref) {
            let keep = u64::MAX >> (64 - 8 * watch.bytes.min(8));
            for i in 0..watch.bytes.div_ceil(8) {
                observe(watch.cause, cpu.word(watch.register, i) & keep)?;
            }
        }
        if decoded.divides_memory {
            for &word in memory_operand(cpu, instruction)?.as_chunks().0 {
                observe(DIVISION, u64::from_le_bytes(word))?;
            }
        }
        if instruction.mnemonic() == Mnemonic::Syscall {
            let forks = [libc::SYS_clone, libc::SYS_clone3, libc::SYS_fork, libc::SYS_vfork];
            if forks.contains(&(cpu.word(Register::RAX, 0) as i64)) {
                return Err(Stop::Unable("a new thread or process"));
            }
        } else if instruction.flow_control() != FlowControl::Next {
            if instruction.is_jcc_short_or_near() {
                // Both ways may lead to one address, and the branch predictor still tells them apart.
                observe(BRANCH, cpu.meets(instruction.condition_code()).into())?;
            }
            let target = jump(cpu, instruction)?;
            return observe(BRANCH, target).map(|()| target);
        }

        let saved = decoded.stand_in.map(|register| {
            (register, core::mem::replace(cpu.general(register), instruction.next_ip()))
        });
        // SAFETY: the copy does what the function's next instruction does, on the function's
        // registers. A fork has one thread.
        unsafe { cpu.run(self.copies.start().add(slot * SLOT), decoded.vectors) };
        if let Some((register, value)) = saved {
            *cpu.general(register) = value;
        }
        if repeats(instruction) {
            // A string comparison stops at the first difference.
            observe(BRANCH, cpu.word(Register::RCX, 0))?;
        }
        Ok(instruction.next_ip())
    }
}

/// Does a jump, call or return, and returns where it leads.
fn jump(cpu: &mut Cpu, instruction: &Instruction) -> Result<u64, Stop> {
    let top = cpu.word(Register::RSP, 0);
    let target = match (instruction.mnemonic(), instruction.op0_kind()) {
        // SAFETY: the return is about to read this word.
        (Mnemonic::Ret, _) => u64::from_le_bytes(unsafe { read(top, 8) }),
        (Mnemonic::Jmp | Mnemonic::Call, OpKind::NearBranch64) => instruction.near_branch_target(),
        (Mnemonic::Jmp | Mnemonic::Call, OpKind::Register) => {
            cpu.word(instruction.op0_register(), 0)
        }
        (Mnemonic::Jmp | Mnemonic::Call, _) => {
            u64::from_le_bytes(memory_operand(cpu, instruction)?.as_chunks().0[0])
        }
        _ if !instruction.is_jcc_short_or_near() => return Err(UNKNOWN),
        _ if cpu.meets(instruction.condition_code()) => instruction.near_branch_target(),
        _ => instruction.next_ip(),
    };
    let top = top.wrapping_add_signed(instruction.stack_pointer_increment().into());
    *cpu.general(Register::RSP) = top;
    if instruction.mnemonic() == Mnemonic::Call {
        // SAFETY: the call would write this word.
        unsafe {
            with_exposed_provenance_mut::<u64>(top as usize).write_unaligned(instruction.next_ip())
        };
    }
    Ok(target)
}

/// The value of the last operand, which is in memory, followed by zeros.
fn memory_operand(cpu: &Cpu, instruction: &Instruction) -> Result<[u8; 64], Stop> {
    let address = instruction
        .virtual_address(instruction.op_count() - 1, 0, |register, _, _| match register {
            Register::FS | Register::GS => None,
            _ if register.is_segment_register() => Some(0),
            _ => Some(cpu.word(register, 0)),
        })
        .ok_or(UNKNOWN)?;
    // SAFETY: the instruction is about to read these bytes.
    Ok(unsafe { read(address, instruction.memory_size().size()) })
}

/// The `len` bytes at `address`, followed by zeros.
///
/// # Safety
///
/// They must be readable.
unsafe fn read<const N: usize>(address: u64, len: usize) -> [u8; N] {
    let mut bytes: [u8; N] = [0; N];
    // SAFETY: the caller's promise.
    let source =
        unsafe { core::slice::from_raw_parts(with_exposed_provenance(address as usize), len) };
    bytes[..len].copy_from_slice(source);
    bytes
}
