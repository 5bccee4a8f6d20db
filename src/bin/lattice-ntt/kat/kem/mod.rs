//! Cases for ML-KEM: which records make one. `recompute` checks their values.

mod drbg;
mod recompute;
mod scheme;
mod set;
mod steps;

use super::record::{Case, Field, Place, Record, Suite, Value};
use crate::failure::Failure;

pub use set::Set;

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

    fn checked_key(self) -> Option<&'static str> {
        match self {
            Self::EncapsulationKeyCheck => Some("ek"),
            Self::DecapsulationKeyCheck => Some("dk"),
            _ => None,
        }
    }
}

pub struct KemCase {
    record: Record,
    set: &'static Set,
    /// `ek` or `dk`, if the case asks whether that key passes its input check.
    checked_key: Option<&'static str>,
}

/// The cases of a text file that another program wrote.
pub fn suite(file: &Place, records: Vec<Record>) -> Result<Suite, Failure> {
    // Nothing announces the fields, so a lost line shows only beside a whole record.
    for pair in records.windows(2) {
        for (short, whole) in [(&pair[1], &pair[0]), (&pair[0], &pair[1])] {
            if short.fields.len() < whole.fields.len().min(64)
                && short.fields.iter().all(|field| whole.has(&field.key))
                && let Some(lost) = whole.fields.iter().find(|field| !short.has(&field.key))
            {
                return Err(short.lacks(&lost.name));
            }
        }
    }
    let mut suite: Suite = Suite { title: file.to_string(), cases: Vec::new(), note: None };
    for record in records {
        let case = KemCase::new(record, None, None)?;
        case.require_answers()?;
        if case.drbg_seed().is_some() && ["d", "z", "m"].iter().all(|key| case.record.has(key)) {
            suite.note = Some("seed is not checked, since d, z and m are given");
        }
        suite.cases.push(Box::new(case) as Box<dyn Case>);
    }
    Ok(suite)
}

impl KemCase {
    /// Decodes the fields and checks their lengths. Those tell the parameter set, unless it is given.
    pub fn new(
        mut record: Record,
        set: Option<&'static Set>,
        function: Option<Function>,
    ) -> Result<Self, Failure> {
        let checked_key = function.and_then(Function::checked_key);
        // An ACVP file is whole if it is JSON at all, so there a short answer is a wrong answer.
        let any_length: Vec<&str> = function
            .map_or(&[][..], Function::answers)
            .iter()
            .copied()
            .chain(checked_key)
            .collect();
        let known = |key: &str| {
            GENERATED.contains(&key)
                || steps::KEYS.contains(&key)
                || ["count", "seed", "random"].contains(&key)
                || key == "testpassed" && checked_key.is_some()
        };
        record.only(known, "ML-KEM; is the file for another algorithm?")?;
        let mut fields: Vec<Field> = Vec::new();
        for field in record.fields.iter().filter(|field| field.key != "count") {
            let values = decode(field).map_err(|cause| record.refuse(field, cause))?;
            fields.extend(values.into_iter().map(|value| Field { value, ..field.clone() }));
        }
        record.fields = fields;

        let mut case = Self { record, set: Set::DEFAULT, checked_key };
        case.set = set.map_or_else(|| case.set_by_length(), Ok)?;
        for field in &case.record.fields {
            if !any_length.contains(&field.key.as_str()) {
                case.require_length(field)?;
            }
        }
        Ok(case)
    }

    /// Refuses a field whose length is not that of the parameter set.
    fn require_length(&self, field: &Field) -> Result<(), Failure> {
        let Value::Bytes(bytes) = &field.value else { return Ok(()) };
        let len: usize = match field.key.as_str() {
            "seed" if bytes.len() == 64 => 64,
            "seed" => DRBG_SEED,
            "random" => 96,
            key => length(self.set, key),
        };
        if bytes.len() == len {
            return Ok(());
        }
        let cause = format!(
            "has {} bytes, but {len} in {}; the file is cut off, or for another algorithm",
            bytes.len(),
            self.set.name
        );
        Err(self.record.refuse(field, cause))
    }

    fn set_by_length(&self) -> Result<&'static Set, Failure> {
        let keys =
            ["dk", "ek", "c"].into_iter().filter_map(|key| Some((key, self.bytes(key)?.len())));
        let mut sets = keys
            .clone()
            .flat_map(|(key, len)| Set::ALL.iter().filter(move |set| length(set, key) == len));
        sets.next().ok_or_else(|| match keys.clone().next() {
            None => self.record.lacks("a key"),
            Some((key, len)) => self.record.place.refuse(format_args!(
                "{}: {} has {len} bytes, as in no ML-KEM parameter set; the file is cut off, or for another algorithm",
                self.record.label,
                self.record.get(key).map_or(key, |field| &field.name),
            )),
        })
    }

    /// Refuses a record with an input that leads nowhere, or an answer that comes from nowhere.
    fn require_answers(&self) -> Result<(), Failure> {
        let has = |key: &str| self.record.has(key);
        let d = has("d") || has("seed") || has("random");
        let z = has("z") || has("seed") || has("random") || has("dk");
        let m = has("m") || has("random") || self.drbg_seed().is_some();
        let (c, exchange) = (has("c"), m || has("c") || has("k"));
        let stepwise = self.is_stepwise();
        let needs = [
            (d || has("z"), z && (d || has("dk")), "d or z"),
            (!exchange, has("ek"), "pk"),
            (!exchange, has("dk"), "sk"),
            (!exchange, d, "d and z, or ct and ss"),
            (exchange, c, "ct"),
            (exchange, has("k"), "ss"),
            (exchange, d || has("dk") || m && has("ek"), "sk, or pk and m"),
            (has("ct_n") || has("ss_n"), has("ct_n") && has("ss_n"), "ct_n or ss_n"),
            (has("ct_n"), d || has("dk"), "sk"),
            (stepwise, d && m, "d or m"),
            (has("a[0,0]"), has("kbar"), "KBar, the last of CCTV's values"),
        ];
        let unmet = needs.into_iter().find(|need| need.0 && !need.1);
        unmet.map_or(Ok(()), |(_, _, what)| Err(self.record.lacks(what)))
    }

    fn bytes(&self, key: &str) -> Option<&[u8]> {
        match &self.record.get(key)?.value {
            Value::Bytes(bytes) => Some(bytes),
            _ => None,
        }
    }

    fn drbg_seed(&self) -> Option<&[u8]> {
        self.bytes("seed").filter(|seed| seed.len() == DRBG_SEED)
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
            Value::Flag(flag) => Value::Flag(*flag),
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

/// The bytes in a value.
fn length(set: &Set, key: &str) -> usize {
    match key {
        "d" | "z" | "m" | "k" | "ss_n" | "ρ" | "σ" | "h(ek)" | "r" | "kbar" => 32,
        "ek" | "ekpke" => set.ek_len,
        "dk" => set.dk_len,
        "c" | "ct_n" => set.c_len,
        "c1" => 32 * set.du as usize * set.k,
        "c2" => 32 * set.dv as usize,
        "a" | "a^t" => 384 * set.k * set.k,
        "μ" | "e2" | "v" | "compress(v)" | "vᵈ" | "w" => 384,
        entry if entry.contains('[') => 384,
        _ => 384 * set.k,
    }
}
