//! What a method has to show for a row, and what keeps it from being clean.

use core::fmt::Display;
use core::ops::RangeInclusive;
use std::collections::BTreeSet;
use std::format;
use std::prelude::rust_2024::*;

use super::allow::names;
use super::finding::Frame;
use super::{Finding, Method, Settings, Timing};

#[derive(Clone, Debug, Default)]
pub struct Evidence {
    pub findings: Vec<Finding>,
    /// The indices of the allow list's entries that accepted a finding.
    pub used_entries: BTreeSet<usize>,
    pub instructions: Option<u64>,
    pub stack_bytes: Option<u64>,
    pub timing: Option<Timing>,
    /// The reason of each mark, and the fewest and the most times that one run reached it.
    pub reached: Vec<(String, RangeInclusive<u64>)>,
    /// Whether any of those marks is a request to valgrind.
    pub has_requests: bool,
    pub coverage: Coverage,
    pub caveat: Option<String>,
    /// Why the method did not run to the end.
    pub obstacle: Option<Obstacle>,
}

/// What an operation did with its secret. Trace measures it, for the other methods too.
#[derive(Clone, Debug, Default)]
pub struct Coverage {
    /// The secret bytes that were read, and the number that there are.
    pub bytes_read: Option<(usize, usize)>,
    /// Whether it worked on secrets from elsewhere: randomness, or bytes that it marked.
    pub other_secrets: bool,
    pub draws_randomness: bool,
    /// Whether the runs were followed to their end.
    pub is_complete: bool,
    /// The error, if it read past the secret's end.
    pub overread: Option<Obstacle>,
    /// Those of the required functions that it reached.
    pub functions: BTreeSet<String>,
}

/// Why a method could not run, and what would let it.
#[derive(Clone, Debug)]
pub struct Obstacle {
    pub reason: String,
    pub remedy: &'static str,
    pub scope: Scope,
}

/// What an obstacle means for the audit as a whole.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scope {
    /// Any other method can stand in.
    Method,
    /// Trace could not follow the operation to its end. Taint can stand in, but timing proves nothing.
    Following,
    /// The audit fails.
    Audit,
}

impl Obstacle {
    pub fn new(reason: impl Display, remedy: &'static str) -> Self {
        Self { reason: reason.to_string(), remedy, scope: Scope::Method }
    }

    pub fn of(self, scope: Scope) -> Self {
        Self { scope, ..self }
    }

    pub fn after_a_miss() -> Self {
        Self::new(
            "the method missed a planted leak, so it cannot be trusted here",
            "use another method",
        )
    }
}

impl From<Obstacle> for Evidence {
    fn from(obstacle: Obstacle) -> Self {
        Self { obstacle: Some(obstacle), ..Self::default() }
    }
}

impl Coverage {
    /// Notes the required functions among the frames of an instruction that was run.
    pub fn visit(&mut self, frames: &[Frame], settings: &Settings) {
        let reached = |name: &&String| frames.iter().any(|frame| names(name, &frame.function));
        self.functions.extend(settings.required.iter().filter(reached).cloned());
    }
}

impl Evidence {
    /// Adds a finding with one call stack. The allow list judges each stack before they are
    /// grouped, so an accepted caller cannot hide another.
    pub fn add(&mut self, mut finding: Finding, settings: &Settings) {
        for (i, entry) in settings.allowed.iter().enumerate() {
            if entry.accepts(&finding) {
                self.used_entries.insert(i);
                finding.allowed.get_or_insert_with(|| entry.reason.clone());
            }
        }
        match self.findings.iter_mut().find(|known| known.is_same(&finding)) {
            Some(known) => known.merge(&finding),
            None => self.findings.push(finding),
        }
    }

    /// Notes a mark, with the number of times that each run reached it.
    pub fn reach(&mut self, reason: String, counts: impl Iterator<Item = u64> + Clone) {
        let range = counts.clone().min().unwrap_or(0)..=counts.max().unwrap_or(0);
        self.reached.push((reason, range));
    }

    /// Notes the marks of some runs, from the reasons that each of them met.
    pub fn reach_all<S: AsRef<str>>(&mut self, runs: &[Vec<S>]) {
        let reasons: BTreeSet<&str> = runs.iter().flatten().map(S::as_ref).collect();
        for reason in reasons {
            let count =
                |run: &Vec<S>| run.iter().filter(|met| met.as_ref() == reason).count() as u64;
            self.reach(reason.into(), runs.iter().map(count));
        }
    }

    pub fn warn(&mut self, caveat: impl Display) {
        let earlier = self.caveat.take().map(|earlier| earlier + "; ").unwrap_or_default();
        self.caveat = Some(format!("{earlier}{caveat}"));
    }

    /// Whether it shows a leak that is not allowed.
    pub fn leaks(&self) -> bool {
        self.findings.iter().any(|finding| finding.allowed.is_none())
            || self.timing.as_ref().is_some_and(Timing::leaks)
    }

    /// Whether it shows no leak, allowed or not.
    pub fn is_empty(&self) -> bool {
        self.findings.is_empty() && !self.leaks()
    }

    /// Settles the verdict. A leak stands however the runs ended. Without one, they must all have
    /// finished, and have worked on the secret.
    pub fn conclude(&mut self, method: Method, settings: &Settings) {
        self.findings.sort_by_key(|finding| finding.allowed.is_some());
        if let Some(overread) = self.coverage.overread.clone() {
            // The other methods go on past the end, so what they report means nothing.
            if method != Method::Trace {
                self.findings.clear();
            }
            self.obstacle = Some(overread);
        }
        if self.leaks() {
            if let Some(Obstacle { reason, .. }) = self.obstacle.take() {
                self.warn(format_args!("there may be more findings: {reason}"));
            }
        } else if self.obstacle.is_none() {
            self.obstacle = self.lacks(method, settings);
        }
        if self.coverage.draws_randomness && self.obstacle.is_none() {
            if !settings.secret_randomness {
                self.warn("the system's randomness counts as public without --secret-randomness");
            } else if method != Method::Trace {
                self.warn("only trace treats the system's randomness as secret");
            }
        }
    }

    /// What is missing for a clean verdict.
    fn lacks(&self, method: Method, settings: &Settings) -> Option<Obstacle> {
        let Coverage { bytes_read, other_secrets, draws_randomness, is_complete, .. } =
            self.coverage;
        let may_draw = draws_randomness || !is_complete;
        // An operation on no bytes at all has nothing to read.
        let unread = matches!(bytes_read, Some((0, all)) if all > 0 || !settings.public.is_empty());
        if unread && !other_secrets {
            let remedy =
                "let it reach the code under test, with --secret-file if it checks its key";
            Some(Obstacle::new("the operation read no byte of the secret", remedy).of(Scope::Audit))
        } else if method == Method::Taint && may_draw && settings.secret_randomness {
            Some(Obstacle::new("taint cannot make the system's randomness secret", "use trace"))
        } else {
            None
        }
    }
}
