//! A library is never clean without evidence, and its findings can be read.

use std::process::Command;

use serde_json::{Value, json};

use super::compiled::{Library, assert_says, text};

#[test]
fn a_secret_that_is_unread_or_too_short_is_an_error_by_any_method() {
    let (leaks, gate) = (Library::compile("leaks.c", "-g"), Library::compile("gate.c", "-g"));
    for methods in ["--method trace", "--method timing", "--method trace,timing"] {
        let row = leaks.row("never_reads", methods, 2);
        assert_eq!([&row["verdict"], &row["bytes_read"]], [&json!("not run"), &json!(0)]);
        assert_says(
            &leaks.row("reads_past", methods, 2)["reason"],
            "byte 40 is read, past the end",
        );
    }
    leaks.row("prints", "--public 0..1", 2);
    leaks.row("prints", "--public 0..32 --secret-randomness", 2);
    assert_eq!(leaks.row("reads_past", "--secret-bytes 41", 1)["bytes_read"], 2);
    // The C library copies with masks, vectors or strings, by the length and the CPU.
    for len in [3, 20, 33, 63] {
        let args = format!("--secret-bytes {len}");
        assert_says(&gate.row("copies_past", &args, 2)["reason"], &format!("byte {len} is read"));
        let row = gate.row("copies", &args, 0);
        assert_eq!([&row["bytes_read"], &row["secret_bytes"]], [len - 1, len]);
        // It compares with whole vectors, which may reach past the end.
        let row = gate.row("compares", &args, 1);
        assert_eq!([&row["bytes_read"], &row["caveat"]], [&json!(len), &Value::Null]);
    }
    let piped = text(&gate.command("copies", "").output().unwrap());
    assert!(piped.contains(" instructions), 31 of 32 secret bytes read\n"), "{piped}");
}

#[test]
fn each_leak_is_found_and_says_whether_runs_differed() {
    let leaks = Library::compile("leaks.c", "-g");
    for (function, cause, line, differed) in [
        ("through_pipe", "secret branch", "word(k) ==", false),
        ("subnormal", "secret floating point", "void subnormal", true),
        ("masked_store", "secret branch", "word(b) ==", false),
        ("saved_state", "secret branch", "word(area", false),
        ("aborts", "secret address", "void aborts", true),
        ("spins", "secret branch", "void spins", true),
    ] {
        let finding = &leaks.row(function, "", 1)["finding"];
        leaks.assert_at(finding, function, line);
        assert_eq!([&finding["cause"], &finding["differed"]], [&json!(cause), &json!(differed)]);
    }
    for (function, cause) in [("sleeps", "secret system call"), ("new_code", "secret address")] {
        let finding = &leaks.row(function, "", 1)["finding"];
        assert_eq!([&finding["cause"], &finding["differed"]], [&json!(cause), &json!(true)]);
    }
    // Another compiler may count this loop from zero.
    let output = leaks.command("counted_from_secret", "").output().unwrap();
    let says_so = text(&output).contains("64 times in a run; no two runs differed here");
    assert!(says_so || output.status.success(), "{}", text(&output));
}

#[test]
fn timing_survives_a_secret_that_aborts_or_never_ends() {
    let report = Library::compile("leaks.c", "-g").report(
        "aborts",
        "--function spins --method trace,timing",
        1,
    );
    let rows = report["rows"].as_array().unwrap();
    assert_says(&rows[rows.len() - 2]["reason"], "SIGABRT");
    assert_says(&rows[rows.len() - 1]["reason"], "did not return on the fixed secret");
}

#[test]
fn a_secret_that_cannot_be_followed_is_not_clean() {
    assert_says(&Library::compile("leaks.c", "-g").row("in_handler", "", 2)["reason"], "SIGUSR1");
    let gate = Library::compile("gate.c", "-g");
    for (function, reason) in [
        ("writes", "a secret goes into the kernel in writev, called from writes"),
        ("is_interrupted", "SIGALRM"),
        ("compiles_the_secret", "made of secret bytes"),
    ] {
        assert_says(&gate.row(function, "", 2)["reason"], reason);
    }
    // Timing cannot stand in for trace.
    assert_ne!(
        gate.command("is_signalled", "--function copies --method trace,timing")
            .output()
            .unwrap()
            .status
            .code(),
        Some(0)
    );
    for function in ["seeks", "opens"] {
        assert_eq!(gate.row(function, "", 1)["finding"]["cause"], "secret system call");
    }
    assert_says(
        &Library::compile("gate.c", "-DWORKER").row("posts", "", 2)["reason"],
        "another thread",
    );
}

#[test]
fn randomness_is_replayed_and_public_unless_it_is_declared_secret() {
    let (leaks, gate) = (Library::compile("leaks.c", "-g"), Library::compile("gate.c", "-g"));
    for (library, function) in [(&leaks, "nonce"), (&leaks, "public_random"), (&gate, "is_seeded")]
    {
        let caveat = "the system's randomness counts as public without --secret-randomness";
        assert_eq!(library.row(function, "", 0)["caveat"], caveat);
        assert_eq!(
            library.row(function, "--secret-randomness", 1)["finding"]["function"],
            function
        );
    }
    assert_says(
        &gate.row("is_noisy", "", 0)["caveat"],
        "two runs on one secret differ in is_noisy",
    );
}

#[test]
fn findings_are_grouped_and_counted() {
    let gate = Library::compile("gate.c", "-g");
    let row = gate.row("signs", "", 1);
    let [branch, index] = &row["findings"].as_array().unwrap()[..] else { panic!("{row:#}") };
    gate.assert_at(branch, "look", "/* the branch */");
    gate.assert_at(index, "signs", "/* the index */");
    assert_eq!([&branch["count"], &index["count"]], [8 + 4, 1]);
    assert_eq!(callers(branch), ["sample", "signs"]);
}

fn callers(finding: &Value) -> Vec<&str> {
    finding["calls"].as_array().unwrap().iter().map(|it| it["function"].as_str().unwrap()).collect()
}

#[test]
fn the_library_function_is_named_and_the_audit_is_not() {
    let row = Library::compile("leaks.c", "-g").row("sorts", "", 1);
    assert_eq!(callers(&row["finding"]), ["qsort", "sorts"]);
    assert_eq!(
        Library::compile("gate.c", "-g").row("divides", "", 1)["finding"]["function"],
        "__udivti3"
    );
    for flags in ["-g", "-g -fno-plt", "-g -fcf-protection"] {
        let gate = Library::compile("gate.c", flags);
        for (function, caller, line) in [
            ("compares", "compares", "/* the comparison */"),
            ("compares_last", "is_equal", "/* the tail call */"),
        ] {
            let row = gate.row(function, "", 1);
            // Its branches are one finding, and the loads of the first difference may be another.
            assert!(row["findings"].as_array().unwrap().len() <= 2, "{row:#}");
            assert_eq!(row["finding"]["function"], "memcmp");
            gate.assert_at(&row["finding"]["calls"][0], caller, line);
            assert_eq!(callers(&row["finding"]).last(), Some(&function));
        }
    }
}

/// The linker comes with these tools.
fn binutils(library: &Library, command: &str) -> String {
    let mut words = command.split(' ');
    let mut command = Command::new(words.next().unwrap());
    let output = command.args(words).current_dir(&library.folder).output().unwrap();
    assert!(output.status.success(), "{}", text(&output));
    text(&output)
}

#[test]
fn lines_come_from_compressed_and_separate_debug_information() {
    let gate = Library::compile("gate.c", "-g -gz");
    let finding = || gate.row("signs", "", 1)["finding"].clone();
    gate.assert_at(&finding(), "look", "/* the branch */");
    binutils(&gate, "objcopy --only-keep-debug --compress-debug-sections mine.so mine.debug");
    binutils(&gate, "objcopy --strip-all --add-gnu-debuglink=mine.debug mine.so");
    gate.assert_at(&finding(), "look", "/* the branch */");

    // A file that has changed since is not used, which leaves the offset.
    binutils(&gate, "objcopy --decompress-debug-sections mine.debug");
    let (finding, line) = (finding(), gate.line("/* the branch */"));
    assert_eq!([&finding["line"], &finding["object"]], [&Value::Null, &json!("mine.so")]);
    let found = binutils(
        &gate,
        &format!("addr2line -e mine.debug {:#x}", finding["offset"].as_u64().unwrap()),
    );
    assert!(found.contains(&format!("my code.c:{line}")), "{found}");
    let (piped, caller) =
        (text(&gate.command("signs", "").output().unwrap()), &finding["calls"][1]);
    let place = format!("called from signs at mine.so+{:#x}", caller["offset"].as_u64().unwrap());
    assert!(piped.contains(&place), "{piped}");
}

#[test]
fn what_a_subject_prints_stays_out_of_the_report() {
    assert_eq!(Library::compile("leaks.c", "-g").row("prints", "", 0)["verdict"], "clean");
    let gate = Library::compile("gate.c", "-g");
    assert_eq!(gate.row("prints_later", "", 0)["verdict"], "clean");
    let output = gate.command("prints_later", "--method timing --json").output().unwrap();
    assert!(serde_json::from_slice::<Value>(&output.stdout).is_ok(), "{}", text(&output));
}

#[test]
#[ignore = "it needs valgrind"]
fn taint_needs_evidence_too_and_outlives_a_crash() {
    let (leaks, gate) = (Library::compile("leaks.c", "-g"), Library::compile("gate.c", "-g"));
    gate.write("key", [0xA7, 1, 2, 3]);
    let args = "--method taint --secret-randomness --function reads_past --function nonce \
        --function in_handler --function sleeps --function prints";
    let report = leaks.report("never_reads", args, 1);
    let rows = report["rows"].as_array().unwrap().iter().filter(|row| row["planted"] == false);
    let verdicts: Vec<&Value> = rows.map(|row| &row["verdict"]).collect();
    assert_eq!(verdicts, ["not run", "not run", "not run", "leak", "leak", "clean"]);

    // Taint follows what trace cannot, unless secret randomness may have been drawn there.
    gate.row("is_signalled", "--function copies --method trace,taint", 0);
    gate.row("is_signalled", "--function copies --method trace,taint --secret-randomness", 2);

    let args = "--method taint --secret-file key --public 0..2 --require fold";
    assert_eq!(gate.row("parses", args, 0)["bytes_read"], 2);
    let report = gate.report("has_versions", "--method taint --public 0..2 --function copies", 2);
    assert_says(&report["rows"][3]["reason"], "SIGABRT");
    assert_eq!(report["rows"][4]["verdict"], "clean");
}
