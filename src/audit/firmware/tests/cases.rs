//! Random instructions in random states.

use core::fmt;
use std::prelude::rust_2024::*;
use std::sync::LazyLock;

use super::super::machine::{Cpu, Machine};
use super::super::memory::{Memory, Region};
use super::{RiscV, Thumb, Value};

const CODE: u32 = 0x1_0000;
const DATA: u32 = 0x2_0000;
const LEN: usize = 256;

/// SplitMix64.
pub struct Random(u64);

impl Random {
    pub fn new() -> Self {
        Self(0)
    }

    pub fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let x = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let x = (x ^ x >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        x ^ x >> 31
    }

    fn below(&mut self, bound: usize) -> usize {
        (self.next() >> 8) as usize % bound
    }

    /// Pointers, small numbers, halfwords at the edges of their range, and anything.
    fn word(&mut self) -> u32 {
        let mut edge = || [0, 1, 0x7F80, 0x7FFF, 0x8000, 0xFFFF][self.below(6)];
        let edges = edge() << 16 | edge();
        match self.below(6) {
            0 | 1 => DATA + 4 * self.below(LEN / 4) as u32,
            2 => self.below(40) as u32,
            3 => edges,
            _ => self.next() as u32,
        }
    }

    /// None, one, a run, some or all of `width` bits.
    pub fn secret_bits(&mut self, width: u32) -> u64 {
        let at = self.below(width as usize);
        let masks = [0, 0, 0, 1 << at, !0 << at, (1 << at) - 1, self.next() & self.next(), !0];
        masks[self.below(8)] & ((1 << width) - 1)
    }

    /// Bits in which many nibbles are all zeros or all ones, or repeat, as in most encodings.
    fn nibbles(&mut self) -> u32 {
        let common = self.below(16);
        (0..8).fold(0, |bits, _| {
            bits << 4
                | [0, 15, common, self.below(16), self.below(16), self.below(16)][self.below(6)]
                    as u32
        })
    }
}

pub trait Tested: Cpu + Clone + Default {
    const THUMB: bool;
    /// In the order of `scripts/unicorn_oracle.py`.
    fn registers(&self) -> Vec<Value>;
    fn set_registers(&mut self, values: &[Value]);
    /// The halfwords of each instruction of a case.
    fn code(random: &mut Random) -> Vec<Vec<u16>>;
}

impl Tested for RiscV {
    const THUMB: bool = false;

    fn registers(&self) -> Vec<Value> {
        self.x.into()
    }

    fn set_registers(&mut self, values: &[Value]) {
        self.x[1..].copy_from_slice(&values[1..]);
    }

    fn code(random: &mut Random) -> Vec<Vec<u16>> {
        let opcodes = [0x03, 0x0F, 0x13, 0x17, 0x23, 0x2F, 0x33, 0x33, 0x37, 0x63, 0x67, 0x6F];
        let top = [0, 1 << 25, 1 << 30, random.next() as u32][random.below(4)] & 0xFE00_0000;
        let code = top | random.nibbles() & 0x01FF_FF80 | opcodes[random.below(12)];
        let short = random.next() as u16;
        let compressed = short & 3 != 3 && random.below(3) == 0;
        std::vec![if compressed {
            std::vec![short]
        } else {
            std::vec![code as u16, (code >> 16) as u16]
        }]
    }
}

/// The 32-bit encodings that the decoder names, so that the rare ones are drawn too.
static PATTERNS: LazyLock<Vec<String>> = LazyLock::new(|| {
    let sources = [
        include_str!("../thumb/control.rs"),
        include_str!("../thumb/data.rs"),
        include_str!("../thumb/float.rs"),
        include_str!("../thumb/multiply.rs"),
        include_str!("../thumb/transfer.rs"),
    ];
    let strings = sources.into_iter().flat_map(|source| source.split('"'));
    let patterns: Vec<String> =
        strings.filter(|it| it.starts_with("111")).map(|it| it.replace(' ', "")).collect();
    assert!(patterns.len() > 60);
    patterns
});

impl Tested for Thumb {
    const THUMB: bool = true;

    fn registers(&self) -> Vec<Value> {
        [&self.r[..], &self.s, &[self.apsr()]].concat()
    }

    fn set_registers(&mut self, values: &[Value]) {
        self.r.copy_from_slice(&values[..15]);
        self.r[13] = self.r[13] >> 2 << 2;
        self.s.copy_from_slice(&values[15..47]);
        self.set_apsr(values[47]);
    }

    fn code(random: &mut Random) -> Vec<Vec<u16>> {
        let one = |random: &mut Random| {
            let mut code = random.nibbles();
            match random.below(4) {
                0 => return std::vec![random.below(0xE800) as u16],
                1 => code = (0xE8 + random.below(0x14) as u32) << 24 | code & 0xFF_FFFF,
                _ => {
                    let pattern = PATTERNS[random.below(PATTERNS.len())].bytes().rev();
                    for (i, digit) in pattern.enumerate().filter(|it| it.1.is_ascii_digit()) {
                        code = code & !(1 << i) | u32::from(digit - b'0') << i;
                    }
                }
            }
            std::vec![(code >> 16) as u16, code as u16]
        };
        if random.below(2) == 0 {
            return std::vec![one(random)];
        }
        // An IT block.
        let mask = [8, 8, 8, 4, 12, 1 + random.below(15) as u16][random.below(6)];
        let it = std::vec![0xBF00 | (random.below(14) as u16) << 4 | mask];
        // Branches, exclusives and system instructions are mostly unpredictable in one.
        let allowed = |code: &Vec<u16>| match code[0] {
            0xB100..=0xB1FF | 0xB300..=0xB3FF | 0xB600..=0xB9FF | 0xBB00..=0xBBFF => false,
            0xBE00..=0xBFFF | 0xD000..=0xDFFF | 0xE840..=0xE85F | 0xE8C0..=0xE8DF => false,
            0xF000..=0xF7FF => code[1] < 0x8000,
            _ => true,
        };
        let block = core::iter::repeat_with(|| one(random)).filter(allowed);
        [it].into_iter().chain(block.take(4 - mask.trailing_zeros() as usize)).collect()
    }
}

#[derive(Clone)]
pub struct Case<C> {
    pub cpu: C,
    pub machine: Machine,
    code: Vec<Vec<u16>>,
}

impl<C: Tested> Case<C> {
    pub fn new(random: &mut Random) -> Self {
        let (mut cpu, code) = (C::default(), C::code(random));
        let values: Vec<Value> = cpu.registers().iter().map(|_| random.word().into()).collect();
        cpu.set_registers(&values);
        let mut regions = [CODE, DATA].map(|start| {
            let bytes: Vec<u8> = (0..LEN / 8).flat_map(|_| random.next().to_le_bytes()).collect();
            Region::new(start, LEN, &bytes, start == DATA)
        });
        let offset = LEN / 2 + 2 * random.below(2);
        let bytes: Vec<u8> = code.iter().flatten().flat_map(|half| half.to_le_bytes()).collect();
        regions[0].bytes[offset..][..bytes.len()].copy_from_slice(&bytes);
        let mut machine = Machine::new(Memory { regions: regions.into() });
        machine.pc = CODE + offset as u32;
        Self { cpu, machine, code }
    }

    /// Replaces each register and each byte of data, given with its width.
    pub fn change(&mut self, mut change: impl FnMut(Value, u32) -> Value) {
        let registers: Vec<Value> = self.cpu.registers().iter().map(|&it| change(it, 32)).collect();
        self.cpu.set_registers(&registers);
        let data = &mut self.machine.memory.regions[1];
        for (byte, secret) in data.bytes.iter_mut().zip(&mut data.secret) {
            let value = change(Value { bits: (*byte).into(), secret: (*secret).into() }, 8);
            (*byte, *secret) = (value.bits as u8, value.secret as u8);
        }
    }

    /// The registers, and then the words of data.
    pub fn state(&self) -> Vec<Value> {
        let data =
            (DATA..).step_by(4).map_while(|address| self.machine.memory.read(address, 4).ok());
        self.cpu.registers().into_iter().chain(data).collect()
    }

    /// `None` if it faults, or jumps before its last instruction or back into itself.
    pub fn run(&mut self) -> Option<()> {
        let (start, mut end) = (self.machine.pc, self.machine.pc);
        for instruction in &self.code {
            (self.machine.pc == end).then_some(())?;
            self.cpu.step(&mut self.machine).ok()?;
            (self.machine.pc, end) = (self.machine.next, end + 2 * instruction.len() as u32);
        }
        (!(start..end).contains(&self.machine.pc)).then_some(())
    }

    /// Whether it has kept the stack pointer aligned, without which Thumb is unpredictable.
    pub fn is_predictable(&self) -> bool {
        !C::THUMB || self.cpu.stack_pointer().is_multiple_of(4)
    }

    /// Whether it may be an `smlad` whose products overflow. Unicorn then sets the Q flag even if the
    /// whole sum fits, which later versions of QEMU do not.
    pub fn misleads_unicorn(&self) -> bool {
        C::THUMB
            && self.code.iter().any(|instruction| instruction[0] >> 4 == 0xFB2)
            && self.cpu.registers().iter().any(|register| register.bits == 0x8000_8000)
    }
}

impl<C> fmt::Display for Case<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:04x?}", self.code)
    }
}
