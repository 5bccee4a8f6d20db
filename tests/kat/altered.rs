//! One altered digit in any field fails that case, and no other.

use std::ops::Range;

use serde_json::Value;

use crate::support::{Acvp, Folder, alter, check, records, stored, value};

/// The name and the extent of each value in a text, with the number of its case.
fn fields<'a>(text: &'a str, opener: &str) -> Vec<(usize, &'a str, Range<usize>)> {
    let (mut at, mut cases, mut fields) = (0, 0, Vec::<(usize, &str, Range<usize>)>::new());
    for line in text.split_inclusive('\n') {
        let end = at + line.len();
        match line.split_once(" = ").or(line.split_once("\": ")) {
            Some((lead, _)) => {
                let name = lead.trim_start_matches(['/', ' ', '"']);
                cases += usize::from(name == opener);
                if cases > 0 {
                    let start = if line.contains('@') { end } else { at + lead.len() + 3 };
                    fields.push((cases - 1, name, start..end));
                }
            }
            None => fields.last_mut().into_iter().for_each(|field| field.2.end = end),
        }
        at = end;
    }
    fields.retain(|field| !["count", "operation"].contains(&field.1));
    fields
}

/// The digits in `range` that end a word, or lie in a long one.
fn digits(text: &str, range: Range<usize>) -> Vec<usize> {
    let is_digit = |at: usize| text.as_bytes()[at].is_ascii_hexdigit();
    let is_list = text[range.clone()].contains(['[', '{']);
    range.filter(|&at| is_digit(at) && !(is_list && is_digit(at + 1))).collect()
}

#[test]
fn in_text_and_in_our_own_formats() {
    let mut files = vec![
        (stored("foreign/nist.rsp"), "count", 2),
        (stored("foreign/intermediate.txt"), "d", 1),
        (records("d z pk sk m ct ss"), "d", 2),
        (records("random:d+z+m pk sk ct ss ct_n ss_n"), "random", 2),
    ];
    for form in ["rsp", "json", "hex"] {
        files.push((stored(&format!("v1/kem.{form}")), "count", 3));
        files.push((stored(&format!("v1/ring.{form}")), "count", 54));
    }
    for (text, opener, total) in files {
        let fields = fields(&text, opener);
        assert_eq!(fields.last().unwrap().0, total - 1);
        for (case, name, range) in fields {
            let digits = digits(&text, range);
            let places = [digits[0], digits[digits.len() / 2], digits[digits.len() - 1]];
            // A ring file has many short fields, so there the three places take turns.
            for &at in if total > 3 { &places[case % 3..][..1] } else { &places } {
                let label = if opener == "count" { "count =" } else { "case" };
                let run = check(alter(&text, at));
                run.counts(total - 1, 1).blames(&[
                    "sample",
                    &format!(": {label} {case}"),
                    "offset",
                ]);
                assert!(!run.out.contains("made for"), "{}", run.out);
                let is_input = ["seed", "random", "d", "z", "m", "ct_n", "a", "b"].contains(&name);
                assert!(is_input || run.out.contains(&format!(": {name} is wrong")), "{}", run.out);
            }
        }
    }
}

#[test]
fn in_each_file_of_an_acvp_set() {
    for set in [Acvp::key_gen(), Acvp::encap_decap()] {
        let files = [
            ("prompt.json", &set.prompt),
            ("expectedResults.json", &set.results),
            ("internalProjection.json", &set.projection),
        ];
        for (file, json) in files {
            let groups = json["testGroups"].as_array().unwrap();
            for test in groups.iter().flat_map(|group| group["tests"].as_array().unwrap()) {
                for (name, hex) in test.as_object().unwrap().iter().filter(|it| it.1.is_string()) {
                    let (mut changed, hex) = (test.clone(), hex.as_str().unwrap());
                    changed[name] = alter(hex, hex.len() - 1).into();
                    let text = json.to_string().replace(&test.to_string(), &changed.to_string());
                    let run = set.save(&Folder::new(), "").put(file, text).run("kat check .");
                    run.counts(set.count - 1, 1).blames(&[&format!("tcId {}:", test["tcId"])]);
                }
            }
        }
    }
}

#[test]
fn in_keys_that_come_without_their_seed() {
    // A rejected ciphertext gives the same secret whatever ŝ and ek are.
    let parts =
        [("dk", 5, "from 0 to 767"), ("dk", 800, "800"), ("dk", 1570, "1570"), ("ek", 9, "9")];
    for (name, offset, said) in parts {
        let mut projection: Value = Acvp::encap_decap().projection;
        let test = &mut projection["testGroups"][1]["tests"][1];
        test["ek"] = value("pk", 0).into();
        test[name] = alter(test[name].as_str().unwrap(), 2 * offset + 1).into();
        let run = check(projection.to_string());
        run.counts(10, 1).blames(&[&format!("tcId 3: {name} is wrong"), &format!("offset {said}")]);
    }
}

#[test]
fn an_older_scheme_is_named_only_if_every_field_fits_it() {
    for (file, opener) in [("foreign/round3.rsp", "count"), ("foreign/draft.rsp", "d")] {
        let text = stored(file);
        for (_, name, range) in fields(&text, opener).into_iter().filter(|field| field.0 == 0) {
            let run = check(alter(&text, range.start));
            assert!(!run.failures()[0].contains("made for"), "{name}");
        }
    }
}
