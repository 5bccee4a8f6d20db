//! Packing and selection for 16-bit lanes. The masks of loads and stores come from lengths alone.

use core::arch::x86_64::*;

use super::lanes::Vector;
use crate::Word;
use crate::backend::bits::{self, Bits};

impl<W: Word, const IFMA: bool> Bits for Vector<W, IFMA> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn unpack(isa: Self::Isa, bytes: &[u8], first: usize, d: u32) -> Self {
        if W::BITS != 16 {
            return bits::unpack(isa, bytes, first, d);
        }
        let rest = &bytes[first / 8 * d as usize..];
        // SAFETY: the token proves AVX-512, and the mask keeps the load within `rest`.
        Self::new(unsafe {
            let source = _mm512_maskz_loadu_epi8(
                _bzhi_u64(u64::MAX, rest.len().min(64) as u32),
                rest.as_ptr().cast(),
            );
            let bit = _mm512_mullo_epi16(
                _mm512_loadu_si512(COUNTING.as_ptr().cast()),
                _mm512_set1_epi16(d as i16),
            );
            let (word, shift) =
                (_mm512_srli_epi16::<4>(bit), _mm512_and_si512(bit, _mm512_set1_epi16(15)));
            let head = _mm512_permutexvar_epi16(word, source);
            let tail =
                _mm512_permutexvar_epi16(_mm512_add_epi16(word, _mm512_set1_epi16(1)), source);
            let field = _mm512_or_si512(
                _mm512_srlv_epi16(head, shift),
                _mm512_sllv_epi16(tail, _mm512_sub_epi16(_mm512_set1_epi16(16), shift)),
            );
            _mm512_and_si512(field, _mm512_set1_epi16(((1u32 << d) - 1) as i16))
        })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pack(self, bytes: &mut [u8], first: usize, d: u32) {
        // The signed multiply-add needs 2^d below 2^15.
        if W::BITS != 16 || d > 14 {
            return bits::pack(self, bytes, first, d);
        }
        let (rest, d64): (&mut [u8], i64) = (&mut bytes[first / 8 * d as usize..], d.into());
        // SAFETY: a vector proves AVX-512, and each mask keeps its store within `rest`.
        unsafe {
            // Join two fields, then four, then the eight of each quarter, which are d bytes.
            let twos = _mm512_madd_epi16(self.0, _mm512_set1_epi32(1 | 1 << (16 + d)));
            let fours = _mm512_or_si512(
                _mm512_maskz_mov_epi32(0x5555, twos),
                _mm512_sllv_epi64(_mm512_srli_epi64::<32>(twos), _mm512_set1_epi64(2 * d64)),
            );
            let eights = _mm512_or_si512(
                _mm512_srlv_epi64(fours, _mm512_broadcast_i32x4(_mm_set_epi64x(64 - 4 * d64, 0))),
                _mm512_sllv_epi64(_mm512_bsrli_epi128::<8>(fours), _mm512_set1_epi64(4 * d64)),
            );
            let quarters: [__m128i; 4] = core::mem::transmute(eights);
            unroll!(Q in [0 1 2 3] => {
                let target = &mut rest[Q * d as usize..][..d as usize];
                _mm_mask_storeu_epi8(target.as_mut_ptr().cast(), (1 << d) - 1, quarters[Q]);
            });
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn keep_below(self, bound: u64, count: usize, out: &mut [W]) -> usize {
        if W::BITS != 16 {
            return bits::keep_below(self, bound, count, out);
        }
        let out = &mut out[..32];
        // SAFETY: a vector proves AVX-512. `kept` is at most 16, so both stores stay within `out`.
        unsafe {
            let below = _bzhi_u32(
                _mm512_cmplt_epu16_mask(self.0, _mm512_set1_epi16(bound as i16)),
                count as u32,
            );
            let halves: [__m256i; 2] = core::mem::transmute(self.0);
            let mut kept: usize = 0;
            // Compressing 16-bit lanes would need VBMI2.
            unroll!(H in [0 1] => {
                let mask = (below >> (16 * H)) as u16;
                let moved = _mm512_maskz_compress_epi32(mask, _mm512_cvtepu16_epi32(halves[H]));
                _mm256_storeu_si256(out.as_mut_ptr().add(kept).cast(), _mm512_cvtepi32_epi16(moved));
                kept += mask.count_ones() as usize;
            });
            kept
        }
    }
}

/// 0, 1, 2 and so on.
const COUNTING: [u16; 32] = {
    let mut numbers: [u16; 32] = [0; 32];
    let mut i: usize = 0;
    while i < 32 {
        numbers[i] = i as u16;
        i += 1;
    }
    numbers
};
