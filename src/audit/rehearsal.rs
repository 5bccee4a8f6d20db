//! Trial calls in a fork, for the methods that cannot see or survive what an operation does.

#![allow(unsafe_code)]

use core::ffi::c_int;
use core::time::Duration;
use std::prelude::rust_2024::*;
use std::time::Instant;

use super::evidence::{Coverage, Obstacle};
use super::process::{Failure, Mapping, supervise};
use super::subject::Check;
use super::task::Task;
use super::threads;

/// How long a call gets before it is taken to hang, where there is a cause to suspect that.
const PATIENCE: Duration = Duration::from_secs(3);

/// Does `work` in a fork. It gives `None` if that takes longer than `limit`.
fn attempt(
    task: &Task<'_>,
    limit: Duration,
    work: &mut dyn FnMut(),
) -> Result<Option<Result<(), Failure>>, Obstacle> {
    let start = Instant::now();
    let mut go_on = || match task.go_on(&"in a trial call") {
        Ok(()) if start.elapsed() > limit => Err(None),
        result => result.map_err(Some),
    };
    supervise(work, &mut go_on).map(Some).or_else(|stop| stop.map_or(Ok(None), Err))
}

/// An operation that waits for another thread hangs in a fork, and still works in this process.
fn first_limit() -> Duration {
    if threads::others() > 0 { PATIENCE } else { Duration::MAX }
}

/// Checks that the operation returns on both of timing's classes. Timing calls it in this process,
/// where nothing could stop it, and `exit(0)` would even look like a clean audit.
pub fn returns(check: &mut Check<'_>, task: &Task<'_>, fixed: &[u8]) -> Result<(), Obstacle> {
    let mut other = std::vec![0; check.len];
    task.secrets.write_comparable(1, &mut other);
    let (start, mut limit) = (Instant::now(), first_limit());
    for (secret, first) in [(&other[..], true), (fixed, false)] {
        let mut call = || {
            check.subject.load(secret);
            check.subject.call(secret);
        };
        let failure = match attempt(task, limit, &mut call)? {
            None if first => break,
            None => "the operation did not return".into(),
            Some(Err(failure @ Failure::Ended(_))) => failure.to_string(),
            // A panic reaches the caller, and timing itself needs no fork.
            Some(_) => {
                limit = PATIENCE + 100 * start.elapsed();
                continue;
            }
        };
        let class = if first { "a random" } else { "the fixed" };
        return Err(Obstacle::new(
            format_args!("{failure} on {class} secret of {} bytes", check.len),
            "check the secret's length, and give two real keys if it accepts no others",
        ));
    }
    Ok(())
}

/// What the operation does with its secret: in detail if it can be stepped, and otherwise only
/// whether it reads any of it.
pub fn coverage(check: &mut Check<'_>, task: &Task<'_>) -> Result<Coverage, Obstacle> {
    #[cfg(all(target_os = "linux", target_arch = "x86_64"))]
    if let Some(coverage) = super::trace::coverage(check, task)? {
        return Ok(coverage);
    }
    extern "C" fn on_fault(_: c_int) {
        // SAFETY: it ends the fork.
        unsafe { libc::_exit(1) }
    }
    let Ok(pages) = Mapping::unreadable(check.len.max(1)) else { return Ok(Coverage::default()) };
    // The fork ends at the first read, so it returns only if there is none.
    let mut call = || {
        // SAFETY: the handler ends the fork before any byte of the slice is used.
        let secret = unsafe {
            for signal in [libc::SIGSEGV, libc::SIGBUS] {
                libc::signal(signal, on_fault as *const () as libc::sighandler_t);
            }
            core::slice::from_raw_parts(pages.start(), check.len)
        };
        check.subject.load(secret);
        check.subject.call(secret);
    };
    let unread = matches!(attempt(task, first_limit(), &mut call)?, Some(Ok(())));
    let bytes_read = unread.then(|| (0, task.secrets.secret_bytes()));
    Ok(Coverage { bytes_read, ..Coverage::default() })
}
