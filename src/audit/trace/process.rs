//! Forks and memory mappings.

use core::ffi::{c_int, c_void};
use core::ptr;
use std::os::unix::process::ExitStatusExt;
use std::panic::{self, AssertUnwindSafe};
use std::process::ExitStatus;
use std::{format, io};

use libc::{MAP_PRIVATE, MAP_SHARED, PROT_EXEC, PROT_NONE, PROT_READ, PROT_WRITE};

/// Does `work` in a copy of this process, and waits for it. Only shared mappings show its effects.
pub fn in_fork(work: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    // SAFETY: the copy has this thread alone and never returns, so a lock that another thread held
    // can at worst stall it. The C library keeps its allocator usable there.
    let child = unsafe { libc::fork() };
    if child == 0 {
        let done = matches!(panic::catch_unwind(AssertUnwindSafe(work)), Ok(Ok(())));
        // SAFETY: this ends the copy without flushing the buffers that it inherited.
        unsafe { libc::_exit(c_int::from(!done)) };
    }
    let mut status: c_int = 0;
    // SAFETY: `status` can be written.
    while child < 0 || unsafe { libc::waitpid(child, &mut status, 0) } < 0 {
        let error = io::Error::last_os_error();
        if child < 0 || error.kind() != io::ErrorKind::Interrupted {
            return Err(error);
        }
    }
    match status {
        0 => Ok(()),
        _ => Err(io::Error::other(format!("a run failed ({})", ExitStatus::from_raw(status)))),
    }
}

/// Zeroed pages, outside the heap.
pub struct Mapping {
    start: *mut c_void,
    len: usize,
}

impl Mapping {
    /// Pages that forks share.
    pub fn shared(len: usize) -> io::Result<Self> {
        Self::new(len, PROT_READ | PROT_WRITE, MAP_SHARED)
    }

    /// Pages that can be written and run.
    pub fn code(len: usize) -> io::Result<Self> {
        Self::new(len, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE)
    }

    /// Pages of which the lowest is a guard.
    pub fn stack(len: usize) -> io::Result<Self> {
        let stack = Self::new(len, PROT_READ | PROT_WRITE, MAP_PRIVATE)?;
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
