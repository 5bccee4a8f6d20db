//! Hiding a public value from the optimiser.

/// Returns `value` in a way that the optimiser cannot see through, but may hoist out of a loop.
#[inline(always)]
pub fn opaque(mut value: usize) -> usize {
    #[cfg(any(
        target_arch = "x86",
        target_arch = "x86_64",
        target_arch = "arm",
        target_arch = "aarch64"
    ))]
    // SAFETY: the assembly is only a comment.
    unsafe {
        core::arch::asm!("/* {0} */", inout(reg) value, options(pure, nomem, nostack, preserves_flags));
    }
    #[cfg(not(any(
        target_arch = "x86",
        target_arch = "x86_64",
        target_arch = "arm",
        target_arch = "aarch64"
    )))]
    {
        value = core::hint::black_box(value);
    }
    value
}
