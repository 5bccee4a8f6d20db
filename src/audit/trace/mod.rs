//! The trace method: single-steps an operation, and checks each instruction for leaks.
//!
//! The operation runs in a fork, so that its first call is traced too. There are four steps.
//!
//! 1. **Follow** two secrets. This is bit-level taint tracking ([`follow`]): a secret bit that
//!    reaches a branch, an address or the like is a leak. If there is no leak and no call
//!    to `declassify`, nothing secret can affect control flow, so every secret takes the same path.
//! 2. **Survey**, if the operation calls `declassify`. It may branch on what it declassifies, as a
//!    rejection loop does, so other secrets may take other paths. Up to 4,096 random secrets and
//!    four extreme ones run at full speed, and those that reach the calls in a new pattern are kept
//!    ([`survey`]).
//! 3. **Follow again**, with the secrets that the survey kept and as many random ones as the
//!    instruction budget allows.
//! 4. **Compare** the runs of three to eight secrets ([`compare`]). This needs no propagation rules,
//!    so it shows which findings are real, and catches a secret that taint tracking has lost.

#![allow(unsafe_code)]
#![allow(clippy::result_large_err, reason = "a stopped run cannot allocate a box for its stack")]

mod address;
mod buffer;
mod calls;
mod compare;
mod cpu;
mod decode;
mod flow;
mod follow;
mod kernel;
mod list;
mod memory;
mod place;
mod record;
mod replay;
mod signals;
mod stepper;
mod steps;
mod survey;

use std::format;
use std::os::unix::process::ExitStatusExt;
use std::prelude::rust_2024::*;
use std::process::ExitStatus;

use super::Examiner;
use super::evidence::{Coverage, Evidence, Obstacle, Scope};
use super::finding::{Finding, Tally};
use super::process::{Mapping, supervise};
use super::subject::Check;
use super::symbols::{self, Symbols};
use super::task::Task;
use calls::Stack;
use record::Record;
use stepper::{Stepper, Stop};
use steps::{Depth, Shared};

pub fn examiner() -> Examiner {
    let mut symbols = Symbols::new(symbols::modules());
    Box::new(move |check, task| {
        let evidence = examine(check, task, Depth::Full, &symbols)?;
        // Debug information that is no longer needed would slow down every fork.
        if evidence.findings.is_empty() && task.settings().required.is_empty() {
            symbols = Symbols::new(symbols::modules());
        }
        Ok(evidence)
    })
}

/// What the operation does with its secret, or `None` if stepping cannot tell.
pub fn coverage(check: &mut Check<'_>, task: &Task<'_>) -> Result<Option<Coverage>, Obstacle> {
    let depth =
        if task.settings().required.is_empty() { Depth::FirstRun } else { Depth::Following };
    let symbols = Symbols::new(symbols::modules());
    let Ok(Evidence { coverage, .. }) = examine(check, task, depth, &symbols) else {
        return Ok(None);
    };
    if coverage.bytes_read.is_some() {
        return Ok(Some(coverage));
    }
    task.go_on(&"no secret byte read so far").map(|()| None)
}

fn examine(
    check: &mut Check<'_>,
    task: &Task<'_>,
    depth: Depth,
    symbols: &Symbols,
) -> Result<Evidence, Obstacle> {
    if !std::is_x86_feature_detected!("avx") {
        return Err(Obstacle::new("this CPU has no AVX", "use taint, or a newer CPU"));
    }
    let refused = |error| {
        let reason = format!("cannot step through the code: {error}");
        Obstacle::new(reason, "let the process fork and map writable code")
    };
    let mut stepper = Stepper::new().map_err(refused)?;
    let pages = Mapping::shared(size_of::<Shared>()).map_err(refused)?;
    let shared = pages.start().cast::<Shared>();
    // SAFETY: it is mapped, and all zeros is a valid value. While forks run, only this field is
    // used here, and it is all atomics.
    let progress = unsafe { &(*shared).progress };
    // SAFETY: as above.
    let mut work = || unsafe { steps::take(check, task, depth, &mut stepper, shared) };
    let ending = supervise(&mut work, &mut || task.go_on(progress)).and_then(|ending| {
        let remedy = "check the secret's length, and give real keys if it accepts no others";
        ending.map_err(|failure| Obstacle::new(failure, remedy).of(Scope::Following))
    });
    // SAFETY: as above, and the forks have ended.
    let shared = unsafe { &*shared };

    let (record, mut evidence) = (&shared.record, Evidence::default());
    let place = |reason: &str, stack: &Stack| match **stack {
        [] => reason.into(),
        _ => place(&symbols.finding(reason, stack)),
    };
    let mut stops = shared.stop.iter().chain(record.escape.iter());
    let stop = stops.next().map(|(stop, stack)| obstacle(*stop, check.len, |it| place(it, stack)));
    evidence.coverage = coverage_of(record, check, task, symbols);
    if matches!(*shared.stop, [(Stop::Overread(_), _)]) {
        evidence.coverage.overread = stop.clone();
    } else if record.runs == 0 && matches!(evidence.coverage.bytes_read, Some((0, _))) {
        // It may have read them later.
        evidence.coverage.bytes_read = None;
    }
    // After an interruption, the fork may have stopped at the same signal.
    evidence.obstacle = match ending {
        Err(late) if late.scope == Scope::Audit => Some(late),
        ending => stop.or(ending.err()),
    };
    evidence.coverage.is_complete = evidence.obstacle.is_none();
    if depth == Depth::Full {
        describe(shared, check, task, symbols, &mut evidence);
    }
    Ok(evidence)
}

/// A finding's first line, with the user's code that led there if it is in a library.
fn place(finding: &Finding) -> String {
    match finding.site() {
        0 => finding.to_string(),
        site => {
            let (library, own) = (&finding.frames[site - 1].function, &finding.frames[site]);
            format!("{} in {library}, called from {own}", finding.cause())
        }
    }
}

fn obstacle(stop: Stop, len: usize, place: impl Fn(&str) -> String) -> Obstacle {
    let lost = |reason: &str| {
        let remedy = "audit the part that works on the secret by itself, or use taint";
        Obstacle::new(place(reason), remedy).of(Scope::Following)
    };
    match stop {
        Stop::Lost(reason) => lost(reason),
        Stop::Signal(signal) => {
            let signal = ExitStatus::from_raw(signal & 0x7F).to_string().replace(':', "");
            lost(&format!("{signal}, which would run a handler or end the process,"))
        }
        Stop::Overread(at) => Obstacle::new(
            place(&format!("byte {at} is read, past the end of the {len} secret bytes,")),
            "give the whole length of the key, with --secret-bytes",
        )
        .of(Scope::Audit),
        Stop::Unable(reason) => Obstacle::new(
            place(reason),
            "audit a smaller part of the operation, let it accept any secret, or use taint",
        )
        .of(Scope::Following),
        Stop::Done => unreachable!("a compared run handles it"),
    }
}

fn coverage_of(record: &Record, check: &Check<'_>, task: &Task<'_>, symbols: &Symbols) -> Coverage {
    let usage = &record.usage;
    // What `prepare` has read counts only if the operation uses what was made of it.
    let used = !check.subject.is_prepared()
        || usage.loads_secrets
        || usage.is_published
        || !record.steered_prepare.is_empty();
    let mut coverage = Coverage {
        bytes_read: Some((if used { usage.bytes_read } else { 0 }, task.secrets.secret_bytes())),
        other_secrets: usage.makes_secrets && usage.loads_secrets,
        draws_randomness: usage.draws_randomness,
        ..Coverage::default()
    };
    if !task.settings().required.is_empty() && check.planted.is_none() {
        for &address in record.visited.iter().filter(|&&address| address != 0) {
            coverage.visit(&symbols.frames(address), task.settings());
        }
    }
    coverage
}

/// Adds the findings, the marks and the caveats.
fn describe(
    Shared { record, comparison, instructions, noise, .. }: &Shared,
    check: &Check<'_>,
    task: &Task<'_>,
    symbols: &Symbols,
    evidence: &mut Evidence,
) {
    // A planted leak tests both following and comparing, so each must detect it.
    if check.planted.is_none() || comparison.diverged && !record.leaks.is_empty() {
        for leak in record.leaks.iter() {
            let differed = record.sites[leak.site].verdict().filter(|_| noise.is_empty());
            let finding = symbols.finding(leak.cause.text(), &leak.stack);
            evidence.add(Finding { tally: Some(leak.tally), differed, ..finding }, task.settings());
        }
        for (cause, stack) in comparison.unexplained.iter() {
            let (tally, finding) =
                (Tally { run: usize::MAX, count: 1 }, symbols.finding(cause.text(), stack));
            evidence.add(
                Finding { tally: Some(tally), differed: Some(true), ..finding },
                task.settings(),
            );
        }
    }
    if evidence.obstacle.is_none() && !evidence.leaks() {
        evidence.instructions = Some(*instructions);
    }
    if !record.steered_prepare.is_empty() {
        let place = place(&symbols.finding("a secret steers `prepare`", &record.steered_prepare));
        evidence.warn(format_args!("{place}, so only eight secrets test what follows from that"));
    }
    if !noise.is_empty() {
        let place = place(&symbols.finding("two runs on one secret differ", noise));
        evidence.warn(format_args!("{place}, so runs were not compared"));
    } else if comparison.is_partial {
        evidence.warn("runs were compared only in their first 2^27 branches and addresses");
    }
    for mark in record.marks.iter() {
        let reason = match mark.request {
            0 => String::from_utf8_lossy(record.reason(mark)).into(),
            at => symbols.finding("a request to valgrind", &[at]).to_string(),
        };
        evidence.has_requests |= mark.request != 0;
        evidence.reached.push((reason, mark.fewest..=mark.most));
    }
}
