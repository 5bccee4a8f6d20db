//! `audit --firmware`, on C that is compiled here for each core.

#[path = "../common/cross_c.rs"]
mod cross_c;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use cross_c::CORES;
use lattice_ntt::audit::Firmware;
use serde_json::{Value, json};
use tempfile::TempDir;

struct Built {
    core: &'static str,
    file: PathBuf,
    _folder: TempDir,
}

fn build((core, compiler): (&'static str, &str), flags: &str, source: &str) -> Built {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("mine.elf");
    cross_c::compile(compiler, flags, source, &file);
    Built { core, file, _folder: folder }
}

fn subjects() -> [Built; 3] {
    CORES.map(|core| build(core, "-O2", "tests/audit/firmware.c"))
}

fn audit(file: &Path, function: &str, more: &[&str]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lattice-ntt"));
    command.args(["audit", "--secret-bytes", "16", "--function", function]).args(more);
    command.arg("--firmware").arg(file).output().unwrap()
}

impl Built {
    /// The function's row, once the exit status and the planted leaks are checked.
    fn row(&self, function: &str, status: i32) -> Value {
        let output = audit(&self.file, function, &["--json"]);
        let report: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(output.status.code(), Some(status), "{}: {report:#}", self.core);
        assert_eq!([&report["core"], &report["holds"]], [&json!(self.core), &json!(status == 0)]);
        let (row, planted) = report["rows"].as_array().unwrap().split_last().unwrap();
        assert!(planted.len() >= 3 && planted.iter().all(|it| it["verdict"] == "caught"));
        assert_eq!(row["verdict"], ["clean", "leak", "not run"][status as usize]);
        row.clone()
    }
}

/// Asserts that a finding or a call is in `function`, at the line that has `comment`.
fn assert_at(place: &Value, function: &str, comment: &str) {
    let line = include_str!("firmware.c").lines().position(|line| line.contains(comment)).unwrap();
    assert_eq!([&place["function"], &place["line"]], [&json!(function), &json!(line + 1)]);
    assert!(place["file"].as_str().unwrap().ends_with("tests/audit/firmware.c"), "{place}");
}

fn assert_refused(output: &Output, cause: &str) {
    let error = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(2) && error.contains(cause), "{cause}: {error}");
}

#[test]
#[ignore = "it needs C cross compilers"]
fn each_kind_of_leak_is_found_with_its_line() {
    for built in subjects() {
        assert_eq!(built.row("clean", 0)["findings"], json!([]));
        for (function, cause, inside, comment) in [
            ("rare", "secret branch", "look", "/* the branch */"),
            ("second_call", "secret branch", "look", "/* the branch */"),
            ("marked_too_little", "secret branch", "look", "/* the branch */"),
            ("leaks_and_traps", "secret branch", "look", "/* the branch */"),
            ("indexes", "secret address", "indexes", "/* the index */"),
            ("divides", "secret division", "divides", "/* the division */"),
            ("jumps", "secret branch", "jumps", "/* the jump */"),
        ] {
            let row = built.row(function, 1);
            assert_eq!(row["findings"], json!([row["finding"]]), "{}", built.core);
            assert_eq!(row["finding"]["cause"], cause);
            assert_eq!(row["caveat"].is_string(), function == "leaks_and_traps");
            assert_at(&row["finding"], inside, comment);
        }
        assert_at(&built.row("rare", 1)["finding"]["calls"][0], "rare", "/* the call */");
    }
}

#[test]
#[ignore = "it needs C cross compilers"]
fn an_it_block_may_select_and_do_no_more() {
    let built = build(CORES[1], "-O2", "tests/audit/firmware.c");
    built.row("selects", 0);
    for (function, cause) in [
        ("selects_an_index", "secret address"),
        ("loads_if", "secret conditional load"),
        ("stores_if", "secret conditional store"),
        ("returns_if", "secret branch"),
        ("divides_if", "secret division"),
        ("hides_in_a_float", "secret branch"),
        ("hides_in_ge", "secret branch"),
    ] {
        assert_eq!(built.row(function, 1)["finding"]["cause"], cause, "{function}");
    }
}

#[test]
#[ignore = "it needs C cross compilers"]
fn no_thumb_instruction_is_missing() {
    let row = build(CORES[1], "-O0", "tests/audit/mnemonics.S").row("mnemonics", 0);
    assert!(row["instructions"].as_u64() > Some(300), "{row}");
}

#[test]
#[ignore = "it needs C cross compilers"]
fn marks_are_honoured_and_counted_at_every_level() {
    for (core, level) in CORES.into_iter().flat_map(|core| [(core, "-O0"), (core, "-Os")]) {
        let built = build(core, level, "tests/audit/firmware.c");
        let once = json!([{ "reason": "the first word is sent", "fewest": 1, "most": 1 }]);
        assert_eq!(built.row("marked", 0)["reached"], once);
        let reached = &built.row("rejects", 0)["reached"][0];
        assert!(reached["fewest"] == 1 && reached["most"].as_u64() > Some(1), "{reached}");
    }
}

#[test]
#[ignore = "it needs C cross compilers"]
fn instructions_and_stack_are_counted() {
    for built in subjects() {
        // Sixteen rounds of three instructions, and the entry and the exit.
        let (row, around) = (built.row("counted", 0), if built.core == "RV32IMAC" { 3 } else { 2 });
        assert_eq!([&row["instructions"], &row["stack_bytes"]], [48 + around, 8]);
        assert!((3000..3050).contains(&built.row("deep", 0)["stack_bytes"].as_u64().unwrap()));
    }
}

#[test]
#[ignore = "it needs C cross compilers"]
fn what_cannot_be_run_is_an_error_with_its_address() {
    for built in subjects() {
        for (function, cause) in [
            ("reads_a_peripheral", "reads 0x40021000, outside the loaded memory, in reads_a_per"),
            ("writes_a_peripheral", "writes 0x40021000, outside"),
            ("writes_a_constant", "which is read-only"),
            ("reads_past_the_secret", "reads byte 16, past the end of the secret"),
            ("calls_nothing", "at 0x30000000 is outside the loaded memory"),
            ("traps", "is a trap"),
            ("hangs", "jumps to itself"),
            ("recurses", "overflows the stack"),
            ("unknown", "is unknown to the emulator"),
        ] {
            let reason = built.row(function, 2)["reason"].to_string();
            assert!(reason.starts_with("\"the instruction at 0x"), "{reason}");
            assert_refused(&audit(&built.file, function, &[]), cause);
        }
        if built.core != "RV32IMAC" {
            built.row("needs_thumb_2", if built.core == "ARMv6-M" { 2 } else { 0 });
        }
        assert_refused(&audit(&built.file, "sink", &[]), "no function `sink`");
        assert_refused(&audit(&built.file, "clean", &["--method", "taint"]), "use trace");
        assert_refused(&audit(&built.file, "clean", &["--function", "hangs"]), "jumps to itself");
    }
}

#[test]
#[ignore = "it needs C cross compilers"]
fn firmware_is_gated_as_a_library_is() {
    for built in subjects() {
        let path = |name: &str| built.file.with_file_name(name).to_str().unwrap().to_owned();
        let (key, allow, sarif) = (path("key"), path("allow"), path("sarif"));
        fs::write(&key, [[0xA7, 0x5C, 1, 2].repeat(4), [0xA7, 0x5C, 1, 3].repeat(4)].concat())
            .unwrap();
        fs::write(&allow, "look from parses: why\ngone: fixed").unwrap();
        let report = |function: &str, more: &[&str], status: i32| {
            let output = audit(&built.file, function, &[more, &["--json"]].concat());
            let report: Value = serde_json::from_slice(&output.stdout).unwrap();
            assert_eq!(output.status.code(), Some(status), "{report:#}");
            (report["rows"].as_array().unwrap().last().unwrap().clone(), report)
        };
        assert_eq!(built.row("never_reads", 2)["bytes_read"], 0);
        let finding = &built.row("indexes", 1)["finding"];
        assert_eq!([&finding["count"], &finding["differed"]], [&json!(1), &json!(true)]);

        let more =
            ["--public", "0..3", "--require", "look", "--allow", &allow, "--secret-file", &key];
        assert_eq!(report("parses", &more[..4], 2).1["unreached"], json!(["look"]));
        let (row, whole) = report("parses", &[&more[..], &["--sarif", &sarif]].concat(), 0);
        assert_eq!(
            [&row["bytes_read"], &row["secret_bytes"], &row["finding"]["count"]],
            [2, 13, 2]
        );
        assert_eq!(
            [&row["verdict"], &row["finding"]["differed"]],
            [&json!("allowed"), &json!(false)]
        );
        assert_eq!(whole["unused_entries"][0]["entry"], "gone");
        assert!(fs::read_to_string(&sarif).unwrap().contains(r#""justification": "why""#));

        let (row, _) = report("endless", &["--timeout", "0.5"], 1);
        assert!(row["caveat"].to_string().contains("timed out after 0.5 s (following"), "{row}");
    }
}

#[test]
#[ignore = "it needs C cross compilers"]
fn firmware_may_have_separate_debug_information_or_none() {
    let built = build(CORES[1], "-O2", "tests/audit/firmware.c");
    for args in [
        "--only-keep-debug --compress-debug-sections mine.elf mine.debug",
        "--strip-debug --add-gnu-debuglink=mine.debug mine.elf",
    ] {
        let mut objcopy = Command::new("arm-none-eabi-objcopy");
        objcopy.args(args.split(' ')).current_dir(built.file.parent().unwrap());
        assert!(objcopy.status().unwrap().success());
    }
    let finding = &built.row("indexes", 1)["finding"];
    assert_at(finding, "indexes", "/* the index */");
    fs::remove_file(built.file.with_extension("debug")).unwrap();
    let text = String::from_utf8(audit(&built.file, "indexes", &[]).stdout).unwrap();
    let place =
        format!("secret address in indexes at {:#x}\n", finding["offset"].as_u64().unwrap());
    assert!(text.contains(&place), "{text}");
}

#[test]
#[ignore = "it needs C cross compilers"]
fn other_kinds_of_file_are_refused() {
    for (compiler, flags, cause) in [
        (CORES[0].1, "-c", "an object file"),
        (CORES[0].1, "-s", "no symbols"),
        (CORES[0].1, "-shared -fPIC", "dynamically linked"),
        ("arm-none-eabi-gcc -mcpu=cortex-a7", "-O1", "another ARM architecture"),
        ("riscv64-unknown-elf-gcc", "-O1", "64-bit"),
    ] {
        let built = build(("", compiler), flags, "samples/firmware.c");
        assert_refused(&audit(&built.file, "fixed", &[]), cause);
    }
}

#[test]
#[ignore = "it needs C cross compilers"]
fn a_damaged_file_never_panics() {
    let file = fs::read(build(CORES[1], "-Os", "samples/firmware.c").file.as_path()).unwrap();
    assert!((0..file.len()).all(|len| Firmware::parse(&file[..len]).is_err()));
    let mut refused = 0;
    // All but the padding before the code, and the code, where damage may make an endless loop.
    for at in (0..200).chain((file.len() - 3000..file.len()).step_by(5)) {
        let mut damaged = file.clone();
        damaged[at] ^= [0xFF, 0x80, 0x01][at % 3];
        refused +=
            usize::from(Firmware::parse(&damaged).and_then(|it| it.audit(&["leaky"], 2)).is_err());
    }
    assert!(refused > 20);
}

/// The walk-through in `docs/constant-time.md`.
#[test]
#[ignore = "it needs C cross compilers"]
fn the_manual_shows_what_the_program_prints() {
    let manual = include_str!("../../docs/constant-time.md");
    let built = build(("", "arm-none-eabi-gcc -mcpu=cortex-m4"), "-Os", "samples/firmware.c");
    let output = audit(&built.file, "leaky", &["--function", "fixed"]);
    let text = String::from_utf8(output.stdout).unwrap().replace(env!("CARGO_MANIFEST_DIR"), "…");
    let (_, findings) = text.split_once("finding in").unwrap();
    // The counts are those of a longer secret.
    let counts = |line: &str| line.contains(" instructions, ") || line.contains(" times in a run");
    let shown = |line: &str| manual.contains(line) || counts(line);
    assert!(output.status.code() == Some(1) && findings.lines().all(shown), "{text}");
}

#[test]
fn a_file_that_is_no_firmware_is_refused() {
    let program = Path::new(env!("CARGO_BIN_EXE_lattice-ntt"));
    assert_refused(&audit(Path::new(file!()), "f", &[]), "not an ELF file");
    assert_refused(&audit(Path::new("absent.elf"), "f", &[]), "absent.elf: cannot read it");
    assert_refused(&audit(program, "f", &["--library", "x.so"]), "cannot be used with");
    let error = Firmware::parse(b"\x7FELF\x01\x01\x01").unwrap_err();
    assert!(error.to_string().contains("damaged or cut short"), "{error}");
}
