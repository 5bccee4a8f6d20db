//! How a program starts on each target, and where its [`Exchange`] comes from and goes.

use crate::Exchange;

#[cfg(not(target_arch = "wasm32"))]
const INPUT_LEN: usize = core::mem::offset_of!(Exchange, ek);
const LEN: usize = size_of::<Exchange>();

#[cfg(not(target_arch = "wasm32"))]
// SAFETY: each program defines it with this signature.
unsafe extern "C" {
    safe fn exchange(values: &mut Exchange);
}

/// Reads the input from standard input, and writes the whole exchange to standard output.
#[cfg(target_os = "linux")]
#[unsafe(no_mangle)]
extern "C" fn main() -> i32 {
    use std::io::{Read, Write, stdin, stdout};

    let mut bytes = [0; LEN];
    stdin().read_exact(&mut bytes[..INPUT_LEN]).expect("a seed and a message are given");
    // SAFETY: an `Exchange` is nothing but bytes.
    exchange(unsafe { &mut *bytes.as_mut_ptr().cast() });
    stdout().write_all(&bytes).and_then(|()| stdout().flush()).is_err().into()
}

/// The same on a bare core. qemu runs it as a Linux program, and so answers its system calls.
#[cfg(target_os = "none")]
mod bare {
    use super::{INPUT_LEN, LEN, exchange};

    #[cfg(target_arch = "arm")]
    mod calls {
        pub const READ_WRITE_EXIT: [usize; 3] = [3, 4, 1];
        core::arch::global_asm!(
            ".global system_call",
            ".thumb_func",
            "system_call: push {{r7, lr}}; mov r7, r3; svc 0; pop {{r7, pc}}",
        );
    }

    #[cfg(target_arch = "riscv32")]
    mod calls {
        pub const READ_WRITE_EXIT: [usize; 3] = [63, 64, 93];
        core::arch::global_asm!(".global system_call", "system_call: mv a7, a3; ecall; ret");
    }

    unsafe extern "C" {
        fn system_call(first: usize, bytes: *mut u8, len: usize, number: usize);
    }

    #[unsafe(no_mangle)]
    extern "C" fn _start() -> ! {
        let ([read, write, _], mut bytes) = (calls::READ_WRITE_EXIT, [0; LEN]);
        // SAFETY: the calls stay within `bytes`, and an `Exchange` is nothing but bytes.
        unsafe {
            system_call(0, bytes.as_mut_ptr(), INPUT_LEN, read);
            exchange(&mut *bytes.as_mut_ptr().cast());
            system_call(1, bytes.as_mut_ptr(), LEN, write);
        }
        exit(0)
    }

    fn exit(status: usize) -> ! {
        loop {
            // SAFETY: the call ends the program.
            unsafe { system_call(status, core::ptr::null_mut(), 0, calls::READ_WRITE_EXIT[2]) };
        }
    }

    #[panic_handler]
    fn panic(_: &core::panic::PanicInfo) -> ! {
        exit(1)
    }
}

/// In WebAssembly, `time.mjs` writes the input at `values()`, and calls `exchange` with that address.
#[cfg(target_arch = "wasm32")]
mod web {
    #[unsafe(no_mangle)]
    extern "C" fn values() -> *mut [u8; super::LEN] {
        static mut BYTES: [u8; super::LEN] = [0; _];
        &raw mut BYTES
    }

    #[panic_handler]
    fn panic(_: &core::panic::PanicInfo) -> ! {
        core::arch::wasm32::unreachable()
    }
}
