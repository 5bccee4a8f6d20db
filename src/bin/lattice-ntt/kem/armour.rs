//! From a file to the bytes that it holds, whether as they are, as PEM or as hex.
//!
//! Digits are decoded without tables or branches. Finding them branches only on what is layout.

use std::path::Path;

use base64ct::{Base64, Encoding};
use zeroize::Zeroizing;

use super::{Bytes, formats, in_file};
use crate::failure::Failure;
use crate::input;

const BEGIN: &str = "-----BEGIN ";
const DASHES: &str = "-----";

/// The bytes in a file. Of several PEM blocks, it takes the one with the `wanted` label.
pub fn read(path: &Path, wanted: Option<&str>) -> Result<Bytes, Failure> {
    let bytes = Zeroizing::new(input::read_bytes(path)?);
    let textual = is_mostly_text(&bytes);
    let binary = formats::is_binary_format(&bytes);
    // A binary secret must not reach the text decoder, which branches on every byte.
    if binary && !textual {
        return Ok(bytes);
    }
    let text = match input::decode_text(&input::name(path), &bytes) {
        Ok(text) => Zeroizing::new(text),
        Err(failure) if textual && !binary => return Err(failure),
        Err(_) => return Ok(bytes),
    };
    if text.contains(BEGIN) {
        return from_pem(&text, wanted).map_err(in_file(path));
    }
    if text.trim().is_empty() {
        return Err(in_file(path)("the file is empty"));
    }
    match from_hex(&text) {
        Ok(decoded) => Ok(decoded),
        // Control characters are in no text, so a seed such as 40 41 … 7f is raw.
        Err(_) if !textual || text.contains(|c: char| c.is_control() && !is_space(c)) => Ok(bytes),
        Err(cause) => Err(in_file(path)(format!("{cause}, and there is no PEM BEGIN line"))),
    }
}

/// Whether seven bytes in eight are printable ASCII, or the zeros that UTF-16 and UTF-32 pad it
/// with. For a random seed, the chance of that is below 2^−48.
fn is_mostly_text(bytes: &[u8]) -> bool {
    let count = |low: u8, high: u8| -> usize {
        let beyond = |byte: u8| usize::from(high - low).wrapping_sub(byte.wrapping_sub(low).into());
        bytes.iter().map(|&byte| !beyond(byte) >> (usize::BITS - 1)).sum()
    };
    let printable = count(b' ', b'~') + count(b'\t', b'\r');
    (printable >= bytes.len() / 8) & (printable + count(0, 0) >= bytes.len() - bytes.len() / 8)
}

/// White space, with the invisible kind that comes along from web pages.
fn is_space(c: char) -> bool {
    c.is_whitespace() || c == '\u{200b}'
}

/// The line and column at which `part`, a slice of `text`, starts.
fn position(text: &str, part: &str) -> String {
    let before = &text[..part.as_ptr().addr() - text.as_ptr().addr()];
    let column = before.chars().rev().take_while(|&c| c != '\n').count();
    format!("line {}, column {}", before.matches('\n').count() + 1, column + 1)
}

/// Joins the words and decodes them, or returns where the first one that is not all digits is.
fn decode<'t>(
    words: impl Iterator<Item = &'t str> + Clone,
    is_digit: impl Fn(char) -> bool,
    decoder: impl Fn(&[u8], &mut [u8]) -> Option<usize>,
) -> Result<Bytes, Option<&'t str>> {
    let len: usize = words.clone().map(str::len).sum();
    let mut digits = Zeroizing::new(Vec::with_capacity(len));
    words.clone().for_each(|word| digits.extend_from_slice(word.as_bytes()));
    let mut bytes = Zeroizing::new(vec![0; len]);
    let stray = || words.filter_map(|word| word.matches(|c: char| !is_digit(c)).next()).next();
    let decoded = decoder(&digits, &mut bytes).ok_or_else(stray)?;
    bytes.truncate(decoded);
    Ok(bytes)
}

/// Hex in either case. It passes over white space, commas, colons, quotes, `0x` and `#` comments.
pub fn from_hex(text: &str) -> Result<Bytes, String> {
    let words = text
        .lines()
        .map(|line| line.split_once('#').map_or(line, |(digits, _)| digits))
        .flat_map(|line| line.split(|c: char| is_space(c) || ",:\"".contains(c)))
        .map(|word| word.strip_prefix("0x").or_else(|| word.strip_prefix("0X")).unwrap_or(word));
    let decoder =
        |digits: &[u8], out: &mut [u8]| base16ct::mixed::decode(digits, out).ok().map(<[u8]>::len);
    decode(words, |c| c.is_ascii_hexdigit(), decoder).map_err(|stray| match stray {
        Some(stray) => format!("{}: not a hex digit", position(text, stray)),
        None => "the number of hex digits is odd".into(),
    })
}

/// The lax grammar of RFC 7468: any text round the blocks, and any white space in them.
fn from_pem(text: &str, wanted: Option<&str>) -> Result<Bytes, String> {
    let blocks: Vec<(&str, &str)> = text
        .split(BEGIN)
        .skip(1)
        .map(|rest| rest.split_once(DASHES).unwrap_or(("", rest)))
        .collect();
    let Some(wanted) = wanted else {
        return Err("it is a PEM file; a ciphertext is raw bytes or hex".into());
    };
    let mut matching = blocks.iter().filter(|(label, _)| *label == wanted);
    let &(label, rest) = matching.next().unwrap_or(&blocks[0]);
    if let Some((second, _)) = matching.next() {
        return Err(format!("{}: a second {wanted}; give a file with one", position(text, second)));
    }
    if label.is_empty() || label.contains(char::is_control) {
        return Err("its PEM BEGIN line is damaged or cut off".into());
    }
    if label.contains("ENCRYPTED") || rest.trim_start().starts_with("Proc-Type: 4,ENCRYPTED") {
        return Err(formats::ENCRYPTED.into());
    }
    if ![formats::PRIVATE_LABEL, formats::PUBLIC_LABEL, "CERTIFICATE"].contains(&label) {
        return Err(format!("its PEM block is labelled {label}; an ML-KEM key's is {wanted}"));
    }
    let (body, _) = rest
        .split_once(&format!("-----END {label}{DASHES}"))
        .ok_or_else(|| format!("the PEM block is cut off: there is no END {label} line"))?;
    let decoder = |digits: &[u8], out: &mut [u8]| Base64::decode(digits, out).ok().map(<[u8]>::len);
    decode(body.split(is_space), |c| c.is_ascii_alphanumeric() || "+/=".contains(c), decoder)
        .map_err(|stray| match stray {
            Some(stray) => format!("{}: not a Base64 digit", position(text, stray)),
            None => "the PEM block is damaged: its Base64 has the wrong length or padding".into(),
        })
        .and_then(|der| {
            // Or a block of the right length would pass for a raw key.
            let damaged = || "the PEM block is damaged: it is not one whole DER value".into();
            formats::is_der(&der).then_some(der).ok_or_else(damaged)
        })
}
