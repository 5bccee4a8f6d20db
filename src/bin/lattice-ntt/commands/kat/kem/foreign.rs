//! The cases of a text file that another program wrote. What a record means can depend on those
//! before it: a group's fields apply until they change, and several records may share a key.

use lattice_ntt::xof;

use super::{Function, KemCase, Question, steps};
use crate::failure::Failure;
use crate::formats::kat::names::{self, Kind, SEEDS, VERDICTS};
use crate::formats::kat::record::{Case, Field, Place, Record, Suite, Value, cut_off_if, excerpt};
use crate::formats::kat::split::{self, Stanza};
use crate::formats::kat::text;
use crate::parameter_set::Set;

/// What the fields of a group have said so far.
#[derive(Clone, Default, PartialEq)]
struct Group {
    set: Option<Set>,
    function: Option<Function>,
    /// tgId, as text.
    id: String,
    /// The set in the last heading. It is used only if the lengths do not identify a set.
    hint: Option<Set>,
    /// The format shows where a record ends, so one without an answer has not lost it.
    is_delimited: bool,
}

pub fn suite(file: &Place, stanzas: Vec<Stanza>) -> Result<Suite, Failure> {
    suite_of(file, stanzas, false)
}

/// `is_delimited` says that the format marks the end of each record, as JSON does.
pub fn suite_of(file: &Place, stanzas: Vec<Stanza>, is_delimited: bool) -> Result<Suite, Failure> {
    let mut remarks = Vec::new();
    let records = in_context(stanzas, Group { is_delimited, ..Group::default() }, &mut remarks)?;
    if !is_delimited {
        require_like_neighbours(&records)?;
    }
    let cases = records.into_iter().map(|(record, group)| case(record, &group));
    let mut cases = cases.collect::<Result<Vec<_>, _>>()?;
    for run in cases.chunk_by_mut(|a, b| a.set == b.set) {
        add_reference_coins(run);
    }
    for case in &cases {
        let exchanges = case.record.has_any(&["m", "c", "k", "k'", "ct_n", "ss_n"]);
        match case.question {
            Question::Values => case.require_answers()?,
            Question::KeyCheck(_) if exchanges => case.require_answers()?,
            _ => {}
        }
    }

    let mut notes = Vec::new();
    if !remarks.is_empty() {
        notes.push(format!("descriptive fields are ignored: {}", remarks.join(", ")));
    }
    if !bind_seeds(&mut cases) {
        notes.push("seed is not checked, since d, z and m are given".into());
    }
    if cases.iter().any(has_needless_answer) {
        notes.push("the answers in a case that must fail are ignored".into());
    }
    let cases = cases.into_iter().map(|case| Box::new(case) as Box<dyn Case>).collect();
    Ok(Suite { title: file.to_string(), cases, notes })
}

/// Each case's record, with its shared keys and without its remarks, whose names go to `remarks`.
fn in_context(
    stanzas: Vec<Stanza>,
    mut group: Group,
    remarks: &mut Vec<String>,
) -> Result<Vec<(Record, Group)>, Failure> {
    let mut records = Vec::new();
    let mut shared: Vec<Field> = Vec::new();
    // Keys in brackets that no record has used yet.
    let mut unused: Option<Record> = None;
    for Stanza { mut record, is_shared, heading } in stanzas {
        if is_shared {
            record.only(|key| ["ek", "dk"].contains(&key), "a line in brackets")?;
            shared.clone_from(&record.fields);
            if let Some(earlier) = unused.replace(record) {
                return Err(unused_key(&earlier));
            }
            continue;
        }
        group.hint = heading.and_then(|heading| set_in(&heading));
        group.read(&record)?;
        let is_case = record.has_any(&["count", "tcid"]) || record.ends_file;
        for field in record.fields.extract_if(.., |field| is_remark(field)) {
            let is_label = ["count", "tcid"].contains(&field.key.as_str());
            if !is_label && !remarks.contains(&field.name) && remarks.len() < 20 {
                remarks.push(field.name);
            }
        }
        record.fields.retain(|field| names::is_data(&field.key));
        if !is_case && !split::has_data(&record) {
            continue;
        }

        let exchanges =
            matches!(group.function, Some(Function::Encapsulation | Function::Decapsulation));
        if !record.has_any(&["ek", "dk"]) && !record.has_any(&SEEDS) {
            record.fields.splice(..0, shared.iter().cloned());
            unused = None;
        } else if let Some(earlier) = &unused {
            return Err(unused_key(earlier));
        } else {
            let is_key = |field: &&Field| exchanges && ["ek", "dk"].contains(&field.key.as_str());
            shared = record.fields.iter().filter(is_key).cloned().collect();
        }
        records.push((record, group.clone()));
    }
    unused.map_or(Ok(records), |record| Err(unused_key(&record)))
}

fn unused_key(record: &Record) -> Failure {
    let ending = cut_off_if(record.ends_file);
    record.place.refuse(format_args!("no case uses the key in brackets{ending}"))
}

/// A field with an unknown name is treated as a remark only if its value is text.
fn is_remark(field: &Field) -> bool {
    let value = field.text();
    let is_words = value.starts_with(char::is_alphabetic)
        && value.contains(|c: char| c.is_alphabetic() && !c.is_ascii_hexdigit())
        && !text::has_long_hex(value);
    match names::kind_of(&field.key) {
        Some(kind) => matches!(kind, Kind::Remark | Kind::GroupRemark),
        None => is_words && !steps::KEYS.contains(&field.key.as_str()),
    }
}

/// The set in a name such as `ML-KEM-768`, `mlkem768` or `Kyber-768-r3`.
fn set_in(name: &str) -> Option<Set> {
    let size = name.split(|c: char| !c.is_ascii_digit()).find(|digits| digits.len() > 2)?;
    Set::named(&format!("ML-KEM-{size}"))
}

impl Group {
    fn read(&mut self, record: &Record) -> Result<(), Failure> {
        let unknown = |field: &Field, what: &str| {
            let ending = cut_off_if(field.ends_file);
            record.refuse(field, format_args!("is {}, not {what}{ending}", excerpt(field.text())))
        };
        let is_ours = |field: &Field| {
            let name = field.text().to_lowercase().replace(['-', '_', ' '], "");
            ["mlkem", "kyber", "fips203"].iter().any(|ours| name.contains(ours))
        };
        if let Some(field) = record.get("algorithm").filter(|field| !is_ours(field)) {
            return Err(unknown(field, "ML-KEM"));
        }
        if let Some(field) = record.get("parameterset") {
            let is_bare = field.text().bytes().all(|byte| byte.is_ascii_digit());
            let set = set_in(field.text()).filter(|_| is_bare || is_ours(field));
            self.set = Some(set.ok_or_else(|| unknown(field, "a parameter set of ML-KEM"))?);
        }
        if let Some(field) = record.get("mode") {
            match field.text().to_lowercase().as_str() {
                "keygen" => self.function = None,
                "encapdecap" => {}
                _ => return Err(unknown(field, "keyGen or encapDecap")),
            }
        }
        if let Some(field) = record.get("function") {
            let function = Function::named(field.text());
            self.function = Some(function.ok_or_else(|| unknown(field, "a function of ML-KEM"))?);
        }
        if let Some(field) = record.get("tgid") {
            self.id = field.text().into();
        }
        Ok(())
    }
}

/// These formats do not declare their fields. So a missing line is detected only when a record has
/// fewer fields than its neighbour in the group, and no neighbour has the same fields as it.
fn require_like_neighbours(records: &[(Record, Group)]) -> Result<(), Failure> {
    for (i, (record, group)) in records.iter().enumerate() {
        let is_within = |other: &&Record| record.fields.iter().all(|field| other.has(&field.key));
        let beside = [i.wrapping_sub(1), i + 1].into_iter().filter_map(|at| records.get(at));
        let fuller =
            beside.filter(|other| other.1 == *group).map(|other| &other.0).filter(is_within);
        let Some(other) = fuller.min_by_key(|other| other.fields.len()) else { continue };
        // A case that must fail needs no answers, and one that passes may leave out its verdict.
        let fails = VERDICTS
            .iter()
            .filter_map(|key| record.get(key))
            .any(|field| names::verdict(field.text()) == Some(false));
        let is_lost = |field: &Field| !record.has(&field.key) && field.key != "result";
        if let Some(at) = other.fields.iter().position(is_lost).filter(|_| !fails) {
            let comes_last = !other.fields[at..].iter().any(|field| record.has(&field.key));
            return Err(record.lacks(&other.fields[at].name, comes_last));
        }
    }
    Ok(())
}

fn case(mut record: Record, group: &Group) -> Result<KemCase, Failure> {
    let verdict = take_verdict(&mut record)?;
    let keys: &[&str] = match (record.has("ek"), record.has("dk")) {
        (true, true) => &["ek", "dk"],
        (true, false) => &["ek"],
        (false, _) => &["dk"],
    };
    let has_only_keys = record.fields.iter().all(|field| keys.contains(&field.key.as_str()));
    let question = match (group.function.map(Function::question), &verdict) {
        (Some(check @ Question::KeyCheck(_)), _) => check,
        (None, Some(_)) if has_only_keys && record.has(keys[0]) => Question::KeyCheck(keys),
        (_, Some(field)) => Question::Verdict { expected: field.value == Value::Flag(true) },
        (_, None) => Question::Values,
    };
    if let Some(input) = group.function.and_then(|function| function.missing_input(&record)) {
        return Err(record.lacks(input, !record.has("k") && verdict.is_none()));
    }
    if verdict.is_none() && question != Question::Values {
        return Err(record.lacks("testPassed", true));
    }
    record.fields.extend(verdict);

    let mut case = KemCase::new(record, Set::DEFAULT, question)?;
    let set = group.set.or_else(|| case.set_by_length()).or(group.hint);
    case.set = set.unwrap_or(Set::DEFAULT);
    if let Question::Verdict { expected } = question {
        if !case
            .inputs()
            .any(|field| ["ek", "dk"].contains(&&*field.key) || SEEDS.contains(&&*field.key))
        {
            return Err(case.record.lacks("a key", !case.record.has("k")));
        }
        let asks_only_validity = group.is_delimited
            && case.record.fields.iter().all(|it| ["dk", "c", "testpassed"].contains(&&*it.key));
        if !expected || asks_only_validity || case.input_fault().is_some() {
            return Ok(case);
        }
        case.record.fields.retain(|field| field.key != "testpassed");
        case.question = Question::Values;
    }
    if case.question == Question::Values {
        set.ok_or_else(|| case.without_set())?;
        if group.set.or(group.hint).is_some() {
            case.find_digests();
        }
        case.tries_lone_key = true;
    }
    case.require_lengths(&[])?;
    Ok(case)
}

/// Removes the field that says whether the case succeeds, as a flag under ACVP's key.
fn take_verdict(record: &mut Record) -> Result<Option<Field>, Failure> {
    let Some(at) = record.fields.iter().position(|it| VERDICTS.contains(&it.key.as_str())) else {
        return Ok(None);
    };
    let field = record.fields.remove(at);
    let Some(flag) = names::verdict(field.text()) else {
        let cause = format!("must be true, false, pass or fail{}", cut_off_if(field.ends_file));
        return Err(record.refuse(&field, cause));
    };
    if let Some(second) = VERDICTS.iter().find_map(|key| record.get(key)) {
        return Err(
            record.refuse(second, format_args!("is given together with {}; keep one", field.name))
        );
    }
    Ok(Some(Field { key: "testpassed".into(), value: Value::Flag(flag), ..field }))
}

fn has_needless_answer(case: &KemCase) -> bool {
    let is_given = |field: &Field| case.bytes(&field.key).is_some_and(|bytes| !bytes.is_empty());
    case.question == Question::Verdict { expected: false }
        && case.record.fields.iter().any(|field| case.is_answer(&field.key) && is_given(field))
}

/// pq-crystals' `test_vectors` prints none of its randomness. For each case it draws d, z, m and an
/// invalid ciphertext from SHAKE128 of the empty string. If one key matches that stream, the stream
/// is used for all cases.
fn add_reference_coins(cases: &mut [KemCase]) {
    let fits = |case: &KemCase| {
        case.question == Question::Values
            && ["ek", "dk", "c"].iter().all(|key| case.record.has(key))
            && !case.record.has_any(&SEEDS)
            && !case.record.has_any(&["z", "m", "ct_n"])
    };
    if !cases.iter().all(fits) {
        return;
    }
    let mut stream = xof::shake128(&[]);
    let mut draw = |case: &KemCase| {
        let mut bytes = vec![0; 96 + case.set.ciphertext_len()];
        stream.read(&mut bytes);
        bytes
    };
    let drawn: Vec<Vec<u8>> = cases.iter().map(&mut draw).collect();
    let shows = |(case, bytes): (&KemCase, &Vec<u8>)| {
        let rho = &xof::sha3_512(&[&bytes[..32], &[case.set.k() as u8]])[..32];
        let ends_with = |key: &str, end: &[u8]| case.bytes(key).is_some_and(|it| it.ends_with(end));
        ends_with("ek", rho) || ends_with("dk", &bytes[32..64])
    };
    if !cases.iter().zip(&drawn).any(shows) {
        return;
    }
    for (KemCase { record, .. }, bytes) in cases.iter_mut().zip(&drawn) {
        let (coins, rejected) = bytes.split_at(96);
        let field =
            |name, bytes: &[u8]| Field::new(name, record.place.clone(), Value::Bytes(bytes.into()));
        let added =
            [Some(field("random", coins)), record.has("ss_n").then(|| field("ct_n", rejected))];
        record.fields.extend(added.into_iter().flatten());
    }
}

/// Some producers draw d, z and m from the seed beside them, and some do not. Where at least half the
/// cases do, all must. Returns whether every such seed is then checked.
fn bind_seeds(cases: &mut [KemCase]) -> bool {
    let gives: Vec<Option<bool>> = cases.iter().map(KemCase::seed_gives_coins).collect();
    let count = |answer: bool| gives.iter().filter(|&&it| it == Some(answer)).count();
    let binds = count(true) >= count(false);
    for (case, &gives) in cases.iter_mut().zip(&gives) {
        case.has_stray_seed = binds && gives == Some(false);
    }
    binds
}
