//! Reads files of `name = value` or `name: value` lines.

use std::rc::Rc;

use super::line::{assignment, names_format, numbered, uncommented};
use super::memory;
use super::names::{self, FORMAT, Kind, VERDICTS, key_of};
use super::record::{Field, Place, Value, cut_off_if, excerpt, without_0x};
use super::split::{self, Entry, Stanza};
use crate::failure::Failure;
use crate::parameter_set::Set;

/// Whether a file starts like a known-answer file, with a seed, a key or our format's name.
pub fn resembles(text: &str) -> bool {
    let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    lines.filter(|line| !line.starts_with('#')).take(20).any(|line| {
        let line = line.trim_start_matches('[').trim_end_matches(']');
        let is_data = |(name, value): (&str, &str)| {
            is_long_hex(value) && (line.contains('=') || is_of_ml_kem(name, value))
        };
        names_format(line)
            || memory::is_mark(line)
            || assignment(uncommented(line)).is_some_and(is_data)
    })
}

/// Checksums and other algorithms' values are often written with a colon, so such lines need more
/// evidence.
fn is_of_ml_kem(name: &str, digits: &str) -> bool {
    let is = |len: fn(Set) -> usize| Set::with(len, digits.len() / 2).is_some();
    match key_of(name).as_str() {
        "d" | "z" => digits.len() == 64,
        "ek" => is(Set::public_len),
        "dk" => is(Set::expanded_len),
        "c" => is(Set::ciphertext_len),
        _ => false,
    }
}

/// The records of a file. There are none if it has only titles and remarks.
pub fn stanzas(file: &Place, text: &str) -> Result<Vec<Stanza>, Failure> {
    if !text.lines().any(memory::is_mark) {
        return Ok(split::stanzas(&entries(file, text)?));
    }
    let entry = |field| Entry { field, after_blank: false, is_shared: false, heading: None };
    Ok(split::stanzas(&memory::fields(file, text)?.into_iter().map(entry).collect::<Vec<_>>()))
}

fn entries(file: &Place, text: &str) -> Result<Vec<Entry>, Failure> {
    // Each entry has its value beside it, until no more lines can add to that.
    let mut pending: Vec<(Entry, String)> = Vec::new();
    let mut heading: Option<Rc<str>> = None;
    // Titles may appear anywhere above the first data.
    let (mut has_begun, mut after_blank) = (false, false);
    let open_line = (!text.ends_with('\n')).then(|| text.lines().count());
    for (place, whole) in numbered(file, text) {
        let line = uncommented(whole);
        // A row of a matrix is in brackets, as a heading is.
        let is_row = pending.last().is_some_and(|(_, value)| is_open_list(value));
        let bracketed =
            line.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).filter(|_| !is_row);
        let is_open = place.line == open_line && line == whole && bracketed.is_none();
        let assigned = match bracketed {
            Some(inner) => assignment(inner).filter(|(_, value)| is_long_hex(value)),
            None => assignment(line),
        };
        let begins = !has_begun && assigned.is_some_and(|(name, value)| begins(name, value));
        if begins && names_format(line) {
            pending.clear();
        }
        has_begun |= begins;

        match (assigned, pending.last_mut()) {
            _ if line.is_empty() => after_blank |= whole.is_empty(),
            (Some((name, value)), _) if has_begun || !names::is_data(&key_of(name)) => {
                let mut field = Field::new(name, place, Value::Flag(false));
                field.ends_file = is_open;
                let (is_shared, heading) = (bracketed.is_some(), heading.clone());
                pending.push((Entry { field, after_blank, is_shared, heading }, value.into()));
                after_blank = false;
            }
            (None, _) if bracketed.is_some() => {
                let name = key_of(line).replace(['_', '-'], "");
                if name.contains("mlkem") || name.contains("kyber") {
                    heading = Some(line.into());
                }
            }
            _ if !has_begun && !has_long_hex(line) => {}
            // A long value that an editor or a mail program has wrapped.
            (None, Some((last, value))) if continues(last, value, line) => {
                value.extend([" ", line]);
                last.field.ends_file = is_open;
            }
            _ => {
                let starts_a_name = pending.iter().any(|(it, _)| it.field.name.starts_with(line));
                let is_cut = is_open && (starts_a_name || line.starts_with('['));
                let (line, ending) = (excerpt(line), cut_off_if(is_cut));
                return Err(
                    place.refuse(format_args!("`{line}` is not a `name = value` line{ending}"))
                );
            }
        }
    }
    let finish = |(mut entry, value): (Entry, String)| {
        let field = &mut entry.field;
        // CCTV uses two names twice in a record: r for the vector y, and dkPKE for ek.
        match field.key.as_str() {
            "r" if value.len() > 384 => field.key = "y".into(),
            "m" if value.len() == 128 && field.name == "entropy" => field.key = "dz".into(),
            "dkpke" if value.len() % 768 == 64 => field.key = "ekpke".into(),
            _ => {}
        }
        field.value = Value::Text(value.into());
        entry
    };
    Ok(if has_begun { pending.into_iter().map(finish).collect() } else { Vec::new() })
}

/// Whether a field is the first of a file's data, and not a title such as `k = 3`.
fn begins(name: &str, value: &str) -> bool {
    let key = key_of(name);
    match key.as_str() {
        "count" => true,
        "format" => value.eq_ignore_ascii_case(FORMAT),
        key if VERDICTS.contains(&key) => names::verdict(value).is_some(),
        // The digits may follow on the next line.
        key => is_long_hex(value) || value.is_empty() && names::kind_of(key) == Some(Kind::Data),
    }
}

fn is_hex(text: &str) -> bool {
    without_0x(text).chars().all(|c| c.is_ascii_hexdigit() || c.is_whitespace())
}

fn is_long_hex(text: &str) -> bool {
    text.len() >= 32 && is_hex(text)
}

pub fn has_long_hex(text: &str) -> bool {
    text.split(|c: char| !c.is_ascii_hexdigit()).any(is_long_hex)
}

/// Whether a value ends with fewer brackets than it starts with.
fn is_open_list(value: &str) -> bool {
    let count = |text: &mut dyn Iterator<Item = char>, brackets: &str| {
        text.take(8).filter(|&c| c != ' ').take_while(|&c| brackets.contains(c)).count()
    };
    count(&mut value.chars(), "[{") > count(&mut value.chars().rev(), "]}")
}

fn continues(entry: &Entry, value: &str, line: &str) -> bool {
    if entry.is_shared || !names::is_data(&entry.field.key) {
        false
    } else if value.starts_with(['[', '{']) {
        is_open_list(value)
    } else {
        // One letter is the start of a name, such as the `c` of `ct` in a file that is cut off.
        is_hex(line) && (value.is_empty() || value.len() >= 32) && line.len() > 1
    }
}
