//! The trace method: steps through an operation, and looks at each instruction in two ways.
//!
//! First it follows the secret, bit by bit ([`follow`]). Then it compares runs on several secrets
//! ([`compare`]). All of that happens in a fork, so the first run there is the operation's first.

#![allow(unsafe_code)]
#![allow(clippy::result_large_err, reason = "a stopped run cannot allocate a box for its stack")]

mod address;
mod compare;
mod cpu;
mod decode;
mod flow;
mod follow;
mod list;
mod memory;
mod place;
mod secrets;
mod stepper;

use std::prelude::rust_2024::*;
use std::{format, io};

use super::process::{Mapping, in_fork, leave_fork};
use super::report::{Evidence, Obstacle};
use super::subject::Check;
use super::symbols::{self, Symbols};
use super::{Examiner, marks, valgrind};
use compare::Observations;
use follow::{Follower, Mark, Record, SECRETS};
use list::List;
use secrets::{Secrets, Survey};
use stepper::{Stack, Stepper, Stop};

/// The instructions that following and comparing may each spend on more secrets than they must.
const BUDGET: u64 = 1 << 20;

/// The instructions that the survey may run, at full speed.
const SURVEY: u64 = 1 << 27;

/// What the forks share. All zeros is a valid value.
struct Shared {
    record: Record,
    survey: Survey,
    /// The instructions in the operation's first run.
    instructions: u64,
    /// Why and where a run stopped, if one did.
    stop: List<(Stop, Stack), 1>,
    observations: Observations,
}

pub fn examiner() -> Result<Examiner, Obstacle> {
    if !std::is_x86_feature_detected!("avx") {
        return Err(Obstacle::new("this CPU has no AVX", "use taint, or a newer CPU"));
    }
    let symbols = Symbols::new(symbols::modules());
    let mut stepper = Stepper::new().map_err(refused)?;
    let pages = Mapping::shared(size_of::<Shared>()).map_err(refused)?;
    Ok(Box::new(move |check| {
        let shared = pages.start().cast::<Shared>();
        let ending = in_fork(&mut || examine(check, &mut stepper, shared));
        // SAFETY: it is mapped, and the forks have ended.
        let shared = unsafe { &mut *shared };
        let outcome = conclude(check, shared, ending, &symbols);
        shared.record.clear();
        shared.stop.clear();
        shared.survey = Survey { varies: false, novel: List::new() };
        outcome
    }))
}

fn refused(error: io::Error) -> Obstacle {
    Obstacle::new(
        format_args!("cannot step through the code: {error}"),
        "let the process fork and map writable code, and the operation take any secret",
    )
}

/// Follows and compares, in a fork that has no other thread to change the heap.
fn examine(check: &mut Check<'_>, stepper: &mut Stepper, shared: *mut Shared) -> io::Result<()> {
    // SAFETY: it is mapped, one process runs at a time, and no fork touches a field to which its
    // parent holds a reference.
    let (record, instructions) = unsafe { (&mut (*shared).record, &mut (*shared).instructions) };
    let halt = |ending| -> ! {
        // SAFETY: as above.
        let _ = unsafe { (*shared).stop.push(ending) };
        // The run may have left the allocator locked, so nothing can be dropped.
        leave_fork()
    };
    let secrets = Secrets::new(check.len);
    let mut follower = Follower::new(record)?;
    let mut follow = |follower: &mut Follower<'_>, check: &mut Check<'_>, i: usize| {
        let work = || follower.follow(stepper, check, secrets.get(i));
        marks::observed(valgrind::declassify, work).unwrap_or_else(|ending| halt(ending))
    };

    // All secrets walk one path, unless something that they steer is a leak or is declassified. A
    // second call may still differ from the first.
    let [preparing, running] = follow(&mut follower, check, 0);
    follow(&mut follower, check, 1);
    *instructions = running;
    let (cost, record) = (preparing + running, &follower.record);
    let affordable = |most: usize| (BUDGET / cost).min(most as u64) as usize;
    let mut count = if record.leaks.is_empty() && record.lost.is_empty() { 0 } else { 8 };
    let mut novel = List::new();
    if record.marks.iter().any(|(mark, _)| matches!(mark, Mark::Request(_))) {
        // These show only under the stepper, so the survey would not see them.
        count = affordable(SECRETS).max(16);
    } else if !record.marks.is_empty() {
        in_fork(&mut || {
            let count = (SURVEY / cost).clamp(32, secrets::RANDOM as u64) as usize;
            // SAFETY: as above.
            unsafe { (*shared).survey.take(check, &secrets, count) };
            Ok(())
        })?;
        // SAFETY: as above.
        let survey = unsafe { &(*shared).survey };
        novel = survey.novel;
        count = count.max(if survey.varies { affordable(SECRETS - novel.len()) } else { 0 });
    }
    for i in (2..count).chain(novel.iter().copied().filter(|&i| i >= count.max(2))) {
        follow(&mut follower, check, i);
    }

    // Comparing is all that there is for a secret that following has lost.
    let strict = !follower.record.lost.is_empty();
    let count = if strict { 8 } else { (BUDGET / running).clamp(3, 8) as usize };
    drop(follower);
    for &i in &secrets::COMPARED[..count] {
        in_fork(&mut || {
            // SAFETY: as above.
            let observations = unsafe { &mut (*shared).observations };
            compare::run(stepper, check, secrets.get(i), observations, i == 0, strict)
                .map_err(|ending| halt(ending))
        })?;
        // SAFETY: as above.
        if !unsafe { &(*shared).stop }.is_empty() {
            break;
        }
    }
    Ok(())
}

/// A leak stands however the runs ended. Without one, they must all have reached their end.
fn conclude(
    check: &Check<'_>,
    shared: &Shared,
    ending: io::Result<()>,
    symbols: &Symbols,
) -> Result<Evidence, Obstacle> {
    let Shared { record, stop, .. } = shared;
    let difference = match **stop {
        [(Stop::Differs(cause), stack)] => Some((cause, stack)),
        _ => None,
    };
    let mut evidence = Evidence::default();
    // A planted leak tests both ways of looking, so each must see it.
    if check.planted.is_none() || difference.is_some() && !record.leaks.is_empty() {
        for (cause, stack) in record.leaks.iter().chain(&difference) {
            evidence.add(symbols.finding(cause.text(), stack));
        }
    }
    let unfinished = match **stop {
        [(Stop::Unable(reason), stack)] => Some(Obstacle::new(
            if stack.is_empty() {
                reason.into()
            } else {
                symbols.finding(reason, &stack).to_string()
            },
            "audit a smaller part of the operation, let it take any secret, or use taint",
        )),
        _ => ending.err().map(refused),
    };
    match (unfinished, evidence.findings.is_empty()) {
        (Some(obstacle), true) => return Err(obstacle),
        (Some(obstacle), false) => {
            evidence.caveat = Some(format!("there may be more findings: {}", obstacle.reason));
        }
        (None, true) => evidence.instructions = Some(shared.instructions),
        (None, false) => {}
    }
    if !record.lost.is_empty() && evidence.caveat.is_none() {
        let place = symbols.finding("a secret steers `prepare`", &record.lost);
        evidence.caveat =
            Some(format!("{place}, so only eight secrets test what follows from that"));
    }
    for (mark, counts) in record.marks.iter() {
        let reason = match *mark {
            Mark::Declassify(reason) => reason.into(),
            Mark::Request(at) => {
                evidence.has_requests = true;
                symbols.finding("a request to valgrind", &[at]).to_string()
            }
        };
        evidence.reach(reason, counts[..record.runs].iter().map(|&count| count.into()));
    }
    Ok(evidence)
}
