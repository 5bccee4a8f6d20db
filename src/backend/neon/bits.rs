//! The shuffles and shifts under packing and selection.

use core::arch::aarch64::*;
use core::marker::PhantomData;

use super::Neon;
use super::lanes::Vector;
use crate::Word;
use crate::backend::bytes16::Bytes16;

impl<W: Word> Bytes16 for Vector<W> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load_bytes(_: Neon, bytes: &[u8; 16]) -> Self {
        // SAFETY: the token proves NEON, and the array is 16 bytes long.
        Self(unsafe { vreinterpretq_u16_u8(vld1q_u8(bytes.as_ptr())) }, PhantomData)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shuffle(self, order: Self) -> Self {
        // SAFETY: a vector proves NEON.
        let bytes = unsafe {
            vreinterpretq_u16_u8(vqtbl1q_u8(
                vreinterpretq_u8_u16(self.0),
                vreinterpretq_u8_u16(order.0),
            ))
        };
        Self(bytes, PhantomData)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shuffle_by(self, order: &[u16; 8]) -> Self {
        // SAFETY: a vector proves NEON, and the array is 16 bytes long.
        self.shuffle(Self(unsafe { vld1q_u16(order.as_ptr()) }, PhantomData))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shift_left_each(self, bits: Self) -> Self {
        self.shift_signed(bits)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn join_halves(self, d: u32) -> [u64; 2] {
        // SAFETY: a vector proves NEON.
        unsafe {
            let mut words = vreinterpretq_u32_u16(self.0);
            if W::BITS == 16 {
                let odd = vshlq_u32(vshrq_n_u32::<16>(words), vdupq_n_s32(d as i32));
                words = vorrq_u32(vandq_u32(words, vdupq_n_u32(0xFFFF)), odd);
            }
            let (halves, width) = (vreinterpretq_u64_u32(words), d * (32 / W::BITS));
            let odd = vshlq_u64(vshrq_n_u64::<32>(halves), vdupq_n_s64(width.into()));
            let halves = vorrq_u64(vandq_u64(halves, vdupq_n_u64(0xFFFF_FFFF)), odd);
            [vgetq_lane_u64::<0>(halves), vgetq_lane_u64::<1>(halves)]
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mask_below(self, bound: u64) -> u32 {
        // SAFETY: a vector proves NEON, and each load is of 16 bytes.
        unsafe {
            if W::BITS == 16 {
                let below = vcltq_u16(self.0, vdupq_n_u16(bound as u16));
                vaddvq_u16(vandq_u16(below, vld1q_u16([1, 2, 4, 8, 16, 32, 64, 128].as_ptr())))
                    .into()
            } else {
                let below = vcltq_u32(vreinterpretq_u32_u16(self.0), vdupq_n_u32(bound as u32));
                vaddvq_u32(vandq_u32(below, vld1q_u32([1, 2, 4, 8].as_ptr())))
            }
        }
    }
}
