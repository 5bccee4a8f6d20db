//! The registers of the code under trace, and the switch that lets it run one instruction.
//!
//! The trap flag would do the same, but a trap costs 10 to 20 µs in a virtual machine. So, as a
//! debugger does at a breakpoint, a copy of the instruction runs, followed by a jump back.

use core::arch::naked_asm;
use core::arch::x86_64::__cpuid_count;
use core::mem::offset_of;

use iced_x86::{ConditionCode, Register};

/// The XSAVE components of x87, SSE, AVX and AVX-512.
const COMPONENTS: u32 = 0b1110_0111;

#[repr(C, align(64))]
pub struct Cpu {
    /// The XSAVE area.
    vectors: [u8; 4096],
    /// RAX to R15, in the order of their numbers.
    general: [u64; 16],
    flags: u64,
    /// Where each XSAVE component starts.
    offsets: [usize; 8],
}

/// The copy leaves no register free, so the way back is here: the stepper's stack pointer, the
/// copy's address, and room for one register.
static mut SWITCH: [u64; 3] = [0; 3];

impl Cpu {
    /// All registers zero, and floating point as at the start of a program. It needs AVX.
    pub fn new() -> Self {
        #[allow(unused_unsafe, reason = "newer compilers call this safe")]
        // SAFETY: a CPU with AVX has this leaf.
        let offsets: [usize; 8] =
            core::array::from_fn(|i| unsafe { __cpuid_count(0xD, i as u32) }.ebx as usize);
        let mut vectors: [u8; 4096] = [0; 4096];
        vectors[24..28].copy_from_slice(&0x1F80u32.to_le_bytes());
        Self { vectors, general: [0; 16], flags: 0, offsets }
    }

    /// The whole general register of which `register` is a part.
    pub fn general(&mut self, register: Register) -> &mut u64 {
        &mut self.general[register.full_register().number()]
    }

    /// Bytes 8i to 8i + 7 of a general, mask or vector register, with zeros past its size.
    pub fn word(&self, register: Register, i: usize) -> u64 {
        let number = register.full_register().number();
        if register.is_gpr() {
            let high = (Register::AH..=Register::BH).contains(&register);
            let value = self.general[number] >> (8 * u32::from(high));
            return value & u64::MAX >> (64 - 8 * register.size());
        }
        let at: usize = match (number, i) {
            _ if register.is_k() => self.offsets[5] + 8 * number,
            (16.., _) => self.offsets[7] + 64 * (number - 16) + 8 * i,
            (_, 0..2) => 160 + 16 * number + 8 * i,
            (_, 2..4) => self.offsets[2] + 16 * number + 8 * (i - 2),
            _ => self.offsets[6] + 32 * number + 8 * (i - 4),
        };
        u64::from_le_bytes(core::array::from_fn(|byte| self.vectors[at + byte]))
    }

    /// Whether a conditional jump is taken.
    pub fn meets(&self, condition: ConditionCode) -> bool {
        let [carry, parity, zero, sign, overflow]: [bool; 5] =
            [0, 2, 6, 7, 11].map(|bit| self.flags >> bit & 1 == 1);
        let less = sign != overflow;
        // The codes are in the order of their opcodes, each followed by its negation.
        let code = condition as usize - ConditionCode::o as usize;
        [overflow, carry, zero, carry | zero, sign, parity, less, less | zero][code >> 1]
            != (code & 1 == 1)
    }

    /// Runs `copy` on these registers. Without `vectors`, it must use general registers alone.
    ///
    /// # Safety
    ///
    /// `copy` must be executable, be sound to run on these registers, and end in a [`way_back`].
    /// No other thread may do the same meanwhile.
    pub unsafe fn run(&mut self, copy: *const u8, vectors: bool) {
        // SAFETY: the caller's promise.
        unsafe { enter(self, copy, if vectors { COMPONENTS } else { 0 }) }
    }
}

/// The instruction that ends a copy: `jmp [rip]`, and its target.
pub fn way_back() -> [u8; 14] {
    let mut jump: [u8; 14] = [0xFF, 0x25, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
    jump[6..].copy_from_slice(&(leave as *const () as u64).to_le_bytes());
    jump
}

/// A `mov` for each general register but RAX, to or from its place in the `Cpu` at RAX.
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

/// Saves the caller's registers, loads those of `cpu`, and jumps. It returns through [`leave`].
#[unsafe(naked)]
unsafe extern "sysv64" fn enter(cpu: *mut Cpu, copy: *const u8, components: u32) {
    naked_asm!(
        "push rbx; push rbp; push r12; push r13; push r14; push r15; push rdx; push rdi",
        "mov [rip + {switch}], rsp",
        "mov [rip + {switch} + 8], rsi",
        "mov eax, edx; xor edx, edx; test eax, eax; jz 2f",
        "xrstor [rdi]",
        "2: mov rax, rdi",
        "push qword ptr [rax + {flags}]; popfq",
        moves!(load),
        "mov rax, [rax + {general}]",
        "jmp qword ptr [rip + {switch} + 8]",
        switch = sym SWITCH,
        general = const offset_of!(Cpu, general),
        flags = const offset_of!(Cpu, flags),
    )
}

/// Undoes [`enter`], and returns to its caller.
#[unsafe(naked)]
unsafe extern "sysv64" fn leave() {
    naked_asm!(
        "mov [rip + {switch} + 16], rax",
        "mov rax, [rip + {switch}]; mov rax, [rax]",
        moves!(store),
        "mov rsp, [rip + {switch}]",
        "pushfq; pop qword ptr [rax + {flags}]; cld",
        "mov rcx, [rip + {switch} + 16]; mov [rax + {general}], rcx",
        "pop rdi; pop rax; xor edx, edx; test eax, eax; jz 2f",
        "xsave [rdi]; vzeroupper",
        "2: pop r15; pop r14; pop r13; pop r12; pop rbp; pop rbx",
        "ret",
        switch = sym SWITCH,
        general = const offset_of!(Cpu, general),
        flags = const offset_of!(Cpu, flags),
    )
}
