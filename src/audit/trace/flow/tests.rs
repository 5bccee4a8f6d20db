//! Checks the rules against the CPU. Random instructions run on two machine states that differ only
//! in secret bits, and afterwards the states may differ only where the shadow marks bits as secret.

use core::arch::asm;
use std::collections::{BTreeMap, BTreeSet};
use std::prelude::rust_2024::*;
use std::{format, is_x86_feature_detected};

use iced_x86::{ConditionCode, CpuidFeature, InstructionInfoFactory, Register, RflagsBits};
use rand_core::Rng;

use super::state::Area;
use super::{Name, Rule, Shadow};
use crate::audit::process::Mapping;
use crate::audit::trace::cpu::{Code, MASKS, MXCSR, Registers, X87, all_vectors};
use crate::audit::trace::decode::{Decoded, decode};
use crate::audit::trace::place::Place;
use crate::audit::trace::stepper::Step;
use crate::xof::{self, Reader};

/// Each flag as the decoder and as the CPU number it.
const FLAGS: [(u32, u32); 5] = [
    (RflagsBits::CF, 0),
    (RflagsBits::PF, 2),
    (RflagsBits::ZF, 6),
    (RflagsBits::SF, 7),
    (RflagsBits::OF, 11),
];

/// A fast generator, since the test uses megabytes of random data.
struct Random(u64);

impl Random {
    fn new(mut seed: Reader) -> Self {
        Self(seed.next_u64())
    }

    fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_mul(0xD134_2543_DE82_EF95).wrapping_add(1);
        self.0 ^ self.0 >> 32
    }

    fn byte(&mut self) -> u8 {
        (self.word() >> 56) as u8
    }

    fn of<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[usize::from(self.byte()) % choices.len()]
    }

    /// Mostly boundary values for carries, shift counts and comparisons.
    fn value(&mut self) -> u64 {
        let (word, shift) = (self.word(), self.byte() % 64);
        self.of(&[0, u64::MAX, 1 << shift, word >> shift, !(word >> shift), word, word])
    }

    fn secret_bits(&mut self) -> u64 {
        let shift = self.byte() % 64;
        self.of(&[0, 0, 0, 0, 0, 1 << shift, 1 << shift, 0xFF << (shift & 56), u64::MAX >> shift])
    }

    /// Two values that differ only in secret bits, and those bits.
    fn fill(&mut self, [first, second, secret]: [&mut [u8]; 3]) {
        for at in (0..secret.len()).step_by(8) {
            let (value, bits) = (self.value(), self.secret_bits());
            first[at..at + 8].copy_from_slice(&value.to_le_bytes());
            second[at..at + 8].copy_from_slice(&(value ^ bits & self.value()).to_le_bytes());
            secret[at..at + 8].copy_from_slice(&bits.to_le_bytes());
        }
    }

    /// Bytes in one of the encodings, with registers or with any address.
    fn instruction(&mut self) -> Vec<u8> {
        let [a, b, c, mut opcode, registers, immediate] = [(); 6].map(|()| self.byte());
        let (mut map, mut vvvv) = (self.of(&[1, 2, 3]), self.of(&[0x78, 0x78, 0x70, 0]));
        let mut modrm = self.of(&[
            0xC0 | registers,
            0xC0 | registers & 0x09,
            registers & 0x3F,
            registers & 0x7F,
        ]);
        let (kind, mut b) = (self.byte() % 16, b);
        if kind == 0 {
            // A gather or a scatter, whose indices need a SIB byte.
            (map, vvvv, b, modrm) = (2, self.of(&[0x78, 0x40]), b & !3 | 1, registers & 0x38 | 4);
            opcode = self.of(&[0x90, 0xA0]) | opcode & 3;
        }
        let mut bytes = match self.byte() % 4 {
            // These have implicit operands, and would be rare among random opcodes.
            _ if kind == 1 => {
                let prefix =
                    self.of::<&[u8]>(&[&[], &[], &[0x48], &[0x66], &[0xF3], &[0xF2, 0x48]]);
                let (string, stack) =
                    (0xA4 + opcode % 12, self.of(&[0x50 | opcode & 15, 0xC9, 0xC8, 0x8F]));
                let escaped = self.of(&[0xAE, 0xAE, 0xC7, 0xF7]);
                opcode = self.of(&[string, stack, 0xD8 | opcode & 7, escaped, escaped]);
                [prefix, if opcode == escaped && a & 7 != 0 { &[0x0F] } else { &[] }].concat()
            }
            0 if kind > 0 => {
                [self.of::<&[u8]>(&[&[], &[0x66], &[0x48], &[0x40]]), self.of(&[&[], &[0x0F]])]
                    .concat()
            }
            1 if kind > 0 => {
                let escape = self.of::<&[u8]>(&[&[], &[], &[0x38], &[0x3A]]);
                [&[self.of(&[0x66, 0x66, 0xF2, 0xF3]), 0x40 | a & 8, 0x0F], escape].concat()
            }
            0 | 2 => Vec::from([0xC4, 0xE0 | map, b | vvvv]),
            _ => Vec::from([0x62, 0xF0 | map, b | vvvv | 4, c & self.of(&[0xF3, 0x63, 0x60]) | 8]),
        };
        let mut next = || self.of(&[immediate, immediate % 16, a]);
        bytes.extend([opcode, modrm, next(), next(), next(), c, 0, 0, 0, 0]);
        bytes
    }
}

fn has(feature: &CpuidFeature) -> bool {
    use CpuidFeature::*;
    match feature {
        INTEL8086 | INTEL186 | INTEL386 | INTEL486 | X64 | CMOV | SSE | SSE2 | SSE3 | SSSE3 => true,
        SSE4_1 | SSE4_2 | AVX | POPCNT | FPU | FPU287 | FPU387 | MMX | FXSR | XSAVE => true,
        CX8 | CMPXCHG16B => true,
        XSAVEOPT => is_x86_feature_detected!("xsaveopt"),
        XSAVEC => is_x86_feature_detected!("xsavec"),
        ADX => is_x86_feature_detected!("adx"),
        SHA => is_x86_feature_detected!("sha"),
        AVX2 | FMA | BMI1 | BMI2 | LZCNT | MOVBE | AES | PCLMULQDQ => {
            is_x86_feature_detected!("avx2")
        }
        AVX512F | AVX512BW | AVX512DQ | AVX512VL | AVX512CD => is_x86_feature_detected!("avx512bw"),
        AVX512_IFMA | AVX512_VBMI | AVX512_VBMI2 | AVX512_VNNI | AVX512_BITALG | GFNI
        | AVX512_VPOPCNTDQ => is_x86_feature_detected!("avx512vbmi2"),
        _ => false,
    }
}

/// Whether it runs on any values, once its addresses are valid, and leaves the process as it was.
fn is_harmless(decoded: &Decoded, factory: &mut InstructionInfoFactory) -> bool {
    let (instruction, name) = (&decoded.instruction, Name::of(&decoded.instruction));
    let info = factory.info(instruction);
    let tracked = |it: Register| Place::of(it, false).is_some() || it.is_st() || it.is_mm();
    instruction.cpuid_features().iter().all(has)
        && info.used_registers().iter().all(|used| tracked(used.register()))
        && info.used_memory().iter().all(|it| it.base().is_gpr64() && it.base() != it.index())
        && !(decoded.jumps || instruction.is_privileged() || instruction.is_ip_rel_memory_operand())
        && !name.is_any("div idiv syscall cpuid sgdt sidt sldt str smsw lar lsl xgetbv popf popfq")
        && (decoded.memory.is_empty() || !name.starts_with_any("bt"))
}

/// The registers, memory, and x87 state as `fxsave` lays it out: a machine, or its secret bits.
#[derive(Clone)]
#[repr(C, align(64))]
struct State {
    float: [u8; 512],
    memory: [u8; 3200],
    registers: Registers,
}

/// Where addresses point, give or take an index.
const TARGET: usize = 192;

/// The exceptions stay masked.
const MASKED: u32 = 0x1F80;

/// Two random machines, and the bits in which they may differ. Only `len` bytes of memory are filled.
fn machines(decoded: &Decoded, len: usize, random: &mut Random) -> [State; 3] {
    let empty = State { float: [0; _], memory: [0; _], registers: Registers::ZERO };
    let mut all = [empty.clone(), empty.clone(), empty];
    random.fill(all.each_mut().map(|it| &mut it.memory[..len]));
    random.fill(all.each_mut().map(|it| &mut it.float[24..160]));
    // Only `xsave` and its kind reach past the first 16 vector registers.
    for range in [0..if len > 512 { MASKS } else { 16 * 64 }, MASKS..X87] {
        random.fill(all.each_mut().map(|it| &mut it.registers.0[range.clone()]));
    }
    // The x87 registers have one secret bit between them, and MXCSR is usually public.
    let (x87, mxcsr) = (random.byte() & 1 == 1, random.of(&[0, 0, 0, 0x3F, 0xFFFF]));
    let first = all[0].float;
    if !x87 {
        all[1].float[32..].copy_from_slice(&first[32..]);
    }
    all[2].registers.0[X87] = if x87 { u8::MAX } else { 0 };
    let word = |bytes: &[u8]| u32::from_le_bytes(*bytes.first_chunk().unwrap());
    let secret = word(&all[2].float[24..]) & mxcsr;
    all[2].registers.set_word(MXCSR, secret.into());
    let (flags, flipped) = (random.word() & 0xCC5, random.word() & random.of(&[0, 0x8C5]));
    for (state, flags) in all.iter_mut().zip([flags, flags ^ flipped, flipped]) {
        let control =
            (word(&first[24..]) & !secret | word(&state.float[24..]) & secret) & 0xFFFF | MASKED;
        state.float[..5].copy_from_slice(&[0x7F, 0x03, 0, 0, 0x3F]);
        state.float[24..32].copy_from_slice(&u64::from(control).to_le_bytes());
        state.registers.set_flags(flags);
    }
    if decoded.repeats {
        set_public(&mut all, Register::RCX, u64::from(random.byte() % 8));
    }
    all
}

fn set_public(all: &mut [State; 3], register: Register, value: u64) {
    for (state, value) in all.iter_mut().zip([value, value, 0]) {
        state.registers.set(register.full_register(), value);
    }
}

/// Points the instruction's addresses into the memory at `start`, with public registers.
fn aim(decoded: &Decoded, all: &mut [State; 3], start: u64, random: &mut Random) {
    let mut factory = InstructionInfoFactory::new();
    for (i, memory) in factory.info(&decoded.instruction).used_memory().iter().enumerate() {
        let (size, index) = (memory.vsib_size() as usize, memory.index());
        for at in (0..64).step_by(size.max(1)).filter(|_| size > 0) {
            let lane = u64::from(random.byte() % 16);
            for (state, lane) in all.iter_mut().zip([lane, lane, 0]) {
                let bytes = &mut state.registers.0[64 * index.number() + at..][..size];
                bytes.copy_from_slice(&lane.to_le_bytes()[..size]);
            }
        }
        if index.is_gpr() {
            set_public(all, index, u64::from(random.byte() % 16));
        }
        set_public(all, memory.base(), 0);
        let target = start + (TARGET + 64 * i) as u64;
        let offset = decoded.memory[i].value(&all[0].registers, 0);
        set_public(all, memory.base(), target.wrapping_sub(offset));
    }
}

/// Makes what is restored valid, and leaves the x87 registers of `xrstor` and the keys of memory
/// protection out.
fn make_valid(decoded: &Decoded, all: &mut [State; 3], random: &mut Random) {
    let components = if all_vectors() > 0xFFFF { 0xE7 } else { 0x07 };
    let mxcsr = match decoded.flow.rule {
        Rule::Save(_) => return set_public(all, Register::RAX, random.word() & components),
        Rule::Restore(Area::X87) => return,
        Rule::Restore(_) => TARGET + 24,
        _ if Name::of(&decoded.instruction).is_any("ldmxcsr") => TARGET,
        _ => return,
    };
    let packed = random.word() & components | 1 << 63;
    let packed = if is_x86_feature_detected!("xsavec") { random.of(&[0, packed]) } else { 0 };
    let header = [random.word() & components & if packed == 0 { !0 } else { packed }, packed];
    for (i, state) in all.iter_mut().enumerate() {
        state.memory[mxcsr + 2..][..2].fill(0);
        if mxcsr > TARGET {
            let own = &mut state.memory[TARGET + 512..][..64];
            own.fill(0);
            own[..16].copy_from_slice(
                if i < 2 { header } else { [0; 2] }.map(u64::to_le_bytes).as_flattened(),
            );
        }
    }
    if decoded.flow.rule == Rule::Restore(Area::Standard) {
        set_public(all, Register::RAX, random.word() & components);
    }
}

/// Runs `copy` on a machine.
fn run(copy: *const u8, state: &mut State) {
    #[repr(align(16))]
    struct Saved([u8; 512]);
    let mut own = Saved([0; 512]);
    // SAFETY: the instruction is harmless, and no other test of the library uses the stepper. This
    // thread's floating-point state is put back before it is used again.
    unsafe {
        asm!("fxsave64 [{}]", "fxrstor64 [{}]", in(reg) &mut own.0, in(reg) &state.float, clobber_abi("C"));
        state.registers.run(copy);
        asm!("fxsave64 [{}]", "fxrstor64 [{}]", in(reg) &mut state.float, in(reg) &own.0, clobber_abi("C"));
    }
}

/// Runs one instruction on two random machines. It fails with what the shadow has missed, and
/// otherwise says whether the trial counts.
fn trial(
    decoded: &Decoded,
    copy: *const u8,
    shadow: &mut Shadow,
    random: &mut Random,
) -> Result<bool, String> {
    let len =
        if matches!(decoded.flow.rule, Rule::Save(_) | Rule::Restore(_)) { 3200 } else { 512 };
    let mut all = machines(decoded, len, random);
    // Both machines run in this one, so that their addresses agree.
    let mut live = Box::new(all[0].clone());
    let start = (&raw mut live.memory).expose_provenance() as u64;
    aim(decoded, &mut all, start, random);
    let addresses = decoded.addresses(&all[0].registers);
    make_valid(decoded, &mut all, random);
    // Two addresses may share a register, or one may use the register that chooses the components.
    let within = |address: &u64| (128..320).contains(&address.wrapping_sub(start));
    if addresses != decoded.addresses(&all[0].registers)
        || !addresses[..decoded.memory.len()].iter().all(within)
    {
        return Ok(false);
    }
    let [first, second, mut secret] = all;
    shadow.registers = secret.registers.clone();
    shadow.memory.write(start, &secret.memory[..len]);
    let secret_flags = FLAGS.iter().filter(|flag| secret.registers.flags() >> flag.1 & 1 == 1);
    (shadow.flags, shadow.settled) = (secret_flags.map(|flag| flag.0).sum(), 0);

    let step = Step { decoded, slot: 0, copy, registers: &first.registers, addresses, calls: &[] };
    *core::hint::black_box(&mut *live) = first.clone();
    if !decoded.repeats {
        shadow.apply(&step, false);
    }
    run(copy, &mut live);
    shadow.finish(&step);
    let count = first.registers.get(Register::RCX).wrapping_sub(live.registers.get(Register::RCX));
    if decoded.repeats && shadow.repeat(&step, count) {
        // That is a finding.
        return Ok(false);
    }
    let first = core::mem::replace(&mut *live, second);
    run(copy, &mut live);
    shadow.memory.read(start, &mut secret.memory[..len]);
    if (0..len).any(|i| (first.memory[i] ^ live.memory[i]) & !secret.memory[i] != 0) {
        return Err("memory".into());
    }
    compare_registers(decoded, [&first, &live], shadow).map_or(Ok(true), Err)
}

fn compare_registers(
    decoded: &Decoded,
    [first, second]: [&State; 2],
    shadow: &Shadow,
) -> Option<String> {
    let (a, b) = (&first.registers, &second.registers);
    // Without AVX-512 a vector register is only the low half of its place.
    let exists =
        |&at: &usize| all_vectors() > 0xFFFF || at >= MASKS + 64 || at < 16 * 64 && at % 64 < 32;
    let mut words = (0..X87 - 8).step_by(8).filter(exists);
    if let Some(at) = words.find(|&at| (a.word(at) ^ b.word(at)) & !shadow.registers.word(at) != 0)
    {
        return Some(format!("the registers at byte {at}"));
    }
    if (0..4)
        .any(|i| (first.float[24 + i] ^ second.float[24 + i]) & !shadow.registers.0[MXCSR + i] != 0)
    {
        return Some("MXCSR".into());
    }
    if shadow.registers.0[X87] == 0
        && (0..5).chain(32..160).any(|i| first.float[i] != second.float[i])
    {
        return Some("the x87 registers".into());
    }
    let excused = shadow.flags | decoded.instruction.rflags_undefined();
    let differs = |flag: &&(u32, u32)| (a.flags() ^ b.flags()) >> flag.1 & 1 == 1;
    if let Some(flag) = FLAGS.iter().filter(differs).find(|flag| excused & flag.0 == 0) {
        return Some(format!("flag {}", flag.1));
    }
    let mut settled = ConditionCode::values().filter(|&it| shadow.settled >> it as u32 & 1 == 1);
    settled.find(|&it| a.meets(it) != b.meets(it)).map(|it| format!("condition {it:?}"))
}

/// Tries `count` strings of bytes, and returns the mnemonics that were checked, each with whether
/// it has a rule.
fn check_against_the_cpu(count: usize) -> BTreeSet<(String, bool)> {
    let mut random = Random::new(xof::shake128(&[b"instructions"]));
    let (page, mut shadow) = (Mapping::code(size_of::<Code>()).unwrap(), Shadow::new().unwrap());
    let mut factory = InstructionInfoFactory::new();
    let (mut checked, mut missed) = (BTreeSet::new(), BTreeMap::new());
    for _ in 0..count {
        let bytes = random.instruction();
        let Some((decoded, code)) = decode(&bytes, 0, &mut factory) else { continue };
        if !is_harmless(&decoded, &mut factory) {
            continue;
        }
        // SAFETY: the page has room for any code.
        unsafe { page.start().copy_from_nonoverlapping(code.as_ptr(), code.len()) };
        let (instruction, mnemonic) = (&decoded.instruction, decoded.instruction.mnemonic());
        for _ in 0..3 {
            match trial(&decoded, page.start(), &mut shadow, &mut random) {
                Ok(false) => {}
                Ok(true) => _ = checked.insert((mnemonic, decoded.flow.rule != Rule::Unknown)),
                Err(what) => {
                    let bytes = &bytes[..instruction.len()];
                    missed
                        .insert(mnemonic, format!("{:?} {bytes:02x?}: {what}", instruction.code()));
                }
            }
        }
    }
    assert!(missed.is_empty(), "secrets reached bits that are called public: {missed:#?}");
    checked.into_iter().map(|(mnemonic, ruled)| (format!("{mnemonic:?}"), ruled)).collect()
}

#[test]
fn no_rule_calls_a_secret_bit_public() {
    if !is_x86_feature_detected!("avx2") {
        return;
    }
    let count = std::env::var("LATTICE_NTT_INSTRUCTIONS").map_or(60_000, |it| it.parse().unwrap());
    let checked = check_against_the_cpu(count);
    assert!(checked.iter().filter(|(_, ruled)| *ruled).count() > 300);
    let kinds = "Maskmovdqu Maskmovq Fxsave Fxrstor Xsave Xrstor Fnsave Ldmxcsr Stmxcsr Push Pop Leave \
        Movsb Stosq Lodsb Cmpsb Scasb Xlatb Vpgatherdd Vpgatherqq Cmpxchg8b Pcmpestri";
    for kind in kinds.split(' ') {
        assert!(checked.iter().any(|(name, _)| name == kind), "{kind} was never checked");
    }
}
