//! A report as SARIF 2.1.0, which code hosts show beside the source.

use std::env;
use std::path::{Component, Path, PathBuf};

use lattice_ntt::audit::{Finding, Report, Row, Verdict};
use serde_json::{Value, json};

/// `binary` is the audited file, which stands in where a finding has no source line. `error` is why
/// the audit is incomplete, if it is.
pub fn report(report: &Report, binary: &Path, error: Option<&str>) -> Value {
    let (mut results, mut rules, mut notes) = (Vec::new(), Vec::new(), Vec::new());
    let mut add = |cause: &str, mut result: Value| {
        let id = cause.replace(|c: char| !c.is_ascii_alphanumeric(), "-");
        let rule = json!({ "id": id, "shortDescription": { "text": cause } });
        if !rules.contains(&rule) {
            rules.push(rule);
        }
        result["ruleId"] = id.into();
        results.push(result);
    };
    let mut note = |level: &str, text: String| {
        notes.push(json!({ "level": level, "message": { "text": text } }))
    };
    for row in report.rows().iter().filter(|row| row.verdict() != Verdict::Caught) {
        let name = format!("{} ({} {})", row.operation(), row.backend(), row.method());
        for finding in row.findings() {
            add(finding.cause(), result(row, &name, finding, binary));
        }
        match row.verdict() {
            Verdict::Leak if row.timing().is_some() => {
                let message = json!({ "text": format!("{name}: the time depends on the secret") });
                let locations = [location(row.operation(), None, None, binary)];
                add(
                    "secret time",
                    json!({ "level": "error", "message": message, "locations": locations }),
                );
            }
            Verdict::Missed => note("error", format!("{name}: the method missed it")),
            _ => {}
        }
        row.reason().inspect(|reason| note("warning", format!("{name} not run: {reason}")));
        row.caveat().inspect(|caveat| note("note", format!("{name}: {caveat}")));
    }
    for (line, entry) in report.unused_entries() {
        note("warning", format!("line {line} of the allow list matched nothing: {entry}"));
    }
    error.inspect(|error| note("error", error.to_string()));
    let successful =
        error.is_none() && report.rows().iter().all(|it| it.verdict() != Verdict::Missed);
    json!({
        "$schema": "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "lattice-ntt", "version": env!("CARGO_PKG_VERSION"), "rules": rules } },
            "invocations": [{ "executionSuccessful": successful, "toolExecutionNotifications": notes }],
            "results": results,
        }],
    })
}

fn result(row: &Row, name: &str, finding: &Finding, binary: &Path) -> Value {
    let frames = [(finding.function(), finding.location())].into_iter().chain(finding.calls());
    let frames: Vec<_> = frames.zip(finding.offsets()).collect();
    let place = |i: usize| location(frames[i].0.0, frames[i].0.1, frames[i].1, binary);
    // A finding in the C library is shown at the line that calls it.
    let shown = frames.iter().position(|((_, line), _)| line.is_some()).unwrap_or(0);
    let evidence = match finding.differed() {
        Some(true) => "two runs differed here",
        _ => "only the data flow shows it",
    };
    let stack: Vec<Value> = (0..frames.len()).map(|i| json!({ "location": place(i) })).collect();
    let accepted =
        |reason| json!({ "kind": "external", "status": "accepted", "justification": reason });
    let mut result = json!({
        // Some viewers ignore suppressions.
        "level": if finding.allowed().is_some() { "note" } else { "error" },
        "message": { "text": format!("{name}: {} in {}; {evidence}", finding.cause(), finding.function()) },
        "locations": [place(shown)],
        "stacks": [{ "frames": stack }],
        "suppressions": finding.allowed().map(accepted).as_slice(),
        "properties": {
            "operation": row.operation(),
            "method": row.method().to_string(),
            "differed": finding.differed(),
        },
    });
    finding.count().inspect(|&count| result["occurrenceCount"] = count.into());
    result
}

fn location(
    function: &str,
    line: Option<(&str, u32)>,
    offset: Option<(&str, u64)>,
    binary: &Path,
) -> Value {
    let mut physical = match (line, offset) {
        (Some((file, line)), _) => {
            json!({ "artifactLocation": { "uri": uri(file.as_ref()) }, "region": { "startLine": line } })
        }
        (None, Some((object, _))) if !object.is_empty() && !binary.ends_with(object) => {
            json!({ "artifactLocation": { "uri": uri(object.as_ref()) } })
        }
        _ => json!({ "artifactLocation": { "uri": uri(binary) } }),
    };
    if let (None, Some((_, at))) = (line, offset) {
        physical["address"] = json!({ "absoluteAddress": at });
    }
    json!({ "physicalLocation": physical, "logicalLocations": [{ "name": function, "kind": "function" }] })
}

/// A path within the current folder is made relative to it, which is how a host finds the file in
/// its repository.
fn uri(path: &Path) -> String {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if plain.file_name().is_some() => _ = plain.pop(),
            _ => plain.push(component),
        }
    }
    let relative = env::current_dir().ok().and_then(|root| plain.strip_prefix(root).ok());
    let text = relative.unwrap_or(&plain).to_string_lossy().replace('\\', "/");
    let encode = |byte: u8| match byte {
        _ if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) => {
            char::from(byte).to_string()
        }
        _ => format!("%{byte:02X}"),
    };
    let scheme = if text.starts_with('/') { "file://" } else { "" };
    format!("{scheme}{}", text.bytes().map(encode).collect::<String>())
}
