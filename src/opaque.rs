//! Hiding things from the optimiser: by empty assembly where there is such, else by `black_box`.

#![allow(unsafe_code)]

#[cfg(any(
    target_arch = "x86",
    target_arch = "x86_64",
    target_arch = "arm",
    target_arch = "aarch64",
    target_arch = "riscv32",
    target_arch = "riscv64"
))]
mod by_target {
    use core::arch::asm;

    /// Returns `value` in a way that the optimiser cannot see through, but may hoist out of a loop.
    #[inline(always)]
    pub fn opaque(mut value: usize) -> usize {
        // SAFETY: the assembly is only a comment.
        unsafe {
            asm!("/* {0} */", inout(reg) value, options(pure, nomem, nostack, preserves_flags))
        };
        value
    }

    /// Initialises `place` to unspecified bytes, at no cost: the optimiser must assume that the
    /// assembly has written those that are there.
    #[cfg(not(debug_assertions))]
    #[inline(always)]
    pub fn initialise<T>(place: &mut core::mem::MaybeUninit<T>) {
        // SAFETY: the assembly is only a comment.
        unsafe { asm!("/* {0} */", in(reg) place.as_mut_ptr(), options(nostack, preserves_flags)) };
    }

    /// Makes the optimiser finish `value` here. No load or store moves across this point either.
    #[inline(always)]
    pub fn settle(value: usize) {
        // SAFETY: the assembly is only a comment.
        unsafe { asm!("/* {0} */", in(reg) value, options(nostack, preserves_flags)) };
    }
}

#[cfg(not(any(
    target_arch = "x86",
    target_arch = "x86_64",
    target_arch = "arm",
    target_arch = "aarch64",
    target_arch = "riscv32",
    target_arch = "riscv64"
)))]
mod by_target {
    pub use core::hint::black_box as opaque;

    #[cfg(not(debug_assertions))]
    #[inline(always)]
    pub fn initialise<T>(place: &mut core::mem::MaybeUninit<T>) {
        *place = core::mem::MaybeUninit::zeroed();
    }

    #[inline(always)]
    pub fn settle(value: usize) {
        opaque(value);
    }
}

pub use by_target::*;
