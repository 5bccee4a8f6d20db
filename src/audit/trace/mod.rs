//! The trace method: single-steps an operation on several secrets, and compares what a timing
//! attack could learn from each instruction.
//!
//! Each run is in a fork of one parent, so all find the same heap at the same addresses, and an
//! operation may allocate. The first writes its observations to shared memory, and the others
//! stop at the first that differs.

#![allow(unsafe_code)]

mod cpu;
mod decode;
mod process;
mod stepper;

use std::io;
use std::prelude::rust_2024::*;

use super::report::{Evidence, Obstacle};
use super::subject::{Check, random_bytes};
use super::symbols::Symbols;
use super::{Examiner, marks};
use process::{Mapping, in_fork};
use stepper::{Stack, Stepper, Stop};

/// The most observations in a run. Only the pages that are used take memory.
const CAPACITY: usize = 1 << 27;

/// What the forks share.
#[repr(C)]
struct Shared {
    /// The instructions in the last run, or why and where it stopped.
    ending: Result<u64, (Stop, Stack)>,
    observations: [u64; CAPACITY],
}

pub fn examiner() -> Result<Examiner, Obstacle> {
    if !std::is_x86_feature_detected!("avx") {
        return Err(Obstacle::new("this CPU has no AVX", "use taint, or a newer CPU"));
    }
    let symbols = Symbols::new();
    let mut stepper = Stepper::new().map_err(refused)?;
    let shared = Mapping::shared(size_of::<Shared>()).map_err(refused)?;
    Ok(Box::new(move |check| {
        let declassified = marks::record(check);
        match compare(check, &mut stepper, shared.start().cast()).map_err(refused)? {
            Ok(count) => {
                Ok(Evidence { instructions: Some(count), declassified, ..Evidence::default() })
            }
            Err((Stop::Differs(cause), stack)) => Ok(Evidence {
                finding: Some(symbols.finding(cause, &stack.innermost_first())),
                declassified,
                ..Evidence::default()
            }),
            Err((Stop::Unable(reason), stack)) => Err(Obstacle::new(
                symbols.finding(reason, &stack.innermost_first()),
                "audit a smaller part of the operation, or use taint",
            )),
        }
    }))
}

fn refused(error: io::Error) -> Obstacle {
    Obstacle::new(
        format_args!("cannot step through the code: {error}"),
        "let the process fork and map writable code, and the operation take any secret",
    )
}

/// Four random secrets, and four whose 64-bit words are extreme.
fn secrets(len: usize) -> Vec<Vec<u8>> {
    let patterns: [[u64; 2]; 4] = [[0; 2], [u64::MAX; 2], [0, u64::MAX], [1 << 63; 2]];
    let extreme = patterns
        .iter()
        .map(|words| words.iter().flat_map(|word| word.to_le_bytes()).cycle().take(len).collect());
    (0..4).map(|stream| random_bytes(stream, len)).chain(extreme).collect()
}

fn compare(
    check: &mut Check<'_>,
    stepper: &mut Stepper,
    shared: *mut Shared,
) -> io::Result<Result<u64, (Stop, Stack)>> {
    // SAFETY: `shared` is mapped. This is called only after a fork that wrote the field has ended.
    let ending = || unsafe { (&raw const (*shared).ending).read_volatile() };
    let secrets = secrets(check.len);
    // The outer fork has no other threads that could change the heap between the inner ones.
    in_fork(|| {
        for (i, secret) in secrets.iter().enumerate() {
            in_fork(|| {
                // SAFETY: it is mapped, any bytes are words, and the other processes are waiting.
                let observations = unsafe { &mut (*shared).observations };
                let ending = run(check, secret, stepper, observations, i == 0);
                // SAFETY: as above.
                unsafe { (&raw mut (*shared).ending).write_volatile(ending) };
                Ok(())
            })?;
            if ending().is_err() {
                break;
            }
        }
        Ok(())
    })?;
    Ok(ending())
}

/// One run, which writes `observations` if it is the `first` and otherwise must match them.
fn run(
    check: &mut Check<'_>,
    secret: &[u8],
    stepper: &mut Stepper,
    observations: &mut [u64],
    first: bool,
) -> Result<u64, (Stop, Stack)> {
    check.subject.prepare(&[secret]);
    let mut slots = observations.iter_mut();
    // Each jump's target is observed, so runs that agree so far also end together.
    marks::replay(|| {
        stepper.run(&mut || check.subject.run(0), |cause, value| {
            let slot = slots.next().ok_or(Stop::Unable("too long a run"))?;
            if first {
                *slot = value;
            }
            if *slot == value { Ok(()) } else { Err(Stop::Differs(cause)) }
        })
    })
}
