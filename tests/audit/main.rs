//! The audit must see leaks, pass clean code, and never call clean what it did not check.

#![cfg(feature = "audit")]

#[cfg(all(feature = "cli", target_os = "linux", target_arch = "x86_64"))]
mod command;
#[cfg(all(feature = "cli", target_os = "linux", target_arch = "x86_64"))]
mod compiled;
mod coverage;
#[cfg(all(feature = "cli", target_os = "linux", target_arch = "x86_64"))]
mod evidence;
#[cfg(feature = "cli")]
mod firmware;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod following;
#[cfg(all(feature = "cli", target_os = "linux", target_arch = "x86_64"))]
mod gate;
#[cfg(all(feature = "cli", target_os = "linux", target_arch = "x86_64"))]
mod library;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod settings;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod taint;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod trace;

use std::hint::black_box;
use std::time::{Duration, Instant};

use lattice_ntt::Backend;
use lattice_ntt::audit::{Audit, Method, Report, Row, Verdict};

fn run(method: Method, add: impl FnOnce(&mut Audit)) -> Report {
    let mut audit = Audit::new();
    add(audit.backends(&[Backend::Portable]));
    audit.run(&[method])
}

fn row<'r>(report: &'r Report, name: &str) -> &'r Row {
    report.rows().iter().find(|row| row.operation() == name).unwrap()
}

#[allow(dead_code, reason = "some systems have neither taint nor trace")]
#[inline(never)]
fn branches_on(byte: u8, value: u8) {
    if byte == value {
        black_box(());
    }
}

#[test]
fn a_back_end_that_is_not_here_is_not_run() {
    let mut foreign = [Backend::Neon, Backend::Avx2].into_iter();
    let foreign = foreign.find(|backend| !Backend::available().contains(backend)).unwrap();
    let report = run(Method::Trace, |audit| _ = audit.backends(&[foreign]).check("f", 1, |_| ()));
    assert_eq!(row(&report, "f").verdict(), Verdict::NotRun);
    assert!(row(&report, "f").remedy().is_some());
    assert!(!report.holds());
    assert!(!Audit::new().run(&[]).holds());
}

#[test]
fn no_mark_is_overwritten_after_an_operation_panics() {
    let mut runs = 0;
    // The first run has its byte recorded. The second panics while that waits to be written back.
    let operation = move |_: &[u8]| {
        runs += 1;
        if runs == 2 {
            std::panic::resume_unwind(Box::new(()));
        }
        lattice_ntt::declassify(&mut [1], "a test");
    };
    let audit = || run(Method::Timing, |audit| _ = audit.check("f", 1, operation));
    assert!(std::panic::catch_unwind(audit).is_err());
    let mut byte = [black_box(2)];
    lattice_ntt::declassify(&mut byte, "a test");
    assert_eq!(byte, [2]);
}

#[test]
fn timing_sees_extra_work_for_one_secret_in_sixteen() {
    let report = run(Method::Timing, |audit| {
        audit.timing_budget(Duration::from_millis(400)).check("f", 16, |s| {
            let start = Instant::now();
            while s[0] & 15 == 5 && start.elapsed() < Duration::from_micros(100) {}
        });
    });
    let timing = row(&report, "f").timing().unwrap();
    assert_eq!(row(&report, "f").verdict(), Verdict::Leak, "{report}");
    assert!(timing.t_tails() < -10.0 && timing.resolution() > 0.0, "{report}");
}
