//! `audit --library`, on C that is compiled here. Rust links with the same compiler.

use std::fs::File;
use std::io::Read;
use std::os::fd::FromRawFd;
use std::path::Path;
use std::process::{Command, Stdio};
use std::ptr;

use serde_json::{Value, json};
use tempfile::TempDir;

/// A folder with the library in it.
fn compile() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/audit/library.c");
    let mut cc = Command::new("cc");
    cc.args(["-O1", "-g", "-shared", "-fPIC", "-o", "mine.so"]).arg(source).current_dir(&folder);
    assert!(cc.status().unwrap().success());
    folder
}

fn command(folder: &TempDir, function: &str, methods: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lattice-ntt"));
    command.args(["audit", "--library", "mine.so", "--secret-bytes", "4", "--seconds", "0.05"]);
    command.args(["--function", function, "--method", methods]).current_dir(folder);
    command
}

/// The exit status, and the function's rows.
fn rows(folder: &TempDir, function: &str, methods: &str) -> (i32, Vec<Value>) {
    let output = command(folder, function, methods).arg("--json").output().unwrap();
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    let rows = report["rows"].as_array().unwrap().iter().filter(|row| row["planted"] == false);
    (output.status.code().unwrap(), rows.cloned().collect())
}

/// Asserts that a finding or a call is in `function`, at the line that ends in `comment`.
fn assert_at(place: &Value, function: &str, comment: &str) {
    let line = include_str!("library.c").lines().position(|line| line.ends_with(comment)).unwrap();
    assert_eq!([&place["function"], &place["line"]], [&json!(function), &json!(line + 1)]);
    assert!(place["file"].as_str().unwrap().ends_with("tests/audit/library.c"), "{place}");
}

fn judges_each_function(method: &str) -> Vec<Value> {
    let folder = compile();
    for (function, status, verdict) in
        [("clean", 0, "clean"), ("marked", 0, "clean"), ("poisoned", 1, "leak")]
    {
        let (found, rows) = rows(&folder, function, method);
        assert_eq!(
            (found, rows.len(), &rows[0]["verdict"]),
            (status, 1, &json!(verdict)),
            "{rows:?}"
        );
    }
    let (status, rows) = rows(&folder, "leaky", method);
    let findings = rows[0]["findings"].as_array().unwrap();
    assert_eq!((status, &findings[0]), (1, &rows[0]["finding"]));
    assert_at(&findings[0], "look", "/* the branch */");
    assert_at(&findings[0]["calls"][0], "leaky", "/* the call */");
    findings.clone()
}

#[test]
fn trace_names_the_lines_and_honours_the_marks() {
    assert_at(&judges_each_function("trace")[1], "leaky", "/* the division */");
}

#[test]
#[ignore = "it needs valgrind"]
fn taint_names_the_lines_and_honours_the_marks() {
    judges_each_function("taint");
}

#[test]
fn time_that_follows_marked_bytes_is_no_leak() {
    let (_, rows) = rows(&compile(), "marked", "trace,timing");
    assert_eq!([&rows[0]["verdict"], &rows[1]["verdict"]], ["clean", "not run"], "{rows:?}");
    assert_eq!([&rows[0]["reached"][0]["fewest"], &rows[0]["reached"][0]["most"]], [1, 1]);
}

#[test]
fn a_function_that_is_missing_or_does_not_return_is_an_error() {
    let folder = compile();
    for (function, cause) in [
        ("absent", "exports no function `absent`"),
        ("look", "not `static`"),
        ("free", "exports no function `free`"),
        ("crashes", "SIGABRT"),
        ("exits", "did not return"),
    ] {
        let output = command(&folder, function, "timing").output().unwrap();
        let error = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(2) && error.contains(cause), "{error}");
    }
}

/// The two ends of a new terminal.
#[allow(unsafe_code)]
fn terminal() -> (File, File) {
    let (mut ours, mut theirs) = (0, 0);
    // SAFETY: on success both descriptors are open, and nothing else owns them.
    unsafe {
        assert_eq!(
            libc::openpty(&mut ours, &mut theirs, ptr::null_mut(), ptr::null(), ptr::null()),
            0
        );
        (File::from_raw_fd(ours), File::from_raw_fd(theirs))
    }
}

fn read_until(terminal: &mut File, end: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    while !bytes.ends_with(end) {
        let mut byte = [0];
        terminal.read_exact(&mut byte).unwrap();
        bytes.extend(byte);
    }
    bytes
}

#[test]
fn a_terminal_shows_how_far_a_long_run_has_got() {
    let (folder, (mut ours, theirs)) = (compile(), terminal());
    let mut command = command(&folder, "endless", "trace");
    command.args(["--timeout", "60"]).env("TERM", "xterm").stdout(Stdio::null()).stderr(theirs);
    let mut child = command.spawn().unwrap();
    drop(command);
    read_until(&mut ours, b"endless: following secret 1, after ");
    child.kill().and_then(|()| child.wait()).unwrap();
}

#[test]
fn a_terminal_gets_the_findings_and_then_a_line_for_each_operation() {
    let (folder, (mut ours, theirs)) = (compile(), terminal());
    let mut child = command(&folder, "leaky", "trace,timing")
        .stdout(theirs)
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let bytes = read_until(&mut ours, b"leaks caught\r\n");
    assert_eq!(child.wait().unwrap().code(), Some(1));
    let text = String::from_utf8(bytes).unwrap();
    assert!(
        text.starts_with("finding in leaky (portable trace):\r\n  secret branch in look"),
        "{text}"
    );
    let words = |start: &str| -> Vec<Vec<&str>> {
        let lines = text.lines().filter(|line| line.starts_with(start));
        lines.map(|line| line.split_whitespace().take(3).collect()).collect()
    };
    assert_eq!(words("operation"), [["operation", "trace", "timing"]]);
    assert!(
        matches!(&words("leaky")[..], [line] if line[1] == "LEAK" && line.len() == 3),
        "{text}"
    );
}
