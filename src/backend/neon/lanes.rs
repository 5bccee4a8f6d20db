//! Vectors of 16- and 32-bit words in 128-bit registers.

use core::arch::aarch64::*;
use core::marker::PhantomData;

use super::Neon;
use crate::Word;
use crate::backend::{Isa, Lanes};

/// A register of words.
#[derive(Clone, Copy)]
pub struct Vector<W>(pub(super) uint16x8_t, pub(super) PhantomData<W>);

/// The vector that one of two expressions gives, for 16-bit lanes or for 32-bit ones. In each, the
/// names stand for those vectors as registers of that width.
macro_rules! by_lane {
    ($($name:ident = $vector:expr),* => $w16:expr, $w32:expr $(,)?) => {{
        // SAFETY: a vector or a token proves NEON.
        let register = unsafe {
            if W::BITS == 16 {
                $(let $name = $vector.0;)*
                $w16
            } else {
                $(let $name = vreinterpretq_u32_u16($vector.0);)*
                vreinterpretq_u16_u32($w32)
            }
        };
        Self(register, PhantomData)
    }};
}

/// Defines methods that are one intrinsic for each lane width.
macro_rules! binary {
    ($($name:ident: $w16:ident, $w32:ident;)*) => {$(
        #[inline]
        fn $name(self, other: Self) -> Self {
            by_lane!(a = self, b = other => $w16(a, b), $w32(a, b))
        }
    )*};
}

impl<W: Word> Vector<W> {
    binary! {
        min: vminq_u16, vminq_u32;
        zip_low: vzip1q_u16, vzip1q_u32;
        zip_high: vzip2q_u16, vzip2q_u32;
        evens: vuzp1q_u16, vuzp1q_u32;
        odds: vuzp2q_u16, vuzp2q_u32;
    }

    /// A logical shift: left, or right if `bits` is negative.
    #[inline]
    fn shift(self, bits: i16) -> Self {
        by_lane!(a = self => vshlq_u16(a, vdupq_n_s16(bits)), vshlq_u32(a, vdupq_n_s32(bits.into())))
    }

    #[inline]
    fn signed(self) -> int16x8_t {
        // SAFETY: a vector proves NEON.
        unsafe { vreinterpretq_s16_u16(self.0) }
    }
}

impl<W: Word> Lanes for Vector<W> {
    type Word = W;
    type Isa = Neon;
    const LANES: usize = 16 / size_of::<W>();

    #[inline]
    fn splat(_: Neon, value: u64) -> Self {
        assert!(W::BITS <= Neon::WIDEST);
        by_lane!(=> vdupq_n_u16(value as u16), vdupq_n_u32(value as u32))
    }

    #[inline]
    fn load(_: Neon, words: &[W]) -> Self {
        // SAFETY: the token proves NEON, and the slice is 16 bytes long.
        Self(unsafe { vld1q_u16(words[..Self::LANES].as_ptr().cast()) }, PhantomData)
    }

    #[inline]
    fn store(self, words: &mut [W]) {
        // SAFETY: a vector proves NEON, and the slice is 16 bytes long.
        unsafe { vst1q_u16(words[..Self::LANES].as_mut_ptr().cast(), self.0) }
    }

    binary! {
        add: vaddq_u16, vaddq_u32;
        sub: vsubq_u16, vsubq_u32;
        and: vandq_u16, vandq_u32;
        xor: veorq_u16, veorq_u32;
        below: vcltq_u16, vcltq_u32;
        max: vmaxq_u16, vmaxq_u32;
        mul_low: vmulq_u16, vmulq_u32;
    }

    #[inline]
    fn shift_right(self, bits: u32) -> Self {
        self.shift(-(bits as i16))
    }

    #[inline]
    fn shift_left(self, bits: u32) -> Self {
        self.shift(bits as i16)
    }

    #[inline]
    fn sign_mask(self) -> Self {
        by_lane!(a = self => vcltzq_s16(vreinterpretq_s16_u16(a)), vcltzq_s32(vreinterpretq_s32_u32(a)))
    }

    #[inline]
    fn mul_high(self, other: Self) -> Self {
        by_lane!(a = self, b = other =>
            vuzp2q_u16(
                vreinterpretq_u16_u32(vmull_u16(vget_low_u16(a), vget_low_u16(b))),
                vreinterpretq_u16_u32(vmull_high_u16(a, b)),
            ),
            vuzp2q_u32(
                vreinterpretq_u32_u64(vmull_u32(vget_low_u32(a), vget_low_u32(b))),
                vreinterpretq_u32_u64(vmull_high_u32(a, b)),
            ),
        )
    }

    #[inline]
    fn sub_high_products(a: Self, b: Self, c: Self, d: Self) -> Self {
        // The products are doubled, and so is their difference, which the subtraction halves.
        // SAFETY: a vector proves NEON.
        let difference = unsafe {
            vreinterpretq_u16_s16(vhsubq_s16(
                vqdmulhq_s16(a.signed(), b.signed()),
                vqdmulhq_s16(c.signed(), d.signed()),
            ))
        };
        Self(difference, PhantomData)
    }

    #[inline]
    fn mul_round(self, other: Self) -> Self {
        // SAFETY: a vector proves NEON.
        Self(
            unsafe { vreinterpretq_u16_s16(vqrdmulhq_s16(self.signed(), other.signed())) },
            PhantomData,
        )
    }

    #[inline]
    fn add_if_negative(self, m: Self) -> Self {
        // Read as unsigned, whichever of the two is in range is the smaller.
        self.min(self.add(m))
    }

    #[inline]
    fn add_if_below(self, a: Self, b: Self, m: Self) -> Self {
        // Here `below` sets the whole lane.
        self.add(a.below(b).and(m))
    }

    #[inline]
    fn zip(even: Self, odd: Self) -> (Self, Self) {
        (even.zip_low(odd), even.zip_high(odd))
    }

    #[inline]
    fn unzip(low: Self, high: Self) -> (Self, Self) {
        (low.evens(high), low.odds(high))
    }

    #[inline]
    fn spread<const STEP: usize>(isa: Neon, twiddles: &[W]) -> Self {
        if 2 << STEP == Self::LANES {
            return Self::load(isa, twiddles);
        }
        let run = twiddles[..2 << STEP].as_ptr();
        // SAFETY: the token proves NEON, and each arm reads no more than the run's bytes.
        let repeated = unsafe {
            match size_of::<W>() << (STEP + 1) {
                4 => vreinterpretq_u16_u32(vdupq_n_u32(run.cast::<u32>().read_unaligned())),
                _ => vreinterpretq_u16_u64(vdupq_n_u64(run.cast::<u64>().read_unaligned())),
            }
        };
        Self(repeated, PhantomData)
    }
}
