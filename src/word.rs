//! The unsigned integer types that hold coefficients.

use core::fmt::{Debug, Display};
use core::hash::Hash;
use core::ops::{BitAnd, BitOr, BitXor, Shl, Shr};

use zeroize::DefaultIsZeroes;

use crate::wide;
use crate::wipe::Integer;

/// `u16`, `u32` or `u64`: the type of one coefficient. The trait is sealed.
pub trait Word:
    Sealed
    + Copy
    + Debug
    + Display
    + Hash
    + Ord
    + Into<u64>
    + TryFrom<u64>
    + DefaultIsZeroes
    + Send
    + Sync
    + 'static
{
    /// The width in bits.
    const BITS: u32;

    /// The unsigned type of twice the width, which holds a product.
    type Wide: Copy + Debug + Ord + From<Self> + Into<u128> + TryFrom<u128>;
}

/// What the crate's generic code needs of a word. All arithmetic wraps.
pub trait Sealed:
    Integer
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    /// The low bits of `x`.
    fn truncate(x: u64) -> Self;
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    fn times(self, other: Self) -> Self;
    /// The high word of the product.
    fn times_high(self, other: Self) -> Self;
    /// The high word of the product, with all three read as signed. For words of up to 32 bits.
    fn times_high_signed(self, other: Self) -> Self;
    /// Likewise, that high word for twice the product, rounded.
    fn times_rounded(self, other: Self) -> Self;
    /// Likewise, the whole product plus the double word `sum`, whose low word is first.
    fn add_times_signed(self, other: Self, sum: [Self; 2]) -> [Self; 2];
    /// An arithmetic shift.
    fn shift_signed(self, bits: u32) -> Self;
    /// The word, read as signed.
    fn signed(self) -> i64;
}

macro_rules! word {
    ($word:ty, $signed:ty, $wide:ty, $signed_wide:ty, $low:expr, $whole:expr) => {
        impl Word for $word {
            const BITS: u32 = <$word>::BITS;
            type Wide = $wide;
        }

        impl Sealed for $word {
            #[inline(always)]
            fn truncate(x: u64) -> Self {
                x as Self
            }
            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                self.wrapping_add(other)
            }
            #[inline(always)]
            fn minus(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }
            #[inline(always)]
            fn times(self, other: Self) -> Self {
                $low(self, other)
            }
            #[inline(always)]
            fn times_high(self, other: Self) -> Self {
                ($whole(self, other) >> Self::BITS) as Self
            }
            #[inline(always)]
            fn times_high_signed(self, other: Self) -> Self {
                self.add_times_signed(other, [0, 0])[1]
            }
            #[inline(always)]
            fn times_rounded(self, other: Self) -> Self {
                let (x, y) = (self as $signed as $signed_wide, other as $signed as $signed_wide);
                (x.wrapping_mul(y).wrapping_add(1 << (Self::BITS - 2)) >> (Self::BITS - 1)) as Self
            }
            #[inline(always)]
            fn add_times_signed(self, other: Self, [low, high]: [Self; 2]) -> [Self; 2] {
                let (x, y) = (self as $signed as $signed_wide, other as $signed as $signed_wide);
                let sum = (<$wide>::from(high) << Self::BITS | <$wide>::from(low))
                    .wrapping_add_signed(x.wrapping_mul(y));
                [sum as Self, (sum >> Self::BITS) as Self]
            }
            #[inline(always)]
            fn shift_signed(self, bits: u32) -> Self {
                (self as $signed).wrapping_shr(bits) as Self
            }
            #[inline(always)]
            fn signed(self) -> i64 {
                self as $signed as i64
            }
        }
    };
}

word!(u16, i16, u32, i32, u16::wrapping_mul, |a, b| u32::from(a).wrapping_mul(u32::from(b)));
word!(u32, i32, u64, i64, u32::wrapping_mul, wide::mul_32);
word!(u64, i64, u128, i128, wide::mul_64_low, wide::mul_64);

/// The largest value of `bits` bits, for `bits` from 1 to 64.
#[inline(always)]
pub(crate) const fn max_value(bits: u32) -> u64 {
    u64::MAX >> (64 - bits)
}

/// The width of the narrowest word that holds q.
pub(crate) const fn narrowest(q: u64) -> u32 {
    match q {
        ..=0xFFFF => 16,
        0x1_0000..=0xFFFF_FFFF => 32,
        _ => 64,
    }
}

/// q⁻¹ mod 2^64 for an odd q. q is its own inverse mod 8, and each Newton step doubles the bits.
pub(crate) const fn word_inverse(q: u64) -> u64 {
    let mut inverse = q;
    let mut bits: u32 = 3;
    while bits < 64 {
        inverse = inverse.wrapping_mul(2u64.wrapping_sub(q.wrapping_mul(inverse)));
        bits *= 2;
    }
    inverse
}
