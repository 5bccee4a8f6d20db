//! Wiping the copies that moves and register spills leave on the stack, which no `Drop` reaches.

/// A KiB, or two in a debug build, whose frames are larger.
pub const STACK_UNIT: usize = if cfg!(debug_assertions) { 2048 } else { 1024 };

/// The stack that an operation of `bytes` needs: a vector of k entries, four more polynomials, and
/// the hashes. ARMv7-M spills the least, and vector instructions need room for more hash states.
pub const fn bytes_stack(k: usize) -> usize {
    if cfg!(any(debug_assertions, not(target_os = "none"), not(target_pointer_width = "32"))) {
        STACK_UNIT * (k + 9)
    } else if cfg!(all(target_arch = "arm", target_has_atomic = "32")) {
        512 * k + 4224
    } else {
        512 * k + 5120
    }
}

/// An amount of stack, as an array of that many bytes.
pub trait Stack {
    fn wipe();
}

impl<const N: usize> Stack for [u8; N] {
    #[inline(always)]
    fn wipe() {
        zeroize::zeroize_stack::<N>();
    }
}

/// Does `work`, and then zeroes the stack `S` that it used.
///
/// Make this the caller's last expression. The result then is written directly to its destination,
/// with no copy.
#[inline(always)]
pub(super) fn wiping<S: Stack, T>(work: impl FnOnce() -> T) -> T {
    let _wipe = Wipe(S::wipe);
    in_own_frame(work)
}

/// Does `work` below the caller's frame, so that its temporaries take stack only while it runs.
#[inline(never)]
pub(super) fn in_own_frame<T>(work: impl FnOnce() -> T) -> T {
    work()
}

struct Wipe(fn());

impl Drop for Wipe {
    #[inline(always)]
    fn drop(&mut self) {
        self.0();
    }
}
