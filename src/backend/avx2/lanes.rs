//! Vectors of words in 256-bit registers.

use core::arch::x86_64::*;
use core::marker::PhantomData;

use super::Avx2;
use crate::Word;
use crate::backend::lanes::Lanes;

/// A register of words.
#[derive(Clone, Copy)]
pub struct Vector<W>(pub(super) __m256i, PhantomData<W>);

impl<W: Word> Vector<W> {
    #[inline(always)]
    pub(super) fn new(register: __m256i) -> Self {
        Self(register, PhantomData)
    }

    /// Swaps the odd 16-bit words of `a` with the even ones of `b`. It is its own inverse.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn swap_words(a: Self, b: Self) -> (Self, Self) {
        // SAFETY: a vector proves AVX2.
        unsafe {
            (
                Self::new(pin(_mm256_blend_epi16::<0xAA>(a.0, pin(_mm256_bslli_epi128::<2>(b.0))))),
                Self::new(pin(_mm256_blend_epi16::<0xAA>(pin(_mm256_bsrli_epi128::<2>(a.0)), b.0))),
            )
        }
    }

    /// Swaps the high half of `a` with the low half of `b`. It is its own inverse.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn swap_halves((a, b): (Self, Self)) -> (Self, Self) {
        // SAFETY: a vector proves AVX2.
        unsafe {
            (
                Self::new(_mm256_permute2x128_si256::<0x20>(a.0, b.0)),
                Self::new(_mm256_permute2x128_si256::<0x31>(a.0, b.0)),
            )
        }
    }

    /// Interleaves within each half, moving 16-bit words in pairs.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn interleave((a, b): (Self, Self)) -> (Self, Self) {
        // SAFETY: a vector proves AVX2.
        unsafe {
            if W::BITS == 64 {
                (
                    Self::new(_mm256_unpacklo_epi64(a.0, b.0)),
                    Self::new(_mm256_unpackhi_epi64(a.0, b.0)),
                )
            } else {
                (
                    Self::new(_mm256_unpacklo_epi32(a.0, b.0)),
                    Self::new(_mm256_unpackhi_epi32(a.0, b.0)),
                )
            }
        }
    }

    /// Undoes `interleave`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn separate((a, b): (Self, Self)) -> (Self, Self) {
        if W::BITS == 64 {
            return Self::interleave((a, b));
        }
        // SAFETY: a vector proves AVX2.
        unsafe {
            let (a, b) = (_mm256_castsi256_ps(a.0), _mm256_castsi256_ps(b.0));
            (
                Self::new(pin(_mm256_castps_si256(_mm256_shuffle_ps::<0x88>(a, b)))),
                Self::new(pin(_mm256_castps_si256(_mm256_shuffle_ps::<0xDD>(a, b)))),
            )
        }
    }
}

impl<W: Word> Lanes for Vector<W> {
    type Word = W;
    type Isa = Avx2;
    const LANES: usize = 32 / size_of::<W>();
    const PAIRED: bool = W::BITS == 16;
    const WIDE_SUMS: bool = W::BITS == 32;
    const ROUGH: bool = W::BITS == 64;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn splat(_: Avx2, value: u64) -> Self {
        // SAFETY: the token proves AVX2.
        Self::new(unsafe {
            match W::BITS {
                16 => _mm256_set1_epi16(value as i16),
                32 => _mm256_set1_epi32(value as i32),
                _ => _mm256_set1_epi64x(value as i64),
            }
        })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load(_: Avx2, words: &[W]) -> Self {
        // SAFETY: the token proves AVX2, and the slice is 32 bytes long.
        Self::new(unsafe { _mm256_loadu_si256(words[..Self::LANES].as_ptr().cast()) })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn store(self, words: &mut [W]) {
        // SAFETY: a vector proves AVX2, and the slice is 32 bytes long.
        unsafe { _mm256_storeu_si256(words[..Self::LANES].as_mut_ptr().cast(), self.0) }
    }

    by_width! {
        add: _mm256_add_epi16, _mm256_add_epi32, _mm256_add_epi64;
        sub: _mm256_sub_epi16, _mm256_sub_epi32, _mm256_sub_epi64;
        and: _mm256_and_si256, _mm256_and_si256, _mm256_and_si256;
        xor: _mm256_xor_si256, _mm256_xor_si256, _mm256_xor_si256;
        max: _mm256_max_epu16, _mm256_max_epu32, max_64;
        mul_low: _mm256_mullo_epi16, _mm256_mullo_epi32, mul_low_64;
        mul_high: mul_high_16, mul_high_32, mul_high_64;
    }

    short_high_products!(_mm256_mul_epu32);

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_low_products(self, [a, b]: [Self; 2], [c, d]: [Self; 2]) -> Self {
        if W::BITS < 64 {
            return self.add_low_product(a, b).add_low_product(c, d);
        }
        // Only the low halves of the cross products count, so one multiplication makes two of them.
        // SAFETY: a vector proves AVX2.
        unsafe {
            let cross = _mm256_add_epi32(
                _mm256_mullo_epi32(a.0, _mm256_shuffle_epi32::<0xB1>(b.0)),
                _mm256_mullo_epi32(c.0, _mm256_shuffle_epi32::<0xB1>(d.0)),
            );
            let low = pin(_mm256_add_epi64(_mm256_mul_epu32(a.0, b.0), _mm256_mul_epu32(c.0, d.0)));
            let upper = _mm256_blend_epi32::<0xAA>(_mm256_setzero_si256(), cross);
            self.add(Self::new(_mm256_add_epi64(
                low,
                pin(_mm256_add_epi64(upper, _mm256_slli_epi64::<32>(cross))),
            )))
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_products([even, odd]: [Self; 2], x: Self, y: Self) -> [Self; 2] {
        // SAFETY: a vector proves AVX2.
        unsafe {
            let product = _mm256_mul_epu32(high_halves(x.0), high_halves(y.0));
            [
                Self::new(_mm256_add_epi64(even.0, _mm256_mul_epu32(x.0, y.0))),
                Self::new(_mm256_add_epi64(odd.0, product)),
            ]
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn split_sums([a, b]: [Self; 2]) -> (Self, Self) {
        if W::BITS == 16 {
            return Self::swap_words(a, b);
        }
        // SAFETY: a vector proves AVX2.
        unsafe {
            (
                Self::new(_mm256_blend_epi32::<0xAA>(a.0, _mm256_slli_epi64::<32>(b.0))),
                Self::new(_mm256_blend_epi32::<0xAA>(high_halves(a.0), b.0)),
            )
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_if_below(self, a: Self, b: Self, m: Self) -> Self {
        // SAFETY: a vector proves AVX2.
        self.add(Self::new(unsafe {
            match W::BITS {
                16 => _mm256_andnot_si256(pin(_mm256_cmpeq_epi16(a.max(b).0, a.0)), m.0),
                32 => _mm256_andnot_si256(pin(_mm256_cmpeq_epi32(a.max(b).0, a.0)), m.0),
                _ => {
                    // The comparison is signed, so both top bits are flipped.
                    let top = Self::new(_mm256_set1_epi64x(i64::MIN));
                    _mm256_and_si256(pin(_mm256_cmpgt_epi64(b.xor(top).0, a.xor(top).0)), m.0)
                }
            }
        }))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul_high_signed(self, other: Self) -> Self {
        // SAFETY: a vector proves AVX2.
        Self::new(unsafe { mul_high_signed_16(self.0, other.0) })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul_round(self, other: Self) -> Self {
        // SAFETY: a vector proves AVX2.
        Self::new(unsafe { _mm256_mulhrs_epi16(self.0, other.0) })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shift_right(self, bits: u32) -> Self {
        // SAFETY: a vector proves AVX2.
        Self::new(unsafe {
            let count = _mm_cvtsi32_si128(bits as i32);
            match W::BITS {
                16 => _mm256_srl_epi16(self.0, count),
                32 => _mm256_srl_epi32(self.0, count),
                _ => _mm256_srl_epi64(self.0, count),
            }
        })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shift_left(self, bits: u32) -> Self {
        // SAFETY: a vector proves AVX2.
        Self::new(unsafe {
            let count = _mm_cvtsi32_si128(bits as i32);
            match W::BITS {
                16 => _mm256_sll_epi16(self.0, count),
                32 => _mm256_sll_epi32(self.0, count),
                _ => _mm256_sll_epi64(self.0, count),
            }
        })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sign_mask(self) -> Self {
        // SAFETY: a vector proves AVX2.
        Self::new(unsafe {
            pin(match W::BITS {
                16 => _mm256_srai_epi16::<15>(self.0),
                32 => _mm256_srai_epi32::<31>(self.0),
                _ => _mm256_cmpgt_epi64(_mm256_setzero_si256(), self.0),
            })
        })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_if_negative(self, m: Self) -> Self {
        // SAFETY: a vector proves AVX2.
        unsafe {
            match W::BITS {
                // Read as unsigned, whichever of the two is in range is the smaller.
                16 => Self::new(_mm256_min_epu16(self.0, self.add(m).0)),
                32 => Self::new(_mm256_min_epu32(self.0, self.add(m).0)),
                _ => Self::new(pick_by_sign(self.0, self.add(m).0)),
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn zip(even: Self, odd: Self) -> (Self, Self) {
        let (a, b) = if Self::PAIRED { Self::swap_words(even, odd) } else { (even, odd) };
        Self::zip_pairs(a, b)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn unzip(low: Self, high: Self) -> (Self, Self) {
        let pair = Self::unzip_pairs(low, high);
        if Self::PAIRED { Self::swap_words(pair.0, pair.1) } else { pair }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn zip_pairs(a: Self, b: Self) -> (Self, Self) {
        Self::swap_halves(Self::interleave((a, b)))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn unzip_pairs(low: Self, high: Self) -> (Self, Self) {
        Self::separate(Self::swap_halves((low, high)))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_block_products(sums: [Self; 2], x: Self, y: Self, wrapped: Self) -> [Self; 2] {
        // SAFETY: a vector proves AVX2.
        unsafe {
            let swapped = _mm256_shuffle_epi8(
                y.0,
                _mm256_broadcastsi128_si256(_mm_set_epi32(
                    0x0D0C_0F0E,
                    0x0908_0B0A,
                    0x0504_0706,
                    0x0100_0302,
                )),
            );
            [
                Self::new(_mm256_add_epi32(sums[0].0, _mm256_madd_epi16(x.0, wrapped.0))),
                Self::new(_mm256_add_epi32(sums[1].0, _mm256_madd_epi16(x.0, swapped))),
            ]
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn exchange<const STEP: usize>(a: Self, b: Self) -> (Self, Self) {
        match STEP {
            0 => Self::swap_halves((a, b)),
            1 | 2 => Self::interleave((a, b)),
            _ => Self::swap_words(a, b),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn unexchange<const STEP: usize>(a: Self, b: Self) -> (Self, Self) {
        if STEP == 1 || STEP == 2 { Self::separate((a, b)) } else { Self::exchange::<STEP>(a, b) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn spread<const STEP: usize>(isa: Avx2, twiddles: &[W]) -> Self {
        if 2 << STEP == Self::LANES {
            return Self::load(isa, twiddles);
        }
        let run = twiddles[..2 << STEP].as_ptr();
        let order = &const { spread_order(size_of::<W>(), STEP) };
        // SAFETY: the token proves AVX2, and each arm reads no more than the run's bytes.
        Self::new(unsafe {
            let order = _mm256_loadu_si256(order.as_ptr().cast());
            let run = match size_of::<W>() << (STEP + 1) {
                4 => _mm_set1_epi32(run.cast::<i32>().read_unaligned()),
                8 => _mm_set1_epi64x(run.cast::<i64>().read_unaligned()),
                _ => _mm_loadu_si128(run.cast()),
            };
            if W::BITS == 16 {
                return Self::new(_mm256_shuffle_epi8(_mm256_broadcastsi128_si256(run), order));
            }
            // The first byte of each 32 bits of `order`, over 4, is that lane's source.
            _mm256_permutevar8x32_epi32(
                _mm256_zextsi128_si256(run),
                pin(_mm256_srli_epi32::<2>(order)),
            )
        })
    }
}

/// `x` in the 64-bit lanes where it is not negative, and else `other`. The instruction only moves
/// bits. It is in assembly so that the compiler cannot make a masked store of it.
#[inline]
#[target_feature(enable = "avx2")]
fn pick_by_sign(x: __m256i, other: __m256i) -> __m256i {
    let picked;
    // SAFETY: it only computes on the registers named.
    unsafe {
        core::arch::asm!(
            "vblendvpd {picked}, {x}, {other}, {x}",
            picked = lateout(ymm_reg) picked,
            x = in(ymm_reg) x,
            other = in(ymm_reg) other,
            options(pure, nomem, nostack, preserves_flags),
        );
    }
    picked
}

/// Hides a value from the compiler. It would otherwise merge shuffles into slower ones, or put a
/// secret mask on a load or a store.
#[inline]
#[target_feature(enable = "avx2")]
fn pin(mut x: __m256i) -> __m256i {
    // SAFETY: the assembly is only a comment.
    unsafe {
        core::arch::asm!("/* {0} */", inout(ymm_reg) x, options(pure, nomem, nostack, preserves_flags))
    };
    x
}

/// For each byte of a register, the byte of the twiddle run that belongs there after `step`.
/// Each half has half of the blocks, which take turns in units of at least 32 bits.
const fn spread_order(size: usize, step: usize) -> [u8; 32] {
    let unit: usize = if size < 4 { 4 } else { size };
    let mut order: [u8; 32] = [0; 32];
    let mut byte: usize = 0;
    while byte < 32 {
        let block: usize = ((byte / 16) << step) + (byte / unit) % (1 << step);
        order[byte] = (block * size + byte % size) as u8;
        byte += 1;
    }
    order
}

/// # Safety
///
/// The CPU must have AVX2.
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn mul_high_32(a: __m256i, b: __m256i) -> __m256i {
    // SAFETY: the caller's promise.
    unsafe {
        let even = _mm256_mul_epu32(a, b);
        let odd = _mm256_mul_epu32(high_halves(a), high_halves(b));
        _mm256_blend_epi32::<0xAA>(high_halves(even), odd)
    }
}

/// # Safety
///
/// The CPU must have AVX2.
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn mul_low_64(a: __m256i, b: __m256i) -> __m256i {
    // SAFETY: the caller's promise.
    unsafe {
        let cross = _mm256_add_epi64(
            _mm256_mul_epu32(a, high_halves(b)),
            _mm256_mul_epu32(high_halves(a), b),
        );
        _mm256_add_epi64(_mm256_mul_epu32(a, b), _mm256_slli_epi64::<32>(cross))
    }
}

/// # Safety
///
/// The CPU must have AVX2.
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn mul_high_64(a: __m256i, b: __m256i) -> __m256i {
    // SAFETY: the caller's promise.
    unsafe {
        let (a1, b1) = (high_halves(a), high_halves(b));
        // Neither sum overflows: (2^32 − 1)² + 2^32 − 1 < 2^64.
        let first = _mm256_add_epi64(
            _mm256_mul_epu32(a1, b),
            _mm256_srli_epi64::<32>(_mm256_mul_epu32(a, b)),
        );
        let second = _mm256_add_epi64(
            _mm256_mul_epu32(a, b1),
            _mm256_blend_epi32::<0xAA>(first, _mm256_setzero_si256()),
        );
        let carries =
            _mm256_add_epi64(_mm256_srli_epi64::<32>(first), _mm256_srli_epi64::<32>(second));
        _mm256_add_epi64(_mm256_mul_epu32(a1, b1), carries)
    }
}

/// # Safety
///
/// The CPU must have AVX2.
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn max_64(a: __m256i, b: __m256i) -> __m256i {
    // SAFETY: the caller's promise.
    unsafe { _mm256_blendv_epi8(a, b, Vector::<u64>::new(a).below(Vector::new(b)).sign_mask().0) }
}

/// Copies the high half of each 64-bit lane into its low half, off the multiplier's ports.
///
/// # Safety
///
/// The CPU must have AVX2.
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn high_halves(x: __m256i) -> __m256i {
    // SAFETY: the caller's promise.
    unsafe { _mm256_shuffle_epi32::<0xF5>(x) }
}

high_products_16!("avx2", __m256i, ymm_reg);
