//! `zetas --expect` against tables made from the definition.

use crate::common::{bitrev, pow_mod, random};
use crate::{Run, run_on_lists, scale, shuffled};

const Q: u64 = 3329;

fn expect(flags: &str, theirs: &[u64]) -> Run {
    run_on_lists(&format!("zetas --ring ml-kem {flags} --expect A"), &[theirs])
}

fn table(root: u64, natural: bool) -> Vec<u64> {
    (0..128).map(|i| pow_mod(root, if natural { i } else { bitrev(i, 7) } as u64, Q)).collect()
}

#[test]
fn every_combination_of_conventions_is_named() {
    for (root, root_line) in
        [(17, ""), (1175, "inverse:"), (1584, "another root: theirs uses 1584 ")]
    {
        for choices in 0..1 << 4 {
            let [natural, reversed, negated, montgomery] =
                std::array::from_fn(|bit| choices >> bit & 1 == 1);
            let radix = if montgomery { 2285 } else { 1 };
            let mut theirs =
                scale(&table(root, natural), if negated { Q - radix } else { radix }, Q);
            theirs[0] = 1441;
            if reversed {
                theirs.reverse();
            }
            let expected = [
                (root != 17, root_line),
                (natural, "natural order:"),
                (reversed, "reversed:"),
                (negated, "negated:"),
                (montgomery, "a constant factor: theirs is multiplied by 2285"),
            ];
            let expected: Vec<&str> = expected.iter().filter(|e| e.0).map(|e| e.1).collect();
            let run = expect("", &theirs);
            assert_eq!(run.code, Some((!expected.is_empty()).into()), "{run:?}");
            let causes: Vec<&str> = run.out.lines().skip(1).map(str::trim).collect();
            let agree = causes.iter().zip(&expected).all(|(cause, start)| cause.starts_with(start));
            assert!(agree && causes.len() == expected.len(), "{causes:?} should be {expected:?}");
        }
    }
}

#[test]
fn the_flags_say_which_table_is_ours() {
    let theirs = scale(&table(1175, false), 2285, Q);
    assert!(expect("--inverse --montgomery 16", &theirs).text().starts_with("match: all 128"));
    expect("--montgomery 16", &theirs).fails(&["in full", "inverse:"]);
}

#[test]
fn short_faulty_and_shuffled_tables() {
    let ours = table(17, false);
    expect("", &ours[..10]).fails(&["the 10 values given agree", "118 of 128"]);
    expect("", &scale(&ours[1..20], 2285, Q)).fails(&["2^16", "starts at entry 1"]);
    expect("", &table(289, true)[..64]).fails(&["uses 289 (order 128)", "natural order:"]);
    expect("", &scale(&shuffled(&ours, 1), 77, Q)).fails(&["in full", "another order", "by 77"]);
    expect("", &random(Q, 128, 2)).fails(&["no known convention"]);

    let mut faulty = scale(&table(1584, true), 77, Q);
    let right = std::mem::replace(&mut faulty[2], 5);
    expect("", &faulty).fails(&[
        "127 of 128",
        "uses 1584",
        &format!("expected {right}, theirs is 5"),
    ]);
}

#[test]
fn a_cyclic_ring_uses_its_entry_0() {
    let expect =
        |theirs: &[u64]| run_on_lists("zetas --ring ml-kem --cyclic --expect A", &[theirs]);
    let mut theirs: Vec<u64> = (0..256).map(|i| pow_mod(17, bitrev(i, 8) as u64, Q)).collect();
    assert!(expect(&theirs).text().starts_with("match"));
    theirs[0] = 0;
    expect(&theirs).fails(&["1 of 256", "index 0"]);
    expect(&table(17, false)).fails(&["the 128 values given", "even entries"]);
}
