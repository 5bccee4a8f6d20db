//! The list of accepted findings: a line `[CAUSE in] PLACE [from PLACE]: REASON` for each.

use std::format;
use std::prelude::rust_2024::*;

use super::finding::{Cause, Finding, Frame, printable};

#[derive(Clone, Debug)]
pub struct Entry {
    pub line: usize,
    /// All that comes before the reason.
    pub text: String,
    cause: Option<&'static str>,
    /// Where the finding is, and then functions that must be among its callers.
    places: Vec<String>,
    pub reason: String,
}

pub fn parse(list: &str) -> Result<Vec<Entry>, String> {
    let list = list.trim_start_matches('\u{FEFF}').replace("\r\n", "\n");
    let lines = list.split(['\n', '\r']).zip(1..);
    lines
        .map(|(line, number)| {
            (printable(&line.split_whitespace().collect::<Vec<_>>().join(" ")), number)
        })
        .filter(|(line, _)| !line.is_empty() && !line.starts_with('#'))
        .map(|(line, number)| entry(&line, number).map_err(|it| format!("line {number}: {it}")))
        .collect()
}

fn entry(line: &str, number: usize) -> Result<Entry, String> {
    let content = line.split_once(" #").map_or(line, |(content, _)| content);
    // A reason may contain `#`, but cannot be a comment.
    let Some((text, _)) = content.split_once(": ") else {
        return Err(format!(
            "`{content}` has no reason; write `FUNCTION: why this is safe` or `FILE:LINE: why`"
        ));
    };
    let (text, reason) = (text.trim_end(), &line[text.len() + 2..]);
    let (cause, places) = match text.split_once(" in ").filter(|it| it.0.starts_with("secret ")) {
        None => (None, text),
        Some((cause, places)) => {
            let known = Cause::ALL.map(Cause::text);
            let unknown = || format!("`{cause}` is no cause; those are: {}", known.join(", "));
            (Some(known.into_iter().find(|&it| it == cause).ok_or_else(unknown)?), places)
        }
    };
    if places.is_empty() {
        return Err("there is no function or line before the reason".into());
    }
    let places = places.split(" from ");
    let places = places.map(|it| it.trim_end_matches(" called").trim_end_matches(',').into());
    let (text, reason) = (text.into(), reason.into());
    Ok(Entry { line: number, text, cause, places: places.collect(), reason })
}

impl Entry {
    /// The first place must be where the finding is. If a caller were enough, an entry for the top
    /// function would accept every leak that is later added below it.
    pub fn accepts(&self, finding: &Finding) -> bool {
        let mut frames = finding.frames.iter();
        self.cause.is_none_or(|cause| cause == finding.cause)
            && frames.by_ref().take(finding.site() + 1).any(|it| is_at(it, &self.places[0]))
            && self.places[1..].iter().all(|place| frames.any(|it| is_at(it, place)))
    }
}

/// Whether `place` is the frame's function, its location, or `FUNCTION at LOCATION`.
fn is_at(frame: &Frame, place: &str) -> bool {
    let located = |place: &str| {
        let place = place.trim_start_matches("./");
        let own = frame.position().unwrap_or_default();
        own.strip_suffix(place).is_some_and(|start| start.is_empty() || start.ends_with('/'))
    };
    names(place, &frame.function)
        || located(place)
        || place.rsplit_once(" at ").is_some_and(|it| names(it.0, &frame.function) && located(it.1))
}

/// Whether `name` is `function`, or the end of its path.
pub fn names(name: &str, function: &str) -> bool {
    // GCC names its copies of a function `f.constprop.0` or `f.cold`.
    let original = function.split_once('.').map_or(function, |(original, _)| original);
    // Rust's newer symbols end in their type arguments.
    let bare = original.split_once("::<").map_or(original, |(bare, _)| bare);
    [function, original, bare].iter().any(|whole| {
        whole.strip_suffix(name).is_some_and(|path| path.is_empty() || path.ends_with("::"))
    })
}
