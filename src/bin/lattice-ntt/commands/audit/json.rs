//! A report as JSON.

use lattice_ntt::audit::{Finding, Report, Row, Timing};
use serde_json::{Value, json};

pub fn report(report: &Report) -> Value {
    let unused =
        report.unused_entries().map(|(line, entry)| json!({ "line": line, "entry": entry }));
    json!({
        "holds": report.holds(),
        "rows": report.rows().iter().map(row).collect::<Value>(),
        "declassified": report.declassified(),
        "note": if report.core().is_some() {
            "The firmware ran on an emulated core."
        } else {
            "Keccak runs on the back end that is named."
        },
        "core": report.core(),
        "unreached": report.unreached().collect::<Value>(),
        "unused_entries": unused.collect::<Value>(),
    })
}

fn row(row: &Row) -> Value {
    let reached = row.reached().map(
        |(reason, times)| json!({ "reason": reason, "fewest": times.start(), "most": times.end() }),
    );
    json!({
        "operation": row.operation(),
        "backend": row.backend().to_string(),
        "method": row.method().to_string(),
        "verdict": row.verdict().to_string(),
        "planted": row.is_planted(),
        "finding": row.finding().map(finding),
        "instructions": row.instructions(),
        "t": row.timing().map(Timing::t),
        "samples": row.timing().map(Timing::samples),
        "reason": row.reason(),
        "remedy": row.remedy(),
        "findings": row.findings().iter().map(finding).collect::<Value>(),
        "reached": reached.collect::<Value>(),
        "caveat": row.caveat(),
        "t_uncropped": row.timing().map(Timing::t_uncropped),
        "t_tails": row.timing().map(Timing::t_tails),
        "resolution_ns": row.timing().map(Timing::resolution),
        "stack_bytes": row.stack_bytes(),
        "bytes_read": row.bytes_read().map(|(read, _)| read),
        "secret_bytes": row.bytes_read().map(|(_, all)| all),
    })
}

fn finding(finding: &Finding) -> Value {
    let mut offsets = finding.offsets().map(|offset| {
        let (object, offset) = offset.unzip();
        (object.filter(|name| !name.is_empty()), offset)
    });
    let (object, offset) = offsets.next().unwrap_or_default();
    let calls = finding.calls().zip(offsets).map(|((function, location), (object, offset))| {
        let (file, line) = location.unzip();
        json!({ "function": function, "file": file, "line": line, "object": object, "offset": offset })
    });
    let (file, line) = finding.location().unzip();
    json!({
        "cause": finding.cause(),
        "function": finding.function(),
        "file": file,
        "line": line,
        "calls": calls.collect::<Value>(),
        "object": object,
        "offset": offset,
        "count": finding.count(),
        "differed": finding.differed(),
        "allowed": finding.allowed(),
    })
}
