//! Emulates jumps, calls and returns, and keeps the call stack.

use core::ops::Range;
use core::ptr::with_exposed_provenance_mut;
use std::prelude::rust_2024::*;

use iced_x86::{Instruction, Mnemonic, OpKind, Register};

use super::cpu::Registers;
use super::decode::Decoded;
use super::list::List;
use super::place::{Addresses, Bits};
use super::replay::redirect;
use super::stepper::{Stop, UNKNOWN};
use crate::audit::symbols::{self, Module};
use crate::audit::witness::mix;

const DEPTH: usize = 1 << 20;

/// The address of an instruction, and then those of the calls that led to it.
pub type Stack = List<u64, 48>;

/// A call that has not returned.
#[derive(Clone, Copy)]
pub struct Call {
    from: u64,
    /// Where its return address is.
    slot: u64,
    /// A hash of this call and those around it.
    pub path: u64,
}

pub fn stack(address: u64, calls: &[Call]) -> Stack {
    let mut stack = Stack::new();
    let callers = calls.iter().rev().map(|call| call.from);
    let _ = [address].into_iter().chain(callers).try_for_each(|address| stack.push(address));
    stack
}

pub struct Calls {
    pub open: Vec<Call>,
    /// The C library and its kind.
    libraries: Vec<Range<u64>>,
    /// The address and the target of the last jump or call, and whether it was a jump.
    last: (u64, u64, bool),
}

impl Calls {
    pub fn new() -> Self {
        let libraries = symbols::modules().into_iter().filter(Module::is_library);
        let libraries = libraries.map(|module| module.range).collect();
        Self { open: Vec::with_capacity(DEPTH), libraries, last: (0, 0, false) }
    }

    /// Carries out a jump, a call or a return, and gives its target.
    pub fn jump(
        &mut self,
        decoded: &Decoded,
        registers: &mut Registers,
        addresses: &Addresses,
    ) -> Result<u64, Stop> {
        let instruction = &decoded.instruction;
        // SAFETY: the instruction is about to read it.
        let input =
            || Some(unsafe { decoded.flow.inputs.first()?.value(registers, addresses) }.0[0]);
        let indirect = instruction.op0_kind() != OpKind::NearBranch64;
        let target = match (instruction.mnemonic(), is_taken(decoded, registers)) {
            (_, Some(false)) => instruction.next_ip(),
            (_, Some(true)) => instruction.near_branch_target(),
            (Mnemonic::Jmp | Mnemonic::Call, _) if !indirect => instruction.near_branch_target(),
            (Mnemonic::Jmp | Mnemonic::Call, _) => redirect(input().ok_or(UNKNOWN)?),
            (Mnemonic::Ret, _) => input().ok_or(UNKNOWN)?,
            _ => return Err(UNKNOWN),
        };
        if instruction.is_loop() || instruction.is_loopcc() {
            let counter = decoded.flow.outputs[0];
            counter.store(registers, &Bits::word(counter.word(registers).wrapping_sub(1)));
        }
        let change = decoded.pops;
        let top = registers.get(Register::RSP).wrapping_add_signed(change.into());
        if change != 0 {
            registers.set(Register::RSP, top);
            // Unwinding and `longjmp` leave several calls at once.
            let above = if change < 0 { top + 1 } else { top };
            while self.open.pop_if(|call| call.slot < above).is_some() {}
        }
        if change < 0 {
            self.push(instruction.ip(), top)?;
            let slot = with_exposed_provenance_mut::<u64>(top as usize);
            // SAFETY: the call would write this word.
            unsafe { slot.write_unaligned(instruction.next_ip()) };
        }
        if indirect && change <= 0 {
            self.enter_library(instruction, target, top)?;
        }
        self.last = (instruction.ip(), target, change == 0);
        Ok(target)
    }

    /// Adds the address at which the C library is entered to the stack. It names the function that
    /// was called, even if that jumps on to another.
    fn enter_library(&mut self, jump: &Instruction, target: u64, top: u64) -> Result<(), Stop> {
        let library = self.libraries.iter().find(|library| library.contains(&target));
        if library.is_none_or(|library| library.contains(&jump.ip())) {
            return Ok(());
        }
        // A tail call, as in `return memcmp(…)`, would otherwise lose its line. A stub of the PLT is
        // a jump, after at most an `endbr64`.
        let (from, to, jumped) = self.last;
        match (jump.mnemonic(), jump.ip().wrapping_sub(to) <= 4) {
            (Mnemonic::Jmp, true) if jumped => self.push(from, top)?,
            (Mnemonic::Jmp, false) => self.push(jump.ip(), top)?,
            _ => {}
        }
        self.push(target, top)
    }

    fn push(&mut self, from: u64, slot: u64) -> Result<(), Stop> {
        if self.open.len() == DEPTH {
            return Err(Stop::Unable("too deep a recursion"));
        }
        let path = self.open.last().map_or(0, |call| call.path);
        self.open.push(Call { from, slot, path: mix(path, from) });
        Ok(())
    }
}

/// Whether a conditional jump is about to be taken. It is `None` for any other instruction.
#[inline]
pub fn is_taken(decoded: &Decoded, registers: &Registers) -> Option<bool> {
    let instruction = &decoded.instruction;
    let counter = || decoded.flow.inputs[0].word(registers);
    if instruction.is_jcc_short_or_near() {
        Some(registers.meets(decoded.condition))
    } else if instruction.is_jcx_short() {
        Some(counter() == 0)
    } else if instruction.is_loop() {
        Some(counter() != 1)
    } else {
        let meets = || counter() != 1 && registers.meets(decoded.condition);
        instruction.is_loopcc().then(meets)
    }
}
