//! A C file of this folder as a shared library, and the program's reports on it.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use serde_json::{Value, json};
use tempfile::TempDir;

pub struct Library {
    pub folder: TempDir,
    source: String,
}

impl Library {
    /// Rust links with the same compiler.
    pub fn compile(name: &str, flags: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/audit").join(name);
        let library = Self { folder, source: fs::read_to_string(source).unwrap() };
        library.write("my code.c", &library.source);
        let mut cc = Command::new("cc");
        cc.args(["my code.c", "-O2", "-w", "-shared", "-fPIC", "-pthread", "-o", "mine.so"]);
        assert!(cc.args(flags.split(' ')).current_dir(&library.folder).status().unwrap().success());
        library
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.folder.path().join(name), contents).unwrap();
    }

    /// The audit of `function`, by trace and on 32 bytes unless `args` says otherwise.
    pub fn command(&self, function: &str, args: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lattice-ntt"));
        command.args([
            "audit",
            "--library",
            "mine.so",
            "--seconds",
            "0.05",
            "--function",
            function,
        ]);
        if !args.contains("--method") {
            command.args(["--method", "trace"]);
        }
        if !args.contains("--secret-bytes") && !args.contains("--secret-file") {
            command.args(["--secret-bytes", "32"]);
        }
        command.args(args.split_whitespace()).current_dir(&self.folder);
        command
    }

    /// The report, once the exit status is checked.
    #[track_caller]
    pub fn report(&self, function: &str, args: &str, status: i32) -> Value {
        let output = self.command(function, args).arg("--json").output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{function} {args}: {}", text(&output));
        let report: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(report["holds"], status == 0);
        report
    }

    /// The last row.
    #[track_caller]
    pub fn row(&self, function: &str, args: &str, status: i32) -> Value {
        self.report(function, args, status)["rows"].as_array().unwrap().last().unwrap().clone()
    }

    #[track_caller]
    pub fn assert_refused(&self, function: &str, args: &str, cause: &str) {
        let output = self.command(function, args).output().unwrap();
        let error = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(2) && error.contains(cause),
            "{args}: {}",
            text(&output)
        );
    }

    /// The number of the first line that contains `text`.
    pub fn line(&self, text: &str) -> usize {
        self.source.lines().position(|line| line.contains(text)).unwrap() + 1
    }

    /// Asserts that a finding or a call is in `function`, at the line that contains `text`.
    #[track_caller]
    pub fn assert_at(&self, place: &Value, function: &str, text: &str) {
        assert_eq!(
            [&place["function"], &place["line"]],
            [&json!(function), &json!(self.line(text))]
        );
    }
}

pub fn text(output: &Output) -> String {
    String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into()
}

#[track_caller]
pub fn assert_says(value: &Value, text: &str) {
    assert!(value.as_str().is_some_and(|it| it.contains(text)), "{value} lacks `{text}`");
}
