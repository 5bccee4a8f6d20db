//! Vectors of 16- and 32-bit words.

use core::arch::wasm32::*;
use core::marker::PhantomData;

use super::Simd128;
use crate::Word;
use crate::backend::{Isa, Lanes};

/// A register of words.
#[derive(Clone, Copy)]
pub struct Vector<W>(pub(super) v128, PhantomData<W>);

/// Defines methods that are one intrinsic for each lane width.
macro_rules! binary {
    ($($name:ident: $w16:expr, $w32:expr;)*) => {$(
        #[cfg_attr(not(debug_assertions), inline(always))]
        fn $name(self, other: Self) -> Self {
            Self::new(if W::BITS == 16 { $w16(self.0, other.0) } else { $w32(self.0, other.0) })
        }
    )*};
}

impl<W: Word> Vector<W> {
    #[inline(always)]
    pub(super) fn new(register: v128) -> Self {
        Self(register, PhantomData)
    }

    binary! {
        min: u16x8_min, u32x4_min;
        zip_low: u16x8_shuffle::<0, 8, 1, 9, 2, 10, 3, 11>, u32x4_shuffle::<0, 4, 1, 5>;
        zip_high: u16x8_shuffle::<4, 12, 5, 13, 6, 14, 7, 15>, u32x4_shuffle::<2, 6, 3, 7>;
        evens: u16x8_shuffle::<0, 2, 4, 6, 8, 10, 12, 14>, u32x4_shuffle::<0, 2, 4, 6>;
        odds: u16x8_shuffle::<1, 3, 5, 7, 9, 11, 13, 15>, u32x4_shuffle::<1, 3, 5, 7>;
        low_products: u32x4_extmul_low_u16x8, u64x2_extmul_low_u32x4;
        high_products: u32x4_extmul_high_u16x8, u64x2_extmul_high_u32x4;
    }
}

impl<W: Word> Lanes for Vector<W> {
    type Word = W;
    type Isa = Simd128;
    const LANES: usize = 16 / size_of::<W>();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn splat(_: Simd128, value: u64) -> Self {
        assert!(W::BITS <= Simd128::WIDEST);
        Self::new(if W::BITS == 16 { u16x8_splat(value as u16) } else { u32x4_splat(value as u32) })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load(_: Simd128, words: &[W]) -> Self {
        // SAFETY: the slice is 16 bytes long.
        Self::new(unsafe { v128_load(words[..Self::LANES].as_ptr().cast()) })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn store(self, words: &mut [W]) {
        // SAFETY: the slice is 16 bytes long.
        unsafe { v128_store(words[..Self::LANES].as_mut_ptr().cast(), self.0) }
    }

    binary! {
        add: u16x8_add, u32x4_add;
        sub: u16x8_sub, u32x4_sub;
        and: v128_and, v128_and;
        xor: v128_xor, v128_xor;
        below: u16x8_lt, u32x4_lt;
        max: u16x8_max, u32x4_max;
        mul_low: u16x8_mul, u32x4_mul;
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shift_right(self, bits: u32) -> Self {
        Self::new(if W::BITS == 16 { u16x8_shr(self.0, bits) } else { u32x4_shr(self.0, bits) })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shift_left(self, bits: u32) -> Self {
        Self::new(if W::BITS == 16 { u16x8_shl(self.0, bits) } else { u32x4_shl(self.0, bits) })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sign_mask(self) -> Self {
        Self::new(if W::BITS == 16 { i16x8_shr(self.0, 15) } else { i32x4_shr(self.0, 31) })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul_high(self, other: Self) -> Self {
        self.low_products(other).odds(self.high_products(other))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul_high_signed(self, other: Self) -> Self {
        Self::split_sums(Self::add_signed_products([Self::new(u64x2_splat(0)); 2], self, other)).1
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sub_high_products(a: Self, b: Self, c: Self, d: Self) -> Self {
        // The products have the same low word, and so round the same way.
        Self::new(i16x8_shr(a.mul_round(b).0, 1)).sub(Self::new(i16x8_shr(c.mul_round(d).0, 1)))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul_round(self, other: Self) -> Self {
        Self::new(i16x8_q15mulr_sat(self.0, other.0))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_if_negative(self, m: Self) -> Self {
        // Read as unsigned, whichever of the two is in range is the smaller.
        self.min(self.add(m))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn zip(even: Self, odd: Self) -> (Self, Self) {
        (even.zip_low(odd), even.zip_high(odd))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn unzip(low: Self, high: Self) -> (Self, Self) {
        (low.evens(high), low.odds(high))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_signed_products([even, odd]: [Self; 2], x: Self, y: Self) -> [Self; 2] {
        // The first vector has the sums of the even lanes, and the second those of the odd ones.
        let add = inlined!(|sums: Self, lanes: u32| {
            Self::new(i32x4_add(sums.0, i32x4_dot_i16x8(v128_and(x.0, u32x4_splat(lanes)), y.0)))
        });
        [add(even, 0x0000_FFFF), add(odd, 0xFFFF_0000)]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn split_sums([even, odd]: [Self; 2]) -> (Self, Self) {
        let low = v128_or(v128_and(even.0, u32x4_splat(0x0000_FFFF)), u32x4_shl(odd.0, 16));
        let high = v128_or(u32x4_shr(even.0, 16), v128_and(odd.0, u32x4_splat(0xFFFF_0000)));
        (Self::new(low), Self::new(high))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn spread<const STEP: usize>(_: Simd128, twiddles: &[W]) -> Self {
        let run = twiddles[..2 << STEP].as_ptr();
        // SAFETY: each arm reads the run's bytes, and no more.
        Self::new(unsafe {
            match size_of::<W>() << (STEP + 1) {
                4 => v128_load32_splat(run.cast()),
                8 => v128_load64_splat(run.cast()),
                _ => v128_load(run.cast()),
            }
        })
    }
}
