//! The `name = hex` formats of other programs.

use crate::support::{Folder, alter, check, records, stored};

#[test]
fn every_layout_of_fields_is_read() {
    for layout in [
        "d z pk sk m ct ss",
        "z d msg:m pk sk ct_n ss_n ct ss",
        "d z ek:pk dk:sk m K:ss c:ct",
        "random:d+z+m pk sk ct ss",
        "seed:d+z m ek:pk c:ct K:ss",
        "d z pk sk",
        "ek:pk m c:ct K:ss",
        "dk:sk c:ct_n K:ss_n",
    ] {
        check(records(layout)).counts(2, 0);
        check(records(layout).replace("\n\n", "\n")).counts(2, 0);
    }
}

#[test]
fn explicit_fields_win_over_a_seed_and_a_note_says_so() {
    let text = records("z d msg:m pk sk ct ss");
    let run = check(text.replace("pk =", &format!("seed = {}\npk =", "5a".repeat(48))));
    assert!(run.counts(2, 0).err.contains("seed is not checked"));
}

#[test]
fn a_seed_that_gives_the_other_cases_their_coins_must_give_them_to_all() {
    // A published seed, with what NIST's generator draws from it, 32 bytes at a time.
    let coins = "\
seed = 23f1c88bd0e65f2c891ce865bd3275a7ffdbe4f9036e75b96aad0412650e9cd2ea4591d4ab7131ea971b34c23a4ed245
z = f696484048ec21f96cf50a56d0759c448f3779752f0383d37449690694cf7a68
d = 6dbbc4375136df3b07f7c70e639e223e177e7fd53b161b3f4d57791794f12624
msg = 20a7b7e10f70496cc38220b944def699bf14d14e55cf4c90a12c1b33fc80ffff
ct = 24b7049f484d34be397ccc8dea059ee8
ss = 2b5c52ee72946331983ba050be0f435055c0547901e03559b356517889ea27c5
";
    let text = format!("[ML-KEM-512]\n{coins}{coins}");
    assert_eq!(check(&text).counts(2, 0).err, "");
    check(alter(&text, 30)).counts(1, 1).blames(&["line 2", "seed does not give d, z and m"]);
}

#[test]
fn a_failure_names_file_line_case_field_and_offset() {
    let text = stored("foreign/nist.rsp");
    let at = text.rfind("ct = ").unwrap() + 5 + 2 * 100;
    let altered = alter(&text, at);
    let [found, right] = [&altered, &text].map(|text| text[at..at + 2].to_lowercase());
    let message = format!(
        "FAIL sample: line 13: count = 1: ct is wrong at offset 100: found {found}, expected {right} (wrong bytes: 1 of 768)"
    );
    assert_eq!(check(altered).counts(1, 1).failures(), [message]);
}

#[test]
fn other_schemes_are_named_and_still_fail() {
    check(stored("foreign/round3.rsp")).counts(0, 2).blames(&["pk is wrong", "round-3 Kyber"]);
    check(stored("foreign/draft.rsp")).counts(0, 1).blames(&["pk is wrong", "FIPS 203 draft"]);
    check(stored("foreign/two-draws.rsp")).counts(0, 2).blames(&["offset 1600", "two 32-byte"]);

    // Decapsulation alone shows round 3 too.
    let text = stored("foreign/round3.rsp");
    let kept = text.lines().filter(|line| ["sk", "ct", "ss"].iter().any(|it| line.starts_with(it)));
    check(kept.collect::<Vec<_>>().join("\n")).counts(0, 2).blames(&["ss is", "round-3 Kyber"]);
}

#[test]
fn wrapped_values_and_remarks_are_read() {
    let text = stored("foreign/nist.rsp");
    let wrap = |line: &str| line.as_bytes().chunks(72).collect::<Vec<_>>().join(&b"\n  "[..]);
    check(text.lines().map(wrap).collect::<Vec<_>>().join(&b'\n')).counts(2, 0);
    check(text.replace("count", "[ML-KEM-512]\ncount").replace("ss = ", "ss=0x")).counts(2, 0);
    check(text.replace('\n', " # checked\n")).counts(2, 0);
}

#[test]
fn what_cannot_be_checked_is_refused() {
    let nist = stored("foreign/nist.rsp");
    let cctv = stored("foreign/intermediate.txt");
    let (seed, key) = ("ab".repeat(48), "cd".repeat(700));
    for (text, words) in [
        (String::new(), &["empty"][..]),
        ("# ML-KEM-512\n\n".into(), &["no cases"]),
        ("1\n1729\n2580\n".into(), &["no cases"]),
        ("{\"digest\": 1}".into(), &["no cases"]),
        (nist[..nist.rfind("ss =").unwrap()].into(), &["count = 1 lacks ss", "cut off"]),
        (nist[..nist.find("ct =").unwrap()].into(), &["count = 0 lacks ct", "cut off"]),
        (nist[..nist.len() - 3].into(), &["line 14", "ss has 31 bytes", "cut off"]),
        (nist[..nist.len() - 2].into(), &["line 14", "odd number"]),
        (cctv[..cctv.find("KBar").unwrap()].into(), &["lacks KBar"]),
        (nist.replacen("sk = ", "sk = g", 1), &["line 5", "'g'"]),
        (nist.replacen("ct = ", "oops\nct = ", 1), &["line 6", "oops"]),
        (nist.replacen("seed =", "seed", 1), &["line 3", "seed "]),
        (format!("count = 0\nseed = {seed}\nmlen = 33\n"), &["mlen", "not a field of ML-KEM"]),
        (format!("seed = {seed}\npk = {key}\n"), &["700 bytes", "fits no ML-KEM"]),
        (format!("count = 0\nseed = {seed}\npk =\nsk =\nct =\nss =\n"), &["a request"]),
        (records("d z m pk sk"), &["lacks ct"]),
        (records("pk ct ss"), &["lacks sk, or pk and m"]),
        (records("pk sk"), &["lacks d and z"]),
        (records("d z pk sk ct_n"), &["ss_n"]),
    ] {
        let run = check(text);
        run.refuses(&[&["sample"], words].concat());
        assert_eq!(run.out, "");
    }
}

#[test]
fn a_file_past_the_size_limit_is_refused() {
    let folder = Folder::new();
    let file = std::fs::File::create(folder.0.path().join("huge.rsp")).unwrap();
    file.set_len((128 << 20) + 1).unwrap();
    folder.run("kat check huge.rsp").refuses(&["huge.rsp", "128 MiB"]);
}
