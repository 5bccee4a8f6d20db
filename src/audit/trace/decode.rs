//! What to watch in an instruction, and how to run it somewhere else.

use iced_x86::Mnemonic::*;
use iced_x86::{
    CpuidFeature, Decoder, DecoderOptions, Instruction, InstructionInfo, InstructionInfoFactory,
    OpAccess, OpKind, Register,
};

pub const BRANCH: &str = "secret branch";
const ADDRESS: &str = "secret address";
const MASK: &str = "secret mask";
pub const DIVISION: &str = "secret division";

/// The most bytes in an instruction.
pub const MAX_LEN: usize = 15;

/// The low `bytes` of a register, which must not depend on a secret.
#[derive(Clone, Copy)]
pub struct Watch {
    pub cause: &'static str,
    pub register: Register,
    pub bytes: usize,
}

pub struct Decoded {
    pub instruction: Instruction,
    pub watches: [Option<Watch>; 6],
    /// Whether it divides by its memory operand.
    pub divides_memory: bool,
    /// Whether it might use more than the general registers and the flags.
    pub vectors: bool,
    /// Its bytes, changed if need be so that they do the same at any address.
    pub copy: [u8; MAX_LEN],
    /// The register that stands in for RIP in the copy.
    pub stand_in: Option<Register>,
}

/// Decodes the instruction that starts `bytes`, which are at `address`.
pub fn decode(
    bytes: [u8; MAX_LEN],
    address: u64,
    factory: &mut InstructionInfoFactory,
) -> Option<Decoded> {
    let mut decoder = Decoder::with_ip(64, &bytes, address, DecoderOptions::NONE);
    let instruction = decoder.decode();
    if instruction.is_invalid() {
        return None;
    }
    let info = factory.info(&instruction);
    let mut decoded = Decoded {
        instruction,
        watches: watches(&instruction, info),
        divides_memory: divides(&instruction) && has_memory_operand(&instruction),
        vectors: !instruction.cpuid_features().iter().all(is_scalar),
        copy: bytes,
        stand_in: None,
    };
    if instruction.is_ip_rel_memory_operand() {
        // Make the ModRM byte say "register + the same displacement", for a register that is free.
        let modrm = decoder.get_constant_offsets(&instruction).displacement_offset() - 1;
        decoded.stand_in = Some([3, 5, 6, 7].into_iter().find_map(|number: u8| {
            decoded.copy[modrm] = 0x80 | bytes[modrm] & 0x38 | number;
            let changed = Decoder::new(64, &decoded.copy, 0).decode();
            let base = changed.memory_base();
            let mut used = info.used_registers().iter().map(|used| used.register().full_register());
            used.all(|register| register != base).then_some(base)
        })?);
    }
    Some(decoded)
}

fn watches(instruction: &Instruction, info: &InstructionInfo) -> [Option<Watch>; 6] {
    let (mut watches, mut count): ([Option<Watch>; 6], usize) = ([None; 6], 0);
    let mut watch_low = |cause: &'static str, register: Register, bytes: usize| {
        if register.is_gpr() || register.is_k() || register.is_vector_register() {
            watches[count] = Some(Watch { cause, register, bytes: bytes.min(register.size()) });
            count += 1;
        }
    };
    if divides(instruction) {
        // The other lanes of a scalar division hold whatever was there before.
        let operand = instruction.memory_size().size();
        let scalar = matches!(operand, 4 | 8) && !instruction.is_broadcast();
        for used in info.used_registers().iter().filter(|used| used.access() != OpAccess::Write) {
            let register = used.register();
            if register != instruction.memory_base() && register != instruction.memory_index() {
                watch_low(DIVISION, register, if scalar { operand } else { 64 });
            }
        }
    }
    let mut watch = |cause: &'static str, register: Register| watch_low(cause, register, 64);
    if has_memory_operand(instruction) {
        // The index of a gather or a scatter is a vector.
        watch(ADDRESS, instruction.memory_base());
        watch(ADDRESS, instruction.memory_index());
        watch(MASK, instruction.op_mask());
        if matches!(instruction.mnemonic(), Bt | Btc | Btr | Bts) {
            watch(ADDRESS, instruction.op1_register());
        }
    } else {
        // The stack, and the pointers of a string instruction.
        info.used_memory().iter().for_each(|memory| watch(ADDRESS, memory.base()));
    }
    match instruction.mnemonic() {
        Vmaskmovps | Vmaskmovpd | Vpmaskmovd | Vpmaskmovq => {
            watch(MASK, instruction.op1_register())
        }
        Maskmovdqu | Vmaskmovdqu => watch(MASK, instruction.op2_register()),
        _ if instruction.is_vsib() => watch(MASK, instruction.op2_register()),
        _ if repeats(instruction) => watch(BRANCH, Register::RCX),
        _ => {}
    }
    watches
}

/// Whether it is a string instruction that loops on RCX.
pub fn repeats(instruction: &Instruction) -> bool {
    instruction.is_string_instruction()
        && (instruction.has_rep_prefix() || instruction.has_repne_prefix())
}

fn has_memory_operand(instruction: &Instruction) -> bool {
    instruction.op_kinds().any(|kind| kind == OpKind::Memory)
        && !matches!(instruction.mnemonic(), Lea | Nop)
}

/// Whether it runs on a divider, whose time depends on the operands.
#[rustfmt::skip]
fn divides(instruction: &Instruction) -> bool {
    matches!(
        instruction.mnemonic(),
        Div | Idiv
            | Divss | Divsd | Divps | Divpd | Vdivss | Vdivsd | Vdivps | Vdivpd
            | Sqrtss | Sqrtsd | Sqrtps | Sqrtpd | Vsqrtss | Vsqrtsd | Vsqrtps | Vsqrtpd
    )
}

fn is_scalar(feature: &CpuidFeature) -> bool {
    use CpuidFeature::*;
    matches!(feature, INTEL8086 | INTEL186 | INTEL386 | INTEL486 | X64 | CMOV | BMI1 | BMI2)
}
