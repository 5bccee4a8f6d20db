//! Moving lanes to and from packed bytes, under the samplers and encoders.
//!
//! Fields of `d` bits lie end to end, lowest bit first. The methods here serve every vector; a back
//! end replaces them where its shuffles pay.

use super::{Lanes, MAX_LANES};
use crate::word::{Sealed, max_value};

/// Packing and selection on a vector. `d` is public, and from 1 to the word's width.
pub trait Bits: Lanes {
    /// `LANES` fields, from field `first` on, which is a multiple of `LANES`. Lanes past the end
    /// of `bytes` are unspecified.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn unpack(isa: Self::Isa, bytes: &[u8], first: usize, d: u32) -> Self {
        unpack(isa, bytes, first, d)
    }

    /// Writes the lanes, each below 2^d, as the fields from `first` on. It may spoil later fields.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pack(self, bytes: &mut [u8], first: usize, d: u32) {
        pack(self, bytes, first, d);
    }

    /// For public data: moves those of the first `count` lanes that are below `bound` to the front
    /// of `out`, which has room for all lanes, and returns how many they are.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn keep_below(self, bound: u64, count: usize, out: &mut [Self::Word]) -> usize {
        keep_below(self, bound, count, out)
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn unpack<V: Lanes>(isa: V::Isa, bytes: &[u8], first: usize, d: u32) -> V {
    let mut words = [V::Word::default(); MAX_LANES];
    for (lane, word) in words[..V::LANES].iter_mut().enumerate() {
        let bit = (first + lane) * d as usize;
        let mut field = window(bytes, bit >> 3) >> (bit & 7);
        if size_of::<V::Word>() == 8 {
            field |= window(bytes, (bit >> 3) + 1) << (8 - (bit & 7));
        }
        *word = V::Word::truncate(field & max_value(d));
    }
    V::load(isa, &words)
}

/// The eight bytes from `at` on, with zeros past the end.
#[inline(always)]
fn window(bytes: &[u8], at: usize) -> u64 {
    let rest = bytes.get(at..).unwrap_or(&[]);
    match rest.first_chunk() {
        Some(chunk) => u64::from_le_bytes(*chunk),
        None => rest.iter().rfold(0, |value, &byte| value << 8 | u64::from(byte)),
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn pack<V: Lanes>(v: V, bytes: &mut [u8], first: usize, d: u32) {
    let bit = first * d as usize;
    let (mut at, mut held) = (bit >> 3, bit as u32 & 7);
    let mut pending: u128 = u128::from(bytes[at] & !(0xFF << held));
    for &word in &v.to_array()[..V::LANES] {
        pending |= u128::from(word.into()) << held;
        held += d;
        if held >= 64 {
            store_clipped((pending as u64).to_le_bytes(), bytes, at);
            (at, held, pending) = (at + 8, held - 64, pending >> 64);
        }
    }
    store_clipped((pending as u64).to_le_bytes(), bytes, at);
}

/// Writes as much of `chunk` at `at` as fits.
#[inline(always)]
pub(super) fn store_clipped<const N: usize>(chunk: [u8; N], bytes: &mut [u8], at: usize) {
    let rest = &mut bytes[at..];
    match rest.first_chunk_mut() {
        Some(target) => *target = chunk,
        None => rest.copy_from_slice(&chunk[..rest.len()]),
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn keep_below<V: Lanes>(v: V, bound: u64, count: usize, out: &mut [V::Word]) -> usize {
    let mut kept: usize = 0;
    for &word in &v.to_array()[..count] {
        out[kept] = word;
        kept += usize::from(word.into() < bound);
    }
    kept
}
