//! Feeds any bytes to the command line's reader of numbers. `fuzz/run.sh` starts it.

#![no_main]

#[path = "../../src/bin/lattice-ntt/input/encoding.rs"]
mod encoding;
#[path = "../../src/bin/lattice-ntt/failure.rs"]
#[allow(dead_code, reason = "the reader uses a part")]
mod failure;
#[path = "../../src/bin/lattice-ntt/input/parse/mod.rs"]
mod parse;

use parse::{Parsed, Radix, Remark, Request};

/// The values, if there are any. Every remark must point at a line of the text.
fn checked<T>(text: &str, result: Result<Parsed<T>, Remark>) -> Option<Vec<T>> {
    let (values, remarks): (Option<Vec<T>>, Vec<Remark>) = match result {
        Ok(parsed) => (Some(parsed.values), parsed.notes),
        Err(fault) => (None, vec![fault]),
    };
    let lines: usize = text.split('\n').count();
    assert!(remarks.iter().all(|remark| (1..=lines).contains(&remark.line)));
    assert!(values.as_ref().is_none_or(|values| !values.is_empty()));
    values
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = encoding::decode_text("input", bytes) else { return };
    for (radix, twos_complement) in [(Radix::Decimal, None), (Radix::Hex, Some(16))] {
        let [exact, reduced]: [Option<Vec<u64>>; 2] = [None, Some(3329)].map(|modulus| {
            let request: Request =
                Request { radix, twos_complement, modulus, limit: 8, is_degree: true };
            checked(&text, parse::integers(&text, request, &mut |_| {}))
        });
        if let Some(exact) = exact {
            let residues: Vec<u64> =
                exact.iter().map(|&x| (x as i64).rem_euclid(3329) as u64).collect();
            assert_eq!(reduced, Some(residues));
        }
    }
    if let Some(values) = checked(&text, parse::complex(&text, 8, &mut |_| {})) {
        assert!(values.as_flattened().iter().all(|part| part.is_finite()));
    }
});
