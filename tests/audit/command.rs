//! The `audit` command.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

/// The exit status and both outputs of `lattice-ntt audit`, run in `folder` with that as `PATH`.
pub fn audit(folder: &Path, args: &str) -> (i32, String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lattice-ntt"));
    command.arg("audit").args(args.split(' ')).current_dir(folder).env("PATH", folder);
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

#[test]
fn taint_is_never_clean_without_a_working_valgrind() {
    let folder = tempfile::tempdir().unwrap();
    let (status, table, error) = audit(folder.path(), "--method taint planted");
    assert!(status == 2 && error.contains("install valgrind"), "{error}");
    assert!(table.contains("not run") && !table.contains("clean"), "{table}");
    assert_eq!(audit(folder.path(), "--method taint,trace planted").0, 2);

    // A shell writes the stand-in, so that no fork of this process can hold it open.
    let install = |body: &str| {
        let mut shell = Command::new("sh");
        shell.args(["-c", r#"printf '#!/bin/sh\n%s\n' "$0" > valgrind"#, body]);
        assert!(shell.current_dir(folder.path()).status().unwrap().success());
        fs::set_permissions(folder.path().join("valgrind"), PermissionsExt::from_mode(0o755))
            .unwrap();
    };
    install("echo no tool here >&2");
    let (status, _, error) = audit(folder.path(), "--method taint planted");
    assert!(status == 2 && error.contains("no tool here"), "{error}");

    install("echo '### unhandled dwarf2 abbrev form code 0x25' >&2");
    let (status, _, error) = audit(folder.path(), "--method taint planted");
    assert!(status == 2 && error.contains("`-gdwarf-4`"), "{error}");

    // This one runs the program without watching it.
    install(r#"while [ "${1#--}" != "$1" ]; do shift; done; exec "$@""#);
    let (status, table, _) = audit(folder.path(), "--method taint planted");
    assert!(status == 1 && table.contains("0 of 3 planted leaks caught"), "{table}");
}

#[test]
fn json_names_the_function_of_a_finding() {
    let (status, text, _) = audit(Path::new("."), "--method trace --json planted");
    let report: Value = serde_json::from_str(&text).unwrap();
    assert_eq!((status, &report["holds"]), (0, &Value::Bool(true)));
    let row = &report["rows"][0];
    assert_eq!(
        [&row["operation"], &row["method"], &row["verdict"]],
        ["planted branch", "trace", "caught"]
    );
    assert!(row["finding"]["function"].as_str().unwrap().contains("secret_branch"), "{row}");
}

/// `.ci/audit` checks the verdicts of a release build.
#[test]
#[cfg(debug_assertions)]
fn a_debug_build_gives_no_verdict_on_the_crate() {
    let (status, table, error) = audit(Path::new("."), "--method trace --backend portable reduce");
    assert!(status == 2 && table.is_empty() && error.contains("--release"), "{error}");
}

#[test]
fn the_plot_goes_to_a_new_file_only() {
    let folder = tempfile::tempdir().unwrap();
    let args = "--method timing --svg t.svg planted";
    audit(folder.path(), args);
    let svg = fs::read_to_string(folder.path().join("t.svg")).unwrap();
    assert!(svg.contains("planted early exit") && svg.matches("<path").count() == 2, "{svg}");
    let (status, _, error) = audit(folder.path(), args);
    assert!(status == 2 && error.contains("t.svg"), "{error}");
    assert_eq!(fs::read_to_string(folder.path().join("t.svg")).unwrap(), svg);
}

#[test]
fn bad_usage_names_its_cause() {
    for (args, cause) in [
        ("kyber", "ml-kem-768 keygen"),
        ("--method power", "taint, trace and timing"),
        ("--seconds 0", "positive"),
        ("--seconds inf", "positive"),
        ("--library f.so --function f", "--secret-bytes"),
        ("--function f --secret-bytes 1", "--library"),
        ("--library f.so --function f --secret-bytes 0", "1..="),
        ("--library f.so --function f --secret-bytes 1 reduce", "cannot be used with"),
        ("--library f.so --function f --secret-bytes 1", "f.so: cannot read it"),
        (
            "--library Cargo.toml --function f --secret-bytes 1",
            "cannot load it as a shared library",
        ),
        ("--method trace --svg t.svg", "--method timing"),
    ] {
        let (status, _, error) = audit(Path::new("."), args);
        assert!(status == 2 && error.contains(cause), "{args}: {error}");
    }
}
