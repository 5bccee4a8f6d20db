//! Feeds any text to the readers of known answers, and checks the cases that they find.

#![no_main]
#![allow(dead_code, unused_imports, reason = "the readers use a part of each module")]

#[path = "../../src/bin/lattice-ntt/failure.rs"]
mod failure;
#[path = "../../src/bin/lattice-ntt/formats"]
mod formats {
    pub mod kat;
    pub mod memory;
    pub mod numbers;
}
#[path = "../../src/bin/lattice-ntt/commands/kat/kem/mod.rs"]
mod kem;
#[path = "../../src/bin/lattice-ntt/parameter_set.rs"]
mod parameter_set;

use failure::Failure;
use formats::kat;
use formats::kat::record::{Mismatch, Place};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let file = Place::file("input");
    kat::text::resembles(text);
    let json = serde_json::from_str(text).ok().and_then(|json| kem::json_suite(&file, &json));
    let start = if json.is_some() { "input: " } else { "input: line " };
    let from_text = || kat::text::stanzas(&file, text).and_then(|it| kem::suite(&file, it));
    let suite = json.unwrap_or_else(from_text);
    let messages = match suite {
        Ok(suite) => suite.cases.iter().filter_map(|case| case.check().err()).collect(),
        Err(Failure::Input(message)) => vec![Mismatch(message)],
        Err(other) => panic!("{other:?}"),
    };
    // Every failure and every refusal points at a line, except in JSON.
    assert!(messages.iter().all(|Mismatch(message)| message.starts_with(start)));
});
