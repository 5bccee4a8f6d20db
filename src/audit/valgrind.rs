//! Valgrind's client requests: a run of instructions that does nothing on a real CPU.

#![allow(unsafe_code)]

use core::arch::asm;

const COUNT_ERRORS: usize = 0x1201;
const MONITOR_COMMAND: usize = 0x1202;
/// Memcheck's own requests start with the letters `MC`.
const MAKE_MEM_UNDEFINED: usize = 0x4D43_0001;
const MAKE_MEM_DEFINED: usize = 0x4D43_0002;

pub fn make_undefined(bytes: &mut [u8]) {
    request([MAKE_MEM_UNDEFINED, bytes.as_mut_ptr().expose_provenance(), bytes.len(), 0, 0, 0]);
}

pub fn make_defined(bytes: &mut [u8]) {
    request([MAKE_MEM_DEFINED, bytes.as_mut_ptr().expose_provenance(), bytes.len(), 0, 0, 0]);
}

/// The errors so far, with those that repeat an earlier one.
pub fn errors() -> usize {
    request([COUNT_ERRORS, 0, 0, 0, 0, 0])
}

pub fn repeat_last_error() {
    request([MONITOR_COMMAND, c"v.info last_error".as_ptr().expose_provenance(), 0, 0, 0, 0]);
}

#[cfg(target_arch = "x86_64")]
pub use stepped::{PREAMBLE, Request, declassify};

/// The stepper takes requests too, so code that is marked for valgrind needs no change for trace.
#[cfg(target_arch = "x86_64")]
mod stepped {
    use super::{MAKE_MEM_DEFINED, MAKE_MEM_UNDEFINED, request};

    const MAKE_MEM_DEFINED_IF_ADDRESSABLE: usize = 0x4D43_000B;
    /// This crate's own, which starts with `LN`: "make defined", with a reason.
    const DECLASSIFY: usize = 0x4C4E_0000;

    /// The four rotations in [`request`].
    pub const PREAMBLE: &[u8] = b"\x48\xC1\xC7\x03\x48\xC1\xC7\x0D\x48\xC1\xC7\x3D\x48\xC1\xC7\x33";

    /// What a request says of some bytes.
    pub enum Request {
        Secret { address: u64, len: usize },
        Public { address: u64, len: usize, reason: Option<&'static str> },
        Other,
    }

    /// The observer for code that is being stepped.
    pub fn declassify(bytes: &mut [u8], reason: &'static str) {
        let (address, text) = (bytes.as_mut_ptr(), reason.as_ptr().expose_provenance());
        request([DECLASSIFY, address.expose_provenance(), bytes.len(), text, reason.len(), 0]);
    }

    impl Request {
        /// # Safety
        ///
        /// `block` must be the block of a request that is being made.
        pub unsafe fn read(block: *const [usize; 6]) -> Self {
            // SAFETY: the caller's promise.
            let [code, address, len, text, text_len, _] = unsafe { block.read_unaligned() };
            let address = address as u64;
            match code {
                MAKE_MEM_UNDEFINED => Self::Secret { address, len },
                MAKE_MEM_DEFINED | MAKE_MEM_DEFINED_IF_ADDRESSABLE => {
                    Self::Public { address, len, reason: None }
                }
                DECLASSIFY => {
                    let text = core::ptr::with_exposed_provenance(text);
                    // SAFETY: `declassify` took the two words from a static string.
                    let reason = unsafe { core::slice::from_raw_parts(text, text_len) };
                    // SAFETY: as above.
                    let reason = Some(unsafe { str::from_utf8_unchecked(reason) });
                    Self::Public { address, len, reason }
                }
                _ => Self::Other,
            }
        }
    }
}

/// Valgrind's answer, or 0 without it.
fn request(block: [usize; 6]) -> usize {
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
