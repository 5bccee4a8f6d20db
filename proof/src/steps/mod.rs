//! The steps of the proof, each a list of independent cases.

pub mod crt;
mod lemmas;
mod recorded;
mod rings;
mod schedules;
mod sources;
pub mod vectors;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::ExitCode;
use std::sync::Mutex;
use std::time::Instant;

/// One thing to prove. It panics if it cannot.
pub struct Case {
    name: String,
    prove: Box<dyn FnOnce() + Send>,
}

impl Case {
    fn new(name: String, prove: impl FnOnce() + Send + 'static) -> Self {
        Self { name, prove: Box::new(prove) }
    }
}

type Step = (&'static str, fn() -> Vec<Case>);

const STEPS: [Step; 5] = [
    ("lemmas", lemmas::cases),
    ("crt", crt::cases),
    ("schedules", schedules::cases),
    ("wide", rings::wide_cases),
    ("narrow", rings::narrow_cases),
];

/// Runs the steps that are named, or else all.
pub fn run(names: &[String]) -> ExitCode {
    if let Some(name) = names.iter().find(|name| STEPS.iter().all(|step| step.0 != *name)) {
        eprintln!("{name} is no step; they are {:?}", STEPS.map(|step| step.0));
        return ExitCode::from(2);
    }
    for (name, cases) in
        STEPS.iter().filter(|step| names.is_empty() || names.iter().any(|name| name == step.0))
    {
        let (start, cases) = (Instant::now(), cases());
        let count = cases.len();
        if let Some(case) = first_failure(cases) {
            println!("NOT PROVED: {name}: {case}");
            return ExitCode::FAILURE;
        }
        if count > 0 {
            println!("proved: {name}, {count} cases in {:.0?}", start.elapsed());
        }
    }
    ExitCode::SUCCESS
}

/// Runs the cases on all cores, until one fails.
fn first_failure(cases: Vec<Case>) -> Option<String> {
    let (queue, failure) = (Mutex::new(cases.into_iter()), std::sync::OnceLock::new());
    let next = || queue.lock().expect("no case runs under the lock").next();
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                while failure.get().is_none()
                    && let Some(Case { name, prove }) = next()
                {
                    if catch_unwind(AssertUnwindSafe(prove)).is_err() {
                        failure.get_or_init(|| name);
                    }
                }
            });
        }
    });
    failure.into_inner()
}

/// Does `work`, and says what it was if it fails.
fn during(what: impl Fn() -> String, work: impl FnOnce()) {
    if let Err(panic) = catch_unwind(AssertUnwindSafe(work)) {
        eprintln!("  in {}", what());
        std::panic::resume_unwind(panic);
    }
}
