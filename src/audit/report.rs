//! What an audit found.

use core::fmt::{self, Display};
use std::collections::BTreeSet;
use std::format;
use std::prelude::rust_2024::*;

use super::subject::Check;
use super::{Method, Timing};
use crate::Backend;

/// The rows of an audit. `Display` writes them as a table, with notes and a summary.
#[derive(Clone, Debug)]
pub struct Report {
    rows: Vec<Row>,
}

/// One operation, on one back end, by one method.
#[derive(Clone, Debug)]
pub struct Row {
    operation: String,
    planted: bool,
    backend: Backend,
    method: Method,
    outcome: Result<Evidence, Obstacle>,
}

/// What a [`Row`] comes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// Taint or trace found nothing.
    Clean,
    /// Timing found nothing, which proves nothing.
    NoLeakSeen,
    /// The operation leaks.
    Leak,
    /// The method saw a planted leak, as it must.
    Caught,
    /// The method missed a planted leak.
    Missed,
    /// The method could not run; see [`Row::reason`].
    NotRun,
}

/// Where taint or trace saw a secret do what it must not.
#[derive(Clone, Debug)]
pub struct Finding {
    pub(super) cause: String,
    pub(super) function: String,
    pub(super) line: Option<(String, u32)>,
}

/// What a method has to show for a row.
#[derive(Clone, Debug, Default)]
pub(super) struct Evidence {
    pub finding: Option<Finding>,
    pub instructions: Option<u64>,
    pub timing: Option<Timing>,
    pub declassified: Vec<String>,
}

/// Why a method could not run, and what would let it.
#[derive(Clone, Debug)]
pub(super) struct Obstacle {
    reason: String,
    remedy: &'static str,
}

impl Obstacle {
    pub fn new(reason: impl Display, remedy: &'static str) -> Self {
        Self { reason: reason.to_string(), remedy }
    }
}

impl Report {
    pub(super) fn new(rows: Vec<Row>) -> Self {
        Self { rows }
    }

    /// The rows, method by method, with the planted leaks first in each.
    #[must_use]
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// Whether nothing leaks, no planted leak was missed, and some method ran on each operation.
    #[must_use]
    pub fn holds(&self) -> bool {
        let ran = |row: &Row| row.outcome.is_ok();
        let covered = |row: &Row| {
            row.planted || self.rows.iter().any(|any| any.operation == row.operation && ran(any))
        };
        self.count(&[Verdict::Leak, Verdict::Missed]) == 0
            && self.rows.iter().any(ran)
            && self.rows.iter().all(covered)
    }

    /// The reason of each [`declassify`](crate::declassify()) that was met, once, in sorted order.
    #[must_use]
    pub fn declassified(&self) -> Vec<&str> {
        let all = self.rows.iter().flat_map(|row| &row.outcome).flat_map(|e| &e.declassified);
        all.map(String::as_str).collect::<BTreeSet<&str>>().into_iter().collect()
    }

    fn count(&self, verdicts: &[Verdict]) -> usize {
        self.rows.iter().filter(|row| verdicts.contains(&row.verdict())).count()
    }
}

impl Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = self.rows.iter().map(|row| row.operation.chars().count()).fold(9, usize::max);
        writeln!(f, "{:width$}  back end  method  verdict", "operation")?;
        let mut notes: BTreeSet<String> = BTreeSet::new();
        for row @ Row { operation, backend, method, outcome, .. } in &self.rows {
            write!(f, "{operation:width$}  {backend:8}  {method:6}  {}", row.verdict())?;
            match outcome {
                Ok(Evidence { finding: Some(finding), .. }) => write!(f, ": {finding}")?,
                Ok(Evidence { instructions: Some(count), .. }) => {
                    write!(f, " ({count} instructions)")?;
                }
                Ok(Evidence { timing: Some(timing), .. }) => {
                    write!(f, " (t = {:.1}, {} samples)", timing.t(), timing.samples())?;
                }
                Ok(_) => {}
                Err(Obstacle { reason, remedy }) => {
                    write!(f, ": {reason}")?;
                    notes.insert(format!("{method} not run: {reason}. Remedy: {remedy}."));
                }
            }
            writeln!(f)?;
        }
        writeln!(f)?;
        self.declassified().iter().try_for_each(|reason| writeln!(f, "declassified: {reason}"))?;
        notes.iter().try_for_each(|note| writeln!(f, "{note}"))?;
        writeln!(f, "The keccak crate picks its own code, whichever back end is named.")?;
        if cfg!(debug_assertions) {
            writeln!(f, "This is a debug build. Its verdicts say nothing of a release build.")?;
        }
        write!(
            f,
            "{} passed, {} failed, {} not run; {} of {} planted leaks caught",
            self.count(&[Verdict::Clean, Verdict::NoLeakSeen]),
            self.count(&[Verdict::Leak]),
            self.count(&[Verdict::NotRun]),
            self.count(&[Verdict::Caught]),
            self.count(&[Verdict::Caught, Verdict::Missed]),
        )
    }
}

impl Row {
    pub(super) fn new(
        check: &Check<'_>,
        backend: Backend,
        method: Method,
        outcome: Result<Evidence, Obstacle>,
    ) -> Self {
        let planted = check.planted.is_some();
        Self { operation: check.name.clone(), planted, backend, method, outcome }
    }

    /// The operation's name.
    #[must_use]
    pub fn operation(&self) -> &str {
        &self.operation
    }

    /// Whether the operation is one of the audit's own planted leaks.
    #[must_use]
    pub fn is_planted(&self) -> bool {
        self.planted
    }

    /// The back end that was forced. The `keccak` crate picks its own code regardless.
    #[must_use]
    pub fn backend(&self) -> Backend {
        self.backend
    }

    /// The method.
    #[must_use]
    pub fn method(&self) -> Method {
        self.method
    }

    /// The verdict.
    #[must_use]
    pub fn verdict(&self) -> Verdict {
        let leaks = self.finding().is_some() || self.timing().is_some_and(Timing::leaks);
        match (self.planted, leaks) {
            _ if self.outcome.is_err() => Verdict::NotRun,
            (true, true) => Verdict::Caught,
            (true, false) => Verdict::Missed,
            (false, true) => Verdict::Leak,
            (false, false) if self.method == Method::Timing => Verdict::NoLeakSeen,
            (false, false) => Verdict::Clean,
        }
    }

    /// A leak that taint or trace saw. There may be more behind it.
    #[must_use]
    pub fn finding(&self) -> Option<&Finding> {
        self.outcome.as_ref().ok()?.finding.as_ref()
    }

    /// The instructions in one run, if trace stepped through them.
    #[must_use]
    pub fn instructions(&self) -> Option<u64> {
        self.outcome.as_ref().ok()?.instructions
    }

    /// What timing measured.
    #[must_use]
    pub fn timing(&self) -> Option<&Timing> {
        self.outcome.as_ref().ok()?.timing.as_ref()
    }

    /// Why the method did not run, if it did not.
    #[must_use]
    pub fn reason(&self) -> Option<&str> {
        Some(&self.outcome.as_ref().err()?.reason)
    }

    /// What to do about it, if the method did not run.
    #[must_use]
    pub fn remedy(&self) -> Option<&str> {
        Some(self.outcome.as_ref().err()?.remedy)
    }
}

/// Writes `clean`, `no leak seen`, `leak`, `caught`, `missed` or `not run`.
impl Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Clean => "clean",
            Self::NoLeakSeen => "no leak seen",
            Self::Leak => "leak",
            Self::Caught => "caught",
            Self::Missed => "missed",
            Self::NotRun => "not run",
        })
    }
}

impl Finding {
    /// What was seen, such as `secret branch`, `secret address`, `secret mask` or `secret division`.
    #[must_use]
    pub fn cause(&self) -> &str {
        &self.cause
    }

    /// The innermost function outside the standard library. Without debug information it is the
    /// one that the code was inlined into, and without symbols it is an address.
    #[must_use]
    pub fn function(&self) -> &str {
        &self.function
    }

    /// The source file and line, if the program has debug information.
    #[must_use]
    pub fn location(&self) -> Option<(&str, u32)> {
        self.line.as_ref().map(|(file, line)| (file.as_str(), *line))
    }
}

impl Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} in {}", self.cause, self.function)?;
        self.location().map_or(Ok(()), |(file, line)| write!(f, " at {file}:{line}"))
    }
}
