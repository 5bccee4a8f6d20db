//! Packing and selection. Eight fields are d whole bytes: half a register of 16-bit lanes, or a
//! whole one of 32-bit lanes.

use core::arch::x86_64::*;

use super::Avx2;
use super::lanes::Vector;
use crate::Word;
use crate::backend::bits::{self, Bits, FRONT, both_halves, first_fields, store_clipped};
use crate::backend::lanes::Lanes;
use crate::word::max_value;

impl<W: Word> Bits for Vector<W> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn unpack(isa: Avx2, bytes: &[u8], first: usize, d: u32) -> Self {
        let rest = &bytes[(first * d as usize) >> 3..];
        // SAFETY: the token proves AVX2, and the load is of a 32-byte slice.
        Self::new(unsafe {
            if d == W::BITS
                && let Some(whole) = rest.first_chunk::<32>()
            {
                _mm256_loadu_si256(whole.as_ptr().cast())
            } else if W::BITS == 16 && bytes.len() >= 16 {
                unpack_16(bytes, first, d)
            } else if W::BITS == 32
                && let Some(next) = rest.first_chunk()
            {
                unpack_32(next, 0, d)
            } else if W::BITS == 32
                && let Some(last) = bytes.last_chunk()
            {
                unpack_32(last, 32 - rest.len(), d)
            } else if W::BITS == 64 {
                return bits::unpack(isa, bytes, first, d);
            } else {
                return Self::load(isa, &bits::unpack_short(bytes, first, d));
            }
        })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pack(self, bytes: &mut [u8], first: usize, d: u32) {
        if W::BITS == 64 {
            return bits::pack(self, bytes, first, d);
        }
        let rest = &mut bytes[first / 8 * d as usize..];
        // SAFETY: a vector proves AVX2.
        unsafe {
            if W::BITS == 16 {
                pack_16::<2>(self.0, rest, d);
            } else if d <= 16 {
                let narrow = _mm256_packus_epi32(self.0, self.0);
                pack_16::<1>(_mm256_permute4x64_epi64::<0x08>(narrow), rest, d);
            } else {
                pack_wide(self.0, rest, d);
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lanes_below(self, bound: u64) -> u32 {
        // SAFETY: a vector proves AVX2.
        unsafe {
            match W::BITS {
                16 => {
                    let larger = _mm256_max_epu16(self.0, _mm256_set1_epi16(bound as i16));
                    let past = _mm256_cmpeq_epi16(self.0, larger);
                    let high = _mm256_extracti128_si256::<1>(past);
                    let bytes = _mm_packs_epi16(_mm256_castsi256_si128(past), high);
                    _mm_movemask_epi8(bytes) as u32 ^ 0xFFFF
                }
                32 => {
                    let larger = _mm256_max_epu32(self.0, _mm256_set1_epi32(bound as i32));
                    let past = _mm256_cmpeq_epi32(self.0, larger);
                    _mm256_movemask_ps(_mm256_castsi256_ps(past)) as u32 ^ 0xFF
                }
                _ => {
                    let below = self.below(Self::new(_mm256_set1_epi64x(bound as i64)));
                    _mm256_movemask_pd(_mm256_castsi256_pd(below.0)) as u32
                }
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn keep(self, chosen: u32, out: &mut [W]) -> usize {
        let out = &mut out[..Self::LANES];
        let [low, high, ..] =
            if W::BITS == 64 { both_halves(chosen) } else { chosen }.to_le_bytes();
        // SAFETY: a vector proves AVX2, and each load is of one row of a table. The high half goes
        // at most 8 words in, so it stays within `out`.
        unsafe {
            if W::BITS == 16 {
                let (low_order, high_order) = (&FRONT[usize::from(low)], &FRONT[usize::from(high)]);
                let order =
                    _mm256_loadu2_m128i(high_order.as_ptr().cast(), low_order.as_ptr().cast());
                let moved = _mm256_shuffle_epi8(self.0, order);
                let second = out.as_mut_ptr().add(low.count_ones() as usize);
                _mm_storeu_si128(out.as_mut_ptr().cast(), _mm256_castsi256_si128(moved));
                _mm_storeu_si128(second.cast(), _mm256_extracti128_si256::<1>(moved));
            } else {
                let order = _mm256_loadu_si256(FRONT_32[usize::from(low)].as_ptr().cast());
                Self::new(_mm256_permutevar8x32_epi32(self.0, order)).store(out);
            }
        }
        chosen.count_ones() as usize
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn keep_below(self, bound: u64, count: usize, out: &mut [W]) -> usize {
        self.keep(self.lanes_below(bound) & max_value(count as u32) as u32, out)
    }
}

/// Unpacks 16-bit lanes from at least 16 bytes.
///
/// # Safety
///
/// The CPU must have AVX2.
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn unpack_16(bytes: &[u8], first: usize, d: u32) -> __m256i {
    let at = first / 8 * d as usize;
    // SAFETY: the caller's promise, and each load is of a 16-byte slice.
    unsafe {
        let bit = _mm256_mullo_epi16(
            _mm256_broadcastsi128_si256(_mm_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7)),
            _mm256_set1_epi16(d as i16),
        );
        // Both bytes of a lane hold the position of the field's first byte.
        let mut byte = _mm256_mullo_epi16(_mm256_srli_epi16::<3>(bit), _mm256_set1_epi16(0x0101));
        let (mut low, mut high) = (at, at + d as usize);
        let last = bytes.len() - 16;
        if high > last {
            // Near the end, load from an earlier address and add the difference to the positions.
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
        let factor =
            _mm256_broadcastsi128_si256(_mm_loadu_si128(SHIFTS[d as usize & 7].as_ptr().cast()));
        if d <= 10 || d == 12 {
            // A field at bit s ends within its second byte. It goes to the top, and then down.
            let both =
                _mm256_shuffle_epi8(source, _mm256_add_epi8(byte, _mm256_set1_epi16(0x0100)));
            let up =
                _mm256_srl_epi16(_mm256_slli_epi16::<7>(factor), _mm_cvtsi32_si128(d as i32 - 1));
            return _mm256_srl_epi16(
                _mm256_mullo_epi16(both, up),
                _mm_cvtsi32_si128(16 - d as i32),
            );
        }
        // A field at bit s of its first byte is that byte >> s, with the next two << (8 − s).
        let head = _mm256_shuffle_epi8(source, _mm256_or_si256(byte, _mm256_set1_epi16(0x0080)));
        let tail = _mm256_shuffle_epi8(source, _mm256_add_epi8(byte, _mm256_set1_epi16(0x0201)));
        let field =
            _mm256_or_si256(_mm256_mulhi_epu16(head, factor), _mm256_mullo_epi16(tail, factor));
        _mm256_and_si256(field, _mm256_set1_epi16(((1u32 << d) - 1) as i16))
    }
}

/// Unpacks 32-bit lanes from 32 bytes, after the first `skipped`. A field is the head of one word
/// and the tail of the next.
///
/// # Safety
///
/// The CPU must have AVX2.
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn unpack_32(bytes: &[u8; 32], skipped: usize, d: u32) -> __m256i {
    // SAFETY: the caller's promise, and the load is of 32 bytes.
    unsafe {
        let source = _mm256_loadu_si256(bytes.as_ptr().cast());
        let bit = _mm256_add_epi32(
            _mm256_mullo_epi32(
                _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7),
                _mm256_set1_epi32(d as i32),
            ),
            _mm256_set1_epi32(8 * skipped as i32),
        );
        let (word, shift) =
            (_mm256_srli_epi32::<5>(bit), _mm256_and_si256(bit, _mm256_set1_epi32(31)));
        let head = _mm256_permutevar8x32_epi32(source, word);
        let tail =
            _mm256_permutevar8x32_epi32(source, _mm256_add_epi32(word, _mm256_set1_epi32(1)));
        let field = _mm256_or_si256(
            _mm256_srlv_epi32(head, shift),
            _mm256_sllv_epi32(tail, _mm256_sub_epi32(_mm256_set1_epi32(32), shift)),
        );
        _mm256_and_si256(field, _mm256_set1_epi32(max_value(d) as i32))
    }
}

/// Packs the 16-bit lanes of one half or both. It joins two fields, then four, then eight.
///
/// # Safety
///
/// The CPU must have AVX2.
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn pack_16<const HALVES: usize>(x: __m256i, bytes: &mut [u8], d: u32) {
    let d64 = i64::from(d);
    // SAFETY: the caller's promise, and any 32 bytes are valid.
    let halves: [[u8; 16]; 2] = unsafe {
        // The signed multiply-add needs 2^d below 2^15.
        let twos = if d < 15 {
            _mm256_madd_epi16(x, _mm256_set1_epi32(1 | 1 << (16 + d)))
        } else {
            let odd = _mm256_sllv_epi32(_mm256_srli_epi32::<16>(x), _mm256_set1_epi32(d as i32));
            _mm256_or_si256(_mm256_and_si256(x, _mm256_set1_epi32(0xFFFF)), odd)
        };
        let fours = _mm256_or_si256(
            _mm256_blend_epi32::<0xAA>(twos, _mm256_setzero_si256()),
            _mm256_sllv_epi64(_mm256_srli_epi64::<32>(twos), _mm256_set1_epi64x(2 * d64)),
        );
        core::mem::transmute(_mm256_or_si256(
            _mm256_srlv_epi64(fours, _mm256_broadcastsi128_si256(_mm_set_epi64x(64 - 4 * d64, 0))),
            _mm256_sllv_epi64(_mm256_bsrli_epi128::<8>(fours), _mm256_set1_epi64x(4 * d64)),
        ))
    };
    store_clipped(halves[0], bytes, 0);
    if HALVES == 2 {
        store_clipped(halves[1], bytes, d as usize);
    }
}

/// Packs 32-bit lanes for d above 16, where 32 bits of output have parts of at most three fields.
///
/// # Safety
///
/// The CPU must have AVX2.
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn pack_wide(x: __m256i, bytes: &mut [u8], d: u32) {
    let [fields, skipped] = first_fields(d);
    // SAFETY: the caller's promise. The tables have 16 bytes, and any 32 bytes are valid.
    let packed: [u8; 32] = unsafe {
        let mut field = _mm256_cvtepu8_epi32(_mm_loadu_si128(fields.as_ptr().cast()));
        let skipped = _mm256_cvtepu8_epi32(_mm_loadu_si128(skipped.as_ptr().cast()));
        let mut packed = _mm256_srlv_epi32(_mm256_permutevar8x32_epi32(x, field), skipped);
        for next in [d, 2 * d] {
            field = _mm256_add_epi32(field, _mm256_set1_epi32(1));
            let shift = _mm256_sub_epi32(_mm256_set1_epi32(next as i32), skipped);
            let part = _mm256_sllv_epi32(_mm256_permutevar8x32_epi32(x, field), shift);
            packed = _mm256_or_si256(packed, part);
        }
        core::mem::transmute(packed)
    };
    store_clipped(packed, bytes, 0);
}

/// [`FRONT`] as lane numbers, each half the position of a 16-bit lane's first byte.
static FRONT_32: [[u32; 8]; 256] = {
    let mut orders = [[0; 8]; 256];
    let mut i: usize = 0;
    while i < 8 * 256 {
        orders[i / 8][i % 8] = (FRONT[i / 8][i % 8] & 0xFF) as u32 / 2;
        i += 1;
    }
    orders
};

/// For each d mod 8, the 2^(8 − s) of eight fields.
const SHIFTS: [[u16; 8]; 8] = {
    let mut shifts = [[0; 8]; 8];
    let mut i: usize = 0;
    while i < 64 {
        shifts[i / 8][i % 8] = 256 >> ((i / 8) * (i % 8) % 8);
        i += 1;
    }
    shifts
};
