//! A report as text: a line for each row, or a grid for a terminal.

use core::fmt::{self, Display, Formatter};
use std::collections::BTreeSet;
use std::format;
use std::prelude::rust_2024::*;

use super::{Finding, Method, Report, Row, Verdict};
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
            self.count(&[Verdict::Clean, Verdict::NoLeakSeen, Verdict::Allowed]),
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
        if let Some(reason) = row.reason() {
            write!(f, ": {reason}")?;
        } else if let Some(finding) = row.finding() {
            write!(f, ": {finding}")?;
        } else if let Some(count) = row.instructions() {
            write!(f, " ({count} instructions)")?;
        } else if let Some(timing) = row.timing() {
            write!(f, " (t = {:.1}, {} samples)", timing.t(), timing.samples())?;
            write!(f, ", uncropped {:.1}, tails {:.1}", timing.t_uncropped(), timing.t_tails())?;
            write!(f, ", resolution {:.2} ns", timing.resolution())?;
        }
        if let Some((read, all)) = row.bytes_read().filter(|_| !row.is_planted()) {
            write!(f, ", {read} of {all} secret bytes read")?;
        }
        writeln!(f)?;
    }
    writeln!(f)
}

/// Each leak once, under the rows that showed it.
fn findings(report: &Report, f: &mut Formatter<'_>) -> fmt::Result {
    /// A finding, or the text of a failure that has none.
    type Leak<'r> = Result<&'r Finding, String>;
    let mut groups: Vec<(&str, Leak<'_>, Vec<String>)> = Vec::new();
    for row in report.rows() {
        let leaks: Vec<Leak<'_>> = match (row.verdict(), row.timing()) {
            (Verdict::Leak, Some(timing)) => Vec::from([Err(format!(
                "the time depends on the secret (t = {:.1}, uncropped {:.1}, tails {:.1})",
                timing.t(),
                timing.t_uncropped(),
                timing.t_tails()
            ))]),
            (Verdict::Missed, _) => Vec::from([Err("the method missed it".into())]),
            (Verdict::Caught, _) => continue,
            _ => row.findings().iter().map(Ok).collect(),
        };
        let seen_by = format!("{} {}", row.backend(), row.method());
        for leak in leaks {
            let same = |known: &Leak<'_>| match (known, &leak) {
                (Ok(known), Ok(finding)) => known.is_same(finding),
                _ => *known == leak,
            };
            match groups.iter_mut().find(|group| group.0 == row.operation() && same(&group.1)) {
                Some((_, known, rows)) => {
                    rows.push(seen_by.clone());
                    // Trace knows more about it than taint.
                    let differed = |leak: &Leak<'_>| leak.as_ref().ok().map(|it| it.differed());
                    if differed(&leak) > differed(known) {
                        *known = leak;
                    }
                }
                None => groups.push((row.operation(), leak, Vec::from([seen_by.clone()]))),
            }
        }
    }
    for (operation, leak, rows) in groups {
        let allowed = leak.as_ref().is_ok_and(|finding| finding.allowed().is_some());
        let (kind, rows) = (if allowed { "allowed" } else { "finding" }, rows.join(", "));
        let text = leak.map_or_else(|text| text, describe);
        writeln!(f, "{kind} in {operation} ({rows}):\n  {text}\n")?;
    }
    Ok(())
}

fn describe(finding: &Finding) -> String {
    let count = finding.count().map(|count| format!("{} in a run; ", times(count, count)));
    let evidence = match finding.differed() {
        Some(true) => "two runs differed here",
        Some(false) => "no two runs differed here, so only the data flow shows it",
        None => "no two runs were compared here, so only the data flow shows it",
    };
    let reason = finding.allowed().map(|reason| format!("\n  reason: {reason}"));
    format!("{finding:#}\n  {}{evidence}{}", count.unwrap_or_default(), reason.unwrap_or_default())
}

fn times(fewest: u64, most: u64) -> String {
    match (fewest, most) {
        (1, 1) => "once".into(),
        _ if fewest == most => format!("{most} times"),
        _ => format!("{fewest} to {most} times"),
    }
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
    let allowed = report.count(&[Verdict::Allowed]) > 0;
    let column = "missed ".len() + usize::from(allowed);
    let (backends, methods) = (distinct(report, Row::backend), distinct(report, Row::method));
    let operations = distinct(report, |row| (!row.is_planted(), row.operation()));
    let operations = [false, true].map(|real| operations.iter().filter(move |it| it.0 == real));
    let (width, group) = (width(report), (column * methods.len()).max(9));
    let mut line = |name: &str, last: &str, cell: &dyn Fn(Backend, Method) -> String| {
        let mut text = format!("{name:width$} ");
        for &backend in &backends {
            let cells = methods.iter().map(|&method| format!("{:column$}", cell(backend, method)));
            text += &format!(" {:group$}", cells.collect::<String>().trim_end());
        }
        writeln!(f, "{}", format!("{text} {last}").trim_end())
    };
    line("", "", &|backend, method| {
        if method == methods[0] { backend.to_string() } else { String::new() }
    })?;
    line("operation", "bytes read", &|_, method| method.to_string())?;
    for &(real, operation) in operations.into_iter().flatten() {
        let own = report.rows().iter().filter(|row| real && row.operation() == operation);
        let read = own.filter_map(Row::bytes_read).min().map(|it| format!("{} of {}", it.0, it.1));
        line(operation, &read.unwrap_or_default(), &|backend, method| {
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
        writeln!(f, "declassified: {reason} (reached {} in a run)", times(hull.0, hull.1))?;
    }
    for (line, entry) in report.unused_entries() {
        writeln!(f, "line {line} of the allow list matched nothing: {entry}")?;
    }
    for function in report.unreached() {
        writeln!(f, "required and not reached: {function}")?;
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
