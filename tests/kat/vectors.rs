//! The layouts of Wycheproof, libcrux and NIST's intermediate values, with values from kyber-py.

use std::fs;

use crate::support::{Folder, alter, check, root};

const FILES: [(&str, usize); 7] = [
    ("wy-keygen.json", 1),
    ("wy-encaps.json", 2),
    ("wy-decaps.json", 3),
    ("wy-expanded.json", 2),
    ("digests.json", 1),
    ("expected-prefix.txt", 1),
    ("steps-encaps.txt", 1),
];

fn sample(name: &str) -> String {
    fs::read_to_string(root().join("tests/kat/vectors").join(name)).unwrap()
}

#[test]
fn every_case_passes_and_an_altered_digit_fails_it() {
    for (name, cases) in FILES {
        let text = sample(name);
        check(&text).counts(cases, 0);
        // Only the first case of each file must succeed.
        let first = &text[..text.find("\"tcId\": 2").unwrap_or(text.len())];
        let values = first.split(|c: char| !c.is_ascii_hexdigit()).filter(|run| run.len() >= 64);
        let starts: Vec<usize> =
            values.map(|run| run.as_ptr().addr() - text.as_ptr().addr()).collect();
        assert!(starts.len() >= 3);
        for start in starts {
            check(alter(&text, start + 9)).counts(cases - 1, 1);
        }
    }
}

#[test]
fn each_row_of_a_matrix_is_checked() {
    let text = sample("steps-encaps.txt");
    check(alter(&text, text.find("\n[").unwrap() + 2)).blames(&["tHat", "offset 256"]);
    check(text.replace("tHat:", "tHat = aHat * sHat + eHat:")).counts(1, 0);
    check(text.replace("tHat:", "sHat:")).refuses(&["lacks d"]);
}

#[test]
fn a_wrong_verdict_or_a_lost_case_is_found() {
    let text = sample("wy-decaps.json");
    check(text.replace("\"invalid\"", "\"valid\"")).counts(1, 2);
    check(text.replace("\"valid\"", "\"invalid\"")).counts(2, 1);
    check(text.replace("Tests\": 3", "Tests\": 4")).refuses(&["numberOfTests is 4"]);
    check(text.replace("\"ML-KEM\"", "\"ML-DSA\"")).refuses(&["ML-DSA, not ML-KEM"]);
}

#[test]
fn another_algorithm_is_not_suggested_without_its_name() {
    let text = sample("expected-prefix.txt");
    for damaged in
        [text.replace("entropy", "salt"), "pk = 00112233445566778899aabbccddeeff00\n".into()]
    {
        let run = check(damaged);
        assert!(run.code == Some(2) && !run.err.contains("algorithm"), "{run:?}");
    }
}

#[cfg(unix)]
#[test]
fn a_write_error_leaves_no_file() {
    let folder = Folder::new();
    let script = "trap '' XFSZ; ulimit -f 4; exec \"$0\" kat generate --out cut.rsp";
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", script, env!("CARGO_BIN_EXE_lattice-ntt")]).current_dir(&folder.0);
    let output = shell.output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cut.rsp"));
    assert_eq!(folder.0.path().read_dir().unwrap().count(), 0);
}
