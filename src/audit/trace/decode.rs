//! Decodes an instruction: which operands to check for leaks, and how to run it at another address.

use iced_x86::Mnemonic::{Bt, Btc, Btr, Bts, Lea, Nop};
use iced_x86::{
    ConditionCode, Decoder, DecoderOptions, FlowControl, Instruction, InstructionInfo,
    InstructionInfoFactory, OpAccess, OpKind, Register,
};

use super::address::Address;
use super::cpu::{self, Code, Registers, Set};
use super::flow::{Flow, Name, Rule, reads};
use super::list::List;
use super::place::{Addresses, Place};
use crate::audit::finding::Cause;

/// The most bytes in an instruction.
pub const MAX_LEN: usize = 15;

/// An operand that a timing attack could observe.
#[derive(Clone, Copy)]
pub struct Watch {
    pub cause: Cause,
    pub place: Place,
    /// The observable bits in each of its words.
    pub bits: u64,
}

pub struct Decoded {
    pub instruction: Instruction,
    pub memory: List<Address, 2>,
    /// The bytes that it loads from each address, if no mask hides them.
    pub loads: [u8; 2],
    /// The register that chooses the lanes of a load or a store, if there is one.
    pub mask: Register,
    /// Whether it loads consecutive elements into those lanes.
    pub expands: bool,
    /// Whether it has a vector of addresses, as a gather or a scatter does.
    pub is_vsib: bool,
    pub condition: ConditionCode,
    pub watches: List<Watch, 8>,
    pub flow: Flow,
    /// Whether it is a jump, a call or a return.
    pub jumps: bool,
    /// What it adds to the stack pointer.
    pub pops: i32,
    /// Whether it is a string instruction that loops on RCX.
    pub repeats: bool,
    /// The register that stands in for RIP in the copy.
    pub stand_in: Option<Register>,
}

/// Decodes the instruction that starts `bytes`, which are at `address`, and makes the code that
/// does the same at any address.
pub fn decode(
    bytes: &[u8],
    address: u64,
    factory: &mut InstructionInfoFactory,
) -> Option<(Decoded, Code)> {
    let mut decoder = Decoder::with_ip(64, bytes, address, DecoderOptions::NONE);
    let instruction = decoder.decode();
    if instruction.is_invalid() {
        return None;
    }
    let (info, name) = (factory.info(&instruction), Name::of(&instruction));
    let mut copy = [0; MAX_LEN];
    let copy = &mut copy[..instruction.len()];
    copy.copy_from_slice(&bytes[..instruction.len()]);
    let mut stand_in = None;
    if instruction.is_ip_rel_memory_operand() {
        // Make the ModRM byte say "register + the same displacement", for a register that is free.
        let modrm = decoder.get_constant_offsets(&instruction).displacement_offset() - 1;
        stand_in = Some([3, 5, 6, 7].into_iter().find_map(|number: u8| {
            copy[modrm] = 0x80 | bytes[modrm] & 0x38 | number;
            let base = Decoder::new(64, copy, 0).decode().memory_base();
            let mut used = info.used_registers().iter().map(|used| used.register().full_register());
            used.all(|register| register != base).then_some(base)
        })?);
    }

    let flow = Flow::of(&instruction, info, &name, stand_in)?;
    let (mut used, mut written): (Set, Set) = (0, 0);
    for register in info.used_registers() {
        used |= cpu::set_of(register.register());
        if !matches!(register.access(), OpAccess::Read | OpAccess::CondRead) {
            written |= cpu::set_of(register.register());
        }
    }
    if matches!(flow.rule, Rule::Save(_) | Rule::Restore(_)) {
        (used, written) = (cpu::all_vectors(), cpu::all_vectors());
    }
    let mut decoded = Decoded {
        instruction,
        memory: List::new(),
        loads: [0; 2],
        mask: mask(&instruction, &name),
        expands: name.starts_with_any("expand pexpand"),
        is_vsib: instruction.is_vsib(),
        condition: instruction.condition_code(),
        watches: List::new(),
        flow,
        jumps: instruction.flow_control() != FlowControl::Next && !name.is_any("syscall"),
        pops: instruction.stack_pointer_increment(),
        repeats: instruction.is_string_instruction()
            && (instruction.has_rep_prefix() || instruction.has_repne_prefix()),
        stand_in,
    };
    info.used_memory().iter().try_for_each(|memory| decoded.memory.push(Address::of(memory)))?;
    for (load, memory) in decoded.loads.iter_mut().zip(info.used_memory()) {
        let sized = if decoded.repeats { instruction.memory_size() } else { memory.memory_size() };
        *load = if reads(memory.access()) { sized.size().min(128) as u8 } else { 0 };
    }
    decoded.watches = watches(&decoded, info, &name)?;
    Some((decoded, cpu::wrap(copy, used, written)?))
}

impl Decoded {
    /// The addresses that it is about to use.
    #[inline]
    pub fn addresses(&self, registers: &Registers) -> Addresses {
        let mut addresses = match &*self.memory {
            [] => return [0; 2],
            [only] => [only.value(registers, 0), 0],
            [first, second, ..] => [first.value(registers, 0), second.value(registers, 0)],
        };
        if let Some(index) = bit_index(&self.instruction) {
            let (size, spare) = (index.size() as i64, 64 - 8 * index.size());
            let bit = (registers.get(index) << spare) as i64 >> spare;
            addresses[0] = addresses[0].wrapping_add_signed(bit >> 3 & -size);
        }
        addresses
    }
}

/// An AVX-512 mask, or a vector whose signs are the mask.
fn mask(instruction: &Instruction, name: &Name) -> Register {
    if instruction.op_mask() != Register::None {
        instruction.op_mask()
    } else if name.is_any("maskmovdqu maskmovq") || instruction.is_vsib() {
        instruction.op2_register()
    } else if name.starts_with_any("maskmovp pmaskmov") {
        instruction.op1_register()
    } else {
        Register::None
    }
}

/// Floating-point arithmetic. Many CPUs take far longer if an operand or the result is subnormal.
fn is_slow_on_subnormals(name: &Name) -> bool {
    name.starts_with_any(
        "addp adds subp subs mulp muls hadd hsub dpp scalef fmadd fmsub fnmadd fnmsub fmul fcmul \
         fcmadd cvtss2sd cvtsd2ss cvtps2pd cvtpd2ps fadd fsub fiadd fisub fimul fscale fsin fcos \
         fptan fpatan f2xm1 fyl2x",
    )
}

/// The register that holds a bit test's index, which can reach past its memory operand.
fn bit_index(instruction: &Instruction) -> Option<Register> {
    (matches!(instruction.mnemonic(), Bt | Btc | Btr | Bts)
        && (instruction.op0_kind(), instruction.op1_kind()) == (OpKind::Memory, OpKind::Register))
        .then(|| instruction.op1_register())
}

fn watches(decoded: &Decoded, info: &InstructionInfo, name: &Name) -> Option<List<Watch, 8>> {
    let (instruction, flow) = (&decoded.instruction, &decoded.flow);
    let mut watches = List::new();
    let mut watch = |cause: Cause, place: Option<Place>, bits: u64| {
        place.map_or(Some(()), |place| watches.push(Watch { cause, place, bits }))
    };
    let register = |register: Register| Place::of(register, false);
    const ALL: u64 = u64::MAX;

    if instruction.op_kinds().any(|kind| kind == OpKind::Memory)
        && !matches!(instruction.mnemonic(), Lea | Nop)
    {
        // This includes a prefetch, which uses no memory as far as the decoder is concerned.
        let mut index = register(instruction.memory_index());
        if let Rule::Gather { lanes, .. } = flow.rule {
            let size = if instruction.is_vsib64() { 8 } else { 4 };
            index = index.map(|index| index.low(size * usize::from(lanes)));
        }
        watch(Cause::Address, register(instruction.memory_base()), ALL)?;
        watch(Cause::Address, index, ALL)?;
        watch(Cause::Address, bit_index(instruction).and_then(register), ALL)?;
        watch(Cause::Mask, register(instruction.op_mask()), flow.mask_bits)?;
    } else {
        // The stack, the pointers of a string instruction, and the table of `xlat`.
        for memory in info.used_memory() {
            watch(Cause::Address, register(memory.base()), ALL)?;
        }
    }
    if decoded.mask.is_mm() {
        watch(Cause::Mask, Some(Place::X87), ALL)?;
    } else if !decoded.mask.is_k() {
        watch(Cause::Mask, register(decoded.mask), ALL)?;
    }
    if name.starts_with_any("xsave xrstor") {
        watch(Cause::Mask, register(Register::EAX), ALL)?;
    }
    if decoded.repeats {
        watch(Cause::Branch, register(Register::RCX), ALL)?;
    }

    let cause = if name.starts_with_any("div idiv sqrt fdiv fidiv fsqrt fprem") {
        // The divider's time depends on its operands.
        Cause::Division
    } else if is_slow_on_subnormals(name) {
        Cause::Float
    } else if decoded.jumps && !instruction.is_jcc_short_or_near() {
        Cause::Branch
    } else {
        return Some(watches);
    };
    flow.inputs.iter().try_for_each(|&input| watch(cause, Some(input), ALL))?;
    Some(watches)
}
