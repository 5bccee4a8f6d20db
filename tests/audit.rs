//! The audit must see leaks, pass clean code, and never call clean what it did not check.

#![cfg(feature = "audit")]

use std::hint::black_box;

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

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
#[allow(unsafe_code)]
mod trace {
    use std::arch::asm;

    use lattice_ntt::kem::{DecapsulationKey, MlKem512};
    use lattice_ntt::{declassify, xof};

    use super::*;

    fn cause<'r>(report: &'r Report, name: &str) -> &'r str {
        row(report, name).finding().unwrap_or_else(|| panic!("{report}")).cause()
    }

    #[inline(never)]
    fn branches_on(byte: u8, value: u8) {
        if byte == value {
            black_box(());
        }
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
            assert_eq!(
                (row.verdict(), cause(&report, row.operation())),
                (Verdict::Caught, expected)
            );
        }
    }

    #[test]
    fn a_branch_that_only_an_extreme_secret_takes_is_found_and_named() {
        let report = run(Method::Trace, |audit| {
            audit.check("f", 64, |s| branches_on(s.iter().fold(255, |all, byte| all & byte), 255));
        });
        let finding = row(&report, "f").finding().unwrap();
        assert!(finding.function().ends_with("branches_on"), "{finding}");
        // This build has line tables if a backtrace can name the file.
        if std::backtrace::Backtrace::force_capture().to_string().contains("tests/audit.rs") {
            let (file, line) = finding.location().unwrap();
            let source = include_str!("audit.rs").lines().nth(line as usize - 1).unwrap();
            assert!(file.ends_with("audit.rs") && source.contains("byte == value"), "{finding}");
        }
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
            let text =
                format!("{:?} {}", key.decapsulate(c).unwrap().as_bytes(), black_box(2f64).ln());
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
}

#[cfg(all(feature = "cli", target_os = "linux", target_arch = "x86_64"))]
mod command {
    use std::fs;
    use std::os::unix::fs::PermissionsExt;
    use std::path::Path;
    use std::process::Command;

    use serde_json::Value;

    /// The exit status and both outputs of `lattice-ntt audit`, run in `folder` with that as `PATH`.
    fn audit(folder: &Path, args: &str) -> (i32, String, String) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lattice-ntt"));
        command.arg("audit").args(args.split(' ')).current_dir(folder).env("PATH", folder);
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
    }

    #[test]
    fn taint_is_never_clean_without_a_working_valgrind() {
        let folder = tempfile::tempdir().unwrap();
        let (status, table, error) = audit(folder.path(), "--method taint planted");
        assert!(status == 2 && error.contains("install valgrind"), "{error}");
        assert!(table.contains("not run") && !table.contains("clean"), "{table}");
        assert_eq!(audit(folder.path(), "--method taint,trace planted").0, 2);

        // A shell writes the stand-in, so that no fork of this process can hold it open.
        let install = |body: &str| {
            let mut shell = Command::new("sh");
            shell.args(["-c", r#"printf '#!/bin/sh\n%s\n' "$0" > valgrind"#, body]);
            assert!(shell.current_dir(folder.path()).status().unwrap().success());
            fs::set_permissions(folder.path().join("valgrind"), PermissionsExt::from_mode(0o755))
                .unwrap();
        };
        install("echo no tool here >&2");
        let (status, _, error) = audit(folder.path(), "--method taint planted");
        assert!(status == 2 && error.contains("no tool here"), "{error}");

        // This one runs the program without watching it.
        install(r#"while [ "${1#--}" != "$1" ]; do shift; done; exec "$@""#);
        let (status, table, _) = audit(folder.path(), "--method taint planted");
        assert!(status == 1 && table.contains("0 of 3 planted leaks caught"), "{table}");
    }

    #[test]
    fn json_names_the_function_of_a_finding() {
        let (status, text, _) = audit(Path::new("."), "--method trace --json planted");
        let report: Value = serde_json::from_str(&text).unwrap();
        assert_eq!((status, &report["holds"]), (0, &Value::Bool(true)));
        let row = &report["rows"][0];
        assert_eq!(
            [&row["operation"], &row["method"], &row["verdict"]],
            ["planted branch", "trace", "caught"]
        );
        assert!(row["finding"]["function"].as_str().unwrap().contains("secret_branch"), "{row}");
    }

    #[test]
    fn a_debug_build_gives_no_verdict_on_the_crate() {
        let (status, table, error) =
            audit(Path::new("."), "--method trace --backend portable reduce");
        if cfg!(debug_assertions) {
            assert!(status == 2 && table.is_empty() && error.contains("--release"), "{error}");
        } else {
            assert!(status == 0 && table.contains("3 passed, 0 failed, 0 not run"), "{table}");
        }
    }

    #[test]
    fn the_plot_goes_to_a_new_file_only() {
        let folder = tempfile::tempdir().unwrap();
        let args = "--method timing --svg t.svg planted";
        audit(folder.path(), args);
        let svg = fs::read_to_string(folder.path().join("t.svg")).unwrap();
        assert!(svg.contains("planted early exit") && svg.matches("<path").count() == 2, "{svg}");
        let (status, _, error) = audit(folder.path(), args);
        assert!(status == 2 && error.contains("t.svg"), "{error}");
        assert_eq!(fs::read_to_string(folder.path().join("t.svg")).unwrap(), svg);
    }

    #[test]
    fn bad_usage_names_its_cause() {
        for (args, cause) in [
            ("kyber", "ml-kem-768 keygen"),
            ("--method power", "taint, trace and timing"),
            ("--seconds 0", "positive"),
            ("--seconds inf", "positive"),
            ("--method trace --svg t.svg", "--method timing"),
        ] {
            let (status, _, error) = audit(Path::new("."), args);
            assert!(status == 2 && error.contains(cause), "{args}: {error}");
        }
    }
}
