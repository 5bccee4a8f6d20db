//! Chooses the secrets, and takes the four steps with them.

use core::fmt::{self, Display};
use core::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use core::time::Duration;
use std::time::Instant;

use super::buffer::Buffer;
use super::calls::Stack;
use super::compare::{self, Comparison};
use super::follow::Follower;
use super::list::List;
use super::record::Record;
use super::stepper::{Stepper, Stop};
use super::survey::Survey;
use crate::audit::process::{in_fork, leave_fork, supervise};
use crate::audit::secrets::{RANDOM, ZEROS};
use crate::audit::subject::Check;
use crate::audit::task::Task;
use crate::audit::{marks, valgrind};

/// The most random secrets that are followed through one operation.
const SECRETS: usize = 64;

/// How many instructions following and comparing may each spend on optional extra secrets, and how
/// many once there is a finding.
const BUDGET: u64 = 1 << 20;
const AFTER_A_FINDING: u64 = 1 << 26;

/// How many instructions the survey may run, at full speed.
const SURVEY: u64 = 1 << 27;

/// The secrets whose runs are compared, in the order of their use.
const COMPARED: [usize; 8] = [0, ZEROS, ZEROS + 1, 1, ZEROS + 2, ZEROS + 3, 2, 3];

/// How many of the steps to take.
#[derive(Clone, Copy, PartialEq)]
pub enum Depth {
    FirstRun,
    Following,
    Full,
}

/// What the forks share. All zeros is a valid value.
pub struct Shared {
    pub progress: Progress,
    pub record: Record,
    survey: Survey,
    /// The instructions in the operation's first run.
    pub instructions: u64,
    /// Why and where a run stopped, if one did.
    pub stop: List<(Stop, Stack), 1>,
    /// Where two runs on the same secret differed, if they did.
    pub noise: Stack,
    pub comparison: Comparison,
}

pub struct Progress {
    comparing: AtomicBool,
    /// The number of the run in its step, from 0, and its instructions so far.
    run: AtomicU64,
    instructions: AtomicU64,
}

impl Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let step = if self.comparing.load(Relaxed) { "comparing" } else { "following" };
        let (run, count) = (self.run.load(Relaxed) + 1, self.instructions.load(Relaxed));
        write!(f, "{step} secret {run}, after {count} instructions")
    }
}

/// Follows and compares. Call it in a fork, which has no other thread to change the heap.
///
/// # Safety
///
/// `shared` must be mapped, and nothing else may use any field but `progress` meanwhile.
pub unsafe fn take(
    check: &mut Check<'_>,
    task: &Task<'_>,
    depth: Depth,
    stepper: &mut Stepper,
    shared: *mut Shared,
) {
    let mut steps = Steps { check, task, stepper, shared };
    let longest = steps.follow(depth);
    if depth == Depth::Full {
        steps.compare(longest);
    }
}

struct Steps<'s, 'c> {
    check: &'s mut Check<'c>,
    task: &'s Task<'s>,
    stepper: &'s mut Stepper,
    /// One process runs at a time, and no fork touches a field to which its parent holds a
    /// reference.
    shared: *mut Shared,
}

/// Ends the fork. The run may have left the allocator locked, so nothing can be dropped.
fn halt(shared: *mut Shared, ending: (Stop, Stack)) -> ! {
    // SAFETY: see `Steps::shared`.
    let _ = unsafe { (*shared).stop.push(ending) };
    leave_fork()
}

const NO_MEMORY: (Stop, Stack) = (Stop::Unable("too little memory"), Stack::new());
const NO_RETURN: (Stop, Stack) =
    (Stop::Unable("the operation did not return on some secret"), Stack::new());

impl Steps<'_, '_> {
    /// Steps 1 to 3. It gives the most instructions in a run.
    fn follow(&mut self, depth: Depth) -> u64 {
        let Self { check, task, stepper, shared } = self;
        let (secrets, shared) = (&task.secrets, *shared);
        // SAFETY: see `Steps::shared`.
        let (record, progress) = unsafe { (&mut (*shared).record, &(*shared).progress) };
        // SAFETY: as above.
        let (instructions, survey) =
            unsafe { (&mut (*shared).instructions, &raw mut (*shared).survey) };
        let mut follower = Follower::new(record, task).unwrap_or_else(|_| halt(shared, NO_MEMORY));
        let mut longest = 0;
        let mut follow = |follower: &mut Follower<'_>, check: &mut Check<'_>, i: usize| {
            progress.run.store(follower.record.runs as u64, Relaxed);
            let work = || follower.follow(stepper, check, i, &progress.instructions);
            let counts = marks::observed(valgrind::declassify, work);
            let counts = counts.unwrap_or_else(|ending| halt(shared, ending));
            longest = longest.max(counts[0] + counts[1]);
            counts
        };

        let [preparing, running] = follow(&mut follower, check, 0);
        *instructions = running;
        if depth == Depth::FirstRun && follower.record.usage.loads_secrets {
            return 0;
        }
        // A second call may take another path than the first, as after lazy initialisation.
        follow(&mut follower, check, 1);

        let (cost, record) = (preparing + running, &follower.record);
        let within = |budget: u64, most: usize| (budget / cost).min(most as u64) as usize;
        let has_findings = !record.leaks.is_empty();
        let has_requests = record.marks.iter().any(|mark| mark.request != 0);
        let mut count = if has_requests || has_findings && !task.settings().allowed.is_empty() {
            // The survey sees neither requests to valgrind nor allowed branches, although both let
            // paths differ. Follow more random secrets instead.
            within(BUDGET, SECRETS).max(16)
        } else if has_findings {
            within(AFTER_A_FINDING, 8)
        } else if !record.steered_prepare.is_empty() {
            8
        } else if record.usage.draws_randomness || !secrets.public.is_empty() {
            within(BUDGET, SECRETS)
        } else {
            0
        };
        let mut novel = List::new();
        if !record.marks.is_empty() && !has_requests {
            if secrets.keys() == 0 {
                let count = within(SURVEY, RANDOM).max(32);
                // SAFETY: as above.
                unsafe { take_survey(survey, check, task, count) }
                    .unwrap_or_else(|it| halt(shared, it));
            }
            // SAFETY: as above.
            let survey = unsafe { &*survey };
            novel = survey.novel;
            count =
                count.max(if survey.varies { within(BUDGET, SECRETS - novel.len()) } else { 0 });
        }
        // Without randomness, a key takes the same path each time.
        let count =
            if secrets.keys() > 0 && !follower.record.usage.draws_randomness { 0 } else { count };
        let count = count.max(secrets.keys()).max(2);
        for i in (2..count).chain(novel.iter().copied().filter(|&i| i >= count)) {
            follow(&mut follower, check, i);
        }
        longest
    }

    /// Step 4.
    fn compare(&mut self, longest: u64) {
        let shared = self.shared;
        // SAFETY: see `Steps::shared`. Each reference is dropped before the next fork.
        let now = || unsafe { &mut *shared };
        let (has_findings, keys) = (!now().record.leaks.is_empty(), self.task.secrets.keys());
        let count = match (now().record.steered_prepare.is_empty(), has_findings) {
            // If taint tracking has lost a secret, this is the only check left, so use all eight.
            (false, _) => 8,
            (_, true) => (AFTER_A_FINDING / now().instructions).clamp(3, 8) as usize,
            _ => (BUDGET / now().instructions).clamp(3, 8) as usize,
        };
        let mut order = COMPARED;
        // Real keys, and random secrets after a finding, are less likely to be refused.
        if keys > 0 || has_findings {
            order[..4].copy_from_slice(&[0, 1, ZEROS, ZEROS + 1]);
        }
        // A loop may never accept an extreme secret.
        self.stepper.limit = 4 * longest + (1 << 20);
        self.stepper.replay.fix();
        now().progress.comparing.store(true, Relaxed);
        for (run, &i) in order[..count].iter().enumerate() {
            now().progress.run.store(run as u64, Relaxed);
            if !self.compare_one(i) {
                // Findings or real keys explain why a synthetic secret is refused. Otherwise the
                // secret has steered the operation in a way that following missed.
                if !has_findings && keys == 0 {
                    return;
                }
                now().stop.clear();
            }
            if let [difference] = *now().comparison.unexplained {
                // The control: if the first secret differs from itself, the secret is not the cause.
                now().comparison.unexplained.clear();
                self.compare_one(0);
                now().stop.clear();
                if let [(_, stack)] = *now().comparison.unexplained {
                    now().comparison.unexplained.clear();
                    now().noise = stack;
                } else {
                    let _ = now().comparison.unexplained.push(difference);
                }
                return;
            }
            let settled = has_findings && now().record.sites.iter().all(|site| site.differed);
            if settled || now().comparison.runs == 0 {
                return;
            }
        }
    }

    /// Whether the run on secret `i` has ended well. If not, `stop` says why.
    fn compare_one(&mut self, i: usize) -> bool {
        let Self { check, task, stepper, shared } = self;
        let (secrets, shared) = (&task.secrets, *shared);
        let ending = in_fork(&mut || {
            // SAFETY: see `Steps::shared`.
            let draws = unsafe { (*shared).record.usage.draws_randomness };
            let seed = if draws && task.settings().secret_randomness { i } else { 0 };
            stepper.replay.seed(seed);
            // With other randomness, a single key can be compared with itself.
            let i = if seed == 1 && secrets.keys() == 1 { 0 } else { i };
            let mut buffer = Buffer::new(secrets).unwrap_or_else(|_| halt(shared, NO_MEMORY));
            // SAFETY: see `Steps::shared`. The buffer lives until the fork ends.
            let (secret, results, progress) = unsafe {
                let secret = buffer.fill(|out| secrets.write_comparable(i, out));
                (secret, (&mut (*shared).record, &mut (*shared).comparison), &(*shared).progress)
            };
            compare::run(stepper, check, secret, results, &progress.instructions)
                .unwrap_or_else(|ending| halt(shared, ending));
            // As in `halt`, since the run may have been cut short.
            leave_fork()
        });
        // SAFETY: see `Steps::shared`.
        let stop = unsafe { &mut (*shared).stop };
        if ending.is_err() {
            let _ = stop.push(NO_RETURN);
        }
        stop.is_empty()
    }
}

/// Step 2, in a fork. An extreme secret may make it crash or hang, which ends it.
///
/// # Safety
///
/// `survey` must be mapped, with no reference to it.
unsafe fn take_survey(
    survey: *mut Survey,
    check: &mut Check<'_>,
    task: &Task<'_>,
    count: usize,
) -> Result<(), (Stop, Stack)> {
    // SAFETY: the caller's promise. The fork may change it at any time.
    let is_complete = || unsafe { (&raw const (*survey).is_complete).read_volatile() };
    let (start, mut limit) = (Instant::now(), None);
    let mut go_on = || {
        limit = limit.or(is_complete().then(|| 2 * start.elapsed() + Duration::from_secs(3)));
        if limit.is_some_and(|limit| start.elapsed() > limit) { Err(()) } else { Ok(()) }
    };
    // SAFETY: the caller's promise.
    match supervise(&mut || unsafe { (*survey).take(check, &task.secrets, count) }, &mut go_on) {
        Ok(Err(_)) if !is_complete() => Err(NO_RETURN),
        _ => Ok(()),
    }
}
