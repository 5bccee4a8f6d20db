//! Constant-time checks of machine code, for this crate's functions and for yours.
//!
//! An [`Audit`] is a list of operations, each a function of some secret bytes. Public inputs are
//! whatever the function captures, and what it passes to [`declassify`](crate::declassify()).
//!
//! ```
//! use lattice_ntt::audit::{Audit, Method};
//!
//! let report = Audit::new()
//!     .check("is zero", 32, |secret| secret.iter().fold(0, |all, byte| all | byte))
//!     .run(&[Method::Trace]);
//! println!("{report}");
//! # #[cfg(all(target_os = "linux", target_arch = "x86_64"))]
//! assert!(report.holds());
//! ```
//!
//! A verdict is about the build that is running, so audit the profile that you ship. With debug
//! assertions, this crate and `subtle` check secret values, and taint and trace rightly call that a
//! leak.

#![cfg_attr(
    not(all(target_os = "linux", target_arch = "x86_64", feature = "firmware")),
    allow(dead_code, reason = "the methods that are not built here share this code")
)]

mod allow;
mod debug_info;
mod display;
mod evidence;
mod finding;
#[cfg(feature = "firmware")]
mod firmware;
mod marks;
mod planted;
#[cfg(unix)]
mod process;
#[cfg(unix)]
mod rehearsal;
mod report;
mod secrets;
mod settings;
mod subject;
#[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
mod symbols;
#[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
mod taint;
mod task;
mod threads;
mod timing;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod trace;
#[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
mod valgrind;
mod witness;

pub use finding::Finding;
#[cfg(feature = "firmware")]
pub use firmware::Firmware;
pub use report::{Report, Row, Verdict};
pub use settings::Settings;
pub use timing::Timing;

use core::fmt;
use core::panic::Location;
use core::time::Duration;
use std::collections::HashMap;
use std::prelude::rust_2024::*;
use std::sync::{Mutex, PoisonError};

use crate::Backend;
use evidence::{Coverage, Evidence, Obstacle};
use subject::Check;
use task::{Run, Task};

/// A way to look for leaks. `docs/constant-time.md` says what each one sees and misses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Follows the secrets through valgrind's memcheck, to any branch or address. It needs Linux
    /// on x86-64 or AArch64, and sees neither divisions nor AVX-512.
    ///
    /// The program is started again under valgrind, with the same arguments, and ends when it has
    /// done the same audit. So whatever comes before [`Audit::run`] happens twice, and must lead
    /// to the same audits in the same order.
    Taint,
    /// Steps through the instructions, and follows the secrets to any branch, address, memory mask,
    /// division, floating-point operation or system call. It also compares runs on a few secrets.
    /// It needs Linux on x86-64 with AVX.
    ///
    /// Each run is in a fork of the process, so an operation must not wait for another thread.
    Trace,
    /// Tests the means and the tails of the running time, for the secret of all zeros against random
    /// ones.
    Timing,
}

impl Method {
    /// Every method.
    pub const ALL: &[Self] = &[Self::Taint, Self::Trace, Self::Timing];
}

/// Writes `taint`, `trace` or `timing`.
impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Taint => "taint",
            Self::Trace => "trace",
            Self::Timing => "timing",
        })
    }
}

/// Operations to check, and how. Every run also checks leaks that are planted to test the methods.
pub struct Audit<'a> {
    /// The planted leaks, and then the caller's operations.
    checks: Vec<Check<'a>>,
    backends: Vec<Backend>,
    budget: Duration,
    progress: Box<dyn FnMut(Method, usize, usize) + 'a>,
    settings: Settings,
    /// The threads that ran before the operations were set up.
    threads: Option<usize>,
}

/// A check, by its index, and the back end to run it on.
type Case = (usize, Backend);

/// A method that is ready to examine the cases of one run, in turn.
type Examiner = Box<dyn FnMut(&mut Check<'_>, &mut Task<'_>) -> Result<Evidence, Obstacle>>;

impl<'a> Audit<'a> {
    /// An audit with no operations yet, on every back end that this machine has.
    #[must_use]
    pub fn new() -> Self {
        Self {
            checks: planted::checks(),
            backends: Backend::available().to_vec(),
            budget: Duration::from_secs(2),
            progress: Box::new(|_, _, _| ()),
            settings: Settings::new(),
            threads: threads::beside_main(),
        }
    }

    /// Adds an operation on `len` secret bytes. What it returns is kept from the optimiser.
    pub fn check<R>(
        &mut self,
        name: &str,
        len: usize,
        operation: impl FnMut(&[u8]) -> R + 'a,
    ) -> &mut Self {
        self.checks.push(Check::on_bytes(name, len, operation));
        self
    }

    /// Adds an operation on a secret input that `prepare` makes from `len` secret bytes.
    ///
    /// Timing leaves `prepare` out. A branch on the secret there would hide from the other methods
    /// that the input is secret, so taint calls that a leak, and trace gives a [`Row::caveat`]. The
    /// bytes range from all zeros to all ones; let those two give your extreme inputs.
    pub fn check_prepared<T: 'a, R>(
        &mut self,
        name: &str,
        len: usize,
        prepare: impl FnMut(&[u8]) -> T + 'a,
        operation: impl FnMut(&mut T) -> R + 'a,
    ) -> &mut Self {
        self.checks.push(Check::new(name, len, prepare, operation));
        self
    }

    /// Runs the operations on these back ends only.
    pub fn backends(&mut self, backends: &[Backend]) -> &mut Self {
        self.backends = backends.to_vec();
        self
    }

    /// Sets the time that [`Method::Timing`] shares among the operations. The default is 2 seconds.
    pub fn timing_budget(&mut self, budget: Duration) -> &mut Self {
        self.budget = budget;
        self
    }

    /// Uses these settings for every operation.
    pub fn settings(&mut self, settings: &Settings) -> &mut Self {
        self.settings = settings.clone();
        self
    }

    /// Calls `progress` with a method, the rows that it has done and its total, from 0 rows on.
    pub fn on_progress(&mut self, progress: impl FnMut(Method, usize, usize) + 'a) -> &mut Self {
        self.progress = Box::new(progress);
        self
    }

    /// Checks each operation on each back end by each of `methods`.
    ///
    /// It [forces](Backend::force) the back ends in turn, and then the one that was active.
    #[must_use]
    #[track_caller]
    pub fn run(&mut self, methods: &[Method]) -> Report {
        static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
        let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
        let (active, settings) = (Backend::active(), self.settings.clone());
        let (run, mut coverage) = (Run::new(&settings), HashMap::new());
        let has_new_threads = self.threads.is_some() && threads::beside_main() > self.threads;
        // Timing goes last. It alone runs the operations in this process, after which no method
        // could see what they do on their first call.
        let mut results = std::vec![Vec::new(); methods.len()];
        for &method in Method::ALL {
            for (own, _) in results.iter_mut().zip(methods).filter(|(_, named)| **named == method) {
                *own = self.run_method(method, &run, &mut coverage, Location::caller());
            }
        }
        let mut rows = Vec::new();
        for (results, &method) in results.into_iter().zip(methods) {
            for (case @ (index, backend), mut evidence) in results {
                let planted = self.checks[index].planted.is_some();
                if method != Method::Trace && !planted {
                    if evidence.obstacle.is_none() {
                        evidence.obstacle = self.probe(case, &run, &mut coverage).err();
                    }
                    evidence.coverage = coverage.get(&case).cloned().unwrap_or_default();
                }
                if has_new_threads && method != Method::Timing && !planted {
                    evidence.obstacle.get_or_insert_with(threads::obstacle);
                }
                let name = &self.checks[index].name;
                rows.push(Row::new(name, planted, backend, method, evidence, &settings));
            }
        }
        Backend::force(active).expect("it was active before");
        Report::new(rows, &settings)
    }

    fn run_method(
        &mut self,
        method: Method,
        run: &Run<'_>,
        coverage: &mut HashMap<Case, Coverage>,
        caller: &Location<'_>,
    ) -> Vec<(Case, Evidence)> {
        let cases = self.cases(method);
        let mut examiner = self.examiner(method, &cases, run, caller);
        let (mut results, mut missed) = (Vec::new(), false);
        (self.progress)(method, 0, cases.len());
        for &case in &cases {
            let planted = self.checks[case.0].planted.is_some();
            let mut examine = || {
                let examine = examiner.as_mut().map_err(|obstacle| obstacle.clone())?;
                if missed && !planted {
                    return Err(Obstacle::after_a_miss());
                } else if method == Method::Timing && !planted {
                    self.probe(case, run, coverage)?;
                }
                let mut task = self.task(case, run)?;
                examine(&mut self.checks[case.0], &mut task)
            };
            let evidence = examine().unwrap_or_else(Evidence::from);
            missed |= planted && evidence.obstacle.is_none() && evidence.is_empty();
            if method == Method::Trace && evidence.coverage.bytes_read.is_some() {
                coverage.insert(case, evidence.coverage.clone());
            }
            results.push((case, evidence));
            (self.progress)(method, results.len(), cases.len());
        }
        results
    }

    /// Starts a row, on its back end.
    fn task<'r>(&self, (index, backend): Case, run: &'r Run<'_>) -> Result<Task<'r>, Obstacle> {
        let check = &self.checks[index];
        Backend::force(backend)
            .map_err(|error| Obstacle::new(error, "audit on a machine that has it"))?;
        run.task(&check.name, check.secrets(run.settings)?)
    }

    /// Finds out what an operation does with its secret, unless trace has. Taint and timing cannot
    /// see that, and would pass an operation that never reads it.
    #[allow(unused_variables, reason = "without forks, nothing can be measured")]
    fn probe(
        &mut self,
        case: Case,
        run: &Run<'_>,
        known: &mut HashMap<Case, Coverage>,
    ) -> Result<(), Obstacle> {
        #[cfg(unix)]
        if let std::collections::hash_map::Entry::Vacant(entry) = known.entry(case) {
            let task = self.task(case, run)?;
            entry.insert(rehearsal::coverage(&mut self.checks[case.0], &task)?);
        }
        known.get(&case).and_then(|it| it.overread.clone()).map_or(Ok(()), Err)
    }

    fn cases(&self, method: Method) -> Vec<Case> {
        let mut cases: Vec<Case> = Vec::new();
        for (index, check) in self.checks.iter().enumerate() {
            match check.planted {
                Some(leak) if leak.is_for(method) => cases.push((index, leak.backend)),
                Some(_) => {}
                None => cases.extend(self.backends.iter().map(|&backend| (index, backend))),
            }
        }
        cases
    }

    #[allow(unused_variables, reason = "taint alone needs the caller")]
    fn examiner(
        &mut self,
        method: Method,
        cases: &[Case],
        run: &Run<'_>,
        caller: &Location<'_>,
    ) -> Result<Examiner, Obstacle> {
        match method {
            #[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
            Method::Taint => taint::examiner(&mut self.checks, cases, run.settings, caller),
            #[cfg(all(target_os = "linux", target_arch = "x86_64"))]
            Method::Trace => Ok(trace::examiner()),
            Method::Timing => {
                // A row may take several times its share, and must still end before the timeout.
                let budget = self.budget.min(run.remaining() / 8);
                Ok(timing::examiner(budget / cases.len() as u32))
            }
            #[allow(unreachable_patterns, reason = "Linux on x86-64 has every method")]
            _ => Err(Obstacle::new(
                "the method is not built for this system and CPU",
                "run taint on Linux for x86-64 or AArch64, and trace on Linux for x86-64",
            )),
        }
    }
}

impl Default for Audit<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Audit<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Audit").field("backends", &self.backends).finish_non_exhaustive()
    }
}
