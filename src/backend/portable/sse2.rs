//! Eight 16-bit words in a register of SSE2, which every x86-64 CPU has.

#[cfg(target_arch = "x86")]
use core::arch::x86::*;
#[cfg(target_arch = "x86_64")]
use core::arch::x86_64::*;
use core::marker::PhantomData;

#[cfg(feature = "fft")]
use super::Portable;
use crate::Word;
use crate::backend::{Bits, Isa, Lanes};
use crate::opaque::opaque;

/// The portable back end's instruction set for 16-bit words, where the target has SSE2.
#[derive(Clone, Copy)]
pub struct Sse2;

impl Sse2 {
    #[inline(always)]
    pub fn active() -> Option<Self> {
        Some(Self)
    }
}

impl Isa for Sse2 {
    type Vector<W: Word> = Vector<W>;
    const WIDEST: u32 = 16;
    #[cfg(feature = "fft")]
    type F64 = Portable;

    #[inline(never)]
    fn enter<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    #[inline(always)]
    fn step<T>(self, step: impl FnOnce() -> T) -> T {
        step()
    }

    #[cfg(feature = "fft")]
    #[inline(always)]
    fn f64(self) -> Portable {
        Portable
    }
}

/// A register of words.
#[derive(Clone, Copy)]
pub struct Vector<W>(__m128i, PhantomData<W>);

/// The vector that an expression of intrinsics on registers gives.
macro_rules! vector {
    ($register:expr) => {
        // SAFETY: this module is compiled only for targets with SSE2.
        Self(unsafe { $register }, PhantomData)
    };
}

/// Defines methods that are one intrinsic each.
macro_rules! intrinsics {
    ($($name:ident: $intrinsic:ident;)*) => {$(
        #[cfg_attr(not(debug_assertions), inline(always))]
        fn $name(self, other: Self) -> Self {
            vector!($intrinsic(self.0, other.0))
        }
    )*};
}

impl<W: Word> Lanes for Vector<W> {
    type Word = W;
    type Isa = Sse2;
    const LANES: usize = 8;
    const BASELINE: bool = true;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn splat(_: Sse2, value: u64) -> Self {
        vector!(_mm_set1_epi16(value as i16))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load(_: Sse2, words: &[W]) -> Self {
        // SAFETY: the target has SSE2, and eight words are at least 16 bytes.
        Self(unsafe { _mm_loadu_si128(words[..Self::LANES].as_ptr().cast()) }, PhantomData)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn store(self, words: &mut [W]) {
        // SAFETY: the target has SSE2, and eight words are at least 16 bytes.
        unsafe { _mm_storeu_si128(words[..Self::LANES].as_mut_ptr().cast(), self.0) }
    }

    intrinsics! {
        add: _mm_add_epi16;
        sub: _mm_sub_epi16;
        and: _mm_and_si128;
        xor: _mm_xor_si128;
        mul_low: _mm_mullo_epi16;
        mul_high: _mm_mulhi_epu16;
        mul_high_signed: _mm_mulhi_epi16;
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shift_right(self, bits: u32) -> Self {
        vector!(_mm_srl_epi16(self.0, _mm_cvtsi32_si128(bits as i32)))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shift_left(self, bits: u32) -> Self {
        vector!(_mm_sll_epi16(self.0, _mm_cvtsi32_si128(bits as i32)))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sign_mask(self) -> Self {
        // With the amount hidden, the optimiser cannot recognise a mask and branch on it.
        vector!(_mm_sra_epi16(self.0, _mm_cvtsi32_si128(opaque(15) as i32)))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul_round(self, other: Self) -> Self {
        // The high word of self·4·other is ⌊self·other/2^14⌋, which has the rounding bit last.
        let doubled = self.mul_high_signed(other.shift_left(2));
        vector!(_mm_srai_epi16::<1>(_mm_add_epi16(doubled.0, _mm_set1_epi16(1))))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn zip(even: Self, odd: Self) -> (Self, Self) {
        (vector!(_mm_unpacklo_epi16(even.0, odd.0)), vector!(_mm_unpackhi_epi16(even.0, odd.0)))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn unzip(low: Self, high: Self) -> (Self, Self) {
        // A zip rotates the four bits of each word's index by one place, so three more undo it.
        let (a, b) = Self::zip(low, high);
        let (a, b) = Self::zip(a, b);
        Self::zip(a, b)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn spread<const STEP: usize>(isa: Sse2, twiddles: &[W]) -> Self {
        let run = twiddles[..2 << STEP].as_ptr();
        // SAFETY: the target has SSE2, and each arm reads no more than the run's bytes.
        let register = unsafe {
            match STEP {
                0 => _mm_set1_epi32(run.cast::<i32>().read_unaligned()),
                1 => _mm_set1_epi64x(run.cast::<i64>().read_unaligned()),
                _ => Self::load(isa, twiddles).0,
            }
        };
        Self(register, PhantomData)
    }
}

impl<W: Word> Bits for Vector<W> {}
