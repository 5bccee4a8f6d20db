//! Trace sees each kind of leak, and steps as the CPU would run.

#![allow(unsafe_code)]

use std::arch::asm;

use lattice_ntt::kem::{DecapsulationKey, MlKem512};
use lattice_ntt::{declassify, xof};

use super::*;

pub fn cause<'r>(report: &'r Report, name: &str) -> &'r str {
    row(report, name).finding().unwrap_or_else(|| panic!("{report}")).cause()
}

#[test]
fn planted_leaks_are_caught_for_their_own_cause() {
    let report = run(Method::Trace, |_| ());
    assert!(report.holds(), "{report}");
    for row in report.rows() {
        let expected = match row.operation().strip_prefix("planted ").unwrap() {
            "branch" | "early exit" => "secret branch",
            "table index" | "gather" => "secret address",
            "division" => "secret division",
            _ => "secret mask",
        };
        assert_eq!((row.verdict(), cause(&report, row.operation())), (Verdict::Caught, expected));
    }
}

#[test]
fn a_branch_that_only_an_extreme_secret_takes_is_found_and_named() {
    let report = run(Method::Trace, |audit| {
        audit.check("f", 64, |s| branches_on(s.iter().fold(255, |all, byte| all & byte), 255));
    });
    let finding = row(&report, "f").finding().unwrap();
    assert!(finding.function().ends_with("branches_on"), "{finding}");
    assert!(!report.holds());
}

#[test]
fn leaks_in_other_kinds_of_instruction_are_found() {
    let report = run(Method::Trace, |audit| {
        audit.check("memcmp", 256, |s| s == black_box(&[0; 256][..]));
        audit.check("float", 1, |s| 1.0 / f64::from(s[0]));
        audit.check("u128", 16, |s| u128::from_le_bytes(s.try_into().unwrap()) % black_box(7));
        audit.check("call", 1, |s| {
            [|| 1, || 2].map(black_box::<fn() -> u8>)[usize::from(s[0] & 1)]()
        });
        // SAFETY: the divisor has eight bytes and is odd, and the quotient fits.
        audit.check("divisor in memory", 8, |s| unsafe {
            let divisor = u64::from_le_bytes(s.try_into().unwrap()) | 1;
            asm!("div qword ptr [{}]", in(reg) &divisor, inout("rax") 1 => _, inout("rdx") 0 => _);
        });
        // SAFETY: both strings have eight bytes.
        audit.check("string compare", 8, |s| unsafe {
            let zeros = [0u8; 8];
            asm!("repe cmpsb", inout("rsi") s.as_ptr() => _, inout("rdi") &zeros => _, inout("rcx") 8usize => _);
        });
        // SAFETY: it sets flags, and jumps to where it would go anyway.
        audit.check("empty branch", 1, |s| unsafe {
            asm!("test {0}, {0}", "jz 2f", "2:", in(reg_byte) s[0]);
        });
        // SAFETY: a prefetch may have any address.
        audit.check("prefetch", 1, |s| unsafe {
            asm!("prefetcht0 [{}]", in(reg) usize::from(s[0]));
        });
    });
    assert!(report.rows().iter().all(|row| row.finding().is_some()), "{report}");
    assert_eq!(cause(&report, "float"), "secret division");
    assert_eq!(cause(&report, "divisor in memory"), "secret division");
    assert_eq!(cause(&report, "string compare"), "secret branch");
    assert_eq!(cause(&report, "prefetch"), "secret address");
}

#[test]
fn allocation_and_public_division_are_clean() {
    let report = run(Method::Trace, |audit| {
        audit.check("heap", 100, |s| [s.repeat(3), s.repeat(9000)]);
        audit.check("division", 1, |s| u64::from(s[0]) ^ (black_box(1000) / black_box(7)));
        audit.check("no secret", 0, <[u8]>::len);
    });
    assert!(report.holds(), "{report}");
}

#[test]
fn declassified_bytes_may_steer_and_are_listed() {
    let steer = |s: &[u8], public: usize| {
        let mut bytes = [s[0] & 1, s[1] & 1];
        declassify(&mut bytes[..public], "it is sent");
        bytes.into_iter().for_each(|byte| branches_on(byte, 0));
    };
    let report = run(Method::Trace, |audit| {
        audit.check("both", 2, move |s| steer(s, 2)).check("one", 2, move |s| steer(s, 1));
    });
    assert_eq!(row(&report, "both").verdict(), Verdict::Clean);
    assert_eq!(row(&report, "one").verdict(), Verdict::Leak);
    assert_eq!(report.declassified(), ["it is sent"]);
}

/// A wrong result would panic in the stepped run, which then has no verdict.
#[test]
fn stepped_code_computes_what_the_cpu_does() {
    let key = DecapsulationKey::<MlKem512>::from_seed(&[7; 64]);
    let work = |c: &[u8]| {
        let text = format!("{:?} {}", key.decapsulate(c).unwrap().as_bytes(), black_box(2f64).ln());
        xof::sha3_256(&[text.as_bytes()])
    };
    let ciphertext = [9; 768];
    let expected = work(&ciphertext);
    let fastest = *Backend::available().last().unwrap();
    let report = Audit::new()
        .backends(&[fastest])
        .check("f", 0, |_| assert_eq!(work(&ciphertext), expected))
        .run(&[Method::Trace]);
    assert_eq!(row(&report, "f").verdict(), Verdict::Clean, "{report}");
    assert!(row(&report, "f").instructions().unwrap() > 10_000);
}

#[test]
fn what_cannot_be_stepped_is_not_clean() {
    let report = run(Method::Trace, |audit| {
        audit.check("thread", 1, |_| std::thread::spawn(|| ()).join());
        let refuse_zero = |s: &[u8]| {
            if s == [0; 8] {
                std::panic::resume_unwind(Box::new(()));
            }
        };
        audit.check_prepared("panic", 8, refuse_zero, |()| ());
    });
    assert!(row(&report, "thread").reason().unwrap().contains("new thread"), "{report}");
    assert_eq!(row(&report, "panic").verdict(), Verdict::NotRun);
    assert!(!report.holds());
}
