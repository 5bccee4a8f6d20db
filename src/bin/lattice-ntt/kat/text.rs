//! Reads files of `name = value` lines: `.rsp`, `.kat`, CCTV's, and our own with their hex form.

use std::collections::{HashMap, HashSet};

use super::native::FORMAT;
use super::record::{Field, Place, Record, Value, excerpt, key_of, without_0x};
use crate::failure::Failure;

/// What starts a comment. The last is the fence that comes along with text pasted from Markdown.
pub const COMMENTS: [&str; 4] = ["#", "//", ";", "```"];

/// Whether a file starts like one of known answers, with a seed, a key or our format's name.
pub fn resembles(text: &str) -> bool {
    let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    lines.filter(|line| !line.starts_with('#')).take(20).any(|line| {
        names_format(line.trim_start_matches('/'))
            || assignment(uncommented(line)).is_some_and(|(_, value)| is_long_hex(value))
    })
}

/// The records of a file. Blank lines carry no meaning: many producers leave them out, so a record
/// ends where one of its names comes again.
pub fn records(file: &Place, text: &str) -> Result<Vec<Record>, Failure> {
    let is_memory =
        text.lines().any(|line| line.trim().strip_prefix("//").is_some_and(names_format));
    let fields = if is_memory { memory_fields(file, text)? } else { fields(file, text)? };

    let mut records: Vec<Record> = Vec::new();
    let mut seen: HashSet<String> = HashSet::new();
    for field in fields {
        let ends_header = field.key == "count" && seen.contains("format");
        if seen.is_empty() || seen.contains(&field.key) || field.key == "format" || ends_header {
            seen.clear();
            let label = format!("case {}", records.len());
            records.push(Record { label, place: field.place.clone(), fields: Vec::new() });
        }
        seen.insert(field.key.clone());
        if let Some(record) = records.last_mut() {
            if field.key == "count" {
                record.label = format!("count = {}", excerpt(field.text()));
            }
            record.fields.push(field);
        }
    }
    Ok(records)
}

fn fields(file: &Place, text: &str) -> Result<Vec<Field>, Failure> {
    let mut pending: Vec<(&str, Place, String)> = Vec::new();
    for (place, line) in numbered(file, text) {
        let line = uncommented(line);
        if line.is_empty() || line.starts_with('[') && line.ends_with(']') {
            continue;
        }
        match (assignment(line), pending.last_mut()) {
            (Some((name, value)), last)
                if last.is_some()
                    || is_long_hex(value)
                    || key_of(name) == "count"
                    || names_format(line) =>
            {
                pending.push((name, place, value.into()));
            }
            // A title, unless there are test data in it.
            (_, None) if !line.split(|c: char| !c.is_ascii_hexdigit()).any(is_long_hex) => {}
            // A long value that an editor or a mail program has wrapped.
            (None, Some((_, _, value))) if continues(value, line) => value.extend([" ", line]),
            _ => return Err(stray(&place, line, "a `name = value` line")),
        }
    }
    let field = |(name, place, value): (&str, Place, String)| {
        let mut field = Field::new(name, place, Value::Text(value.as_str().into()));
        // CCTV uses two names twice in a record: r for the vector y, and dkPKE for ek.
        match field.key.as_str() {
            "r" if value.len() > 384 => field.key = "y".into(),
            "dkpke" if value.len() % 768 == 64 => field.key = "ekpke".into(),
            _ => {}
        }
        field
    };
    Ok(pending.into_iter().map(field).collect())
}

/// The form for `$readmemh`: the fields are comments, and the words follow their `name = @address`.
fn memory_fields(file: &Place, text: &str) -> Result<Vec<Field>, Failure> {
    let mut pending: Vec<(Field, Vec<u128>)> = Vec::new();
    // A file that is cut off in its last word has every case, and every word.
    let mut widths: HashMap<String, usize> = HashMap::new();
    let mut shortened: Option<Place> = None;
    for (place, line) in numbered(file, text) {
        if let Some(comment) = line.strip_prefix("//") {
            let wanted = |_: &(&str, &str)| !pending.is_empty() || names_format(comment);
            if let Some((name, value)) = assignment(uncommented(comment)).filter(wanted) {
                pending.push((Field::new(name, place, Value::Text(value.into())), Vec::new()));
            }
            continue;
        }
        let Some((field, words)) = pending.last_mut() else { continue };
        for word in uncommented(line).split_whitespace() {
            let number = u128::from_str_radix(word, 16)
                .ok()
                .filter(|_| field.text().starts_with('@'))
                .ok_or_else(|| {
                    stray(&place, word, "a hex word after a `// name = @address` line")
                })?;
            let before = widths.insert(field.key.clone(), word.len());
            shortened = before.is_some_and(|width| word.len() < width).then(|| place.clone());
            words.push(number);
        }
    }
    if let Some(place) = shortened.filter(|_| !text.ends_with('\n')) {
        return Err(place.refuse("the last word is shorter than the others; is the file cut off?"));
    }
    let field = |(field, words): (Field, Vec<u128>)| match field.text().starts_with('@') {
        true => Field { value: Value::Numbers(words.into()), ..field },
        false => field,
    };
    Ok(pending.into_iter().map(field).collect())
}

fn numbered<'a>(file: &Place, text: &'a str) -> impl Iterator<Item = (Place, &'a str)> {
    (1..).zip(text.lines()).map(|(i, line)| (Place { line: Some(i), ..file.clone() }, line.trim()))
}

fn uncommented(line: &str) -> &str {
    COMMENTS.iter().fold(line, |line, mark| line.split(mark).next().unwrap_or("")).trim()
}

/// Splits `name = value`. A name is one word, but for an index such as `A[0, 0]`.
fn assignment(line: &str) -> Option<(&str, &str)> {
    let (name, value) = line.split_once('=')?;
    let word = name.split('[').next()?.trim();
    (!word.is_empty() && !word.contains(char::is_whitespace)).then(|| (name.trim(), value.trim()))
}

fn names_format(line: &str) -> bool {
    assignment(uncommented(line)).is_some_and(|(name, value)| {
        name.eq_ignore_ascii_case("format") && value.eq_ignore_ascii_case(FORMAT)
    })
}

fn is_hex(text: &str) -> bool {
    without_0x(text).chars().all(|c| c.is_ascii_hexdigit() || c.is_whitespace())
}

fn is_long_hex(text: &str) -> bool {
    text.len() >= 32 && is_hex(text)
}

fn continues(value: &str, line: &str) -> bool {
    if value.starts_with(['[', '{']) {
        !value.ends_with([']', '}'])
    } else {
        // One letter is the start of a name, such as the `c` of `ct` in a file that is cut off.
        is_hex(line) && (value.is_empty() || value.len() >= 32) && line.len() > 1
    }
}

fn stray(place: &Place, text: &str, wanted: &str) -> Failure {
    place.refuse(format_args!(
        "`{}` is not {wanted}; the file is cut off, or holds no known answers in a format that `kat` reads",
        excerpt(text)
    ))
}
