//! Seeded properties of the readers, over a sample of each format.

use std::sync::LazyLock;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::layouts::layouts;
use crate::support::{check, samples};

static SAMPLES: LazyLock<Vec<(String, usize)>> = LazyLock::new(samples);
static LAYOUTS: LazyLock<Vec<String>> = LazyLock::new(layouts);
static ALL: LazyLock<Vec<(String, usize)>> = LazyLock::new(|| {
    SAMPLES.iter().cloned().chain(LAYOUTS.iter().map(|text| (text.clone(), 2))).collect()
});

#[rustfmt::skip]
const TOKENS: &[&str] = &[
    "", "\n", "=", "[", "]", "{", "}", ",", "\"", "#", "//", "@", "0", "-1", "ρ", "\0", "null",
    "\ncount = 7\n", "\nformat = lattice-ntt-kat\n", "\nseed =\n", "\nv = {1} = 00\n",
    ":", "\nresult: fail\n", "\n[dk: 00]\n", "\nfunction = decapsulation\n", "\n[ML-KEM-1024]\n",
    "340282366920938463463374607431768211456",
];

fn encode(text: &str, encoding: usize) -> Vec<u8> {
    let marked = format!("\u{feff}{text}");
    match encoding {
        0 => text.into(),
        1 => marked.into(),
        2 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        3 => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        4 => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        _ => marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 120,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_way_a_file_is_saved_changes_nothing(
        sample: Index,
        title in select(&["", "Known answers (k = 3), März\n", "set = ML-KEM\n\n", "[Vectors]\n"][..]),
        between in select(&["\n", "\r\n", "\r", " \t\r\n", "\n\n", "\n# a = 1\n", "\n  // so\n", "\n```\n"][..]),
        case in 0..3,
        encoding in 0..6usize,
    ) {
        let (text, cases) = sample.get(&ALL);
        let text = match case {
            0 => text.clone(),
            1 => text.to_lowercase(),
            _ => text.to_uppercase().replace("TRUE", "true").replace("FALSE", "false"),
        };
        let text = format!("{title}{}", text.trim_end()).replace('\n', between);
        check(encode(&text, encoding)).counts(*cases, 0);
    }

    #[test]
    fn a_file_that_is_cut_off_is_refused(sample: Index, cut: Index) {
        let (text, _) = sample.get(&SAMPLES);
        let kept = &text.as_bytes()[..cut.index(text.trim_end().len())];
        let run = check(kept);
        // Another program's file does not say how many records it has.
        let rest = String::from_utf8_lossy(&text.as_bytes()[kept.len()..]);
        if text.contains("\nseed =") && rest.trim_start().starts_with("count = 1") {
            run.counts(1, 0);
        } else {
            run.refuses(&["error: sample: "]);
        }
    }

    #[test]
    fn no_altered_digit_passes_in_another_librarys_layout(sample: Index, at: Index, by in 1..16u32) {
        let mut text = sample.get(&LAYOUTS).clone();
        let is_deep_in_a_value = |&at: &usize| text.as_bytes()[at - 16..=at].iter().all(u8::is_ascii_hexdigit);
        let at = *at.get(&(16..text.len()).filter(is_deep_in_a_value).collect::<Vec<_>>());
        let digit = u32::from_str_radix(&text[at..=at], 16).unwrap();
        text.replace_range(at..=at, &format!("{:x}", digit ^ by));
        check(text).counts(1, 1);
    }

    #[test]
    fn another_librarys_file_that_ends_inside_a_value_is_refused(sample: Index, at: Index) {
        let text = sample.get(&LAYOUTS);
        let is_inside = |&at: &usize| text.as_bytes()[at - 33..=at].iter().all(u8::is_ascii_hexdigit);
        let at = *at.get(&(33..text.len()).filter(is_inside).collect::<Vec<_>>());
        check(&text[..at]).refuses(&["cut off"]);
    }

    #[test]
    fn damage_gives_a_verdict_or_a_cause(
        sample: Index,
        edits in prop::collection::vec((any::<Index>(), 0..24usize, 0..4usize, select(TOKENS)), 1..4),
    ) {
        // Names and punctuation are at the start of a line.
        let text = &sample.get(&ALL).0;
        let mut lines: Vec<Vec<u8>> = text.split_inclusive('\n').map(Into::into).collect();
        for (line, start, len, token) in edits {
            let line = line.get_mut(&mut lines);
            line.splice(start.min(line.len())..(start + len * len).min(line.len()), token.bytes());
        }
        let run = check(lines.concat());
        match run.code {
            Some(0) => prop_assert!(run.out.ends_with(" passed, 0 failed\n")),
            Some(1) => run.blames(&["FAIL sample: "]),
            _ => run.refuses(&["error: sample: "]),
        }
    }
}
