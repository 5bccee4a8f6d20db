//! Unpacking for 16-bit lanes. Eight fields are d whole bytes, and fill one register.

use core::arch::aarch64::*;
use core::marker::PhantomData;

use super::Neon;
use super::lanes::Vector;
use crate::Word;
use crate::backend::bits::{self, Bits};

impl<W: Word> Bits for Vector<W> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn unpack(isa: Neon, bytes: &[u8], first: usize, d: u32) -> Self {
        if W::BITS != 16 || bytes.len() < 16 {
            return bits::unpack(isa, bytes, first, d);
        }
        // Near the end, load from further back and reach further in.
        let at = first / 8 * d as usize;
        let start = at.min(bytes.len() - 16);
        // SAFETY: the token proves NEON, and each load is of 16 bytes.
        let fields = unsafe {
            let source = vld1q_u8(bytes[start..][..16].as_ptr());
            let bit = vmulq_n_u16(vld1q_u16([0, 1, 2, 3, 4, 5, 6, 7].as_ptr()), d as u16);
            let shift = vreinterpretq_s16_u16(vandq_u16(bit, vdupq_n_u16(7)));
            // The positions of a field's first two bytes, and then of the two after those.
            let head = vaddq_u8(
                vreinterpretq_u8_u16(vmlaq_n_u16(
                    vdupq_n_u16(0x0100),
                    vshrq_n_u16::<3>(bit),
                    0x0101,
                )),
                vdupq_n_u8((at - start) as u8),
            );
            let low = vreinterpretq_u16_u8(vqtbl1q_u8(source, head));
            let high = vreinterpretq_u16_u8(vqtbl1q_u8(source, vaddq_u8(head, vdupq_n_u8(2))));
            let joined = vorrq_u16(
                vshlq_u16(low, vnegq_s16(shift)),
                vshlq_u16(high, vsubq_s16(vdupq_n_s16(16), shift)),
            );
            vandq_u16(joined, vdupq_n_u16(((1u32 << d) - 1) as u16))
        };
        Self(fields, PhantomData)
    }
}
