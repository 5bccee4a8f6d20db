//! Valgrind's client requests: a run of instructions that does nothing on a real CPU.

#![allow(unsafe_code)]

use core::arch::asm;

const COUNT_ERRORS: usize = 0x1201;
const MONITOR_COMMAND: usize = 0x1202;
/// Memcheck's own requests start with the letters `MC`.
const MAKE_MEM_UNDEFINED: usize = 0x4D43_0001;
const MAKE_MEM_DEFINED: usize = 0x4D43_0002;

pub fn make_undefined(bytes: &mut [u8]) {
    request(MAKE_MEM_UNDEFINED, bytes.as_mut_ptr().expose_provenance(), bytes.len());
}

pub fn make_defined(bytes: &mut [u8]) {
    request(MAKE_MEM_DEFINED, bytes.as_mut_ptr().expose_provenance(), bytes.len());
}

/// The errors so far, with those that repeat an earlier one.
pub fn errors() -> usize {
    request(COUNT_ERRORS, 0, 0)
}

pub fn repeat_last_error() {
    request(MONITOR_COMMAND, c"v.info last_error".as_ptr().expose_provenance(), 0);
}

/// Valgrind's answer, or 0 without it.
fn request(code: usize, first: usize, second: usize) -> usize {
    let block: [usize; 6] = [code, first, second, 0, 0, 0];
    let mut answer: usize = 0;
    // SAFETY: the rotations add up to two whole turns, and the last instruction changes nothing.
    // Under valgrind, the requests above change only its own records and the answer.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        asm!(
            "rol rdi, 3", "rol rdi, 13", "rol rdi, 61", "rol rdi, 51", "xchg rbx, rbx",
            in("rax") block.as_ptr(), inout("rdx") answer, options(nostack),
        );
        #[cfg(target_arch = "aarch64")]
        asm!(
            "ror x12, x12, 3", "ror x12, x12, 13", "ror x12, x12, 51", "ror x12, x12, 61",
            "orr x10, x10, x10",
            in("x4") block.as_ptr(), inout("x3") answer, options(nostack),
        );
    }
    answer
}
