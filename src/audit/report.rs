//! What an audit found.

use core::fmt::{self, Display};
use core::ops::RangeInclusive;
use std::collections::BTreeSet;
use std::prelude::rust_2024::*;

use super::evidence::{Evidence, Obstacle, Scope};
use super::{Finding, Method, Settings, Timing};
use crate::Backend;

/// The rows of an audit.
///
/// `{}` writes a line for each row, and then the findings, notes and a summary. `{:#}` is for a
/// terminal: the findings, and then a line for each operation, with back ends and methods as columns.
#[derive(Clone, Debug)]
pub struct Report {
    rows: Vec<Row>,
    pub(super) core: Option<&'static str>,
    unreached: Vec<String>,
    unused_entries: Vec<(usize, String)>,
}

/// One operation, on one back end, by one method.
#[derive(Clone, Debug)]
pub struct Row {
    operation: String,
    planted: bool,
    backend: Backend,
    method: Method,
    evidence: Evidence,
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
    /// Taint or trace found only what the [allow list](Settings::allow) accepts.
    Allowed,
}

impl Report {
    pub(super) fn new(mut rows: Vec<Row>, settings: &Settings) -> Self {
        // Timing sees neither requests to valgrind nor the allow list, so it measures what those
        // have made public.
        let explanation = |row: &Row| match row.verdict() {
            Verdict::Allowed => Some("the time varies, as it may with the allowed findings"),
            Verdict::Clean if row.evidence.has_requests => Some(
                "the time varies, as it may with the bytes that the code makes defined for valgrind",
            ),
            _ => None,
        };
        for i in 0..rows.len() {
            let key = (&rows[i].operation, rows[i].backend);
            let others = rows.iter().filter(|row| (&row.operation, row.backend) == key);
            if rows[i].timing().is_some_and(Timing::leaks)
                && let Some(reason) = others.into_iter().find_map(explanation)
            {
                let remedy = "go by taint and trace, or time a part that declassifies nothing";
                let evidence = &mut rows[i].evidence;
                (evidence.timing, evidence.obstacle) = (None, Some(Obstacle::new(reason, remedy)));
            }
        }
        let all = || rows.iter().filter(|row| !row.planted).map(|row| &row.evidence);
        let mut unreached = settings.required.clone();
        unreached.retain(|name| !all().any(|it| it.coverage.functions.contains(name)));
        let unused_entries = (settings.allowed.iter().enumerate())
            .filter(|(i, _)| !all().any(|it| it.used_entries.contains(i)))
            .map(|(_, entry)| (entry.line, entry.text.clone()))
            .collect();
        Self { rows, core: None, unreached, unused_entries }
    }

    /// The rows, method by method, with the planted leaks first in each.
    #[must_use]
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The architecture that was emulated, if this is the audit of firmware: `ARMv6-M`, `ARMv7-M`,
    /// `ARMv7E-M` or `RV32IMAC`.
    #[must_use]
    pub fn core(&self) -> Option<&str> {
        self.core
    }

    /// Whether nothing leaks, no planted leak was missed, some method ran on each operation, and
    /// each [required](Settings::require) function was reached.
    ///
    /// It is also false after a timeout, if an operation read none of its secret or past its end,
    /// and if trace could not follow an operation and taint did not run.
    #[must_use]
    pub fn holds(&self) -> bool {
        let ran = |row: &&Row| row.evidence.obstacle.is_none();
        let covered = |row: &Row| {
            let mut own = self.rows.iter().filter(ran).filter(|it| it.operation == row.operation);
            match row.evidence.obstacle.as_ref().map(|obstacle| obstacle.scope) {
                None => true,
                Some(Scope::Method) => row.planted || own.next().is_some(),
                Some(Scope::Following) => {
                    own.any(|it| (it.method, it.backend) == (Method::Taint, row.backend))
                }
                Some(Scope::Audit) => false,
            }
        };
        self.count(&[Verdict::Leak, Verdict::Missed]) == 0
            && self.unreached.is_empty()
            && self.rows.iter().any(|row| ran(&row))
            && self.rows.iter().all(covered)
    }

    /// The [required](Settings::require) functions that no operation reached.
    pub fn unreached(&self) -> impl Iterator<Item = &str> {
        self.unreached.iter().map(String::as_str)
    }

    /// The line number and the place of each entry of the [allow list](Settings::allow) that
    /// matched no finding.
    pub fn unused_entries(&self) -> impl Iterator<Item = (usize, &str)> {
        self.unused_entries.iter().map(|(line, text)| (*line, text.as_str()))
    }

    /// The reason of each [`declassify`](crate::declassify()) that was met, once, in sorted order.
    #[must_use]
    pub fn declassified(&self) -> Vec<&str> {
        let all = self.rows.iter().flat_map(Row::reached);
        all.map(|(reason, _)| reason).collect::<BTreeSet<&str>>().into_iter().collect()
    }

    pub(super) fn count(&self, verdicts: &[Verdict]) -> usize {
        self.rows.iter().filter(|row| verdicts.contains(&row.verdict())).count()
    }
}

impl Row {
    pub(super) fn new(
        operation: &str,
        planted: bool,
        backend: Backend,
        method: Method,
        mut evidence: Evidence,
        settings: &Settings,
    ) -> Self {
        if planted {
            // No entry of the allow list applies to the audit's own leaks.
            evidence.findings.iter_mut().for_each(|finding| finding.allowed = None);
        }
        evidence.conclude(method, settings);
        Self { operation: operation.into(), planted, backend, method, evidence }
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

    /// The back end that was forced.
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
        match (self.planted, self.evidence.leaks()) {
            _ if self.evidence.obstacle.is_some() => Verdict::NotRun,
            (true, true) => Verdict::Caught,
            (true, false) => Verdict::Missed,
            (false, true) => Verdict::Leak,
            (false, false) if self.method == Method::Timing => Verdict::NoLeakSeen,
            (false, false) if self.finding().is_some() => Verdict::Allowed,
            (false, false) => Verdict::Clean,
        }
    }

    /// The first of the [findings](Self::findings).
    #[must_use]
    pub fn finding(&self) -> Option<&Finding> {
        self.findings().first()
    }

    /// Each distinct leak that taint or trace saw, in the order in which they were met, with the
    /// allowed ones last.
    #[must_use]
    pub fn findings(&self) -> &[Finding] {
        &self.evidence.findings
    }

    /// The reason of each [`declassify`](crate::declassify()) that was met, with the fewest and the
    /// most times that one run reached it. A rejection loop that never went round shows as `1..=1`.
    pub fn reached(&self) -> impl Iterator<Item = (&str, RangeInclusive<u64>)> {
        self.evidence.reached.iter().map(|(reason, times)| (reason.as_str(), times.clone()))
    }

    /// What makes the verdict weaker than the method's usual one, if anything does.
    #[must_use]
    pub fn caveat(&self) -> Option<&str> {
        self.evidence.caveat.as_deref()
    }

    /// The instructions in one run, if trace stepped through them.
    #[must_use]
    pub fn instructions(&self) -> Option<u64> {
        self.evidence.instructions
    }

    /// How many of the secret's bytes were read, and how many there are, without the public ones.
    ///
    /// They are counted by stepping, whichever the method. Where that is impossible, the audit
    /// only checks that some byte is read.
    #[must_use]
    pub fn bytes_read(&self) -> Option<(usize, usize)> {
        self.evidence.coverage.bytes_read
    }

    /// The most stack that any run used, if the operation is firmware.
    #[must_use]
    pub fn stack_bytes(&self) -> Option<u64> {
        self.evidence.stack_bytes
    }

    /// What timing measured.
    #[must_use]
    pub fn timing(&self) -> Option<&Timing> {
        self.evidence.timing.as_ref()
    }

    /// Why the method did not run, if it did not.
    #[must_use]
    pub fn reason(&self) -> Option<&str> {
        Some(&self.evidence.obstacle.as_ref()?.reason)
    }

    /// What to do about it, if the method did not run.
    #[must_use]
    pub fn remedy(&self) -> Option<&str> {
        Some(self.evidence.obstacle.as_ref()?.remedy)
    }
}

/// Writes `clean`, `no leak seen`, `leak`, `caught`, `missed`, `not run` or `allowed`.
impl Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Clean => "clean",
            Self::NoLeakSeen => "no leak seen",
            Self::Leak => "leak",
            Self::Caught => "caught",
            Self::Missed => "missed",
            Self::NotRun => "not run",
            Self::Allowed => "allowed",
        })
    }
}
