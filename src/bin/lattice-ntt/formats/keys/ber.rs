//! The outer structure of DER and BER, and the forms that BER allows and DER does not.

use subtle::{Choice, ConstantTimeEq};
use zeroize::Zeroizing;

use super::Bytes;

const SEQUENCE: u8 = 0x30;
const OCTET_STRING: u8 = 0x04;
/// The tag of a seed, which is an OCTET STRING under another name.
const SEED: u8 = 0x80;
const CONSTRUCTED: u8 = 0x20;
/// Instead of a length: the contents end at two zero bytes.
const INDEFINITE: u8 = 0x80;
/// Deeper than any key nests.
const MAX_DEPTH: usize = 8;

/// Whether the bytes start as a SEQUENCE that ends where they do. They may be a raw secret, so each
/// possible header is compared in full.
pub fn is_sequence(bytes: &[u8]) -> bool {
    if !(2..1 << 16).contains(&bytes.len()) {
        return false;
    }
    let mut found = Choice::from(0);
    for extra in (0..=4).take(bytes.len() - 1) {
        let len = (bytes.len() - 2 - extra) as u64;
        if len < if extra == 0 { 0x80 } else { 1 << (8 * extra) } {
            found |= bytes[..2 + extra].ct_eq(&header(SEQUENCE, len, extra));
        }
    }
    found |= bytes[..2].ct_eq(&[SEQUENCE, INDEFINITE]) & bytes[bytes.len() - 2..].ct_eq(&[0, 0]);
    found.into()
}

/// One whole value, with each of its lengths in the shortest form, and each OCTET STRING in one piece.
pub fn to_der(mut bytes: &[u8]) -> Option<Bytes> {
    let der = value(&mut bytes, 0)?;
    bytes.is_empty().then_some(der)
}

/// Parses a value from the start of `rest`.
fn value(rest: &mut &[u8], depth: usize) -> Option<Bytes> {
    let &[tag, first] = rest.split_off(..2)? else { return None };
    let is_constructed = tag & CONSTRUCTED != 0;
    if depth == MAX_DEPTH || first > 0x84 || first == INDEFINITE && !is_constructed {
        return None;
    }
    let mut parts: Vec<Bytes> = Vec::new();
    let mut primitive: &[u8] = &[];
    if first == INDEFINITE {
        while !rest.starts_with(&[0, 0]) {
            parts.push(value(rest, depth + 1)?);
        }
        rest.split_off(..2)?;
    } else {
        let digits =
            if first < 0x80 { &[first] } else { rest.split_off(..usize::from(first & 7))? };
        let len = digits.iter().fold(0, |len, &digit| len << 8 | usize::from(digit));
        primitive = rest.split_off(..len)?;
        while is_constructed && !primitive.is_empty() {
            parts.push(value(&mut primitive, depth + 1)?);
        }
    }
    let is_pieces = [OCTET_STRING, SEED].contains(&(tag & !CONSTRUCTED))
        && !parts.is_empty()
        && parts.iter().all(|part| part[0] == OCTET_STRING);
    let tag = if is_pieces { tag & !CONSTRUCTED } else { tag };
    let header_len = |part: &[u8]| 2 + usize::from(part[1].saturating_sub(0x80));
    let pieces = parts.iter().map(|part| &part[if is_pieces { header_len(part) } else { 0 }..]);
    // One allocation, since a vector that grows leaves copies of the key behind.
    let contents = Zeroizing::new(pieces.chain([primitive]).collect::<Vec<_>>().concat());
    let len = contents.len() as u64;
    let extra = if len < 0x80 { 0 } else { len.ilog2() as usize / 8 + 1 };
    Some(Zeroizing::new([&header(tag, len, extra), &contents[..]].concat()))
}

/// A tag and a length that has `extra` bytes after its first.
fn header(tag: u8, len: u64, extra: usize) -> Vec<u8> {
    let first = if extra == 0 { len as u8 } else { 0x80 | extra as u8 };
    [&[tag, first], &len.to_be_bytes()[8 - extra..]].concat()
}
