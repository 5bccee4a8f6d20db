//! Vectors of words in 512-bit registers.

use core::arch::x86_64::*;
use core::marker::PhantomData;

use super::Avx512;
use crate::Word;
use crate::backend::lanes::Lanes;

/// A register of words.
#[derive(Clone, Copy)]
pub struct Vector<W, const IFMA: bool>(pub(super) __m512i, PhantomData<W>);

impl<W: Word, const IFMA: bool> Vector<W, IFMA> {
    #[inline(always)]
    pub(super) fn new(register: __m512i) -> Self {
        Self(register, PhantomData)
    }

    /// Swaps the odd 16-bit words of `a` with the even ones of `b`. It is its own inverse.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn swap_words(a: Self, b: Self) -> (Self, Self) {
        // SAFETY: a vector proves AVX-512.
        let [first, second] = unsafe {
            [
                take_neighbours(a.0, b.0, 0xCCCC_CCCC_CCCC_CCCC),
                take_neighbours(b.0, a.0, 0x3333_3333_3333_3333),
            ]
        };
        (Self::new(first), Self::new(second))
    }

    /// `zip` or `unzip`, moving 16-bit words in pairs.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shuffle<const ZIP: bool>((a, b): (Self, Self)) -> (Self, Self) {
        let order = &const { shuffle_order(if W::BITS == 64 { 2 } else { 1 }, ZIP) };
        // SAFETY: a vector proves AVX-512, and `order` is two registers long.
        unsafe {
            (
                Self::new(_mm512_permutex2var_epi32(
                    a.0,
                    _mm512_loadu_si512(order.as_ptr().cast()),
                    b.0,
                )),
                Self::new(_mm512_permutex2var_epi32(
                    a.0,
                    _mm512_loadu_si512(order[16..].as_ptr().cast()),
                    b.0,
                )),
            )
        }
    }
}

impl<W: Word, const IFMA: bool> Lanes for Vector<W, IFMA> {
    type Word = W;
    type Isa = Avx512<IFMA>;
    const LANES: usize = 64 / size_of::<W>();
    const PAIRED: bool = W::BITS == 16;
    const WIDE_SUMS: bool = Self::BITS == 32 || Self::BITS == 52;
    const ROUGH: bool = Self::BITS == 64;
    const BITS: u32 = if IFMA && W::BITS == 64 { 52 } else { W::BITS };

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn splat(_: Self::Isa, value: u64) -> Self {
        // SAFETY: the token proves AVX-512.
        Self::new(unsafe {
            match W::BITS {
                16 => _mm512_set1_epi16(value as i16),
                32 => _mm512_set1_epi32(value as i32),
                _ => _mm512_set1_epi64(value as i64),
            }
        })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load(_: Self::Isa, words: &[W]) -> Self {
        // SAFETY: the token proves AVX-512, and the slice is 64 bytes long.
        Self::new(unsafe { _mm512_loadu_si512(words[..Self::LANES].as_ptr().cast()) })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn store(self, words: &mut [W]) {
        // SAFETY: a vector proves AVX-512, and the slice is 64 bytes long.
        unsafe { _mm512_storeu_si512(words[..Self::LANES].as_mut_ptr().cast(), self.0) }
    }

    by_width! {
        add: _mm512_add_epi16, _mm512_add_epi32, _mm512_add_epi64;
        sub: _mm512_sub_epi16, _mm512_sub_epi32, _mm512_sub_epi64;
        and: _mm512_and_si512, _mm512_and_si512, _mm512_and_si512;
        max: _mm512_max_epu16, _mm512_max_epu32, _mm512_max_epu64;
        xor: _mm512_xor_si512, _mm512_xor_si512, _mm512_xor_si512;
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul_low(self, other: Self) -> Self {
        // SAFETY: a vector proves AVX-512, and IFMA where `BITS` is 52.
        Self::new(unsafe {
            match Self::BITS {
                16 => _mm512_mullo_epi16(self.0, other.0),
                32 => _mm512_mullo_epi32(self.0, other.0),
                52 => _mm512_madd52lo_epu64(_mm512_setzero_si512(), self.0, other.0),
                _ => _mm512_mullo_epi64(self.0, other.0),
            }
        })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul_high(self, other: Self) -> Self {
        // SAFETY: a vector proves AVX-512, and IFMA where `BITS` is 52.
        Self::new(unsafe {
            match Self::BITS {
                16 => mul_high_16(self.0, other.0),
                32 => mul_high_32(self.0, other.0),
                52 => _mm512_madd52hi_epu64(_mm512_setzero_si512(), self.0, other.0),
                _ => mul_high_64(self.0, other.0),
            }
        })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_low_product(self, a: Self, b: Self) -> Self {
        if Self::BITS != 52 {
            return self.add(a.mul_low(b));
        }
        // SAFETY: `BITS` is 52 only where the vector proves IFMA.
        Self::new(unsafe { _mm512_madd52lo_epu64(self.0, a.0, b.0) })
    }

    short_high_products!(_mm512_mul_epu32);

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_products([a, b]: [Self; 2], x: Self, y: Self) -> [Self; 2] {
        // SAFETY: a vector proves AVX-512, and IFMA where `BITS` is 52.
        let (a, b) = unsafe {
            if Self::BITS == 52 {
                // The low and the high halves. The carries gather above bit 52 of the low ones.
                (_mm512_madd52lo_epu64(a.0, x.0, y.0), _mm512_madd52hi_epu64(b.0, x.0, y.0))
            } else {
                // The even and the odd lanes, as 64-bit numbers.
                let odd = _mm512_mul_epu32(high_halves(x.0), high_halves(y.0));
                (_mm512_add_epi64(a.0, _mm512_mul_epu32(x.0, y.0)), _mm512_add_epi64(b.0, odd))
            }
        };
        [Self::new(a), Self::new(b)]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn split_sums([a, b]: [Self; 2]) -> (Self, Self) {
        match Self::BITS {
            16 => Self::swap_words(a, b),
            // SAFETY: a vector proves AVX-512.
            32 => unsafe {
                (
                    Self::new(_mm512_mask_shuffle_epi32::<0xA0>(a.0, 0xAAAA, b.0)),
                    Self::new(_mm512_mask_shuffle_epi32::<0xF5>(b.0, 0x5555, a.0)),
                )
            },
            _ => (a, b.add(a.shift_right(52))),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_if_below(self, a: Self, b: Self, m: Self) -> Self {
        // SAFETY: a vector proves AVX-512.
        Self::new(unsafe { add_if_below::<W>(self.0, a.0, b.0, m.0) })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn rotate_left_12(self) -> Self {
        // SAFETY: a vector proves AVX-512.
        Self::new(unsafe { _mm512_rol_epi64::<12>(self.0) })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul_high_signed(self, other: Self) -> Self {
        // SAFETY: a vector proves AVX-512.
        Self::new(unsafe { mul_high_signed_16(self.0, other.0) })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul_round(self, other: Self) -> Self {
        // SAFETY: a vector proves AVX-512.
        Self::new(unsafe { _mm512_mulhrs_epi16(self.0, other.0) })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shift_right(self, bits: u32) -> Self {
        // SAFETY: a vector proves AVX-512.
        Self::new(unsafe {
            let count = _mm_cvtsi32_si128(bits as i32);
            match W::BITS {
                16 => _mm512_srl_epi16(self.0, count),
                32 => _mm512_srl_epi32(self.0, count),
                _ => _mm512_srl_epi64(self.0, count),
            }
        })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shift_left(self, bits: u32) -> Self {
        // SAFETY: a vector proves AVX-512.
        Self::new(unsafe {
            let count = _mm_cvtsi32_si128(bits as i32);
            match W::BITS {
                16 => _mm512_sll_epi16(self.0, count),
                32 => _mm512_sll_epi32(self.0, count),
                _ => _mm512_sll_epi64(self.0, count),
            }
        })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sign_mask(self) -> Self {
        // SAFETY: a vector proves AVX-512.
        Self::new(unsafe {
            match W::BITS {
                16 => _mm512_srai_epi16::<15>(self.0),
                32 => _mm512_srai_epi32::<31>(self.0),
                _ => _mm512_srai_epi64::<63>(self.0),
            }
        })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_if_negative(self, m: Self) -> Self {
        // Read as unsigned, whichever of the two is in range is the smaller.
        // SAFETY: a vector proves AVX-512.
        Self::new(unsafe {
            match W::BITS {
                16 => _mm512_min_epu16(self.0, self.add(m).0),
                32 => _mm512_min_epu32(self.0, self.add(m).0),
                _ => _mm512_min_epu64(self.0, self.add(m).0),
            }
        })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_if_top(self, m: Self) -> Self {
        if Self::BITS != 52 {
            return self.add(self.sign_mask().and(m));
        }
        // SAFETY: a vector proves AVX-512.
        Self::new(unsafe { add_if_bit_51(self.0, m.0) })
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
        Self::shuffle::<true>((a, b))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn unzip_pairs(low: Self, high: Self) -> (Self, Self) {
        Self::shuffle::<false>((low, high))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_block_products(sums: [Self; 2], x: Self, y: Self, wrapped: Self) -> [Self; 2] {
        // SAFETY: a vector proves AVX-512.
        unsafe {
            let swapped = _mm512_rol_epi32::<16>(y.0);
            [
                Self::new(_mm512_add_epi32(sums[0].0, _mm512_madd_epi16(x.0, wrapped.0))),
                Self::new(_mm512_add_epi32(sums[1].0, _mm512_madd_epi16(x.0, swapped))),
            ]
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn exchange<const STEP: usize>(a: Self, b: Self) -> (Self, Self) {
        if STEP == 4 { Self::swap_words(a, b) } else { Self::shuffle::<true>((a, b)) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn unexchange<const STEP: usize>(a: Self, b: Self) -> (Self, Self) {
        if STEP == 4 { Self::swap_words(a, b) } else { Self::shuffle::<false>((a, b)) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn spread<const STEP: usize>(isa: Self::Isa, twiddles: &[W]) -> Self {
        if 2 << STEP == Self::LANES {
            return Self::load(isa, twiddles);
        }
        let run = twiddles[..2 << STEP].as_ptr();
        // SAFETY: the token proves AVX-512, and each arm reads no more than the run's bytes.
        Self::new(unsafe {
            let repeated = match size_of::<W>() << (STEP + 1) {
                4 => _mm512_set1_epi32(run.cast::<i32>().read_unaligned()),
                8 => _mm512_set1_epi64(run.cast::<i64>().read_unaligned()),
                16 => _mm512_broadcast_i32x4(_mm_loadu_si128(run.cast())),
                _ => _mm512_broadcast_i64x4(_mm256_loadu_si256(run.cast())),
            };
            if W::BITS != 16 {
                return Self::new(repeated);
            }
            // Both words of a pair take the same twiddle. A run of 16 bytes is in every quarter,
            // where one byte shuffle reaches it.
            let order = const { core::mem::transmute::<[u16; 32], __m512i>(spread_order(STEP)) };
            if STEP < 3 {
                _mm512_shuffle_epi8(repeated, order)
            } else {
                _mm512_permutexvar_epi16(order, repeated)
            }
        })
    }
}

/// For each 16-bit lane, where its twiddle lies after `step`: as two bytes, or from step 3 as a
/// word.
const fn spread_order(step: usize) -> [u16; 32] {
    let (mut order, mut lane) = ([0; 32], 0);
    while lane < 32 {
        let word = (lane / 2 % (2 << step)) as u16;
        order[lane] = if step < 3 { 0x0100 + 0x0202 * word } else { word };
        lane += 1;
    }
    order
}

/// The source of each 32-bit lane of two registers, for a zip or an unzip of `unit` such lanes.
const fn shuffle_order(unit: u32, zip: bool) -> [u32; 32] {
    let count = 16 / unit;
    let mut order: [u32; 32] = [0; 32];
    let mut lane: u32 = 0;
    while lane < 32 {
        let i = lane / unit;
        let source = if zip { i % 2 * count + i / 2 } else { i % count * 2 + i / count };
        order[lane as usize] = source * unit + lane % unit;
        lane += 1;
    }
    order
}

/// # Safety
///
/// The CPU must have AVX-512.
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn mul_high_32(a: __m512i, b: __m512i) -> __m512i {
    // SAFETY: the caller's promise.
    unsafe {
        let even = _mm512_mul_epu32(a, b);
        let odd = _mm512_mul_epu32(high_halves(a), high_halves(b));
        _mm512_mask_shuffle_epi32::<0xF5>(odd, 0x5555, even)
    }
}

/// # Safety
///
/// The CPU must have AVX-512.
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn mul_high_64(a: __m512i, b: __m512i) -> __m512i {
    // SAFETY: the caller's promise.
    unsafe {
        let (a1, b1) = (high_halves(a), high_halves(b));
        // The first sum cannot overflow: (2^32 − 1)² + 2^32 − 1 < 2^64. The second may.
        let lowest = _mm512_maskz_shuffle_epi32::<0xF5>(0x5555, _mm512_mul_epu32(a, b));
        let cross = _mm512_mul_epu32(a, b1);
        let middle = _mm512_add_epi64(_mm512_add_epi64(_mm512_mul_epu32(a1, b), lowest), cross);
        let top = add_if_below::<u64>(
            _mm512_mul_epu32(a1, b1),
            middle,
            cross,
            _mm512_set1_epi64(1 << 32),
        );
        _mm512_add_epi64(top, _mm512_srli_epi64::<32>(middle))
    }
}

/// Sets the 16-bit words of `x` whose bytes are in `mask` to the other word of that pair in `from`.
/// It is in assembly since the compiler would make two instructions of this one.
#[inline]
#[target_feature(enable = "avx512f,avx512bw")]
fn take_neighbours(mut x: __m512i, from: __m512i, mask: u64) -> __m512i {
    // SAFETY: it only computes on the registers named.
    unsafe {
        core::arch::asm!(
            "vpshufb {x} {{{mask}}}, {from}, {order}",
            x = inout(zmm_reg) x,
            mask = in(kreg) mask,
            from = in(zmm_reg) from,
            order = in(zmm_reg) _mm512_set4_epi32(0x0D0C_0F0E, 0x0908_0B0A, 0x0504_0706, 0x0100_0302),
            options(pure, nomem, nostack, preserves_flags),
        );
    }
    x
}

/// In assembly, so that the secret mask can never be put on a load of `m` from memory.
#[inline]
#[target_feature(enable = "avx512f")]
fn add_if_bit_51(mut x: __m512i, m: __m512i) -> __m512i {
    // SAFETY: it only computes on the registers named.
    unsafe {
        core::arch::asm!(
            "vptestmq {k}, {x}, {bit}",
            "vpaddq {x} {{{k}}}, {x}, {m}",
            k = out(kreg) _,
            x = inout(zmm_reg) x,
            m = in(zmm_reg) m,
            bit = in(zmm_reg) _mm512_set1_epi64(1 << 51),
            options(pure, nomem, nostack, preserves_flags),
        );
    }
    x
}

/// In assembly for the same reason.
#[inline]
#[target_feature(enable = "avx512f,avx512bw")]
fn add_if_below<W: Word>(mut x: __m512i, a: __m512i, b: __m512i, m: __m512i) -> __m512i {
    macro_rules! with_suffix {
        ($suffix:literal) => {
            core::arch::asm!(
                concat!("vpcmpu", $suffix, " {k}, {a}, {b}, 1"),
                concat!("vpadd", $suffix, " {x} {{{k}}}, {x}, {m}"),
                k = out(kreg) _,
                x = inout(zmm_reg) x,
                a = in(zmm_reg) a,
                b = in(zmm_reg) b,
                m = in(zmm_reg) m,
                options(pure, nomem, nostack, preserves_flags),
            )
        };
    }
    // SAFETY: it only computes on the registers named.
    unsafe {
        match W::BITS {
            16 => with_suffix!("w"),
            32 => with_suffix!("d"),
            _ => with_suffix!("q"),
        }
    }
    x
}

/// Copies the high half of each 64-bit lane into its low half, off the multiplier's port.
///
/// # Safety
///
/// The CPU must have AVX-512.
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn high_halves(x: __m512i) -> __m512i {
    // SAFETY: the caller's promise.
    unsafe { _mm512_shuffle_epi32::<0xF5>(x) }
}

high_products_16!("avx512bw", __m512i, zmm_reg);
