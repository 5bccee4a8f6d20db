//! The shuffles and shifts under packing and selection.

use core::arch::wasm32::*;

use super::Simd128;
use super::lanes::Vector;
use crate::Word;
use crate::backend::Lanes;
use crate::backend::bytes16::Bytes16;

impl<W: Word> Bytes16 for Vector<W> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load_bytes(_: Simd128, bytes: &[u8; 16]) -> Self {
        // SAFETY: the array is 16 bytes long.
        Self::new(unsafe { v128_load(bytes.as_ptr().cast()) })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shuffle(self, order: Self) -> Self {
        Self::new(u8x16_swizzle(self.0, order.0))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shuffle_by(self, order: &[u16; 8]) -> Self {
        // SAFETY: the array is 16 bytes long.
        self.shuffle(Self::new(unsafe { v128_load(order.as_ptr().cast()) }))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shift_left_each(self, bits: Self) -> Self {
        // There is no such shift, so multiply. Byte j of 2^bits is 2^(bits − 8j) if that fits a byte.
        let in_each_byte = bits.mul_low(Self::splat(Simd128(()), 0x0101_0101));
        let exponents = u8x16_sub(in_each_byte.0, Self::splat(Simd128(()), 0x1810_0800).0);
        self.mul_low(Self::new(u8x16_swizzle(u64x2(0x8040_2010_0804_0201, 0), exponents)))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn join_halves(self, d: u32) -> [u64; 2] {
        let mut words = self.0;
        if W::BITS == 16 {
            words =
                v128_or(v128_and(words, u32x4_splat(0xFFFF)), u32x4_shl(u32x4_shr(words, 16), d));
        }
        let odd = u64x2_shl(u64x2_shr(words, 32), d * (32 / W::BITS));
        let halves = v128_or(v128_and(words, u64x2_splat(0xFFFF_FFFF)), odd);
        [u64x2_extract_lane::<0>(halves), u64x2_extract_lane::<1>(halves)]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mask_below(self, bound: u64) -> u32 {
        let below = self.below(Self::splat(Simd128(()), bound)).0;
        (if W::BITS == 16 { u16x8_bitmask(below) } else { u32x4_bitmask(below) }).into()
    }
}
