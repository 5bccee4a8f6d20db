//! What the command does to its own process: it catches signals, and keeps standard output to itself.

#![allow(unsafe_code)]

#[cfg(unix)]
pub use unix::*;

#[cfg(not(unix))]
pub use other::*;

#[cfg(unix)]
mod unix {
    use std::ffi::c_int;
    use std::fs::File;
    use std::io::{self, Write};
    use std::os::fd::{AsFd, AsRawFd};
    use std::sync::atomic::{AtomicI32, Ordering::Relaxed};
    use std::{mem, ptr};

    static SIGNAL: AtomicI32 = AtomicI32::new(0);

    /// Makes the first request to end only set [`is_interrupted`], so that the report is written.
    pub fn catch_signals() {
        extern "C" fn note(signal: c_int) {
            SIGNAL.store(signal, Relaxed);
        }
        for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
            // SAFETY: all zeros is a valid action, and the handler only stores to an atomic.
            unsafe {
                let mut action: libc::sigaction = mem::zeroed();
                libc::sigaction(signal, ptr::null(), &mut action);
                // `nohup` may have asked to ignore it.
                if action.sa_sigaction == libc::SIG_DFL {
                    action.sa_sigaction = note as *const () as libc::sighandler_t;
                    action.sa_flags = libc::SA_RESETHAND | libc::SA_RESTART;
                    libc::sigaction(signal, &action, ptr::null_mut());
                }
            }
        }
    }

    pub fn is_interrupted() -> bool {
        SIGNAL.load(Relaxed) != 0
    }

    /// Ends the program by the signal that was caught, if one was, as a shell expects.
    pub fn pass_signal_on() {
        if is_interrupted() {
            // SAFETY: it touches no memory, and the signal has its default action again.
            unsafe { libc::raise(SIGNAL.load(Relaxed)) };
        }
    }

    /// Standard output, for the report alone. What a library prints from now on is discarded, since
    /// timing calls it up to millions of times.
    pub fn take_output() -> io::Result<Box<dyn Write>> {
        let own = File::from(io::stdout().as_fd().try_clone_to_owned()?);
        let nowhere = File::options().write(true).open("/dev/null")?;
        // SAFETY: both descriptors are open.
        match unsafe { libc::dup2(nowhere.as_raw_fd(), libc::STDOUT_FILENO) } {
            ..0 => Err(io::Error::last_os_error()),
            _ => Ok(Box::new(own)),
        }
    }
}

/// No child process is started here, and no library is loaded.
#[cfg(not(unix))]
mod other {
    use std::io::{self, Write};

    pub fn catch_signals() {}

    pub fn is_interrupted() -> bool {
        false
    }

    pub fn pass_signal_on() {}

    pub fn take_output() -> io::Result<Box<dyn Write>> {
        Ok(Box::new(io::stdout()))
    }
}
