//! Thumb, as the ARMv7-M Architecture Reference Manual defines it, with the DSP extension and the
//! moves of the floating-point one. ARMv6-M is a subset.
//!
//! It is decoded here, since no decoder in Rust covers all three parts. The files follow the
//! manual's groups of encodings, and registers have its names: d is the destination, n and m the
//! operands, t the one that is transferred and a the accumulator.

/// Runs the arm of the first encoding that fits, where a letter stands for either bit.
macro_rules! decode {
    ($code:expr; $($($pattern:literal)|+ $(if $guard:expr)? => $arm:expr,)*) => {
        $(if ($($code.fits(const { super::pattern($pattern) }))||+) $(&& $guard)? { $arm } else)*
        { return Err(Fault::Unknown) }
    };
}

mod alu;
mod control;
mod data;
mod dsp;
mod float;
mod multiply;
mod narrow;
mod transfer;

use super::fault::Fault;
use super::machine::{Cpu, Jump, Machine};
use super::value::Value;

const SP: u32 = 13;
const LR: u32 = 14;
const PC: u32 = 15;

type Step = Result<(), Fault>;

/// An instruction. A 32-bit one has its first halfword on top.
#[derive(Clone, Copy)]
struct Code(u32);

impl Code {
    fn field(self, lowest: u32, width: u32) -> u32 {
        self.0 >> lowest & ((1 << width) - 1)
    }

    fn bit(self, index: u32) -> bool {
        self.field(index, 1) == 1
    }

    /// The registers where 32-bit instructions name them: in bits 16, 12, 8 and 0.
    fn registers(self) -> [u32; 4] {
        [16, 12, 8, 0].map(|lowest| self.field(lowest, 4))
    }

    /// ARMv6-M lacks `cbz`, `cbnz` and `it`. Its only long instructions are `bl` and those of the system.
    fn is_in_armv6(self) -> bool {
        match self.0 >> 16 {
            0 => self.0 & 0xF500 != 0xB100 && !(self.0 >> 8 == 0xBF && self.field(0, 4) != 0),
            0xF380..=0xF3FF => self.bit(15),
            first => first >> 11 == 0b11110 && self.field(14, 2) == 0b11,
        }
    }

    fn fits(self, (mask, bits): (u32, u32)) -> bool {
        self.0 & mask == bits
    }
}

/// The mask and the bits that a pattern such as `"0100 0111 0mmm m000"` fixes.
const fn pattern(text: &str) -> (u32, u32) {
    let (text, mut i, mut width, mut mask, mut bits) = (text.as_bytes(), 0, 0, 0, 0);
    while i < text.len() {
        if text[i] != b' ' {
            mask = mask << 1 | matches!(text[i], b'0' | b'1') as u32;
            bits = bits << 1 | (text[i] == b'1') as u32;
            width += 1;
        }
        i += 1;
    }
    assert!(width == 16 || width == 32);
    (mask, bits)
}

#[derive(Clone, Default)]
pub struct Thumb {
    pub only_armv6: bool,
    /// r0 to r14.
    pub r: [Value; 15],
    /// The floating-point registers s0 to s31.
    pub s: [Value; 32],
    n: Value,
    z: Value,
    c: Value,
    v: Value,
    /// N ≠ V. A signed comparison can be public although both of those flags are secret.
    less: Value,
    q: Value,
    /// The four GE flags.
    ge: Value,
    /// PRIMASK, BASEPRI and FAULTMASK, which mean nothing without interrupts.
    masks: [Value; 3],
    /// ITSTATE: the condition of this instruction, and the mask for the rest of its block.
    it: u8,
    in_it_block: bool,
    /// The address that `ldrex` has reserved.
    reserved: Option<u32>,
}

impl Cpu for Thumb {
    fn enter(arguments: [u32; 2], stack: u32, return_address: u32, _: u32) -> Self {
        let mut cpu = Self::default();
        cpu.r[..2].copy_from_slice(&arguments.map(Value::from));
        cpu.r[13..].copy_from_slice(&[stack, return_address | 1].map(Value::from));
        cpu
    }

    fn stack_pointer(&self) -> u32 {
        self.r[SP as usize].word()
    }

    #[inline(always)]
    fn step(&mut self, machine: &mut Machine) -> Step {
        let first = machine.fetch(0)?;
        let wide = first >> 11 > 0b11100;
        let code = Code(if wide { first << 16 | machine.fetch(2)? } else { first });
        machine.next = machine.pc.wrapping_add(if wide { 4 } else { 2 });
        if self.only_armv6 && !code.is_in_armv6() {
            return Err(Fault::Unknown);
        }
        self.in_it_block = self.it != 0;
        let mut core = Core { cpu: self, machine };
        if core.cpu.in_it_block { core.conditional(code) } else { core.execute(code) }
    }
}

impl Thumb {
    /// Whether the condition with this number holds, as one bit.
    fn condition(&self, number: u32) -> Value {
        let holds = match number >> 1 {
            0 => self.z,
            1 => self.c,
            2 => self.n,
            3 => self.v,
            4 => self.c & !self.z,
            5 => !self.less,
            6 => !self.less & !self.z,
            _ => return Value::ONE,
        };
        (holds ^ number.into()).low(1)
    }

    /// The application program status register.
    pub fn apsr(&self) -> Value {
        self.n << 31 | self.z << 30 | self.c << 29 | self.v << 28 | self.q << 27 | self.ge << 16
    }

    pub fn set_apsr(&mut self, apsr: Value) {
        [self.n, self.z, self.c, self.v, self.q] = [31, 30, 29, 28, 27].map(|i| apsr.bit(i));
        (self.less, self.ge) = (self.n ^ self.v, (apsr >> 16).low(4));
    }

    /// Keeps this state if the secret `condition` is 1, and else `other`. Whatever differs between
    /// the two becomes secret.
    fn merge(&mut self, condition: Value, other: &Self) {
        let (apsr, less) = (self.apsr(), self.less);
        self.set_apsr(condition.select(apsr, other.apsr()));
        self.less = condition.select(less, other.less);
        let ours = self.r.iter_mut().chain(&mut self.s).chain(&mut self.masks);
        for (ours, &theirs) in ours.zip(other.r.iter().chain(&other.s).chain(&other.masks)) {
            *ours = condition.select(*ours, theirs);
        }
    }
}

/// The registers with the rest of the machine, for the length of one instruction.
struct Core<'a> {
    cpu: &'a mut Thumb,
    machine: &'a mut Machine,
}

impl Core<'_> {
    /// An instruction in an IT block. One that only computes may depend on a secret condition.
    fn conditional(&mut self, code: Code) -> Step {
        let it = self.cpu.it;
        let condition = self.cpu.condition((it >> 4).into());
        self.cpu.it = if it & 7 == 0 { 0 } else { it & 0xE0 | it << 1 & 0x1F };
        if condition.is_secret() {
            let before = self.cpu.clone();
            self.machine.trial = Some(condition.word());
            let trial = self.execute(code);
            self.machine.trial = None;
            if trial != Err(Fault::Trial) {
                self.cpu.merge(condition, &before);
                return trial;
            }
            *self.cpu = before;
        }
        if condition.bits == 1 { self.execute(code) } else { Ok(()) }
    }

    fn execute(&mut self, code: Code) -> Step {
        match code.field(24, 8) {
            0 => self.narrow(code),
            0xE8 | 0xE9 => self.transfer_several(code),
            0xEA | 0xEB => self.shifted_register(code),
            0xEC..=0xEE => self.float(code),
            0xF0..=0xF7 if code.bit(15) => self.control(code),
            0xF0..=0xF7 if code.bit(25) => self.plain_immediate(code),
            0xF0..=0xF7 => self.modified_immediate(code),
            0xF8 | 0xF9 => self.transfer_one(code),
            0xFA => self.registers(code),
            0xFB if code.bit(23) => self.multiply_long(code),
            0xFB => self.multiply(code),
            _ => Err(Fault::Unknown),
        }
    }

    fn get(&self, register: u32) -> Value {
        let pc = || self.machine.pc.wrapping_add(4).into();
        self.cpu.r.get(register as usize).copied().unwrap_or_else(pc)
    }

    /// As the base of an address, the program counter is rounded down to a word.
    fn base(&self, register: u32) -> Value {
        if register == PC { self.get(PC) >> 2 << 2 } else { self.get(register) }
    }

    /// Writes the low 32 bits to any register but the program counter.
    fn set(&mut self, register: u32, value: Value) -> Step {
        *self.cpu.r.get_mut(register as usize).ok_or(Fault::Unknown)? = value.low(32);
        Ok(())
    }

    /// A jump whose target names the instruction set in bit 0.
    fn jump_exchanging(&mut self, target: Value, kind: Jump) -> Step {
        if target.word() & 1 == 0 && self.machine.trial.is_none() {
            return Err(Fault::LeavesThumb(target.word()));
        }
        self.machine.jump(target, kind)
    }

    fn call(&mut self, target: Value) -> Step {
        self.set(LR, (self.machine.next | 1).into())?;
        self.jump_exchanging(target, Jump::Call)
    }

    /// Jumps by a signed `offset` of `width` bits from the program counter, if `condition` is 1.
    fn branch(&mut self, condition: Value, offset: u32, width: u32) -> Step {
        self.machine.branch(condition, Value::from(offset).signed(width).word().wrapping_add(4))
    }
}
