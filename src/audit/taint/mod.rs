//! The taint method: memcheck reports each branch and address that depends on undefined bytes, so
//! the secrets are marked undefined.
//!
//! The program starts itself again under valgrind, with the cases in a variable. That copy writes
//! its events to standard error, where they fall in order among valgrind's reports.

mod valgrind;

use core::hash::{Hash, Hasher};
use core::ops::Range;
use std::hash::DefaultHasher;
use std::io::{self, BufRead, BufReader, Split, Write};
use std::prelude::rust_2024::*;
use std::process::{self, Child, ChildStderr, Command, Stdio};
use std::{env, format};

use super::report::{Evidence, Obstacle};
use super::subject::{Check, random_bytes};
use super::symbols::{self, Symbols};
use super::{Case, Examiner, marks};
use crate::Backend;

/// Holds the audit's fingerprint, and `index:backend` for each case.
const VARIABLE: &str = "LATTICE_NTT_AUDIT_TAINT";

/// Starts each line of the copy's own.
const EVENT: &str = "lattice-ntt-audit ";

/// Tells one audit from the others that a program may have.
fn fingerprint(checks: &[Check<'_>]) -> String {
    let mut hasher = DefaultHasher::new();
    checks.iter().for_each(|check| (&check.name, check.len).hash(&mut hasher));
    hasher.finish().to_string()
}

/// In the copy under valgrind, if this is the audit that it is for: runs the cases and exits.
pub fn serve_if_asked(checks: &mut [Check<'_>]) {
    let request = env::var(VARIABLE).unwrap_or_default();
    let mut words = request.split(' ');
    if words.next() != Some(&fingerprint(checks)) {
        return;
    }
    for (index, name) in words.filter_map(|case| case.split_once(':')) {
        let backend = Backend::available().iter().find(|b| b.to_string() == name);
        let check = index.parse().ok().and_then(|i: usize| checks.get_mut(i));
        match (check, backend.map(|&backend| Backend::force(backend))) {
            (Some(check), Some(Ok(()))) => serve(check),
            _ => tell("hidden", name),
        }
    }
    process::exit(0);
}

fn serve(check: &mut Check<'_>) {
    tell("begin", &symbols::program().start.to_string());
    let before = valgrind::errors();
    let mut secret = random_bytes(0, check.len);
    valgrind::make_undefined(&mut secret);
    marks::observed(
        |bytes, reason| {
            valgrind::make_defined(bytes);
            tell("declassified", reason);
        },
        || {
            check.subject.prepare(&[&secret]);
            check.subject.run(0);
        },
    );
    let leaks = valgrind::errors() != before;
    if leaks {
        // Valgrind is silent about an error that an earlier case had too.
        valgrind::repeat_last_error();
    }
    check.subject.prepare(&[]);
    tell("end", if leaks { "leak" } else { "clean" });
}

fn tell(event: &str, text: &str) {
    let line = format!("\n{EVENT}{event} {}\n", text.replace('\n', " "));
    let _ = io::stderr().write_all(line.as_bytes());
}

/// Starts the copy under valgrind.
pub fn examiner(checks: &[Check<'_>], cases: &[Case]) -> Result<Examiner, Obstacle> {
    if env::var_os(VARIABLE).is_some() {
        return Err(Obstacle::new(
            "this process runs under valgrind for another audit",
            "put all operations into one audit",
        ));
    }
    let mut request = fingerprint(checks);
    for (index, backend) in cases.iter().filter(|case| Backend::available().contains(&case.1)) {
        request += &format!(" {index}:{backend}");
    }
    let mut child = env::current_exe()
        .and_then(|program| {
            Command::new("valgrind")
                .args(["--command-line-only=yes", "--quiet", "--error-limit=no", "--vgdb=no"])
                .args(["--leak-check=no", "--read-inline-info=no", "--num-callers=24"])
                .arg(program)
                .args(env::args_os().skip(1))
                .env(VARIABLE, request)
                .stdin(Stdio::null())
                .stdout(Stdio::null())
                .stderr(Stdio::piped())
                .spawn()
        })
        .map_err(|error| {
            Obstacle::new(
                format_args!("cannot start valgrind: {error}"),
                "install valgrind, for example with `apt install valgrind`",
            )
        })?;
    let lines = BufReader::new(child.stderr.take().expect("it is piped")).split(b'\n');
    let mut log = Log { child, lines, symbols: Symbols::new(), complaint: String::new() };
    Ok(Box::new(move |_| log.next_case()))
}

/// The standard error of the copy.
struct Log {
    child: Child,
    lines: Split<BufReader<ChildStderr>>,
    symbols: Symbols,
    /// The first line since the last event that might say why the copy ended.
    complaint: String,
}

impl Log {
    fn next_case(&mut self) -> Result<Evidence, Obstacle> {
        let mut evidence = Evidence::default();
        let (mut start, mut reports): (u64, Vec<String>) = (0, Vec::new());
        while let Some(Ok(line)) = self.lines.next() {
            let line: String = String::from_utf8_lossy(&line).into();
            let Some(event) = line.strip_prefix(EVENT) else {
                // Valgrind starts its lines with `==pid==`.
                let report =
                    line.strip_prefix("==").and_then(|rest| Some(rest.split_once("==")?.1.trim()));
                if self.complaint.is_empty() {
                    self.complaint = report.unwrap_or(line.trim()).into();
                }
                reports.extend(report.map(String::from));
                continue;
            };
            self.complaint.clear();
            match event.split_once(' ').unwrap_or_default() {
                ("begin", address) => (start, reports) = (address.parse().unwrap_or(0), Vec::new()),
                ("declassified", reason) => evidence.declassified.push(reason.into()),
                ("end", "clean") => return Ok(evidence),
                ("end", _) => {
                    let (cause, stack) = first_error(&reports, start);
                    evidence.finding = Some(self.symbols.finding(cause, &stack));
                    return Ok(evidence);
                }
                (_, backend) => {
                    return Err(Obstacle::new(
                        format_args!("valgrind cannot run {backend} code"),
                        "the trace method covers that back end",
                    ));
                }
            }
        }
        let why = match self.child.wait() {
            Ok(status) if self.complaint.is_empty() => status.to_string(),
            _ => self.complaint.clone(),
        };
        Err(Obstacle::new(
            format_args!("the program ended early under valgrind ({why})"),
            "build without a `target-cpu` that valgrind lacks, and let the program reach this \
             audit when it is started again with the same arguments and no input",
        ))
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// The cause and the call stack of the first error, for a program that was loaded at `start`.
fn first_error(reports: &[String], start: u64) -> (&str, Vec<u64>) {
    let address = |line: &String| -> Option<u64> {
        let frame = line.strip_prefix("at 0x").or(line.strip_prefix("by 0x"))?;
        u64::from_str_radix(frame.split_once(':')?.0, 16).ok()
    };
    let Some(at) = reports.windows(2).position(|pair| address(&pair[1]).is_some()) else {
        return ("an error that valgrind did not describe", Vec::new());
    };
    let cause = match reports[at].as_str() {
        text if text.starts_with("Conditional jump") => "secret branch",
        text if text.starts_with("Use of uninitialised value") => "secret address",
        text => text,
    };
    let program = symbols::program();
    let stack = reports[at + 1..].iter().map_while(address).map(|at| at.wrapping_sub(start));
    (cause, stack.filter(|&offset| offset < program.end - program.start).collect())
}
