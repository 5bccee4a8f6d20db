//! A report as text: a line for each row, or a grid for a terminal.

use core::fmt::{self, Display, Formatter};
use std::collections::BTreeSet;
use std::format;
use std::prelude::rust_2024::*;

use super::{Method, Report, Row, Verdict};
use crate::Backend;

impl Display for Report {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if f.alternate() {
            findings(self, f)?;
            grid(self, f)?;
        } else {
            list(self, f)?;
            findings(self, f)?;
        }
        notes(self, f)?;
        write!(
            f,
            "{} passed, {} failed, {} not run; {} of {} planted leaks caught",
            self.count(&[Verdict::Clean, Verdict::NoLeakSeen]),
            self.count(&[Verdict::Leak]),
            self.count(&[Verdict::NotRun]),
            self.count(&[Verdict::Caught]),
            self.count(&[Verdict::Caught, Verdict::Missed]),
        )
    }
}

/// The width of the column of operations.
fn width(report: &Report) -> usize {
    report.rows().iter().map(|row| row.operation().chars().count()).fold(9, usize::max)
}

fn list(report: &Report, f: &mut Formatter<'_>) -> fmt::Result {
    let width = width(report);
    writeln!(f, "{:width$}  back end  method  verdict", "operation")?;
    for row in report.rows() {
        let (operation, backend, method) = (row.operation(), row.backend(), row.method());
        write!(f, "{operation:width$}  {backend:8}  {method:6}  {}", row.verdict())?;
        if let Some(finding) = row.finding() {
            write!(f, ": {finding}")?;
        } else if let Some(count) = row.instructions() {
            write!(f, " ({count} instructions)")?;
        } else if let Some(timing) = row.timing() {
            write!(f, " (t = {:.1}, {} samples)", timing.t(), timing.samples())?;
            write!(f, ", uncropped {:.1}, tails {:.1}", timing.t_uncropped(), timing.t_tails())?;
            write!(f, ", resolution {:.2} ns", timing.resolution())?;
        } else if let Some(reason) = row.reason() {
            write!(f, ": {reason}")?;
        }
        writeln!(f)?;
    }
    writeln!(f)
}

/// Each leak once, under the rows that showed it.
fn findings(report: &Report, f: &mut Formatter<'_>) -> fmt::Result {
    let mut groups: Vec<(&str, String, Vec<String>)> = Vec::new();
    for row in report.rows() {
        let texts: Vec<String> = match (row.verdict(), row.timing()) {
            (Verdict::Leak, None) => row.findings().iter().map(|it| format!("{it:#}")).collect(),
            (Verdict::Leak, Some(timing)) => Vec::from([format!(
                "the time depends on the secret (t = {:.1}, uncropped {:.1}, tails {:.1})",
                timing.t(),
                timing.t_uncropped(),
                timing.t_tails()
            )]),
            (Verdict::Missed, _) => Vec::from(["the method missed it".into()]),
            _ => continue,
        };
        let seen_by = format!("{} {}", row.backend(), row.method());
        for text in texts {
            match groups.iter_mut().find(|group| group.0 == row.operation() && group.1 == text) {
                Some(group) => group.2.push(seen_by.clone()),
                None => groups.push((row.operation(), text, Vec::from([seen_by.clone()]))),
            }
        }
    }
    for (operation, text, rows) in groups {
        writeln!(f, "finding in {operation} ({}):\n  {text}\n", rows.join(", "))?;
    }
    Ok(())
}

/// A line for each operation, with a column for each back end and method.
fn grid(report: &Report, f: &mut Formatter<'_>) -> fmt::Result {
    fn distinct<'r, T: PartialEq>(report: &'r Report, key: fn(&'r Row) -> T) -> Vec<T> {
        let mut keys = Vec::new();
        for key in report.rows().iter().map(key) {
            if !keys.contains(&key) {
                keys.push(key);
            }
        }
        keys
    }
    const CELL: usize = 7;
    let (backends, methods) = (distinct(report, Row::backend), distinct(report, Row::method));
    let operations = distinct(report, |row| (!row.is_planted(), row.operation()));
    let operations = [false, true].map(|real| operations.iter().filter(move |it| it.0 == real));
    let (width, group) = (width(report), (CELL * methods.len()).max(9));
    let mut line = |name: &str, cell: &dyn Fn(Backend, Method) -> String| {
        let mut text = format!("{name:width$} ");
        for &backend in &backends {
            let cells = methods.iter().map(|&method| format!("{:CELL$}", cell(backend, method)));
            text += &format!(" {:group$}", cells.collect::<String>().trim_end());
        }
        writeln!(f, "{}", text.trim_end())
    };
    line("", &|backend, method| {
        if method == methods[0] { backend.to_string() } else { String::new() }
    })?;
    line("operation", &|_, method| method.to_string())?;
    for &(real, operation) in operations.into_iter().flatten() {
        line(operation, &|backend, method| {
            let key = (!real, operation, backend, method);
            let mut rows = report.rows().iter();
            rows.find(|row| (row.is_planted(), row.operation(), row.backend(), row.method()) == key)
                .map_or(String::new(), cell)
        })?;
    }
    writeln!(f, "\nA dash is a method that was not run.")?;
    if methods.contains(&Method::Timing) {
        writeln!(
            f,
            "A time means no leak seen: it is the smallest difference that could have been."
        )?;
    }
    Ok(())
}

fn cell(row: &Row) -> String {
    match (row.verdict(), row.timing().map(|timing| timing.resolution())) {
        (Verdict::NoLeakSeen, Some(time)) => match time {
            ..9.95 => format!("{:.1}ns", time.max(0.1)),
            ..9999.5 => format!("{time:.0}ns"),
            ..9_999_500.0 => format!("{:.0}µs", time / 1e3),
            _ => format!("{:.0}ms", time / 1e6),
        },
        (Verdict::NotRun, _) => "-".into(),
        (verdict @ (Verdict::Leak | Verdict::Missed), _) => verdict.to_string().to_uppercase(),
        (verdict, _) => verdict.to_string(),
    }
}

fn notes(report: &Report, f: &mut Formatter<'_>) -> fmt::Result {
    let mut notes = BTreeSet::new();
    for row in report.rows() {
        if let (Some(reason), Some(remedy)) = (row.reason(), row.remedy()) {
            notes.insert(format!("{} not run: {reason}. Remedy: {remedy}.", row.method()));
        }
        if let Some(caveat) = row.caveat() {
            notes.insert(format!("{} of {}: {caveat}.", row.method(), row.operation()));
        }
    }
    for reason in report.declassified() {
        let ranges = report.rows().iter().flat_map(Row::reached).filter(|mark| mark.0 == reason);
        let hull = ranges.fold((u64::MAX, 0), |(fewest, most), (_, times)| {
            (fewest.min(*times.start()), most.max(*times.end()))
        });
        let times = match hull {
            (1, 1) => "once".into(),
            (fewest, most) if fewest == most => format!("{most} times"),
            (fewest, most) => format!("{fewest} to {most} times"),
        };
        writeln!(f, "declassified: {reason} (reached {times} in a run)")?;
    }
    notes.iter().try_for_each(|note| writeln!(f, "{note}"))?;
    let mut leaks = report.rows().iter().filter(|row| !row.is_planted()).flat_map(Row::findings);
    if leaks.any(|it| it.location().is_none() && it.calls().all(|it| it.1.is_none())) {
        writeln!(
            f,
            "A finding has no line. For lines, build C with `-g`, Rust with `debug = \
             \"line-tables-only\"`, and the lattice-ntt program with `--profile audit`."
        )?;
    }
    if let Some(core) = report.core() {
        for row in report.rows().iter().filter(|row| !row.is_planted()) {
            if let (Some(count), Some(bytes)) = (row.instructions(), row.stack_bytes()) {
                let name = row.operation();
                writeln!(f, "{name} on {core}: {count} instructions, {bytes} bytes of stack")?;
            }
        }
        return Ok(());
    }
    if cfg!(debug_assertions) {
        writeln!(f, "This is a debug build. Its verdicts say nothing of a release build.")?;
    }
    Ok(())
}
