//! Feeds any bytes to the command line's readers of numbers. `fuzz/run.sh` starts it.

#![no_main]

#[path = "../../src/bin/lattice-ntt/formats/encoding.rs"]
mod encoding;
#[path = "../../src/bin/lattice-ntt/failure.rs"]
#[allow(dead_code, reason = "the reader uses a part")]
mod failure;
#[path = "../../src/bin/lattice-ntt/formats/numbers/mod.rs"]
mod parse;

use parse::{Packing, Parsed, Radix, Remark, Request, Role};

/// The values, if there are any. Every remark must point at a line of the text.
fn checked<T>(text: &str, result: Result<Parsed<T>, Remark>) -> Option<Vec<T>> {
    let (values, remarks) = match result {
        Ok(parsed) => (Some(parsed.values), parsed.notes),
        Err(fault) => (None, vec![fault]),
    };
    let lines = text.split('\n').count();
    assert!(remarks.iter().all(|remark| (1..=lines).contains(&remark.line)));
    assert!(values.as_ref().is_none_or(|values| !values.is_empty()));
    values
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = encoding::decode_text("input", bytes) else { return };
    let plain = Request { is_degree: true, ..Request::exact(8) };
    let packing = Some(Packing { count: 3, bits: 50 });
    for request in [
        plain,
        Request { radix: Radix::Hex, twos_complement: Some(16), role: Role::Result, ..plain },
        Request { table: Some("a"), role: Role::Transform, ..plain },
        Request { radix: Radix::Binary, packing, ..plain },
        Request { radix: Radix::Hex, role: Role::Table, ..plain },
    ] {
        let [exact, reduced] = [None, Some(3329)].map(|modulus| {
            checked(&text, parse::integers(&text, Request { modulus, ..request }, &mut |_| {}))
        });
        assert!(reduced.as_ref().is_none_or(|values| values.len() <= 8));
        // With a modulus there are more grounds for a refusal, but never another reading.
        if let Some((exact, reduced)) = exact.zip(reduced) {
            assert!(exact.iter().map(|&x| (x as i64).rem_euclid(3329) as u64).eq(reduced));
        }
    }
    let two = Request { limit: 2, ..plain };
    if let Some(lists) = checked(&text, parse::polynomials(&text, two, 8, &mut |_| {})) {
        assert!(lists.len() == 1 || lists.len() <= 4 && lists.iter().all(|list| list.len() == 2));
    }
    if let Some(lists) = checked(&text, parse::two_lists(&text, Request::exact(8), &mut |_| {})) {
        assert!(lists.len() == 2 && lists.iter().all(|list| (1..=8).contains(&list.len())));
    }
    if let Some(values) = checked(&text, parse::complex(&text, 8, &mut |_| {})) {
        assert!(values.as_flattened().iter().all(|part| part.is_finite()));
    }
});
