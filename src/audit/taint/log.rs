//! Reads the standard error of the copy under valgrind.

use std::io::{BufRead, BufReader};
use std::os::fd::AsRawFd;
use std::prelude::rust_2024::*;
use std::process::{Child, ChildStderr};

use super::EVENT;
use crate::audit::evidence::{Evidence, Obstacle};
use crate::audit::finding::Cause;
use crate::audit::process::kill_group;
use crate::audit::symbols::{Module, Symbols};
use crate::audit::task::Task;

pub struct Log {
    child: Child,
    stream: BufReader<ChildStderr>,
    /// The copy's modules, until the first finding needs their symbols.
    modules: Vec<Module>,
    symbols: Option<Symbols>,
    /// The first line since the last event that might say why the copy ended.
    complaint: String,
    /// Whether valgrind has failed to read some debug information since then.
    unreadable: bool,
    /// Why the copy has ended, once it has.
    ended: Option<Obstacle>,
}

/// What the log has said of one case.
#[derive(Default)]
struct Case {
    reports: Vec<String>,
    /// The reasons that each run has given to `declassify`.
    runs: Vec<Vec<String>>,
}

impl Log {
    pub fn new(mut child: Child) -> Self {
        let stream = BufReader::new(child.stderr.take().expect("it is piped"));
        let (modules, complaint) = (Vec::new(), String::new());
        Self { child, stream, modules, symbols: None, complaint, unreadable: false, ended: None }
    }

    pub fn next_case(&mut self, task: &Task<'_>) -> Result<Evidence, Obstacle> {
        self.ended.clone().map_or(Ok(()), Err)?;
        let (mut case, mut evidence) = (Case::default(), Evidence::default());
        let ending = self.read_case(&mut case, task);
        evidence.reach_all(&case.runs);
        let mut errors = if case.runs.is_empty() { Vec::new() } else { errors(&case.reports) };
        match ending {
            Ok(false) => errors.clear(),
            Ok(true) if errors.is_empty() => {
                errors.push(("an error that valgrind did not describe", Vec::new()));
            }
            Ok(true) => {}
            // What made it crash is no leak.
            Err(_) => errors.retain(|(cause, _)| cause.starts_with("secret ")),
        }
        for (cause, stack) in errors {
            let modules = &mut self.modules;
            let symbols =
                self.symbols.get_or_insert_with(|| Symbols::new(core::mem::take(modules)));
            evidence.add(symbols.finding(cause, &stack), task.settings());
        }
        Ok(Evidence { obstacle: ending.err(), ..evidence })
    }

    /// Reads up to the end of a case, and says whether valgrind counted an error in it.
    fn read_case(&mut self, case: &mut Case, task: &Task<'_>) -> Result<bool, Obstacle> {
        loop {
            let line = self.line(task, case.runs.len())?;
            let Some(event) = line.strip_prefix(EVENT) else {
                // Valgrind starts its lines with `==pid==`.
                let report =
                    line.strip_prefix("==").and_then(|rest| Some(rest.split_once("==")?.1.trim()));
                if self.complaint.is_empty() {
                    self.complaint = report.unwrap_or(line.trim()).into();
                }
                self.unreadable |=
                    ["unhandled dwarf", "debuginfo reader"].iter().any(|it| line.contains(it));
                case.reports.extend(report.map(String::from));
                continue;
            };
            (self.complaint, self.unreadable) = (String::new(), false);
            match event.split_once(' ').unwrap_or_default() {
                ("module", text) => self.modules.extend(module(text)),
                ("begin", _) => case.reports.clear(),
                ("run", _) => case.runs.push(Vec::new()),
                ("declassified", reason) => {
                    if let Some(run) = case.runs.last_mut() {
                        run.push(reason.into());
                    }
                }
                ("end", verdict) => return Ok(verdict != "clean"),
                ("failed", failure) => {
                    return Err(Obstacle::new(
                        format_args!("{failure} under valgrind"),
                        "check the secret's length, and build without a `target-cpu` that valgrind lacks",
                    ));
                }
                (_, backend) => {
                    return Err(Obstacle::new(
                        format_args!("valgrind cannot run {backend} code"),
                        "the trace method covers that back end",
                    ));
                }
            }
        }
    }

    /// The next line. It fails once the copy has ended, or is stopped, and has no more to say.
    fn line(&mut self, task: &Task<'_>, runs: usize) -> Result<String, Obstacle> {
        let mut line = Vec::new();
        while line.pop_if(|last| *last == b'\n').is_none() {
            let done = runs.saturating_sub(1);
            if self.ended.is_none()
                && let Err(obstacle) = task.go_on(&format_args!("{done} runs under valgrind"))
            {
                kill_group(self.child.id().cast_signed());
                self.ended = Some(obstacle);
            }
            let fd = self.stream.get_ref().as_raw_fd();
            let mut stream = libc::pollfd { fd, events: libc::POLLIN, revents: 0 };
            #[allow(unsafe_code)]
            // SAFETY: there is one entry, which can be written.
            if self.stream.buffer().is_empty() && unsafe { libc::poll(&mut stream, 1, 50) } <= 0 {
                self.ended.clone().map_or(Ok(()), Err)?;
                continue;
            }
            let Ok(bytes @ [_, ..]) = self.stream.fill_buf() else {
                let obstacle = self.ended.take().unwrap_or_else(|| self.early_end());
                return Err(self.ended.insert(obstacle).clone());
            };
            let part = bytes.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
            line.extend(part);
            let len = part.len();
            self.stream.consume(len);
        }
        Ok(String::from_utf8_lossy(&line).into())
    }

    fn early_end(&mut self) -> Obstacle {
        let why = match self.child.wait() {
            Ok(status) if self.complaint.is_empty() => status.to_string(),
            _ => self.complaint.clone(),
        };
        kill_group(self.child.id().cast_signed());
        Obstacle::new(
            format_args!("the program ended early under valgrind ({why})"),
            if self.unreadable {
                "build with `-gdwarf-4`, since this valgrind cannot read clang's DWARF 5"
            } else {
                "build without a `target-cpu` that valgrind lacks, and let the program reach this \
                 audit when it is started again with the same arguments and no input"
            },
        )
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        if self.ended.is_none() {
            kill_group(self.child.id().cast_signed());
        }
        let _ = self.child.wait();
    }
}

fn module(text: &str) -> Option<Module> {
    let mut words = text.splitn(4, ' ');
    let mut number = || words.next()?.parse().ok();
    Some(Module { bias: number()?, range: number()?..number()?, path: words.next()?.into() })
}

/// The cause and the call stack of each error.
fn errors(reports: &[String]) -> Vec<(&str, Vec<u64>)> {
    let address = |line: &String| {
        let frame = line.strip_prefix("at 0x").or(line.strip_prefix("by 0x"))?;
        u64::from_str_radix(frame.split_once(':')?.0, 16).ok()
    };
    let mut errors = Vec::new();
    for (at, heading) in reports.iter().enumerate().filter(|(_, line)| address(line).is_none()) {
        let stack: Vec<u64> = reports[at + 1..].iter().map_while(address).collect();
        let cause = match heading.as_str() {
            // These add detail to the previous error.
            text if text.starts_with("Address 0x") || text.starts_with("Block was") => continue,
            text if text.starts_with("Conditional jump") => Cause::Branch.text(),
            text if text.starts_with("Use of uninitialised value") => Cause::Address.text(),
            text if text.starts_with("Syscall param") && text.contains("uninitialised") => {
                Cause::SystemCall.text()
            }
            text => text,
        };
        if !stack.is_empty() {
            errors.push((cause, stack));
        }
    }
    errors
}
