//! Reads a file and detects its format from its contents.

use std::path::Path;

use serde_json::Value as Json;

use super::acvp::{self, VectorSet};
use super::{kem, native};
use crate::failure::Failure;
use crate::formats::encoding::decode_text;
use crate::formats::files;
use crate::formats::kat::line::COMMENTS;
use crate::formats::kat::names::FORMAT;
use crate::formats::kat::record::{Place, Suite};
use crate::formats::kat::split::Stanza;
use crate::formats::kat::text;

/// The size limit of a file. NIST's largest has 2 MB, and 10,000 records of ML-KEM-768 have 100.
pub const MAX_BYTES: u64 = 128 << 20;

pub enum Content {
    Cases(Suite),
    /// These become cases once prompts and results have been paired.
    Acvp(Vec<VectorSet>),
    /// No known answers, for this reason.
    Nothing(&'static str),
}

/// Reads the file at `path`. One that was only `found` in a folder may be anything at all, so it is
/// refused only if its name or its first lines indicate known answers.
pub fn load(path: &Path, found: bool) -> Result<Content, Failure> {
    let file = Place::file(&files::name(path));
    let ends_in = |ending: &str| path.extension().is_some_and(|it| it.eq_ignore_ascii_case(ending));
    let promised = !found || ends_in("rsp") || ends_in("kat");
    if found && ends_in("md") {
        return Ok(Content::Nothing("it is documentation"));
    }
    let bytes = read(path)?;
    let text = match decode_text(&file.file, &bytes) {
        Ok(text) => text,
        Err(_) if !promised && !ends_in("json") && !starts_like_answers(&bytes) => {
            return Ok(Content::Nothing("it is not text"));
        }
        Err(failure) => return Err(failure),
    };
    if text.trim().is_empty() && (promised || ends_in("json") || ends_in("hex")) {
        return Err(file.refuse("the file is empty, so it has no cases"));
    }
    match json(&file, &text) {
        Some(Ok(json)) if native::is_json(&json) => {
            Ok(Content::Cases(native::suite(&file, native::json_records(&file, &json)?)?))
        }
        Some(Ok(json)) => {
            if let Some(suite) = kem::json_suite(&file, &json) {
                return suite.map(Content::Cases);
            }
            let sets = acvp::read(path, &json)?;
            Ok(match sets.is_empty() {
                true => Content::Nothing("it is JSON without ACVP's testGroups"),
                false => Content::Acvp(sets),
            })
        }
        Some(Err(failure)) if promised || ends_in("json") || has_json_mark(&text) => Err(failure),
        None if promised || text::resembles(&text) => from_text(&file, &text, found),
        _ => Ok(Content::Nothing("it has no `name = hex` records")),
    }
}

/// Whether a file that is too damaged to decode was a known-answer file.
fn starts_like_answers(bytes: &[u8]) -> bool {
    let ascii = bytes.iter().take(1 << 16).filter(|byte| matches!(byte, 1..0x80));
    let head: String = ascii.map(|&byte| char::from(byte)).collect();
    text::resembles(&head) || head.trim_start().starts_with(['{', '[']) && has_json_mark(&head)
}

fn has_json_mark(text: &str) -> bool {
    ["vsId", "testGroups", FORMAT].iter().any(|mark| text.contains(mark))
}

/// The JSON in the file at `path`.
pub fn load_json(path: &Path) -> Result<Json, Failure> {
    let file = Place::file(&files::name(path));
    json(&file, &decode_text(&file.file, &read(path)?)?)
        .unwrap_or_else(|| Err(file.refuse("it is not JSON, so it is not an ACVP prompt")))
}

fn read(path: &Path) -> Result<Vec<u8>, Failure> {
    let limit = |size: u64| match size <= MAX_BYTES {
        true => Ok(()),
        false => Err(Place::file(&files::name(path))
            .refuse(format_args!("the file is too large; the limit is {} MiB", MAX_BYTES >> 20))),
    };
    limit(path.metadata().map_or(0, |metadata| metadata.len()))?;
    let bytes = files::read_bytes(path)?;
    limit(bytes.len() as u64).map(|()| bytes)
}

/// The JSON in `text`, if that is what follows any title and comment lines.
fn json(file: &Place, text: &str) -> Option<Result<Json, Failure>> {
    let is_comment = |line: &str| COMMENTS.iter().any(|mark| line.starts_with(mark));
    let opens = |line: &str| match line.strip_prefix('[') {
        Some(rest) => rest.trim().is_empty() || rest.trim_start().starts_with(['{', ']']),
        None => line.starts_with('{'),
    };
    let lines = text.lines().map(str::trim);
    let start = lines.clone().position(opens)?;
    let title: Vec<&str> = lines.clone().take(start).filter(|line| !line.is_empty()).collect();
    if title.iter().filter(|line| !is_comment(line)).count() > 5
        || text::resembles(&title.join("\n"))
    {
        return None;
    }
    // Lines are blanked, not dropped, so that an error names the right one.
    let kept = |(i, line)| [if i < start || is_comment(line) { "" } else { line }, "\n"];
    let text: String = lines.enumerate().flat_map(kept).collect();
    Some(serde_json::from_str(text.trim_end()).map_err(|error| {
        let cause = if error.is_eof() { "is cut off" } else { "is not valid" };
        file.refuse(format_args!("the JSON {cause}: {error}"))
    }))
}

fn from_text(file: &Place, text: &str, found: bool) -> Result<Content, Failure> {
    let stanzas = text::stanzas(file, text)?;
    let is_request = |Stanza { record, .. }: &Stanza| {
        ["ek", "dk"].iter().all(|key| record.get(key).is_some_and(|it| it.text().is_empty()))
    };
    match stanzas.first() {
        None if found => Err(file.refuse("no cases: it has no `name = hex` records")),
        None => Ok(Content::Nothing("it is not JSON and has no `name = hex` records")),
        Some(first) if first.record.has("format") => {
            let records = stanzas.into_iter().map(|stanza| stanza.record).collect();
            native::suite(file, records).map(Content::Cases)
        }
        _ if stanzas.iter().all(is_request) => {
            Ok(Content::Nothing("it is a request, whose answers are blank"))
        }
        _ => kem::suite(file, stanzas).map(Content::Cases),
    }
}
