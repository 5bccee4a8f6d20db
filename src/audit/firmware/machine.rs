//! What all cores share: memory, control flow, and the checks on what a secret may not steer.

use std::collections::BTreeMap;
use std::prelude::rust_2024::*;

use super::fault::Fault;
use super::memory::Memory;
use super::value::Value;
use crate::audit::finding::{Cause, Tally, printable};
use crate::audit::witness::{Witness, mix};

/// The most distinct call stacks of leaks that are kept for a function.
pub const MOST_LEAKS: usize = 1 << 14;

/// The most callers that are kept for a leak.
const MOST_CALLERS: usize = 48;

/// The registers of an instruction set, and what its instructions do.
pub trait Cpu {
    /// The state at the entry of a function with two arguments.
    fn enter(arguments: [u32; 2], stack: u32, return_address: u32, global_pointer: u32) -> Self;
    fn stack_pointer(&self) -> u32;
    /// Executes the instruction at `machine.pc`, and sets `machine.next`.
    fn step(&mut self, machine: &mut Machine) -> Result<(), Fault>;
}

#[derive(Clone)]
pub struct Leak {
    pub cause: Cause,
    /// The [`Machine::stack`].
    pub stack: Vec<u32>,
    pub tally: Tally,
}

/// What a jump means for the call stack.
#[derive(Clone, Copy, PartialEq)]
pub enum Jump {
    Direct,
    Call,
    /// Through the link register, which leaves the callee wherever it goes.
    Return,
    /// Through any other register or memory. It is a return if a caller waits at its target.
    Indirect,
}

#[derive(Clone, Copy)]
struct Call {
    site: u32,
    return_address: u32,
}

#[derive(Clone, Default)]
pub struct Machine {
    pub memory: Memory,
    /// The address of this instruction, and of the next one.
    pub pc: u32,
    pub next: u32,
    /// The condition of this instruction, if that is secret. It is then tried out: an access, a jump
    /// or a division is a leak, and ends in [`Fault::Trial`] before it has any effect.
    pub trial: Option<u32>,
    calls: Vec<Call>,
    /// The number of calls that have started.
    pub run: usize,
    /// In the order in which they were met.
    pub leaks: Vec<Leak>,
    /// The index of each, by a hash of its cause and its stack.
    seen: BTreeMap<u64, usize>,
    /// What the calls did at each instruction that leaks, by its address and the cause.
    pub sites: BTreeMap<(u32, u8), Witness>,
    /// The address of the secret, and whether each of its bytes has been read.
    pub secret: (u32, Vec<bool>),
    /// How often each reason was given to `declassify`.
    pub marks: BTreeMap<String, u64>,
}

impl Machine {
    pub fn new(memory: Memory) -> Self {
        Self { memory, ..Self::default() }
    }

    pub fn start_at(&mut self, entry: u32) {
        (self.pc, self.run) = (entry, self.run + 1);
        self.calls.clear();
    }

    /// The addresses of this instruction and of the calls that led to it, innermost first.
    pub fn stack(&self) -> impl Iterator<Item = u32> {
        let callers = self.calls.iter().rev().take(MOST_CALLERS).map(|call| call.site);
        [self.pc].into_iter().chain(callers)
    }

    /// Notes a leak, of which an attacker could observe `word`.
    #[cold]
    fn leak(&mut self, cause: Cause, word: u64) {
        let key = self.stack().fold(cause as u64, |hash, address| mix(hash, address.into()));
        let tally = Tally { run: self.run, count: 1 };
        if let Some(&index) = self.seen.get(&key) {
            self.leaks[index].tally.add(tally);
        } else if self.leaks.len() < MOST_LEAKS {
            self.seen.insert(key, self.leaks.len());
            self.leaks.push(Leak { cause, stack: self.stack().collect(), tally });
        } else {
            return;
        }
        self.sites
            .entry((self.pc, cause as u8))
            .or_insert_with(|| Witness::NEW)
            .observe(self.run, word);
    }

    /// Checks that `value` is public. `on_trial` is the leak if the instruction is.
    #[inline(always)]
    fn check(&mut self, value: Value, cause: Cause, on_trial: Cause) -> Result<(), Fault> {
        if let Some(condition) = self.trial {
            self.leak(on_trial, condition.into());
            return Err(Fault::Trial);
        }
        if value.is_secret() {
            self.leak(cause, value.bits);
        }
        Ok(())
    }

    /// The word in `value`, which must be public.
    #[inline(always)]
    fn public(&mut self, value: Value, cause: Cause, on_trial: Cause) -> Result<u32, Fault> {
        self.check(value.low(32), cause, on_trial).map(|()| value.word())
    }

    /// The 16 bits of code at `offset` in this instruction.
    #[inline(always)]
    pub fn fetch(&self, offset: u32) -> Result<u32, Fault> {
        let half = self.memory.read(self.pc.wrapping_add(offset), 2).map_err(|_| Fault::Fetch)?;
        if half.is_secret() { Err(Fault::SecretCode) } else { Ok(half.word()) }
    }

    #[inline(always)]
    pub fn load(&mut self, address: Value, size: u32) -> Result<Value, Fault> {
        let at = self.public(address, Cause::Address, Cause::ConditionalLoad)?;
        let (offset, read) = (at.wrapping_sub(self.secret.0) as usize, &mut self.secret.1);
        if offset < read.len() {
            read[offset..].iter_mut().take(size as usize).for_each(|byte| *byte = true);
        }
        Ok(self.memory.read(at, size)?.depending_on(address.low(32), 8 * size))
    }

    #[inline(always)]
    pub fn store(&mut self, address: Value, size: u32, value: Value) -> Result<(), Fault> {
        let at = self.public(address, Cause::Address, Cause::ConditionalStore)?;
        self.memory.write(at, size, value)
    }

    /// A hint to the cache, which cannot fault.
    pub fn prefetch(&mut self, address: Value) -> Result<(), Fault> {
        self.public(address, Cause::Address, Cause::ConditionalLoad).map(drop)
    }

    /// The result of a division, which `divide` computes from the two words.
    pub fn divide(
        &mut self,
        [a, b]: [Value; 2],
        divide: impl FnOnce(u32, u32) -> u32,
    ) -> Result<Value, Fault> {
        self.check(a << 32 | b.low(32), Cause::Division, Cause::Division)?;
        Ok(Value::from(divide(a.word(), b.word())).depending_on(a ^ b, 32))
    }

    /// Jumps by `offset` from this instruction if the one-bit `condition` is 1.
    #[inline(always)]
    pub fn branch(&mut self, condition: Value, offset: u32) -> Result<(), Fault> {
        if self.public(condition, Cause::Branch, Cause::Branch)? == 1 {
            self.jump(self.pc.wrapping_add(offset).into(), Jump::Direct)?;
        }
        Ok(())
    }

    /// Bit 0 of `target` is ignored.
    #[inline(always)]
    pub fn jump(&mut self, target: Value, kind: Jump) -> Result<(), Fault> {
        let target = self.public(target, Cause::Branch, Cause::Branch)? & !1;
        if kind == Jump::Direct && target == self.pc {
            return Err(Fault::Halt);
        } else if kind == Jump::Call {
            // A call that is only a far jump never returns, and must not pile up in a loop.
            if self.calls.len() == 1 << 20 {
                self.calls.drain(..1 << 19);
            }
            self.calls.push(Call { site: self.pc, return_address: self.next });
        } else if kind != Jump::Direct {
            let mut callers = self.calls.iter().rev().take(MOST_CALLERS);
            let depth = callers.position(|call| call.return_address == target);
            let left = depth.map_or((kind == Jump::Return).into(), |depth| depth + 1);
            self.calls.truncate(self.calls.len().saturating_sub(left));
        }
        self.next = target;
        Ok(())
    }

    /// Carries out the mark of `declassify`, from the first four argument registers.
    pub fn declassify(&mut self, arguments: [Value; 4]) -> Result<(), Fault> {
        let all = arguments.into_iter().fold(Value::ZERO, |all, argument| all ^ argument);
        self.public(all, Cause::Address, Cause::ConditionalStore)?;
        let [bytes, len, reason, reason_len] = arguments.map(Value::word);
        self.memory.declassify(bytes, len)?;
        let byte = |i: u32| Ok(self.memory.read(reason.wrapping_add(i), 1)?.word() as u8);
        let text = (0..reason_len.min(1024)).map(byte).collect::<Result<Vec<u8>, Fault>>()?;
        *self.marks.entry(printable(&String::from_utf8_lossy(&text))).or_default() += 1;
        Ok(())
    }
}
