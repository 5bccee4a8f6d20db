//! The contract between the back ends and the arithmetic.

use super::Isa;
use crate::Word;

/// The most lanes that any vector has.
pub const MAX_LANES: usize = 32;

/// A vector of words. Having one proves that the CPU can work on it.
///
/// Every operation takes the same time whatever the lanes hold. Arithmetic wraps, and "signed"
/// means read as two's complement.
///
/// # Layers inside a vector
///
/// Two vectors hold 2·`LANES` consecutive coefficients. [`exchange`](Self::exchange) with `STEP` =
/// 0, 1 and so on rearranges them so that the partners of the next butterfly layer, at distance
/// `LANES` >> (`STEP` + 1), face each other in the same lane. Which lane is the back end's choice;
/// [`spread`](Self::spread) puts the twiddles in the same order. After the last step the first
/// vector holds the even coefficients and the second the odd ones, both in order.
pub trait Lanes: Copy {
    /// The type of one lane.
    type Word: Word;
    /// The instruction set.
    type Isa: Isa;
    /// The number of lanes, a power of two.
    const LANES: usize;
    /// The multiplier's width. The three unsigned products see only this many bits of a factor.
    const BITS: u32 = <Self::Word as Word>::BITS;

    /// Whether the words move in pairs, which only the last exchange takes apart.
    const PAIRED: bool = false;
    /// Whether [`mul_high_rough`](Self::mul_high_rough) is cheaper than, and differs from, `mul_high`.
    const ROUGH: bool = false;

    /// The low bits of `value` in every lane.
    fn splat(isa: Self::Isa, value: u64) -> Self;
    /// The first `LANES` words, at any alignment.
    fn load(isa: Self::Isa, words: &[Self::Word]) -> Self;
    /// Overwrites the first `LANES` words, at any alignment.
    fn store(self, words: &mut [Self::Word]);

    /// The lanes, followed by zeros.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn to_array(self) -> [Self::Word; MAX_LANES] {
        let mut words = [Self::Word::default(); MAX_LANES];
        self.store(&mut words);
        words
    }

    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    /// A logical shift by a public amount.
    fn shift_right(self, bits: u32) -> Self;
    fn shift_left(self, bits: u32) -> Self;
    /// All ones in the lanes whose top bit is set.
    fn sign_mask(self) -> Self;

    /// Sets the top bit of the lanes where self < other, unsigned. The other bits mean nothing.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn below(self, other: Self) -> Self {
        // The borrow is other's top bit where the top bits differ, and else the difference's.
        let difference = self.sub(other);
        difference.xor(self.xor(other).and(other.xor(difference)))
    }

    /// The low `BITS` bits of the product.
    fn mul_low(self, other: Self) -> Self;
    /// The next `BITS` bits of the unsigned product.
    fn mul_high(self, other: Self) -> Self;
    /// `mul_high`, short by up to 2 if `ROUGH`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul_high_rough(self, other: Self) -> Self {
        self.mul_high(other)
    }
    /// a·b + c·d in the low `BITS` bits. Any bits above those are unspecified.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul_low_sum(a: Self, b: Self, c: Self, d: Self) -> Self {
        a.mul_low(b).add(c.mul_low(d))
    }
    /// (self·other − m·q)/2^`BITS`, signed, with the m that makes the division exact. `q_inverse` and
    /// `q` are the same in every lane.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul_montgomery(self, other: Self, q_inverse: Self, q: Self) -> Self {
        montgomery(self, other, q_inverse, q)
    }
    /// (a·b − c·d)/2^16, signed, where that is exact and b and d are not −2^15. For 16-bit lanes only.
    fn sub_high_products(a: Self, b: Self, c: Self, d: Self) -> Self;
    /// ⌊(self·other + 2^14)/2^15⌋, signed, with `other` in [0, 2^13). For 16-bit lanes only.
    fn mul_round(self, other: Self) -> Self;

    /// The larger, unsigned.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn max(self, other: Self) -> Self {
        self.xor(self.below(other).sign_mask().and(self.xor(other)))
    }

    /// Maps signed lanes in [−m, m) to [0, m), for m up to half the word's range.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_if_negative(self, m: Self) -> Self {
        self.add_if_top(m)
    }

    /// Adds m in the lanes where bit `BITS` − 1 is set.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_if_top(self, m: Self) -> Self {
        self.add(self.sign_mask().and(m))
    }

    /// Interleaves the even and the odd coefficients into consecutive ones.
    fn zip(even: Self, odd: Self) -> (Self, Self);
    /// Undoes [`zip`](Self::zip).
    fn unzip(low: Self, high: Self) -> (Self, Self);

    /// If `PAIRED`: `zip` with the last exchange before it, for the cost of less than either.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn zip_pairs(a: Self, b: Self) -> (Self, Self) {
        Self::zip(a, b)
    }
    /// Undoes [`zip_pairs`](Self::zip_pairs).
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn unzip_pairs(low: Self, high: Self) -> (Self, Self) {
        Self::unzip(low, high)
    }

    /// If `PAIRED`: the two coefficients of the product of x and y, whose pairs of lanes are blocks,
    /// as signed 32-bit numbers added to `sums`. `wrapped` is y with its odd lanes times γ.
    fn add_block_products(_sums: [Self; 2], _x: Self, _y: Self, _wrapped: Self) -> [Self; 2] {
        unreachable!("only paired lanes have it")
    }
    /// If `PAIRED`: the Montgomery reduction of such sums, as blocks again.
    fn reduce_sums(_sums: [Self; 2], _q_inverse: Self, _q: Self) -> Self {
        unreachable!("only paired lanes have it")
    }

    /// Prepares layer `STEP` inside a vector. A `zip` does: it rotates the bits of the index.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn exchange<const STEP: usize>(a: Self, b: Self) -> (Self, Self) {
        Self::zip(a, b)
    }
    /// Undoes [`exchange`](Self::exchange).
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn unexchange<const STEP: usize>(a: Self, b: Self) -> (Self, Self) {
        Self::unzip(a, b)
    }
    /// The first 2^(`STEP` + 1) twiddles, each in the lanes of its block. After `zip`s, that is
    /// the same run over and over.
    fn spread<const STEP: usize>(isa: Self::Isa, twiddles: &[Self::Word]) -> Self;
}

/// [`Lanes::mul_montgomery`] from the other operations.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn montgomery<V: Lanes>(x: V, y: V, q_inverse: V, q: V) -> V {
    x.mul_high(y).sub(x.mul_low(y).mul_low(q_inverse).mul_high(q))
}
