//! The gate and its evidence, for Rust functions.

#![allow(unsafe_code)]

use std::arch::asm;
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::mpsc;
use std::thread;

use lattice_ntt::audit::Settings;
use lattice_ntt::declassify;

use super::trace::cause;
use super::*;

#[test]
fn a_reason_that_is_made_during_the_run_is_copied() {
    let report = run(Method::Trace, |audit| {
        audit.check("f", 1, |s| {
            // A block this large is mapped in the fork alone.
            let mut reason = String::with_capacity(1 << 26);
            reason.push_str("made in the fork");
            declassify(&mut [s[0]], reason.leak());
        });
    });
    assert_eq!(report.declassified(), ["made in the fork"]);
}

#[test]
fn only_what_the_operation_reads_is_evidence() {
    for method in [Method::Trace, Method::Timing] {
        let report = run(method, |audit| {
            audit.timing_budget(Duration::ZERO);
            audit.check("unread", 8, <[u8]>::len).check("part", 8, |s| s[1] ^ s[6]);
            audit.check_prepared("unused", 8, <[u8]>::to_vec, |bytes| bytes.len());
            audit.check_prepared("used", 8, |s| [s[0], s[1], s[2]], |bytes| bytes[0]);
            // SAFETY: the audit stops the run before the load.
            audit.check("past", 8, |s| unsafe {
                asm!("mov al, [{} + 8]", in(reg) s.as_ptr(), out("al") _)
            });
        });
        for (name, read) in [("unread", 0), ("part", 2), ("unused", 0), ("used", 3), ("past", 0)] {
            assert_eq!(row(&report, name).bytes_read(), Some((read, 8)), "{report}");
            assert!(read > 0 || row(&report, name).verdict() == Verdict::NotRun, "{report}");
        }
        assert!(row(&report, "past").reason().unwrap().contains("past the end") && !report.holds());
    }
}

#[test]
fn loop_is_stepped_and_mxcsr_is_followed() {
    fn rounds(count: u64) -> u64 {
        let mut rounds = 0;
        // SAFETY: it changes only the registers that are named.
        unsafe { asm!("2: inc {}", "loop 2b", inout(reg) rounds, inout("rcx") count => _) };
        rounds
    }
    fn mxcsr() -> u8 {
        let mut word = 0u32;
        // SAFETY: the word can be written.
        unsafe { asm!("stmxcsr [{}]", in(reg) &mut word) };
        word as u8
    }
    let report = run(Method::Trace, |audit| {
        audit.check("public loop", 1, |s| (s[0], assert_eq!(rounds(5), 5)));
        audit.check("secret loop", 1, |s| rounds(u64::from(s[0]) + 1));
        // The conversion is inexact for most secrets, which MXCSR records.
        audit.check("exceptions", 4, |s| {
            black_box(i32::from_le_bytes(s.try_into().unwrap()) as f32);
            branches_on(mxcsr() & 0x20, 0);
        });
        audit.check("public floats", 1, |s| {
            (s[0], black_box(black_box(0.1) * 3.0), branches_on(mxcsr(), 0))
        });
    });
    for name in ["public loop", "public floats"] {
        assert_eq!(row(&report, name).verdict(), Verdict::Clean, "{report}");
    }
    assert_eq!([cause(&report, "secret loop"), cause(&report, "exceptions")], ["secret branch"; 2]);
}

#[test]
fn waking_or_awaiting_another_thread_is_not_clean() {
    let ((send, receive), (answer, answered)) = (mpsc::channel(), mpsc::channel());
    let (path, task) = mpsc::channel();
    let worker = thread::spawn(move || {
        path.send(std::fs::canonicalize("/proc/thread-self").unwrap()).unwrap();
        receive.iter().for_each(|byte: u8| answer.send(byte).unwrap());
    });
    let status = task.recv().unwrap().join("stat");
    while !std::fs::read_to_string(&status).unwrap().contains(") S") {
        thread::yield_now();
    }
    let report = run(Method::Trace, move |audit| {
        audit.check("wakes", 1, move |s| send.send(s[0]));
        audit.check("waits", 1, move |s| (s[0], answered.recv()));
    });
    worker.join().unwrap();
    for name in ["wakes", "waits"] {
        assert!(
            row(&report, name).reason().is_some_and(|it| it.contains("another thread")),
            "{report}"
        );
    }
}

#[test]
fn settings_gate_a_rust_function() {
    let audit = |settings: &Settings| {
        run(Method::Trace, |audit| {
            audit
                .settings(settings)
                .check("f", 2, |key| (key[0] == 7).then(|| branches_on(key[1], 1)));
        })
    };
    let mut settings = Settings::new();
    settings.public(0..1).require("branches_on").allow("audit::branches_on: a test").unwrap();
    let report = audit(settings.clone().secret(&[6, 1]));
    assert!(report.unreached().eq(["branches_on"]) && !report.holds(), "{report}");
    assert!(report.unused_entries().eq([(1, "audit::branches_on")]));
    let report = audit(settings.clone().secret(&[7, 1]));
    let finding = row(&report, "f").finding().unwrap();
    assert_eq!(
        (finding.allowed(), finding.count(), finding.differed()),
        (Some("a test"), Some(1), Some(true))
    );
    assert!(row(&report, "f").verdict() == Verdict::Allowed && report.holds(), "{report}");
    let report = audit(settings.secret(&[7; 3]));
    assert!(row(&report, "f").reason().unwrap().contains("the key has 3 bytes") && !report.holds());
}

#[test]
fn a_watcher_sees_the_progress_and_can_end_the_audit() {
    let (mut settings, seen) = (Settings::new(), Rc::new(RefCell::new(String::new())));
    let last = Rc::clone(&seen);
    settings.watch(move |progress| {
        last.replace(progress.into());
        !progress.starts_with("f: following")
    });
    let report = run(Method::Trace, |audit| {
        audit
            .settings(&settings)
            .check("f", 1, |s| (0..u64::MAX).for_each(|_| _ = black_box(s[0])));
    });
    assert!(seen.borrow().starts_with("f: following secret 1, after "), "{seen:?}");
    assert!(
        row(&report, "f").reason().unwrap().starts_with("interrupted (following")
            && !report.holds()
    );
}
