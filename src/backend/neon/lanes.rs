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

/// Defines methods that are one intrinsic for each lane width, on unsigned or on `signed` lanes.
macro_rules! binary {
    (signed $($visibility:vis $name:ident: $w16:ident, $w32:ident;)*) => {$(
        #[inline]
        $visibility fn $name(self, other: Self) -> Self {
            by_lane!(a = self, b = other =>
                vreinterpretq_u16_s16($w16(vreinterpretq_s16_u16(a), vreinterpretq_s16_u16(b))),
                vreinterpretq_u32_s32($w32(vreinterpretq_s32_u32(a), vreinterpretq_s32_u32(b))),
            )
        }
    )*};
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

    binary! { signed
        mul_high_doubled: vqdmulhq_s16, vqdmulhq_s32;
        halved_sub: vhsubq_s16, vhsubq_s32;
        pub(super) shift_signed: vshlq_s16, vshlq_s32;
    }

    /// A logical shift: left, or right if `bits` is negative.
    #[inline]
    fn shift(self, bits: i16) -> Self {
        by_lane!(a = self => vshlq_u16(a, vdupq_n_s16(bits)), vshlq_u32(a, vdupq_n_s32(bits.into())))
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
    fn splat_from(isa: Neon, run: &[W], i: usize) -> Self {
        // One load serves the whole run, since a multiplication can take its factor from any lane.
        let mut words = [W::default(); 8];
        words[..run.len()].copy_from_slice(run);
        let all = Self::load(isa, &words);
        unroll!(I in [0 1 2 3] => {
            if i == I {
                return by_lane!(a = all => vdupq_laneq_u16::<{ I as i32 }>(a), vdupq_laneq_u32::<{ I as i32 }>(a));
            }
        });
        unreachable!("a run has at most four words")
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
    fn mul_high_signed(self, other: Self) -> Self {
        let minus_one = by_lane!(=> vdupq_n_u16(u16::MAX), vdupq_n_u32(u32::MAX));
        self.mul_high_doubled(other).shift_signed(minus_one)
    }

    #[inline]
    fn sub_high_products(a: Self, b: Self, c: Self, d: Self) -> Self {
        a.mul_high_doubled(b).halved_sub(c.mul_high_doubled(d))
    }

    binary! { signed
        mul_round: vqrdmulhq_s16, vqrdmulhq_s32;
    }

    #[inline]
    fn add_signed_products([low, high]: [Self; 2], x: Self, y: Self) -> [Self; 2] {
        // The first vector has the sums of the low half of the lanes, and the second the others.
        macro_rules! add {
            ($signed:ident, $wide:ident, $back:ident, $half:ident, $first:ident, $second:ident) => {{
                let (x, y) = ($signed(x.0), $signed(y.0));
                [
                    $back($first($wide(low.0), $half(x), $half(y))),
                    $back($second($wide(high.0), x, y)),
                ]
            }};
        }
        // SAFETY: a vector proves NEON.
        let [low, high] = unsafe {
            if W::BITS == 16 {
                add!(
                    vreinterpretq_s16_u16,
                    vreinterpretq_s32_u16,
                    vreinterpretq_u16_s32,
                    vget_low_s16,
                    vmlal_s16,
                    vmlal_high_s16
                )
            } else {
                add!(
                    vreinterpretq_s32_u16,
                    vreinterpretq_s64_u16,
                    vreinterpretq_u16_s64,
                    vget_low_s32,
                    vmlal_s32,
                    vmlal_high_s32
                )
            }
        };
        [Self(low, PhantomData), Self(high, PhantomData)]
    }

    #[inline]
    fn split_sums([low, high]: [Self; 2]) -> (Self, Self) {
        Self::unzip(low, high)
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
