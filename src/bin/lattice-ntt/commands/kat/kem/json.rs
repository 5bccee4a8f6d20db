//! The JSON of other programs than ACVP: Wycheproof's groups of tests, or a list of records as
//! libcrux writes it.

use lattice_ntt::xof;
use serde_json::Value as Json;

use super::Scheme;
use super::foreign::suite_of;
use crate::failure::Failure;
use crate::formats::kat::names::{self, Kind, key_of};
use crate::formats::kat::record::{Field, Place, Record, Suite, Value, excerpt, member};
use crate::formats::kat::split::Stanza;
use crate::parameter_set::Set;

/// What precedes the name of a value that is given as its digest.
const HASH_OF: &str = "sha3_256_hash_of_";

/// The cases, if the JSON is in one of these layouts.
pub fn json_suite(file: &Place, json: &Json) -> Option<Result<Suite, Failure>> {
    let records = if let Some(total) = member(json, "numberOfTests") {
        wycheproof(file, json, total)
    } else {
        let list = json.as_array()?;
        let is_data = |name: &&String| names::kind_of(&key_of(name)) == Some(Kind::Data);
        list.first()?.as_object()?.keys().filter(is_data).nth(1)?;
        plain_list(file, list)
    };
    let stanza = |record| Stanza { record, is_shared: false, heading: None };
    Some(
        records.and_then(|records| suite_of(file, records.into_iter().map(stanza).collect(), true)),
    )
}

fn wycheproof(file: &Place, json: &Json, total: &Json) -> Result<Vec<Record>, Failure> {
    if let Some(other) = json["algorithm"].as_str().filter(|name| !name.starts_with("ML-KEM")) {
        return Err(file.refuse(format_args!("the algorithm is {}, not ML-KEM", excerpt(other))));
    }
    let mut records = Vec::new();
    for group in json["testGroups"].as_array().into_iter().flatten() {
        for test in group["tests"].as_array().into_iter().flatten() {
            let mut record =
                record(file, format!("tcId {}", excerpt(&test["tcId"].to_string())), test)?;
            record.need("result")?;
            // Its seed is d ‖ z, even where a wrong length is that of NIST's.
            record
                .fields
                .iter_mut()
                .filter(|it| it.key == "seed")
                .for_each(|it| it.key = "dz".into());
            let set = group["parameterSet"].as_str();
            name_set(
                &mut record,
                set.ok_or_else(|| file.refuse("a group lacks its parameterSet"))?,
            );
            records.push(record);
        }
    }
    if records.is_empty() || total.as_u64() != Some(records.len() as u64) {
        let (total, count) = (excerpt(&total.to_string()), records.len());
        return Err(
            file.refuse(format_args!("numberOfTests is {total}, and there are {count} cases"))
        );
    }
    Ok(records)
}

fn plain_list(file: &Place, list: &[Json]) -> Result<Vec<Record>, Failure> {
    let records = list.iter().enumerate().map(|(i, json)| record(file, format!("case {i}"), json));
    let mut records = records.collect::<Result<Vec<_>, _>>()?;
    // Digests have one length in every set. If no key fits any set, the cases fail in the default.
    let is_hash = |field: &Field| matches!(field.value, Value::Hash(_));
    if records[0].fields.iter().any(is_hash) && !records[0].has("parameterset") {
        let set = records.iter().take(4).find_map(set_by_digest).unwrap_or(Set::DEFAULT);
        name_set(&mut records[0], set.name());
    }
    Ok(records)
}

/// The set in which the record's seed gives a key with one of its digests.
fn set_by_digest(record: &Record) -> Option<Set> {
    let seed = record.get("dz")?.value.to_bytes().ok()?;
    let ([d, z], []) = seed.as_chunks() else { return None };
    let is_given = |key: &[u8]| {
        let hash = Value::Hash(xof::sha3_256(&[key]));
        record.fields.iter().any(|field| field.value == hash)
    };
    Set::ALL.into_iter().find(|&set| {
        let mut keys = Scheme::ALL.iter().filter_map(|scheme| scheme.generate(set, d, z).ok());
        keys.any(|(ek, dk)| is_given(&ek) || is_given(&dk))
    })
}

fn name_set(record: &mut Record, name: &str) {
    record.fields.push(Field::new("parameterSet", record.place.clone(), Value::Text(name.into())));
}

fn record(file: &Place, label: String, json: &Json) -> Result<Record, Failure> {
    let mut record = Record::new(label, file.clone());
    for (name, json) in json.as_object().into_iter().flatten() {
        let text = json.as_str().map_or_else(|| json.to_string(), Into::into);
        let mut field = Field::new(name, file.clone(), Value::Text(text.into()));
        if let Some(hashed) = name.strip_prefix(HASH_OF) {
            field.key = key_of(hashed);
            let hash = field.value.to_bytes().ok().and_then(|bytes| bytes[..].try_into().ok());
            let hash = hash.filter(|_| ["ek", "dk", "c"].contains(&&*field.key));
            let cause = "must be 32 bytes in hex, the digest of a key or a ciphertext";
            field.value = Value::Hash(hash.ok_or_else(|| record.refuse(&field, cause))?);
        }
        record.fields.push(field);
    }
    let is_hash = |field: &Field| matches!(field.value, Value::Hash(_));
    if record.fields.iter().any(is_hash) {
        // Only a value that is recomputed can be compared with its digest.
        record.require(&["dz", "m"])?;
    } else if !record.fields.iter().any(|field| names::kind_of(&field.key) == Some(Kind::Data)) {
        return Err(record.lacks("a key", false));
    }
    Ok(record)
}
