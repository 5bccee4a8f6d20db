//! The results of a program's earlier audits, for its copy under valgrind.
//!
//! The copy runs through those audits before it reaches its own. It must get the verdicts that the
//! program got, or an `assert!(report.holds())` would end it early.

use std::prelude::rust_2024::*;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{env, format};

use crate::Backend;
use crate::audit::evidence::{Evidence, Obstacle};
use crate::audit::finding::{Finding, Frame};
use crate::audit::subject::Check;

/// Holds a line for each case: a key, and the fields of its first leak, with tabs between them.
pub const VARIABLE: &str = "LATTICE_NTT_AUDIT_EARLIER";

/// Linux limits a variable to 128 KiB.
const LIMIT: usize = 100_000;

fn lines() -> MutexGuard<'static, String> {
    static LINES: Mutex<String> = Mutex::new(String::new());
    LINES.lock().unwrap_or_else(PoisonError::into_inner)
}

fn key(identity: &str, check: &Check<'_>) -> String {
    format!("{identity} {} {:?}", Backend::active(), check.name)
}

pub fn text() -> String {
    lines().clone()
}

pub fn note(identity: &str, check: &Check<'_>, evidence: &Evidence) {
    let mut line = key(identity, check);
    if let Some(finding) = evidence.findings.iter().find(|it| it.allowed.is_none()) {
        let (file, number) = finding.location().unwrap_or_default();
        line += &format!("\t{}\t{}\t{file}\t{number}", finding.cause(), finding.function());
    }
    let mut lines = lines();
    if lines.len() + line.len() < LIMIT {
        *lines += &(line + "\n");
    }
}

pub fn recall(identity: &str, check: &Check<'_>) -> Result<Evidence, Obstacle> {
    let (text, key) = (env::var(VARIABLE).unwrap_or_default(), key(identity, check));
    let Some(rest) = text.lines().find_map(|line| line.strip_prefix(&key)) else {
        return Err(Obstacle::new(
            "this process runs under valgrind for another audit",
            "put all operations into one audit",
        ));
    };
    let mut evidence = Evidence::default();
    if let [_, cause, function, file, number] = rest.split('\t').collect::<Vec<_>>()[..] {
        let line = number.parse().ok().filter(|&number| number > 0).map(|n| (file.into(), n));
        let frame = Frame { function: function.into(), line, ..Frame::default() };
        evidence.findings.push(Finding::new(cause, Vec::from([frame])));
    }
    Ok(evidence)
}
