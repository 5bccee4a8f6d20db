//! Machine code that leaks on purpose. An emulator that misses one of these judges nothing.

use super::image::Architecture::{self, ArmV6M, Rv32};
use crate::audit::finding::Cause;

/// The number of secret bytes, which also serve as the table of the planted index.
pub const LEN: usize = 256;

/// The name, the leak that must be found, and the halfwords of a function.
pub type Planted = (&'static str, Cause, &'static [u16]);

/// ARMv6-M has the first three. The branch is taken for one secret in 2^32.
const THUMB: [Planted; 6] = [
    // ldr r2, [r0]; cmp r2, #77; beq 1f; nop; 1: bx lr
    ("planted branch", Cause::Branch, &[0x6802, 0x2A4D, 0xD000, 0xBF00, 0x4770]),
    // ldrb r2, [r0]; ldrb r2, [r0, r2]; bx lr
    ("planted table index", Cause::Address, &[0x7802, 0x5C82, 0x4770]),
    // 1: subs r1, #1; bcc 2f; ldrb r2, [r0, r1]; cmp r2, #0; beq 1b; 2: bx lr
    ("planted early exit", Cause::Branch, &[0x3901, 0xD302, 0x5C42, 0x2A00, 0xD0FA, 0x4770]),
    // ldr r2, [r0]; udiv r2, r2, r1; bx lr
    ("planted division", Cause::Division, &[0x6802, 0xFBB2, 0xF2F1, 0x4770]),
    // ldr r2, [r0]; cmp r2, #77; it eq; ldreq r2, [r0]; bx lr
    ("planted conditional load", Cause::ConditionalLoad, &[0x6802, 0x2A4D, 0xBF08, 0x6802, 0x4770]),
    // ldr r2, [r0]; cmp r2, #77; it eq; streq r1, [r0]; bx lr
    (
        "planted conditional store",
        Cause::ConditionalStore,
        &[0x6802, 0x2A4D, 0xBF08, 0x6001, 0x4770],
    ),
];

const RISC_V: [Planted; 4] = [
    // lw a2, (a0); beqz a2, 1f; nop; 1: ret
    ("planted branch", Cause::Branch, &[0x4110, 0xC211, 0x0001, 0x8082]),
    // lbu a2, (a0); add a2, a2, a0; lbu a2, (a2); ret
    ("planted table index", Cause::Address, &[0x4603, 0x0005, 0x962A, 0x4603, 0x0006, 0x8082]),
    // 1: lbu a2, (a0); bnez a2, 2f; addi a0, a0, 1; addi a1, a1, -1; bnez a1, 1b; 2: ret
    (
        "planted early exit",
        Cause::Branch,
        &[0x4603, 0x0005, 0xE601, 0x0505, 0x15FD, 0xF9FD, 0x8082],
    ),
    // lw a2, (a0); divu a2, a2, a1; ret
    ("planted division", Cause::Division, &[0x4110, 0x5633, 0x02B6, 0x8082]),
];

pub fn leaks(architecture: Architecture) -> &'static [Planted] {
    match architecture {
        Rv32 => &RISC_V,
        ArmV6M => &THUMB[..3],
        _ => &THUMB,
    }
}
