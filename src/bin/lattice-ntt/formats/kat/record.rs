//! What every format is read into: records of named fields, and how a field can be wrong.

use std::fmt::{self, Display};
use std::rc::Rc;

use serde_json::Value as Json;

use super::names::key_of;
use crate::failure::Failure;

/// The errors that truncating a value can cause.
const ODD: &str = "has an odd number of hex digits";
const UNCLOSED: &str = "lacks its closing bracket";

/// A case whose fields have the right shape. Their values may still be wrong.
pub trait Case {
    /// Recomputes the case, and stops at the first wrong field.
    fn check(&self) -> Result<(), Mismatch>;
}

/// The cases that are counted together: a file's, or those of an ACVP vector set.
pub struct Suite {
    pub title: String,
    pub cases: Vec<Box<dyn Case>>,
    /// What the user should know of the fields that are not checked.
    pub notes: Vec<String>,
}

/// Why a case fails: the file, the case, the field and the offset.
pub struct Mismatch(pub String);

/// A file, and a line where the format's reader knows it.
#[derive(Clone)]
pub struct Place {
    pub file: Rc<str>,
    pub line: Option<usize>,
}

#[derive(Clone, PartialEq)]
pub enum Value {
    /// As written. What it stands for depends on the kind of case.
    Text(Rc<str>),
    Bytes(Rc<[u8]>),
    Numbers(Rc<[u128]>),
    Flag(bool),
    /// The first 16 bytes of SHAKE256 of the value.
    Digest([u8; 16]),
    /// SHA3-256 of the value.
    Hash([u8; 32]),
}

#[derive(Clone)]
pub struct Field {
    /// The name as the file spells it.
    pub name: String,
    /// The name that all its spellings share.
    pub key: String,
    pub place: Place,
    pub value: Value,
    /// Whether the file ends inside the value, with nothing to show that it is complete.
    pub ends_file: bool,
}

/// The fields of one case. A key occurs more than once if several files state it.
#[derive(Clone)]
pub struct Record {
    pub label: String,
    pub place: Place,
    pub fields: Vec<Field>,
    /// Whether it is the last record of a text file.
    pub ends_file: bool,
}

impl Place {
    pub fn file(name: &str) -> Self {
        Self { file: name.into(), line: None }
    }

    pub fn refuse(&self, cause: impl Display) -> Failure {
        Failure::new(format_args!("{self}: {cause}"))
    }
}

impl Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file)?;
        self.line.map_or(Ok(()), |line| write!(f, ": line {line}"))
    }
}

/// A member of a JSON object, in either letter case. `null` counts as absent.
pub fn member<'a>(object: &'a Json, name: &str) -> Option<&'a Json> {
    let mut members = object.as_object()?.iter();
    members.find(|(key, value)| key.eq_ignore_ascii_case(name) && !value.is_null()).map(|it| it.1)
}

/// The start of `text`, shortened for a message.
pub fn excerpt(text: &str) -> String {
    let mut characters = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let start: String = characters.by_ref().take(40).collect();
    if characters.next().is_some() { start + "..." } else { start }
}

impl Field {
    pub fn new(name: &str, place: Place, value: Value) -> Self {
        Self { name: excerpt(name), key: key_of(name), place, value, ends_file: false }
    }

    /// The text as written; empty for another kind of value.
    pub fn text(&self) -> &str {
        if let Value::Text(text) = &self.value { text } else { "" }
    }
}

impl Value {
    /// Reads hex digits, or numbers that are bytes.
    pub fn to_bytes(&self) -> Result<Rc<[u8]>, String> {
        match self {
            Self::Bytes(bytes) => Ok(bytes.clone()),
            Self::Numbers(numbers) => numbers
                .iter()
                .map(|&number| u8::try_from(number).map_err(|_| "has a word past ff".into()))
                .collect(),
            Self::Text(text) => {
                let digits: String = without_0x(text.trim()).split_whitespace().collect();
                if let Some((at, c)) = digits.char_indices().find(|(_, c)| !c.is_ascii_hexdigit()) {
                    return Err(format!("has {c:?} after {at} digits, which is not a hex digit"));
                }
                hex::decode(digits).map(Rc::from).map_err(|_| ODD.into())
            }
            Self::Flag(_) | Self::Digest(_) | Self::Hash(_) => Err("must be hex digits".into()),
        }
    }

    /// Reads one decimal number, or a list of them in brackets or braces. The rows of a matrix are joined.
    pub fn to_numbers(&self) -> Result<Rc<[u128]>, String> {
        let text = match self {
            Self::Numbers(numbers) => return Ok(numbers.clone()),
            Self::Text(text) => text.trim(),
            _ => return Err("must be a list of numbers".into()),
        };
        let list = match text.strip_prefix(['[', '{']) {
            Some(rest) => rest.strip_suffix([']', '}']).ok_or(UNCLOSED)?,
            None => text,
        };
        let is_nested = list.trim_start().starts_with('[');
        if is_nested && list.matches('[').count() != list.matches(']').count() {
            return Err(UNCLOSED.into());
        }
        list.split(|c: char| c == ',' || c.is_whitespace() || is_nested && "[]".contains(c))
            .filter(|word| !word.is_empty())
            .map(decimal)
            .collect()
    }
}

pub fn decimal(word: &str) -> Result<u128, String> {
    word.parse().map_err(|_| {
        format!("has `{}`, which is not an integer from 0 to 2^128 - 1", excerpt(word))
    })
}

pub fn without_0x(text: &str) -> &str {
    text.strip_prefix("0x").or(text.strip_prefix("0X")).unwrap_or(text)
}

/// The end of a message: what it means that something is missing at the end of a file.
pub fn cut_off_if(at_end: bool) -> &'static str {
    if at_end { "; the file is cut off" } else { "" }
}

impl Record {
    pub fn new(label: String, place: Place) -> Self {
        Self { label, place, fields: Vec::new(), ends_file: false }
    }

    pub fn get(&self, key: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.key == key)
    }

    pub fn has(&self, key: &str) -> bool {
        self.get(key).is_some()
    }

    pub fn has_any(&self, keys: &[&str]) -> bool {
        keys.iter().any(|key| self.has(key))
    }

    /// Refuses a record that lacks one of `keys`, which are in the order of the file.
    pub fn require(&self, keys: &[&str]) -> Result<(), Failure> {
        match keys.iter().position(|key| !self.has(key)) {
            Some(at) => Err(self.lacks(keys[at], !self.has_any(&keys[at..]))),
            None => Ok(()),
        }
    }

    pub fn need(&self, key: &str) -> Result<&Field, Failure> {
        self.get(key).ok_or_else(|| self.lacks(key, false))
    }

    /// `comes_last` says that `what` would follow all the fields that the record has.
    pub fn lacks(&self, what: &str, comes_last: bool) -> Failure {
        let ending = cut_off_if(comes_last && self.ends_file);
        self.place.refuse(format_args!("{} lacks {what}{ending}", self.label))
    }

    /// Refuses the first field that is not `known`, since nothing would check it.
    pub fn only(&self, known: impl Fn(&str) -> bool, of: &str) -> Result<(), Failure> {
        let unknown = self.fields.iter().find(|field| !known(&field.key));
        unknown
            .map_or(Ok(()), |field| Err(self.refuse(field, format_args!("is not a field of {of}"))))
    }

    /// `field` is not of the right shape, so the case cannot be checked.
    pub fn refuse(&self, field: &Field, cause: impl Display) -> Failure {
        Failure::new(self.wrong(field, cause).0)
    }

    /// The value of `field` cannot be read, for the `cause` that [`Value`] gave.
    pub fn unreadable(&self, field: &Field, cause: &str) -> Failure {
        let ending = cut_off_if(field.ends_file && [ODD, UNCLOSED].contains(&cause));
        self.refuse(field, format_args!("{cause}{ending}"))
    }

    /// `field` has the wrong value.
    pub fn wrong(&self, field: &Field, cause: impl Display) -> Mismatch {
        Mismatch(format!("{}: {}: {} {cause}", field.place, self.label, field.name))
    }

    /// Compares the values of `field` with the right ones. `unit` names what the offset counts.
    pub fn compare<T: PartialEq>(
        &self,
        field: &Field,
        found: &[T],
        right: &[T],
        unit: &str,
        show: fn(&T) -> String,
    ) -> Result<(), Mismatch> {
        let len = right.len();
        if found.len() != len {
            return Err(self.wrong(field, format_args!("has {} {unit}s, not {len}", found.len())));
        }
        let mut differences = (0..len).filter(|&i| found[i] != right[i]);
        let Some(at) = differences.next() else { return Ok(()) };
        Err(self.wrong(
            field,
            format_args!(
                "is wrong at offset {at}: found {}, expected {} (wrong {unit}s: {} of {len})",
                show(&found[at]),
                show(&right[at]),
                1 + differences.count(),
            ),
        ))
    }
}
