//! The syntax of one line, which text files and memory files share.

use super::names::{self, FORMAT, key_of};
use super::record::Place;

/// What starts a comment. The last is the fence that comes along with text pasted from Markdown.
pub const COMMENTS: [&str; 4] = ["#", "//", ";", "```"];

/// The trimmed lines of a file, each with its location.
pub fn numbered<'a>(file: &Place, text: &'a str) -> impl Iterator<Item = (Place, &'a str)> {
    (1..).zip(text.lines()).map(|(i, line)| (Place { line: Some(i), ..file.clone() }, line.trim()))
}

pub fn uncommented(line: &str) -> &str {
    COMMENTS.iter().fold(line, |line, mark| line.split(mark).next().unwrap_or("")).trim()
}

/// Splits `name = value` or `name: value`. A name is in the table, or is one word with an optional
/// index such as `A[0, 0]`.
pub fn assignment(line: &str) -> Option<(&str, &str)> {
    // NIST's lists may have a formula for a name, or after it: `tHat = aHat * sHat + eHat: [[`.
    if let Some((formula, _)) = line.split_once(": [").filter(|it| it.0.contains(['*', '+'])) {
        return Some((formula.split('=').next()?.trim(), line[formula.len() + 1..].trim()));
    }
    let (name, value) = line.split_once(['=', ':'])?;
    let (name, value) = (name.trim(), value.trim());
    // OpenSSL's key generation has lines such as `Ctrl = hexseed:00`.
    if ["ctrl", "ctrlout"].iter().any(|it| name.eq_ignore_ascii_case(it)) {
        return value.split_once(':').or(Some((name, value)));
    }
    let word = name.split('[').next()?.trim();
    let is_word = !word.is_empty() && !word.contains(char::is_whitespace);
    (is_word || names::kind_of(&key_of(name)).is_some()).then_some((name, value))
}

/// Whether the line is `format = lattice-ntt-kat`.
pub fn names_format(line: &str) -> bool {
    assignment(uncommented(line)).is_some_and(|(name, value)| {
        name.eq_ignore_ascii_case("format") && value.eq_ignore_ascii_case(FORMAT)
    })
}
