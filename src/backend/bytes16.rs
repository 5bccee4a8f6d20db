//! Packing and selection for vectors of 16 bytes with a byte shuffle: NEON's and WebAssembly's.
//!
//! A vector's fields fit 16 bytes, even from the middle of the first.

use super::bits::{Bits, FRONT, both_halves, store_clipped, unpack_short};
use super::{Lanes, window};
use crate::word::max_value;

/// The number of ones in each byte. NEON would take four instructions to count them.
static ONES: [u8; 256] = {
    let (mut ones, mut byte) = ([0; 256], 0usize);
    while byte < 256 {
        (ones[byte], byte) = (byte.count_ones() as u8, byte + 1);
    }
    ones
};

/// What [`Bits`] needs of such a vector.
pub trait Bytes16: Lanes {
    fn load_bytes(isa: Self::Isa, bytes: &[u8; 16]) -> Self;
    /// The bytes at the positions in `order`, with zeros for those past 15.
    fn shuffle(self, order: Self) -> Self;
    /// The same, with the positions in memory.
    fn shuffle_by(self, order: &[u16; 8]) -> Self;
    /// Shifts each lane left by its own public amount.
    fn shift_left_each(self, bits: Self) -> Self;
    /// The lanes of each half, as fields of `d` bits.
    fn join_halves(self, d: u32) -> [u64; 2];
    /// Bit i is set if lane i is below the low word of `bound`.
    fn mask_below(self, bound: u64) -> u32;
}

impl<V: Bytes16> Bits for V {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn unpack(isa: V::Isa, bytes: &[u8], first: usize, d: u32) -> V {
        let (at, splat) = (first * d as usize, inlined!(|value: u64| V::splat(isa, value)));
        // Eight fields are whole bytes, so all that follows from `bit` is the same for each vector.
        let offset = if V::LANES == 8 { 0 } else { at as u64 & 7 };
        let bit = V::counting(isa).mul_low(splat(d.into())).add(splat(offset));
        let mut positions = bit.shift_right(3).mul_low(splat(0x0101_0101)).add(splat(0x0302_0100));
        let source = if (at >> 3) + 16 <= bytes.len() {
            V::load_bytes(isa, &window(bytes, at >> 3, 16).as_chunks().0[0])
        } else if let Some(last) = bytes.last_chunk() {
            // Near the end, load from an earlier address and add the difference to the positions.
            positions = positions.add(splat(0x0101_0101 * ((at >> 3) + 16 - bytes.len()) as u64));
            V::load_bytes(isa, last)
        } else {
            return V::load(isa, &unpack_short(bytes, first, d));
        };
        let (head, skipped) = (source.shuffle(positions), bit.and(splat(7)));

        // Whether each field lies within the word that starts at its first byte.
        if d + 8 - (d & d.wrapping_neg()).min(8) <= V::BITS {
            let unused = V::BITS - d;
            return head.shift_left_each(splat(unused.into()).sub(skipped)).shift_right(unused);
        }
        let (rest, taken) =
            (source.shuffle(positions.add(splat(0x0101_0101))), splat(8).sub(skipped));
        let lowest = head.and(splat(0xFF)).shift_left_each(taken).shift_right(8);
        lowest.xor(rest.shift_left_each(taken)).and(splat(max_value(d)))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pack(self, bytes: &mut [u8], first: usize, d: u32) {
        let ([low, high], half) = (self.join_halves(d), d * V::LANES as u32 / 2);
        let (low, high) = (low | high << 1 << (half - 1), high >> (64 - half));
        let (mut joined, bit) = (u128::from(high) << 64 | u128::from(low), first * d as usize);
        // Four fields of an odd width end in the middle of a byte.
        if V::LANES == 4 && bit & 4 != 0 {
            joined = joined << 4 | u128::from(bytes[bit >> 3] & 15);
        }
        store_clipped(joined.to_le_bytes(), bytes, bit >> 3);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lanes_below(self, bound: u64) -> u32 {
        self.mask_below(bound)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn keep(self, chosen: u32, out: &mut [V::Word]) -> usize {
        let mask = if V::LANES == 8 { chosen } else { both_halves(chosen) } as u8;
        self.shuffle_by(&FRONT[usize::from(mask)]).store(out);
        ONES[usize::from(chosen as u8)].into()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn keep_below(self, bound: u64, count: usize, out: &mut [V::Word]) -> usize {
        self.keep(self.mask_below(bound) & max_value(count as u32) as u32, out)
    }
}
