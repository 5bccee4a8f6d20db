//! The parts of a line that a test bench prints: a simulator's prefix, a label, and cells.

use super::super::number::starts_like_a_number;

/// The names of a first column that holds indices.
pub const INDEX_NAMES: [&str; 8] = ["index", "idx", "i", "j", "k", "n", "addr", "address"];

/// A line without what Riviera, GHDL or UVM print before a message.
pub fn without_prefix(line: &str) -> &str {
    let line = line.trim();
    let uvm = || line.strip_prefix("UVM_INFO")?.split_once("] ").map(|parts| parts.1);
    let ghdl = || line.split_once("(report note):").map(|parts| parts.1);
    line.strip_prefix("KERNEL:").or_else(ghdl).or_else(uvm).unwrap_or(line).trim()
}

pub fn is_octal(cell: &str) -> bool {
    matches!(cell.trim_start_matches('-').as_bytes(), [b'0', b'0'..=b'9', ..])
}

pub fn cells(text: &str) -> impl Iterator<Item = &str> + Clone {
    let separates = |c: char| c.is_whitespace() || ",;[]{}".contains(c);
    text.split(separates).filter(|cell| !cell.is_empty()).map(|cell| cell.trim_matches('"'))
}

/// The name and the index in a label: `res[3]`, `t=50 res(3)`, `3` or `out`. Before one
/// value it may also be `coefficient 3`, which before `width` values would number a case.
pub fn split_label(label: &str, width: usize) -> (&str, Option<&str>) {
    let last_word = |text| str::rsplit(text, char::is_whitespace).next().unwrap_or("");
    let label = label.trim();
    match label.strip_suffix([']', ')']).and_then(|rest| rest.rsplit_once(['[', '('])) {
        Some((name, index)) => (last_word(name.trim()), Some(index.trim())),
        None => match label.rsplit_once(' ') {
            Some((name, index)) if INDEX_NAMES.contains(&name.trim()) => ("", Some(index)),
            Some((name, index)) if width == 1 && starts_like_a_number(index) => (name, Some(index)),
            _ if starts_like_a_number(label) => ("", Some(label)),
            _ => (label.trim_matches('"'), None),
        },
    }
}
