//! Moving lanes to and from packed bytes, under the samplers and encoders.
//!
//! Fields of `d` bits lie end to end, lowest bit first. The default methods work for every vector;
//! a back end overrides them where its shuffles are faster.

#[cfg(test)]
mod tests;

use super::lanes::below_by_top_bits;
use super::{Lanes, MAX_LANES, Scalar};
use crate::Word;
use crate::word::{Sealed, max_value};

/// Packing and selection on a vector. `d` is public, and from 1 to the word's width.
pub trait Bits: Lanes {
    /// The lanes, followed by zeros.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn to_array(self) -> [Self::Word; MAX_LANES] {
        let mut words = [Self::Word::default(); MAX_LANES];
        self.store(&mut words);
        words
    }

    /// 0, 1, 2 and so on.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn counting(isa: Self::Isa) -> Self {
        let mut words = [Self::Word::default(); MAX_LANES];
        for (lane, word) in words[..Self::LANES].iter_mut().enumerate() {
            *word = Self::Word::truncate(lane as u64);
        }
        Self::load(isa, &words)
    }

    /// `LANES` fields, from field `first` on, which is a multiple of `LANES`. Lanes past the end
    /// of `bytes` are unspecified.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn unpack(isa: Self::Isa, bytes: &[u8], first: usize, d: u32) -> Self {
        unpack(isa, bytes, first, d)
    }

    /// Writes the lanes, each below 2^d, as the fields from `first` on. It may overwrite later
    /// fields.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pack(self, bytes: &mut [u8], first: usize, d: u32) {
        pack(self, bytes, first, d);
    }

    /// Bit i is set if lane i is below the low word of `bound`. Both may be secret.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lanes_below(self, bound: u64) -> u32 {
        let mut chosen = 0;
        for (lane, &word) in self.to_array()[..Self::LANES].iter().enumerate() {
            let below =
                below_by_top_bits(Scalar::new(word), Scalar::new(Self::Word::truncate(bound)));
            chosen |= ((below.word() >> (Self::Word::BITS - 1)).into() as u32) << lane;
        }
        chosen
    }

    /// Moves the lanes whose bit is set in `chosen` to the front of `out`, which has room for all
    /// lanes, and returns how many they are. The lanes may be secret, but `chosen` is public, and
    /// has no other bits.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn keep(self, chosen: u32, out: &mut [Self::Word]) -> usize {
        let mut kept = 0;
        for (lane, &word) in self.to_array()[..Self::LANES].iter().enumerate() {
            out[kept] = word;
            kept += (chosen >> lane & 1) as usize;
        }
        kept
    }

    /// For public data: [`keep`](Self::keep) of those of the first `count` lanes, at least one,
    /// that are below `bound`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn keep_below(self, bound: u64, count: usize, out: &mut [Self::Word]) -> usize {
        let mut kept = 0;
        for &word in &self.to_array()[..count] {
            out[kept] = word;
            kept += usize::from(word.into() < bound);
        }
        kept
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn unpack<V: Lanes>(isa: V::Isa, bytes: &[u8], first: usize, d: u32) -> V {
    let mut words = [V::Word::default(); MAX_LANES];
    for (lane, word) in words[..V::LANES].iter_mut().enumerate() {
        *word = field(bytes, first + lane, d);
    }
    V::load(isa, &words)
}

/// [`unpack`] for fewer bytes than a back end's loads take. In line, it would slow the usual path.
#[cfg(any(
    all(target_arch = "x86_64", target_feature = "sse2"),
    all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"),
    all(target_arch = "wasm32", target_feature = "simd128")
))]
#[cold]
#[inline(never)]
pub(super) fn unpack_short<W: Word>(bytes: &[u8], first: usize, d: u32) -> [W; 16] {
    core::array::from_fn(|lane| field(bytes, first + lane, d))
}

/// Field `index`.
#[inline(always)]
fn field<W: Word>(bytes: &[u8], index: usize, d: u32) -> W {
    let bit = index * d as usize;
    let mut field = window(bytes, bit >> 3) >> (bit & 7);
    if W::BITS == 64 {
        field |= window(bytes, (bit >> 3) + 1) << (8 - (bit & 7));
    }
    W::truncate(field & max_value(d))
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
pub(super) fn pack<V: Bits>(v: V, bytes: &mut [u8], first: usize, d: u32) {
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

/// For d from 17 to 32, and each 32 bits of packed output: the first field that reaches into them,
/// and how many of its bits came before.
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[inline(always)]
pub(super) fn first_fields(d: u32) -> &'static [[u8; 16]; 2] {
    const TABLES: &[[[u8; 16]; 2]; 16] = &{
        let mut tables = [[[0; 16]; 2]; 16];
        let mut i = 0;
        while i < 256 {
            let (d, word) = (17 + i / 16, i % 16);
            tables[d - 17][0][word] = (32 * word / d) as u8;
            tables[d - 17][1][word] = (32 * word % d) as u8;
            i += 1;
        }
        tables
    };
    &TABLES[(d as usize - 17) & 15]
}

/// A mask of four lanes, as the mask of their eight halves.
#[cfg(any(
    all(target_arch = "x86_64", target_feature = "sse2"),
    all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"),
    all(target_arch = "wasm32", target_feature = "simd128")
))]
#[inline(always)]
pub(super) fn both_halves(chosen: u32) -> u32 {
    let pairs = (chosen | chosen << 2) & 0x33;
    ((pairs | pairs << 1) & 0x55) * 3
}

/// For each mask of eight 16-bit lanes, the byte shuffle that moves those lanes to the front.
#[cfg(any(
    all(target_arch = "x86_64", target_feature = "sse2"),
    all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"),
    all(target_arch = "wasm32", target_feature = "simd128")
))]
pub(super) static FRONT: [[u16; 8]; 256] = {
    let mut orders = [[0; 8]; 256];
    let mut mask: usize = 0;
    while mask < 256 {
        let (mut left, mut kept) = (mask, 0);
        while left != 0 {
            orders[mask][kept] = 0x0100 + 0x0202 * left.trailing_zeros() as u16;
            (left, kept) = (left & (left - 1), kept + 1);
        }
        mask += 1;
    }
    orders
};
