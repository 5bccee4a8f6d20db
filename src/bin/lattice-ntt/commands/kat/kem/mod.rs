//! Cases for ML-KEM.
//!
//! `foreign` gives the records of other programs' text files their context, and `json` reads their
//! JSON into such records. `shape` refuses a record
//! that is not a complete case, and `recompute` checks the values of one that is.

mod drbg;
mod foreign;
mod json;
mod recompute;
mod scheme;
mod shape;
mod steps;

use crate::failure::Failure;
use crate::formats::kat::names::{self, Kind};
use crate::formats::kat::record::{Field, Record, Value};
use crate::parameter_set::Set;

pub use foreign::suite;
pub use json::json_suite;
pub use scheme::Scheme;

/// The keys of a case in our own format.
pub const GENERATED: [&str; 9] = ["d", "z", "m", "ek", "dk", "c", "k", "ct_n", "ss_n"];

/// The length of a seed for NIST's generator. One of 64 bytes is d ‖ z.
const DRBG_SEED: usize = 48;

/// What an ACVP test asks for.
#[derive(Clone, Copy, PartialEq)]
pub enum Function {
    KeyGen,
    Encapsulation,
    Decapsulation,
    EncapsulationKeyCheck,
    DecapsulationKeyCheck,
}

impl Function {
    /// The function with this ACVP name. Key generation has no such name, since ACVP calls it a
    /// mode.
    pub fn named(name: &str) -> Option<Self> {
        match name.to_lowercase().as_str() {
            "encapsulation" => Some(Self::Encapsulation),
            "decapsulation" => Some(Self::Decapsulation),
            "encapsulationkeycheck" => Some(Self::EncapsulationKeyCheck),
            "decapsulationkeycheck" => Some(Self::DecapsulationKeyCheck),
            _ => None,
        }
    }

    /// The keys of the fields in its answer.
    pub fn answers(self) -> &'static [&'static str] {
        match self {
            Self::KeyGen => &["ek", "dk"],
            Self::Encapsulation => &["c", "k"],
            Self::Decapsulation => &["k"],
            _ => &["testpassed"],
        }
    }

    /// The first input that `record` lacks.
    pub fn missing_input(self, record: &Record) -> Option<&'static str> {
        let inputs: &[&str] = match self {
            Self::KeyGen if record.has("seed") => &[],
            Self::KeyGen => &["d", "z"],
            Self::Encapsulation => &["ek", "m"],
            Self::Decapsulation if record.has("seed") => &["c"],
            Self::Decapsulation if record.has("d") => &["z", "c"],
            Self::Decapsulation => &["dk", "c"],
            Self::EncapsulationKeyCheck => &["ek"],
            Self::DecapsulationKeyCheck => &["dk"],
        };
        inputs.iter().copied().find(|key| !record.has(key))
    }

    fn question(self) -> Question {
        match self {
            Self::EncapsulationKeyCheck => Question::KeyCheck(&["ek"]),
            Self::DecapsulationKeyCheck => Question::KeyCheck(&["dk"]),
            _ => Question::Values,
        }
    }
}

/// What a case asks.
#[derive(Clone, Copy, PartialEq)]
enum Question {
    /// Whether its answers follow from its inputs.
    Values,
    /// Whether these keys pass the standard's input checks.
    KeyCheck(&'static [&'static str]),
    /// Whether its inputs are valid. It has no answers, since it expects a failure or must fail.
    Verdict { expected: bool },
}

pub struct KemCase {
    record: Record,
    set: Set,
    question: Question,
    /// Whether a 48-byte `seed` is one for NIST's generator.
    takes_drbg_seed: bool,
    /// Whether the halves of a dk must belong together even where no ek is given.
    tries_lone_key: bool,
    /// Whether NIST's seed should give the d, z and m beside it, but does not.
    has_stray_seed: bool,
}

impl KemCase {
    /// A case of our own format.
    pub fn native(record: Record, set: Set) -> Result<Self, Failure> {
        let case = Self::new(record, set, Question::Values)?;
        case.require_lengths(&[])?;
        Ok(case)
    }

    /// A test of an ACVP file.
    pub fn acvp(record: Record, set: Set, function: Function) -> Result<Self, Failure> {
        let case = Self { takes_drbg_seed: false, ..Self::new(record, set, function.question())? };
        // A file that parses as JSON is not truncated, so a short answer there is a wrong answer.
        case.require_lengths(function.answers())?;
        Ok(case)
    }

    /// Decodes the fields, and refuses one that nothing would check.
    fn new(mut record: Record, set: Set, question: Question) -> Result<Self, Failure> {
        record.fields.retain(|field| field.key != "count");
        let known = |key: &str| match key {
            "testpassed" => question != Question::Values,
            "result" => false,
            _ => names::kind_of(key) == Some(Kind::Data) || steps::KEYS.contains(&key),
        };
        record.only(known, "ML-KEM, so nothing would check it")?;
        let mut fields = Vec::new();
        for field in &record.fields {
            let values = decode(field).map_err(|cause| record.unreadable(field, &cause))?;
            fields.extend(values.into_iter().map(|value| Field { value, ..field.clone() }));
        }
        record.fields = fields;
        Ok(Self {
            record,
            set,
            question,
            takes_drbg_seed: true,
            tries_lone_key: false,
            has_stray_seed: false,
        })
    }

    fn bytes(&self, key: &str) -> Option<&[u8]> {
        match &self.record.get(key)?.value {
            Value::Bytes(bytes) => Some(bytes),
            _ => None,
        }
    }

    fn drbg_seed(&self) -> Option<&[u8]> {
        self.bytes("seed").filter(|seed| self.takes_drbg_seed && seed.len() == DRBG_SEED)
    }

    fn has_digests(&self) -> bool {
        self.record.fields.iter().any(|field| matches!(field.value, Value::Digest(_)))
    }

    /// Whether the record has values from inside K-PKE.
    fn is_stepwise(&self) -> bool {
        self.record.fields.iter().any(|field| steps::KEYS.contains(&field.key.as_str()))
    }
}

/// The values of a field. CCTV gives some twice, as in `v = {600, ...} = 58d2...`.
fn decode(field: &Field) -> Result<Vec<Value>, String> {
    let Value::Text(text) = &field.value else {
        return Ok(vec![match &field.value {
            same @ (Value::Flag(_) | Value::Hash(_)) => same.clone(),
            other => Value::Bytes(other.to_bytes()?),
        }]);
    };
    if !steps::KEYS.contains(&field.key.as_str()) {
        return Ok(vec![Value::Bytes(field.value.to_bytes()?)]);
    }
    let text = match text.split_once('=') {
        Some((alias, rest)) if alias.trim().eq_ignore_ascii_case("NTT(s)") => rest,
        _ => text,
    };
    let value = |part: &str| match Value::Text(part.into()) {
        list if part.trim().starts_with(['{', '[']) => list.to_numbers().map(Value::Numbers),
        digits => digits.to_bytes().map(Value::Bytes),
    };
    text.splitn(2, '=').map(value).collect()
}
