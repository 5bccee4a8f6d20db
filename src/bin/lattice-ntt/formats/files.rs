//! Reads a file or standard input, up to a size limit.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use super::encoding::decode_text;
use crate::failure::{Failure, about};

/// The size limit of a file. It holds the largest polynomial, 2^24 values of 64 bits, in any format.
const MAX_BYTES: u64 = 512 << 20;

/// What messages call the file.
pub fn name(path: &Path) -> String {
    if is_stdin(path) { "standard input".into() } else { printable(&path.display().to_string()) }
}

/// The text with escapes for the characters that would control a terminal or reorder a line.
pub fn printable(text: &str) -> String {
    let controls =
        |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.chars()
        .map(|c| if controls(c) { c.escape_default().to_string() } else { c.into() })
        .collect()
}

/// Turns a cause into a failure that starts with the file's name.
pub fn in_file<E: Display>(path: &Path) -> impl Fn(E) -> Failure {
    about(name(path))
}

/// The contents of a file, or of standard input for `-`.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, Failure> {
    read(path).map_err(in_file(path))
}

/// The text of a file, or of standard input for `-`. See [`decode_text`].
pub fn read_text(path: &Path) -> Result<String, Failure> {
    decode_text(&name(path), &read_bytes(path)?)
}

fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

fn read(path: &Path) -> io::Result<Vec<u8>> {
    static STDIN_SPENT: AtomicBool = AtomicBool::new(false);
    if is_stdin(path) {
        if STDIN_SPENT.swap(true, Ordering::Relaxed) {
            return Err(io::Error::other("it can be read only once; give `-` for one file"));
        }
        return read_limited(io::stdin().lock(), 0);
    }
    let metadata = path.metadata()?;
    if metadata.is_dir() {
        return Err(io::Error::other("it is a directory, not a file"));
    }
    read_limited(File::open(path)?, metadata.len())
}

/// `size` is what the file claims: a pipe claims 0, so the limit is also enforced while reading.
fn read_limited(source: impl Read, size: u64) -> io::Result<Vec<u8>> {
    if size <= MAX_BYTES {
        // A key then fits without reallocation, which would leave copies of it behind.
        let mut bytes: Vec<u8> = Vec::with_capacity((size as usize + 1).max(1 << 15));
        if source.take(MAX_BYTES + 1).read_to_end(&mut bytes)? as u64 <= MAX_BYTES {
            return Ok(bytes);
        }
    }
    Err(io::Error::other(format!("the file is too large; the limit is {} MiB", MAX_BYTES >> 20)))
}
