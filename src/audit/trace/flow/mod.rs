//! How secrets flow through one instruction: what it reads, what it writes, and by which rule.
//!
//! Rules over-approximate: one may mark a public bit as secret, but never a secret bit as public.
//! An instruction without a rule taints all that it writes.

mod apply;
mod integer;
mod known;
mod rules;
mod shadow;
mod state;
#[cfg(test)]
mod tests;

pub use rules::Name;
pub use shadow::Shadow;

use iced_x86::{
    CpuidFeature, EncodingKind, Instruction, InstructionInfo, OpAccess, OpKind, Register,
    RflagsBits,
};

use super::list::List;
use super::place::Place;
use state::Area;

/// How the secret bits of the outputs follow from those of the inputs.
#[derive(Clone, Copy, PartialEq)]
pub enum Rule {
    /// Any secret input makes all outputs secret.
    Unknown,
    /// The output is the input, extended with zeros.
    Copy,
    /// It only moves, repeats or drops bits, as `control` says. So the instruction itself, run on
    /// the secret bits, gives the secret bits of the result. That covers every shuffle and shift.
    Move {
        control: Option<Place>,
        /// The bytes in a lane of the control, if each lane affects only the same output lane.
        lane: Option<u8>,
        /// The register that is changed to redirect the memory operand to a buffer.
        pivot: Register,
    },
    /// Each bit is this function of the inputs' bits, as a truth table for `vpternlog`.
    Logic(u8),
    /// Each lane of this many bytes depends on the same lane of the inputs.
    Lanes(u8),
    /// The low `bytes` depend on the inputs, and the rest is that of `upper`.
    Scalar { bytes: u8, upper: Option<Place> },
    /// A sum or a difference, with or without the carry flag.
    Add { subtract: bool, carry: bool },
    /// `lea`.
    Address,
    /// An integer product, whose low word is the first output.
    Multiply,
    /// `cmov`.
    Select,
    /// `set`.
    Condition,
    /// `bsf`, `bsr` or `tzcnt`.
    Scan,
    /// A gather or a scatter of so many lanes, to or from `data`.
    Gather { lanes: u8, data: Place },
    /// Zeroes the first 16 vector registers from this byte on.
    Zero(u8),
    /// Saves the vector and floating-point registers.
    Save(Area),
    /// Undoes `Save`.
    Restore(Area),
}

/// The flags that arithmetic sets.
const FLAGS: u32 = OF | SF | ZF | AF | CF | PF;
const OF: u32 = RflagsBits::OF;
const SF: u32 = RflagsBits::SF;
const ZF: u32 = RflagsBits::ZF;
const AF: u32 = RflagsBits::AF;
const CF: u32 = RflagsBits::CF;
const PF: u32 = RflagsBits::PF;

pub struct Flow {
    pub rule: Rule,
    /// The explicit operands in order, and then the implicit ones, without address registers.
    pub inputs: List<Place, 8>,
    pub outputs: List<Place, 6>,
    /// Whether an output may keep some of its old bits.
    merges: bool,
    /// Whether it rounds as MXCSR says, and notes its exceptions there.
    uses_mxcsr: bool,
    /// The AVX-512 mask, and those of its bits that count.
    mask: Register,
    pub mask_bits: u64,
    /// The bytes of the result that one bit of a mask stands for, if that is known.
    lane: Option<u8>,
    pub flags_read: u32,
    /// The flags that depend on the inputs afterwards.
    flags_written: u32,
    /// The flags whose old values are overwritten.
    flags_replaced: u32,
}

impl Flow {
    /// `None` if the instruction has more operands than fit.
    pub fn of(
        instruction: &Instruction,
        info: &InstructionInfo,
        name: &Name,
        stand_in: Option<Register>,
    ) -> Option<Self> {
        let mut flow = Self {
            rule: Rule::Unknown,
            inputs: List::new(),
            outputs: List::new(),
            merges: false,
            uses_mxcsr: false,
            mask: instruction.op_mask(),
            mask_bits: u64::MAX,
            lane: None,
            flags_read: instruction.rflags_read() & FLAGS,
            flags_written: (instruction.rflags_written() | instruction.rflags_undefined()) & FLAGS,
            flags_replaced: instruction.rflags_modified() & FLAGS,
        };
        if name.starts_with_any("zeroupper zeroall") {
            flow.rule = Rule::Zero(if name.is_any("zeroall") { 0 } else { 16 });
            return Some(flow);
        }
        if let Some(rule) = state::rule(name) {
            return Some(Self { rule, ..flow });
        }
        let operands = Operands { instruction, info, stand_in };
        flow.add_operands(&operands)?;
        flow.add_implied(&operands)?;
        let features = instruction.cpuid_features();
        let mut registers = info.used_registers().iter().map(|used| used.register());
        if features.iter().any(is_x87)
            || registers.any(|it| it.is_st() || it.is_mm() || it.is_tmm())
            || name.ends_with_any("fsbase gsbase pkru")
        {
            flow.inputs.push(Place::X87)?;
            flow.outputs.push(Place::X87)?;
            flow.merges |= name.is_any("maskmovq");
        } else {
            flow.rule = flow.classify(&operands, name)?;
        }
        let only_moves = matches!(flow.rule, Rule::Copy | Rule::Move { .. } | Rule::Logic(_));
        flow.uses_mxcsr = name.starts_with_any("cvt")
            || !only_moves
                && name.ends_with_any("ss sd sh ps pd ph")
                && !name.starts_with_any("p")
                && !instruction.is_string_instruction();
        Some(flow)
    }

    fn add_operands(&mut self, operands: &Operands<'_>) -> Option<()> {
        for i in 0..operands.instruction.op_count() {
            if let Some(place) = operands.place(i) {
                self.add(place, operands.info.op_access(i), operands)?;
            }
        }
        Some(())
    }

    fn add_implied(&mut self, operands: &Operands<'_>) -> Option<()> {
        let (instruction, info) = (operands.instruction, operands.info);
        for (index, memory) in info.used_memory().iter().enumerate() {
            let place = operands.memory(index);
            if !self.inputs.contains(&place) && !self.outputs.contains(&place) {
                self.add(place, memory.access(), operands)?;
            }
        }
        let explicit = self.outputs;
        for used in info.used_registers() {
            let (register, whole) = (used.register(), used.register().full_register());
            let Some(place) = operands.register(register) else { continue };
            // These change by a public amount, so their secret bits stay as they are.
            if instruction.is_stack_instruction() && whole == Register::RSP
                || instruction.is_string_instruction() && whole != Register::RAX
            {
                continue;
            }
            let addresses = |it: &iced_x86::UsedMemory| [it.base(), it.index()].contains(&register);
            if reads(used.access())
                && register != self.mask
                && !info.used_memory().iter().any(addresses)
                && !self
                    .inputs
                    .iter()
                    .any(|input| input.starts_at(place) && input.size() >= place.size())
            {
                self.inputs.push(place)?;
            }
            if writes(used.access()) && !explicit.iter().any(|output| output.starts_at(place)) {
                self.merges |= is_conditional(used.access());
                self.outputs.push(place)?;
            }
        }
        Some(())
    }

    fn add(&mut self, place: Place, access: OpAccess, operands: &Operands<'_>) -> Option<()> {
        if reads(access) {
            self.inputs.push(place)?;
        }
        if writes(access) {
            // A repeated string instruction is followed element by element, and each is written.
            self.merges |= is_conditional(access) && !operands.instruction.is_string_instruction();
            self.outputs.push(match place {
                // A skipped write leaves the upper half as it was, except in `cmov`.
                Place::Register { at, size: 4, .. } if self.merges && self.flags_written != 0 => {
                    Place::Register { at, size: 8, span: 8 }
                }
                _ => place,
            })?;
        }
        Some(())
    }
}

/// An instruction, with what the decoder knows of it.
struct Operands<'i> {
    instruction: &'i Instruction,
    info: &'i InstructionInfo,
    stand_in: Option<Register>,
}

impl Operands<'_> {
    /// Operand `i`, unless it is a jump's target, a bare address or a register that is not tracked.
    fn place(&self, i: u32) -> Option<Place> {
        match self.instruction.op_kind(i) {
            OpKind::Register => self.register(self.instruction.op_register(i)),
            OpKind::Memory => {
                // `push` and `pop` also access the stack, in the opposite direction.
                let access = self.info.op_access(i);
                let mut used = self.info.used_memory().iter();
                used.position(|it| reads(it.access()) == reads(access)).map(|at| self.memory(at))
            }
            _ => self.instruction.try_immediate(i).ok().map(|value| Place::Constant(value as i32)),
        }
    }

    fn register(&self, register: Register) -> Option<Place> {
        Place::of(register, self.instruction.encoding() == EncodingKind::Legacy)
    }

    fn memory(&self, index: usize) -> Place {
        let size = match self.info.used_memory()[index].memory_size().size() {
            _ if self.instruction.is_string_instruction() => self.instruction.memory_size().size(),
            0 | 65.. => 64,
            size => size,
        };
        Place::Memory { index: index as u8, size: size as u8 }
    }
}

pub fn reads(access: OpAccess) -> bool {
    use OpAccess::*;
    matches!(access, Read | CondRead | ReadWrite | ReadCondWrite)
}

fn writes(access: OpAccess) -> bool {
    matches!(access, OpAccess::Write | OpAccess::ReadWrite) || is_conditional(access)
}

fn is_conditional(access: OpAccess) -> bool {
    matches!(access, OpAccess::CondWrite | OpAccess::ReadCondWrite)
}

fn is_x87(feature: &CpuidFeature) -> bool {
    matches!(feature, CpuidFeature::FPU | CpuidFeature::FPU287 | CpuidFeature::FPU387)
}
