//! Packing and selection for 16-bit lanes. Eight fields are d whole bytes, and fill one half.

use core::arch::x86_64::*;

use super::Avx2;
use super::lanes::Vector;
use crate::Word;
use crate::backend::bits::{self, Bits, store_clipped};

impl<W: Word> Bits for Vector<W> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn unpack(isa: Avx2, bytes: &[u8], first: usize, d: u32) -> Self {
        if W::BITS != 16 || bytes.len() < 16 {
            return bits::unpack(isa, bytes, first, d);
        }
        let at = first / 8 * d as usize;
        // SAFETY: the token proves AVX2, and each load is of a 16-byte slice.
        Self::new(unsafe {
            let bit = _mm256_mullo_epi16(
                _mm256_broadcastsi128_si256(_mm_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7)),
                _mm256_set1_epi16(d as i16),
            );
            // Both bytes of a lane hold the position of the field's first byte.
            let mut byte =
                _mm256_mullo_epi16(_mm256_srli_epi16::<3>(bit), _mm256_set1_epi16(0x0101));
            let (mut low, mut high) = (at, at + d as usize);
            let last = bytes.len() - 16;
            if high > last {
                // Load from further back, and reach further in.
                let back = [low.saturating_sub(last) as i8, (high - last) as i8];
                byte = _mm256_add_epi8(
                    byte,
                    _mm256_setr_m128i(_mm_set1_epi8(back[0]), _mm_set1_epi8(back[1])),
                );
                (low, high) = (low.min(last), last);
            }
            let source = _mm256_loadu2_m128i(
                bytes[high..][..16].as_ptr().cast(),
                bytes[low..][..16].as_ptr().cast(),
            );
            // A field at bit s of its first byte is that byte >> s, with the next two << (8 − s).
            let head =
                _mm256_shuffle_epi8(source, _mm256_or_si256(byte, _mm256_set1_epi16(0x0080)));
            let tail =
                _mm256_shuffle_epi8(source, _mm256_add_epi8(byte, _mm256_set1_epi16(0x0201)));
            let factor = _mm256_broadcastsi128_si256(_mm_loadu_si128(
                SHIFTS[d as usize & 7].as_ptr().cast(),
            ));
            let field =
                _mm256_or_si256(_mm256_mulhi_epu16(head, factor), _mm256_mullo_epi16(tail, factor));
            _mm256_and_si256(field, _mm256_set1_epi16(((1u32 << d) - 1) as i16))
        })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pack(self, bytes: &mut [u8], first: usize, d: u32) {
        // The signed multiply-add needs 2^d below 2^15.
        if W::BITS != 16 || d > 14 {
            return bits::pack(self, bytes, first, d);
        }
        let (at, d64): (usize, i64) = (first / 8 * d as usize, d.into());
        // SAFETY: a vector proves AVX2, and any 32 bytes are valid.
        let halves: [[u8; 16]; 2] = unsafe {
            let twos = _mm256_madd_epi16(self.0, _mm256_set1_epi32(1 | 1 << (16 + d)));
            let fours = _mm256_or_si256(
                _mm256_blend_epi32::<0xAA>(twos, _mm256_setzero_si256()),
                _mm256_sllv_epi64(_mm256_srli_epi64::<32>(twos), _mm256_set1_epi64x(2 * d64)),
            );
            core::mem::transmute(_mm256_or_si256(
                _mm256_srlv_epi64(
                    fours,
                    _mm256_broadcastsi128_si256(_mm_set_epi64x(64 - 4 * d64, 0)),
                ),
                _mm256_sllv_epi64(_mm256_bsrli_epi128::<8>(fours), _mm256_set1_epi64x(4 * d64)),
            ))
        };
        store_clipped(halves[0], bytes, at);
        store_clipped(halves[1], bytes, at + d as usize);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn keep_below(self, bound: u64, count: usize, out: &mut [W]) -> usize {
        if W::BITS != 16 || count < 16 {
            return bits::keep_below(self, bound, count, out);
        }
        let out = &mut out[..16];
        // SAFETY: a vector proves AVX2. `kept` is at most 8, so both stores stay within `out`.
        unsafe {
            let below = _mm256_cmpeq_epi16(
                self.0,
                _mm256_min_epu16(self.0, _mm256_set1_epi16((bound - 1) as i16)),
            );
            let [low, _, high, _] =
                _mm256_movemask_epi8(_mm256_packs_epi16(below, below)).to_le_bytes();
            let order = _mm256_loadu2_m128i(
                FRONT[usize::from(high)].as_ptr().cast(),
                FRONT[usize::from(low)].as_ptr().cast(),
            );
            let moved = _mm256_shuffle_epi8(self.0, order);
            let kept = low.count_ones() as usize;
            _mm_storeu_si128(out.as_mut_ptr().cast(), _mm256_castsi256_si128(moved));
            _mm_storeu_si128(
                out.as_mut_ptr().add(kept).cast(),
                _mm256_extracti128_si256::<1>(moved),
            );
            kept + high.count_ones() as usize
        }
    }
}

/// For each d mod 8, the 2^(8 − s) of eight fields.
const SHIFTS: [[u16; 8]; 8] = {
    let mut shifts: [[u16; 8]; 8] = [[0; 8]; 8];
    let mut i: usize = 0;
    while i < 64 {
        shifts[i / 8][i % 8] = 256 >> ((i / 8) * (i % 8) % 8);
        i += 1;
    }
    shifts
};

/// For each mask of eight lanes, the byte shuffle that moves those lanes to the front.
static FRONT: [[u16; 8]; 256] = {
    let mut orders: [[u16; 8]; 256] = [[0; 8]; 256];
    let mut mask: usize = 0;
    while mask < 256 {
        let (mut left, mut kept): (usize, usize) = (mask, 0);
        while left != 0 {
            orders[mask][kept] = 0x0100 + 0x0202 * left.trailing_zeros() as u16;
            (left, kept) = (left & (left - 1), kept + 1);
        }
        mask += 1;
    }
    orders
};
