//! The shadow state: which bits of the registers, the flags and memory are secret.

use std::io;

use super::state::Layout;
use crate::audit::trace::cpu::Registers;
use crate::audit::trace::memory::Memory;
use crate::audit::trace::place::{Addresses, Bits, Place};
use crate::audit::trace::stepper::Step;

/// A one for each bit of the registers, the flags and memory that may depend on a secret.
pub struct Shadow {
    pub registers: Registers,
    pub memory: Memory,
    pub flags: u32,
    /// Conditions whose outcome the last comparison has made public, though their flags are secret.
    pub(super) settled: u32,
    /// Where `Rule::Move` runs its instruction.
    pub(super) scratch: Registers,
    pub(super) layout: Layout,
}

/// The secret bits of an instruction's first output, and its secret flags.
pub type Outcome = (Bits, u32);

impl Shadow {
    pub fn new() -> io::Result<Self> {
        let (registers, scratch) = (Registers::ZERO, Registers::ZERO);
        Ok(Self {
            registers,
            memory: Memory::new()?,
            flags: 0,
            settled: 0,
            scratch,
            layout: Layout::new(),
        })
    }

    /// Whether any bit of `place` is secret, among the `bits` of each word.
    #[inline]
    pub fn holds(&mut self, place: Place, bits: u64, addresses: &Addresses) -> bool {
        if place.is_word() {
            return place.word(&self.registers) & bits != 0;
        }
        self.read(place, addresses).0.iter().fold(0, |all, word| all | word) & bits != 0
    }

    pub fn read(&mut self, place: Place, addresses: &Addresses) -> Bits {
        if place.is_word() {
            return Bits::word(place.word(&self.registers));
        }
        let mut bits = Bits::NONE;
        let bytes = &mut bits.bytes_mut()[..place.size()];
        match place {
            Place::Register { at, size, .. } => {
                bytes.copy_from_slice(&self.registers.0[at.into()..][..size.into()]);
            }
            Place::Memory { index, .. } => self.memory.read(addresses[usize::from(index)], bytes),
            Place::Constant(_) => {}
        }
        bits
    }

    pub fn write(&mut self, place: Place, addresses: &Addresses, bits: &Bits) {
        place.store(&mut self.registers, bits);
        if let Place::Memory { index, size } = place {
            self.memory.write(addresses[usize::from(index)], &bits.bytes()[..size.into()]);
        }
    }

    /// Whether a secret could decide the condition of a jump, `cmov` or `set`.
    pub fn steers(&self, step: &Step<'_>) -> bool {
        self.flags & step.decoded.flow.flags_read != 0
            && self.settled >> step.decoded.condition as u32 & 1 == 0
    }
}
