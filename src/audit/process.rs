//! Forks and memory mappings.

#![allow(unsafe_code)]
#![cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "some of this is for trace"))]

use core::ffi::{c_int, c_void};
use core::ptr;
use std::fs::File;
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::process::ExitStatusExt;
use std::panic::{self, AssertUnwindSafe};
use std::process::ExitStatus;
use std::{format, io};

use libc::{MAP_PRIVATE, MAP_SHARED, PROT_EXEC, PROT_NONE, PROT_READ, PROT_WRITE};

/// Does `work` in a copy of this process, and waits for it. Only shared mappings show its effects.
pub fn in_fork(work: &mut dyn FnMut() -> io::Result<()>) -> io::Result<()> {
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

/// Ends the copy that [`in_fork`] made, as if its work were done.
pub fn leave_fork() -> ! {
    // SAFETY: as in `in_fork`.
    unsafe { libc::_exit(0) }
}

/// Pages outside the heap: zeroed ones, or a file's.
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

    /// The whole of `file`, to be read.
    pub fn file(file: &File) -> io::Result<Self> {
        Self::map(file.metadata()?.len() as usize, PROT_READ, MAP_PRIVATE, file.as_raw_fd())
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
        Self::map(len, protection, sharing | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE, -1)
    }

    fn map(len: usize, protection: c_int, flags: c_int, file: RawFd) -> io::Result<Self> {
        // SAFETY: the kernel picks the place, so nothing is replaced.
        match unsafe { libc::mmap(ptr::null_mut(), len, protection, flags, file, 0) } {
            libc::MAP_FAILED => Err(io::Error::last_os_error()),
            start => Ok(Self { start, len }),
        }
    }

    pub fn start(&self) -> *mut u8 {
        self.start.cast()
    }

    pub fn len(&self) -> usize {
        self.len
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: these are the pages that `new` mapped.
        unsafe { libc::munmap(self.start, self.len) };
    }
}
