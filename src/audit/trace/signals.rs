//! Keeps signal handlers from running. The kernel would call one natively, so no step of it would
//! be seen.

use core::ffi::c_int;
use core::sync::atomic::{AtomicI32, Ordering::Relaxed};
use core::{mem, ptr};

static CAUGHT: AtomicI32 = AtomicI32::new(0);

/// Replaces each handler with one that only notes its signal. Call it in a fork.
pub fn intercept() {
    extern "C" fn note(signal: c_int) {
        CAUGHT.store(signal, Relaxed);
    }
    for signal in 1..=libc::SIGRTMAX() {
        // SAFETY: all zeros is a valid action, and the handler only stores to an atomic.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            if libc::sigaction(signal, ptr::null(), &mut action) == 0
                && ![libc::SIG_DFL, libc::SIG_IGN].contains(&action.sa_sigaction)
            {
                action.sa_sigaction = note as *const () as libc::sighandler_t;
                // After a fault the instruction runs again, and must then end the process.
                action.sa_flags = libc::SA_RESETHAND | libc::SA_ONSTACK;
                libc::sigaction(signal, &action, ptr::null_mut());
            }
        }
    }
}

pub fn forget() {
    CAUGHT.store(0, Relaxed);
}

/// A signal that would have run a handler.
#[inline]
pub fn caught() -> Option<c_int> {
    Some(CAUGHT.load(Relaxed)).filter(|&signal| signal != 0)
}
