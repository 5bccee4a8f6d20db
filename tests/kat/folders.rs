//! Folders, several paths, and pipes.

use std::fs::File;

use crate::support::{Acvp, Folder, command, root, stored};

fn folder_of_other_things() -> Folder {
    let folder = Folder::new();
    folder
        .put("README.md", stored("foreign/round3.rsp"))
        .put("LICENSE", "Use it as you like.\n")
        .put("keys/key.der", [0x30, 0x82, 0, 7, 0, 0, 0xff])
        .put("zetas.txt", "1\n1729\n")
        .put("settings.json", "{}")
        .put(".cache/old.rsp", "");
    folder
}

#[test]
fn each_file_that_is_skipped_is_named() {
    let folder = folder_of_other_things();
    let run = folder.put("deep/er/answers.txt", stored("foreign/nist.rsp")).run("kat check .");
    run.counts(2, 0);
    for name in ["README.md", "LICENSE", "key.der", "zetas.txt", "settings.json", ".cache"] {
        assert!(run.err.lines().any(|it| it.contains("skipped") && it.contains(name)), "{name}");
    }
    folder.run("kat check . zetas.txt").refuses(&["error: zetas.txt: no cases"]);
    folder.run("kat check deep keys").refuses(&["keys: no cases"]);
}

#[test]
fn a_folder_without_cases_is_refused() {
    folder_of_other_things().run("kat check .").refuses(&["no cases"]);
    Folder::new().run("kat check .").refuses(&["no cases"]);
    Folder::new().run("kat check absent").refuses(&["absent"]);
}

#[test]
fn a_damaged_file_is_not_skipped_and_the_others_are_still_checked() {
    let (nist, acvp) = (stored("foreign/nist.rsp"), Acvp::key_gen().projection.to_string());
    for (name, contents) in [
        ("cut.txt", &nist[..3000]),
        ("cut.dat", &acvp[..3000]),
        ("cut.hex", &stored("v1/ring.hex")[..3000]),
        ("zeroed.txt", &format!("{}\0\0", &nist[..3000])),
        ("empty.rsp", ""),
        ("empty.json", ""),
        ("words.kat", "nothing here"),
        ("other.json", &acvp.replace("ML-KEM", "ML-DSA")),
    ] {
        let run = Folder::new().put(name, contents).put("good.rsp", &nist).run("kat check .");
        run.refuses(&["error: ", name]);
        assert!(run.out.ends_with("\n2 passed, 0 failed\n"), "{run:?}");
    }
}

#[test]
fn standard_input_is_a_file_and_a_closed_pipe_keeps_the_verdict() {
    for (file, code) in [("nist.rsp", 0), ("round3.rsp", 1)] {
        let input = File::open(root().join("tests/stored/kat/foreign").join(file)).unwrap();
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = command(&root(), "kat check -").stdin(input).stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), output.stderr.len()), (Some(code), 0));
    }
}
