//! The registers of the traced code, and the context switch that runs one of its instructions.
//!
//! The trap flag would do the same, but a trap costs 10 to 20 µs in a virtual machine. So, as a
//! debugger does at a breakpoint, a copy of the instruction runs, followed by a jump back. The copy
//! loads and stores only the vector registers that it uses. The x87 registers and MXCSR stay in the
//! CPU, since the stepper does no floating-point arithmetic.

use core::arch::naked_asm;

use iced_x86::{ConditionCode, Register};

use super::list::List;

/// Where each kind of register starts in [`Registers`].
pub const MASKS: usize = 32 * 64;
const GENERAL: usize = MASKS + 8 * 8;
const FLAGS: usize = GENERAL + 16 * 8;
/// One word that stands for the x87 and MMX registers, and for all other state without a place.
pub const X87: usize = FLAGS + 8;
/// Only the secret bits of MXCSR are kept here.
pub const MXCSR: usize = X87 + 8;

/// All registers, as bytes. The same type holds their values and their secret bits.
#[derive(Clone)]
#[repr(C, align(64))]
pub struct Registers(pub [u8; MXCSR + 8]);

/// Where a general, mask or vector register starts in [`Registers`].
#[inline]
pub fn offset(register: Register) -> Option<usize> {
    if register == Register::None {
        return None;
    }
    let number = register.full_register().number();
    if register.is_gpr() {
        Some(GENERAL + 8 * number + usize::from((Register::AH..=Register::BH).contains(&register)))
    } else if register.is_k() {
        Some(MASKS + 8 * number)
    } else {
        register.is_vector_register().then_some(64 * number)
    }
}

/// The copy leaves no register free, so what is needed to return is kept here: the stepper's stack
/// pointer, the copy's address, a slot for RAX, and the address of the [`Registers`].
static mut SWITCH: [u64; 4] = [0; 4];

impl Registers {
    pub const ZERO: Self = Self([0; _]);

    /// A general or mask register. Any other reads as zero.
    #[inline]
    pub fn get(&self, register: Register) -> u64 {
        offset(register).map_or(0, |at| self.word(at) & u64::MAX >> (64 - 8 * register.size()))
    }

    /// Sets a 64-bit general or mask register.
    pub fn set(&mut self, register: Register, value: u64) {
        if let Some(at) = offset(register) {
            self.set_word(at, value);
        }
    }

    pub fn set_word(&mut self, at: usize, word: u64) {
        self.0[at..at + 8].copy_from_slice(&word.to_le_bytes());
    }

    /// Copies the general registers of `other`.
    pub fn copy_general(&mut self, other: &Self) {
        self.0[GENERAL..FLAGS].copy_from_slice(&other.0[GENERAL..FLAGS]);
    }

    /// The eight bytes from `at`.
    pub fn word(&self, at: usize) -> u64 {
        u64::from_le_bytes(*self.0[at..].first_chunk().unwrap_or(&[0; 8]))
    }

    pub fn flags(&self) -> u64 {
        self.word(FLAGS)
    }

    pub fn set_flags(&mut self, flags: u64) {
        self.set_word(FLAGS, flags);
    }

    /// Whether the flags meet `condition`.
    pub fn meets(&self, condition: ConditionCode) -> bool {
        let flag = |bit: u32| self.flags() >> bit & 1 == 1;
        let (carry, parity, zero, sign, overflow) = (flag(0), flag(2), flag(6), flag(7), flag(11));
        let less = sign != overflow;
        // The codes are in the order of their opcodes, each followed by its negation.
        let code = condition as usize - ConditionCode::o as usize;
        [overflow, carry, zero, carry | zero, sign, parity, less, less | zero][code >> 1]
            != (code & 1 == 1)
    }

    /// Runs `copy` on these registers.
    ///
    /// # Safety
    ///
    /// `copy` must come from [`wrap`], be executable, and be sound to run on these registers. No
    /// other thread may do the same meanwhile.
    pub unsafe fn run(&mut self, copy: *const u8) {
        // SAFETY: the caller guarantees it.
        unsafe { enter(self, copy) }
    }
}

/// A set of vector and mask registers: bit n for ZMMn, and bit 32 + n for Kn.
pub type Set = u64;

/// The set that contains only `register`, or the empty set if that is no vector or mask register.
pub fn set_of(register: Register) -> Set {
    let first = if register.is_k() { 32 } else { 0 };
    Set::from(register.is_k() || register.is_vector_register()) << (first + register.number() % 32)
}

/// All vector and mask registers that this CPU has.
pub fn all_vectors() -> Set {
    if std::is_x86_feature_detected!("avx512bw") { (1 << 40) - 1 } else { 0xFFFF }
}

/// Machine code, with room to load and store every register.
pub type Code = List<u8, 1024>;

/// The code that [`Registers::run`] takes: `instruction`, between the loads of the registers that
/// it uses and the stores of those that it writes.
pub fn wrap(instruction: &[u8], used: Set, written: Set) -> Option<Code> {
    let mut code = Code::new();
    let switch = (&raw const SWITCH).expose_provenance() as u64;
    transfer(&mut code, used, false)?;
    emit(&mut code, &[0x48, 0x8B, 0x80], &(GENERAL as u32).to_le_bytes())?; // mov rax, [rax + …]
    emit(&mut code, instruction, &[])?;
    emit(&mut code, &[0x48, 0xA3], &(switch + 16).to_le_bytes())?; // mov […], rax
    emit(&mut code, &[0x48, 0xA1], &(switch + 24).to_le_bytes())?; // mov rax, […]
    transfer(&mut code, written, true)?;
    if used != 0 {
        emit(&mut code, &[0xC5, 0xF8, 0x77], &[])?; // vzeroupper
    }
    let back = leave as *const () as u64;
    emit(&mut code, &[0xFF, 0x25, 0, 0, 0, 0], &back.to_le_bytes())?; // jmp [rip]
    Some(code)
}

/// Loads or stores each register of `set`, whole, at its place in the `Registers` at RAX.
fn transfer(code: &mut Code, set: Set, store: bool) -> Option<()> {
    let opcode = if store { 0x7F } else { 0x6F };
    for n in (0..40u8).filter(|n| set >> n & 1 == 1) {
        let modrm = 0x80 | (n & 7) << 3;
        let at = if n < 32 { 64 * u32::from(n) } else { MASKS as u32 + 8 * u32::from(n - 32) };
        let instruction: &[u8] = if n >= 32 {
            &[0xC4, 0xE1, 0xF8, 0x90 | u8::from(store), modrm] // kmovq
        } else if all_vectors() > 0xFFFF {
            &[0x62, 0xF1 ^ (n & 8) << 4 ^ n & 16, 0xFE, 0x48, opcode, modrm] // vmovdqu64 zmm
        } else {
            &[0xC5, 0xFE ^ (n & 8) << 4, opcode, modrm] // vmovdqu ymm
        };
        emit(code, instruction, &at.to_le_bytes())?;
    }
    Some(())
}

fn emit(code: &mut Code, instruction: &[u8], constant: &[u8]) -> Option<()> {
    instruction.iter().chain(constant).try_for_each(|&byte| code.push(byte))
}

/// A `mov` for each general register but RAX, to or from its place in the `Registers` at RAX.
macro_rules! moves {
    ($direction:ident) => {
        moves!($direction: rcx 1 rdx 2 rbx 3 rsp 4 rbp 5 rsi 6 rdi 7
            r8 8 r9 9 r10 10 r11 11 r12 12 r13 13 r14 14 r15 15)
    };
    (load: $($name:ident $i:literal)*) => {
        concat!($("mov ", stringify!($name), ", [rax + {general} + 8 * ", $i, "]\n"),*)
    };
    (store: $($name:ident $i:literal)*) => {
        concat!($("mov [rax + {general} + 8 * ", $i, "], ", stringify!($name), "\n"),*)
    };
}

/// Saves the caller's registers, loads the general ones and the flags, and jumps to `copy` with
/// `registers` in RAX. It returns through [`leave`].
#[unsafe(naked)]
unsafe extern "sysv64" fn enter(registers: *mut Registers, copy: *const u8) {
    naked_asm!(
        "push rbx; push rbp; push r12; push r13; push r14; push r15",
        "mov [rip + {switch}], rsp",
        "mov [rip + {switch} + 8], rsi",
        "mov [rip + {switch} + 24], rdi",
        "mov rax, rdi",
        "push qword ptr [rax + {flags}]; popfq",
        moves!(load),
        "jmp qword ptr [rip + {switch} + 8]",
        switch = sym SWITCH,
        general = const GENERAL,
        flags = const FLAGS,
    )
}

/// Undoes [`enter`], and returns to its caller.
#[unsafe(naked)]
unsafe extern "sysv64" fn leave() {
    naked_asm!(
        moves!(store),
        "mov rsp, [rip + {switch}]",
        "pushfq; pop qword ptr [rax + {flags}]; cld",
        "mov rcx, [rip + {switch} + 16]; mov [rax + {general}], rcx",
        "pop r15; pop r14; pop r13; pop r12; pop rbp; pop rbx",
        "ret",
        switch = sym SWITCH,
        general = const GENERAL,
        flags = const FLAGS,
    )
}
