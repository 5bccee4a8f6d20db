//! Feeds any text to the readers of known answers, and checks the cases that they find.

#![no_main]
#![allow(dead_code, unused_imports, reason = "the readers use a part of each module")]

#[path = "../../src/bin/lattice-ntt/failure.rs"]
mod failure;
#[path = "../../src/bin/lattice-ntt/input/parse/packing.rs"]
mod input;
#[path = "../../src/bin/lattice-ntt/kem/set.rs"]
mod kem;
#[path = "../../src/bin/lattice-ntt/kat"]
mod kat {
    pub mod kem;
    pub mod memory;
    pub mod names;
    pub mod record;
    pub mod split;
    pub mod text;
}

use failure::Failure;
use kat::record::{Mismatch, Place};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let file = Place::file("input");
    kat::text::resembles(text);
    let suite = kat::text::stanzas(&file, text).and_then(|it| kat::kem::suite(&file, it));
    let messages = match suite {
        Ok(suite) => suite.cases.iter().filter_map(|case| case.check().err()).collect(),
        Err(Failure::Input(message)) => vec![Mismatch(message)],
        Err(other) => panic!("{other:?}"),
    };
    // Every failure and every refusal points at a line.
    assert!(messages.iter().all(|Mismatch(message)| message.starts_with("input: line ")));
});
