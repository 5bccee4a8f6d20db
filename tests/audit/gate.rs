//! The flags that make the audit a gate.

use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Stdio;
use std::time::Duration;
use std::{fs, thread};

use serde_json::{Value, json};

use super::compiled::{Library, assert_says, text};

fn gate() -> Library {
    Library::compile("gate.c", "-g")
}

#[test]
fn allowed_findings_pass_and_are_still_shown() {
    let gate = gate();
    let index = gate.line("/* the index */");
    let list = format!(
        "# Accepted.\nlook: it is #1: harmless\n\nmy code.c:{index}: one line\ngone: fixed\n"
    );
    gate.write("allow", list);
    let report = gate.report("signs", "--allow allow", 0);
    let row = report["rows"].as_array().unwrap().last().unwrap();
    let reasons = [&row["findings"][0]["allowed"], &row["findings"][1]["allowed"]];
    assert_eq!(
        (&row["verdict"], reasons),
        (&json!("allowed"), [&json!("it is #1: harmless"), &json!("one line")])
    );
    assert_eq!(report["unused_entries"], json!([{ "line": 5, "entry": "gone" }]));
    let piped = text(&gate.command("signs", "--allow allow").output().unwrap());
    for part in [
        "allowed in signs",
        "  reason: one line\n",
        "line 5 of the allow list matched nothing: gone",
    ] {
        assert!(piped.contains(part), "{piped}");
    }
}

#[test]
fn an_entry_accepts_no_more_than_it_names() {
    let gate = gate();
    let left = |entries: &str| {
        gate.write("allow", entries.replace(';', ": why\n"));
        let output =
            gate.command("signs", "--function compares --allow allow --json").output().unwrap();
        let report: Value = serde_json::from_slice(&output.stdout).unwrap();
        let rows = report["rows"].as_array().unwrap().iter().filter(|row| row["planted"] == false);
        let findings = rows.flat_map(|row| row["findings"].as_array().unwrap());
        let mut names: Vec<String> = (findings.filter(|it| it["allowed"].is_null()))
            .map(|it| format!("{}<{}", it["function"], it["calls"][0]["function"]).replace('"', ""))
            .collect();
        assert_eq!(output.status.code(), Some(i32::from(!names.is_empty())));
        names.dedup();
        names.join(" ")
    };
    // Neither a caller, nor a part of a name, nor another cause accepts the branch.
    assert_eq!(left("signs;sample;ook;secret address in look;memcmp;"), "look<sample");
    assert_eq!(
        left("look from sample;memcmp from signs;"),
        "look<compress signs<null memcmp<compares"
    );
    let line = gate.line("/* the branch */");
    assert_eq!(left(&format!("secret branch in look at my code.c:{line};signs;compares;")), "");
    assert_eq!(left(&format!("code.c:{line};look at my code.c:1;signs;compares;")), "look<sample");
}

#[test]
fn a_bad_allow_file_names_its_line() {
    let gate = gate();
    for (list, cause) in [
        ("\nlook\n", "allow: line 2: `look` has no reason"),
        ("look:  \n", "line 1: `look:` has no reason"),
        ("look: # later\n", "has no reason"),
        ("a.c:12\n", "has no reason"),
        (": why\n", "no function or line"),
        ("secret jump in look: why\n", "`secret jump` is no cause"),
    ] {
        gate.write("allow", list);
        gate.assert_refused("signs", "--allow allow", cause);
    }
    gate.assert_refused("signs", "--allow absent", "absent");
}

#[test]
fn real_keys_reach_what_random_ones_cannot() {
    let gate = gate();
    gate.write("key", [0xA7, 1, 2, 3]);
    gate.write("keys", [0xA7, 1, 2, 3, 0xA7, 1, 4, 5, 0xA7, 2, 6, 7]);
    // `fold` is inlined.
    let report = gate.report("parses", "--public 0..2 --require fold --require parses", 2);
    assert_eq!(report["unreached"], json!(["fold"]));
    let row = gate.row("parses", "--secret-file key --public 0..1,1..2 --require fold", 0);
    assert_eq!([&row["bytes_read"], &row["secret_bytes"]], [2, 2]);
    gate.row("parses", "--secret-file key --public 0..1", 1);
    gate.assert_refused("signs", "--require fold", "no run reached `fold`");
    gate.row("signs", "--function compares --require memcmp --require look", 1);

    gate.row("has_versions", "--secret-file key --public 0..2", 0);
    let row = gate.row("has_versions", "--secret-file keys --secret-bytes 4 --public 0..2", 1);
    assert_eq!(row["finding"]["function"], "look");
    // The function aborts unless timing keeps the tag in both classes.
    let output =
        gate.command("has_versions", "--secret-file key --public 0..2 --method timing").output();
    assert!(text(&output.unwrap()).contains(" ns, 1 of 2 secret bytes read"));
}

#[test]
fn a_bad_key_or_range_is_refused() {
    let gate = gate();
    gate.write("key", [0xA7; 32]);
    gate.write("empty", "");
    gate.write("hex", "a7".repeat(32));
    for (args, cause) in [
        ("--secret-file absent", "absent"),
        ("--secret-file empty", "empty: it is empty"),
        ("--secret-file key --secret-bytes 33", "key: it has 32 bytes"),
        ("--secret-file hex --secret-bytes 32", "decode hex"),
        ("--public 4", "such as 0..32"),
        ("--public 8..4", "the smaller first"),
        ("--public 0..33", "past the 32 secret bytes"),
        ("--public 0..16 --public 0x10..32", "no secret byte"),
        ("--timeout 0", "positive"),
        ("--sarif key", "key: cannot create it"),
    ] {
        gate.assert_refused("copies", args, cause);
    }
    assert_eq!(fs::read(gate.folder.path().join("key")).unwrap(), [0xA7; 32]);
}

#[test]
fn a_timeout_reports_what_was_found_so_far() {
    let gate = gate();
    gate.write("allow", "look: why");
    let row = gate.row("leaks_and_hangs", "--timeout 3", 1);
    assert_eq!(row["finding"]["function"], "look");
    assert_says(&row["caveat"], "timed out after 3 s (following secret 1, after ");
    // Allowed findings do not make a run that was cut short pass.
    let row = gate.row("leaks_and_hangs", "--timeout 3 --allow allow", 2);
    assert_eq!([&row["verdict"], &row["finding"]["allowed"]], ["not run", "why"]);
    assert_says(&gate.row("hangs", "--timeout 1 --method timing", 2)["reason"], "timed out");
}

fn wait_until<T>(mut ready: impl FnMut() -> Option<T>) -> T {
    let pause = || thread::sleep(Duration::from_millis(10));
    (0..6000)
        .find_map(|_| ready().or_else(|| (pause(), None).1))
        .expect("it should happen in a minute")
}

#[allow(unsafe_code)]
fn leaves_no_child(method: &str) {
    let gate = gate();
    let started = gate.folder.path().join("started");
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGKILL] {
        let mut command = gate.command("announces", &format!("--json --method {method}"));
        // A shell's background job ignores SIGINT, and the audit would leave it so.
        let restore = move || {
            // SAFETY: the default action runs no code of this program.
            unsafe { libc::signal(signal, libc::SIG_DFL) };
            Ok(())
        };
        // SAFETY: `signal` may be called between `fork` and `exec`.
        unsafe { command.pre_exec(restore) };
        let audit = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let child =
            wait_until(|| Some(fs::read_to_string(&started).ok()?.strip_suffix('\n')?.to_owned()));
        // SAFETY: the process is this test's own child.
        unsafe { libc::kill(audit.id().cast_signed(), signal) };
        let output = audit.wait_with_output().unwrap();
        assert_eq!(output.status.signal(), Some(signal));
        let runs = || {
            fs::read_to_string(format!("/proc/{child}/stat")).is_ok_and(|it| !it.contains(") Z"))
        };
        wait_until(|| (!runs()).then_some(()));
        fs::remove_file(&started).unwrap();
        if signal != libc::SIGKILL {
            let report: Value = serde_json::from_slice(&output.stdout).unwrap();
            let row = report["rows"].as_array().unwrap().last().unwrap();
            // Valgrind runs ahead of the program, which may not have got to this row.
            if method == "trace" || row["reason"] != "interrupted (not started)" {
                assert_eq!(row["finding"]["function"], "look");
                assert_says(&row["caveat"], "interrupted");
            }
        }
    }
}

#[test]
fn a_signal_leaves_a_report_and_no_child() {
    leaves_no_child("trace");
}

#[test]
#[ignore = "it needs valgrind"]
fn a_signal_leaves_no_valgrind() {
    leaves_no_child("taint");
}

/// `.ci/audit-slow ml_dsa` checks such files against the schema.
#[test]
fn sarif_has_each_finding_at_its_line() {
    let gate = gate();
    gate.write("allow", "look: why\ngone: fixed");
    gate.report("signs", "--function compares --allow allow --sarif out", 1);
    gate.report("hangs", "--timeout 1 --sarif late", 2);
    let [log, late] = ["out", "late"].map(|name| {
        serde_json::from_slice::<Value>(&fs::read(gate.folder.path().join(name)).unwrap()).unwrap()
    });
    let results = log["runs"][0]["results"].as_array().unwrap();
    assert!(log["version"] == "2.1.0" && results.len() >= 3, "{log:#}");
    for (result, (rule, line, suppressions)) in results.iter().zip([
        ("secret-address", "/* the index */", 0),
        ("secret-branch", "/* the branch */", 1),
        ("secret-branch", "/* the comparison */", 0),
    ]) {
        let place = json!({ "artifactLocation": { "uri": "my%20code.c" }, "region": { "startLine": gate.line(line) } });
        assert_eq!(
            [&result["ruleId"], &result["locations"][0]["physicalLocation"]],
            [&json!(rule), &place]
        );
        assert_eq!(result["suppressions"].as_array().unwrap().len(), suppressions);
    }
    let [whole, cut] = [&log, &late].map(|log| &log["runs"][0]["invocations"][0]);
    assert_eq!([&whole["executionSuccessful"], &cut["executionSuccessful"]], [true, false]);
    assert_says(
        &whole["toolExecutionNotifications"][0]["message"]["text"],
        "matched nothing: gone",
    );
}

#[test]
fn names_in_the_plot_are_escaped() {
    let gate = gate();
    gate.command("a<b&c", "--method timing --svg plot").output().unwrap();
    let svg = fs::read_to_string(gate.folder.path().join("plot")).unwrap();
    assert!(svg.contains(">a&lt;b&amp;c, portable"), "{svg}");
}
