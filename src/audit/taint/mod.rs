//! The taint method: memcheck reports each branch and address that depends on undefined bytes, so
//! the secrets are marked undefined.
//!
//! The program starts a copy of itself under valgrind, with the cases in an environment variable.
//! That copy runs up to the same audit and then runs the cases ([`serve`]). It writes its events to
//! standard error, where they are interleaved in order with valgrind's reports ([`log`]).

mod history;
mod log;
mod serve;

use core::hash::{Hash, Hasher};
use core::panic::Location;
use std::hash::DefaultHasher;
use std::os::unix::process::CommandExt;
use std::prelude::rust_2024::*;
use std::process::{Command, Stdio};
use std::sync::{Mutex, PoisonError};
use std::{env, format, thread};

use super::evidence::Obstacle;
use super::process::depend_on;
use super::subject::Check;
use super::{Case, Examiner, Settings};
use crate::Backend;
use log::Log;

/// Holds the audit's identity, and `index:backend` for each case.
const VARIABLE: &str = "LATTICE_NTT_AUDIT_TAINT";

/// The prefix of each line that the copy writes, as opposed to valgrind.
const EVENT: &str = "lattice-ntt-audit ";

/// Identifies this audit among all in the program: by its operations, its call site, its thread,
/// and the number of identical audits before it.
fn identity(checks: &[Check<'_>], caller: &Location<'_>) -> String {
    static EARLIER: Mutex<Vec<u64>> = Mutex::new(Vec::new());
    let mut hasher = DefaultHasher::new();
    checks.iter().for_each(|check| (&check.name, check.len).hash(&mut hasher));
    (caller, thread::current().name()).hash(&mut hasher);
    let (hash, mut earlier) =
        (hasher.finish(), EARLIER.lock().unwrap_or_else(PoisonError::into_inner));
    earlier.push(hash);
    format!("{hash:x}-{}", earlier.iter().filter(|&&other| other == hash).count())
}

/// Starts the copy under valgrind. In that copy, if this is the audit that it is for, it runs the
/// cases and exits.
pub fn examiner(
    checks: &mut [Check<'_>],
    cases: &[Case],
    settings: &Settings,
    caller: &Location<'_>,
) -> Result<Examiner, Obstacle> {
    let identity = identity(checks, caller);
    if let Ok(request) = env::var(VARIABLE) {
        let mut words = request.split(' ');
        if words.next() == Some(&identity) {
            let cases: Vec<_> = words.filter_map(|case| case.split_once(':')).collect();
            serve::all(checks, &cases, settings);
        }
        return Ok(Box::new(move |check, _| history::recall(&identity, check)));
    }
    let mut request = identity.clone();
    for (index, backend) in cases {
        // The other cases fail before their turn.
        if Backend::available().contains(backend) && checks[*index].secrets(settings).is_ok() {
            request += &format!(" {index}:{backend}");
        }
    }
    let child = env::current_exe()
        .and_then(|program| {
            let (mut command, parent) = (Command::new("valgrind"), std::process::id());
            #[allow(unsafe_code)]
            // SAFETY: the closure makes only system calls.
            unsafe {
                command.pre_exec(move || {
                    depend_on(parent);
                    Ok(())
                });
            }
            command
                .process_group(0)
                .args(["--command-line-only=yes", "--quiet", "--error-limit=no", "--vgdb=no"])
                .args(["--leak-check=no", "--read-inline-info=no", "--num-callers=48"])
                .arg(program)
                .args(env::args_os().skip(1))
                .env(VARIABLE, request)
                .env(history::VARIABLE, history::text())
                .stdin(Stdio::null())
                .stdout(Stdio::null())
                .stderr(Stdio::piped())
                .spawn()
        })
        .map_err(|error| {
            Obstacle::new(
                format_args!("cannot start valgrind: {error}"),
                "install valgrind, for example with `apt install valgrind`",
            )
        })?;
    let mut log = Log::new(child);
    Ok(Box::new(move |check, task| {
        log.next_case(task).inspect(|evidence| history::note(&identity, check, evidence))
    }))
}
