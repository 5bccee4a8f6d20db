//! Forks and memory mappings.

#![allow(unsafe_code)]

use core::ffi::{c_int, c_void};
use core::time::Duration;
use core::{fmt, ptr};
use std::os::unix::process::ExitStatusExt;
use std::panic::{self, AssertUnwindSafe};
use std::process::ExitStatus;
use std::time::Instant;
use std::{io, thread};

use libc::{MAP_PRIVATE, MAP_SHARED, PROT_EXEC, PROT_NONE, PROT_READ, PROT_WRITE, pid_t};

/// A fork's exit codes. An operation that calls `exit(0)` must not pass for one that returned.
const RETURNED: c_int = 117;
const PANICKED: c_int = 118;

/// Why a fork did not do all its work.
#[derive(Debug)]
pub enum Failure {
    Refused(io::Error),
    Panicked,
    Ended(ExitStatus),
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Refused(error) => write!(f, "cannot fork: {error}"),
            Self::Panicked => f.write_str("the operation panicked"),
            Self::Ended(status) => write!(f, "the operation did not return ({status})"),
        }
    }
}

/// Does `work` in a copy of this process, and waits for it. Only shared mappings show its effects.
pub fn in_fork(work: &mut dyn FnMut()) -> Result<(), Failure> {
    let child = start(work)?;
    loop {
        if let Some(ending) = wait(child, 0) {
            return ending;
        }
    }
}

/// As [`in_fork`], for as long as `go_on` allows. Nothing that the copy started outlives it.
pub fn supervise<E>(
    work: &mut dyn FnMut(),
    go_on: &mut dyn FnMut() -> Result<(), E>,
) -> Result<Result<(), Failure>, E> {
    // Both sides make the group, since either may be first to need it.
    // SAFETY: this changes nothing but the group of the new process.
    let lead = |child: pid_t| _ = unsafe { libc::setpgid(child, child) };
    let child = start(&mut || {
        lead(0);
        work();
    });
    let Ok(child) = child else { return Ok(child.map(drop)) };
    lead(child);
    let began = Instant::now();
    loop {
        if let Some(ending) = wait(child, libc::WNOHANG) {
            kill_group(child);
            return Ok(ending);
        }
        if let Err(stop) = go_on() {
            kill_group(child);
            while wait(child, 0).is_none() {}
            return Err(stop);
        }
        thread::sleep((began.elapsed() / 32).min(Duration::from_millis(20)));
    }
}

fn start(work: &mut dyn FnMut()) -> Result<pid_t, Failure> {
    let parent = std::process::id();
    // SAFETY: the copy has this thread alone and never returns, so a lock that another thread held
    // can at worst stall it. The C library keeps its allocator usable there.
    match unsafe { libc::fork() } {
        ..0 => Err(Failure::Refused(io::Error::last_os_error())),
        0 => {
            depend_on(parent);
            let returned = panic::catch_unwind(AssertUnwindSafe(work)).is_ok();
            // SAFETY: this ends the copy without flushing the buffers that it inherited.
            unsafe { libc::_exit(if returned { RETURNED } else { PANICKED }) }
        }
        child => Ok(child),
    }
}

/// How `child` ended, or `None` if it has not.
fn wait(child: pid_t, options: c_int) -> Option<Result<(), Failure>> {
    let mut status = 0;
    // SAFETY: `status` can be written.
    match unsafe { libc::waitpid(child, &mut status, options) } {
        0 => None,
        ..0 => Some(io::Error::last_os_error())
            .filter(|error| error.kind() != io::ErrorKind::Interrupted)
            .map(|error| Err(Failure::Refused(error))),
        _ => Some(match ExitStatus::from_raw(status) {
            status if status.code() == Some(RETURNED) => Ok(()),
            status if status.code() == Some(PANICKED) => Err(Failure::Panicked),
            status => Err(Failure::Ended(status)),
        }),
    }
}

/// In a new process: makes it die with `parent`, even if that is killed, and leave no core dump,
/// which could hold a real key. It is safe to call between `fork` and `exec`.
pub fn depend_on(parent: u32) {
    // SAFETY: these change only the process's own attributes, or end it.
    unsafe {
        libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
        #[cfg(target_os = "linux")]
        libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as libc::c_ulong);
        if libc::getppid() as u32 != parent {
            libc::_exit(1);
        }
    }
}

/// Kills a child that leads a process group, and all that it has started.
pub fn kill_group(child: pid_t) {
    // SAFETY: it touches no memory.
    unsafe { libc::kill(-child, libc::SIGKILL) };
}

/// Ends the copy that [`in_fork`] made, as if its work were done.
pub fn leave_fork() -> ! {
    // SAFETY: as in `start`.
    unsafe { libc::_exit(RETURNED) }
}

/// Zeroed pages outside the heap.
pub struct Mapping {
    start: *mut c_void,
    len: usize,
}

impl Mapping {
    /// Pages that forks share.
    pub fn shared(len: usize) -> io::Result<Self> {
        Self::new(len, PROT_READ | PROT_WRITE, MAP_SHARED)
    }

    /// Pages that a fork gets a copy of.
    pub fn private(len: usize) -> io::Result<Self> {
        Self::new(len, PROT_READ | PROT_WRITE, MAP_PRIVATE)
    }

    /// Pages that fault when they are read.
    pub fn unreadable(len: usize) -> io::Result<Self> {
        Self::new(len, PROT_NONE, MAP_PRIVATE)
    }

    /// Pages that can be written and run.
    pub fn code(len: usize) -> io::Result<Self> {
        Self::new(len, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE)
    }

    /// Pages of which the lowest is a guard.
    pub fn stack(len: usize) -> io::Result<Self> {
        let stack = Self::private(len)?;
        // SAFETY: the page is this mapping's, and not in use.
        match unsafe { libc::mprotect(stack.start, 1, PROT_NONE) } {
            0 => Ok(stack),
            _ => Err(io::Error::last_os_error()),
        }
    }

    fn new(len: usize, protection: c_int, sharing: c_int) -> io::Result<Self> {
        let flags = sharing | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        // SAFETY: the kernel picks the place, so nothing is replaced.
        match unsafe { libc::mmap(ptr::null_mut(), len, protection, flags, -1, 0) } {
            libc::MAP_FAILED => Err(io::Error::last_os_error()),
            start => Ok(Self { start, len }),
        }
    }

    pub fn start(&self) -> *mut u8 {
        self.start.cast()
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: these are the pages that `new` mapped.
        unsafe { libc::munmap(self.start, self.len) };
    }
}
