//! The contract between the back ends and the arithmetic.

use super::Isa;
use crate::Word;

/// The most lanes that any vector has.
pub const MAX_LANES: usize = 32;

/// Whether signed arithmetic multiplies by a twiddle with [`Lanes::mul_round`], as Barrett does, and
/// not as Montgomery does. It is the shorter of the two where a vector has no plain high product.
pub const ROUNDS: bool = cfg!(any(target_arch = "aarch64", target_feature = "simd128"));

/// The widest word with signed products. NEON has them for 32 bits, and they are its fastest.
pub const WIDEST_SIGNED: u32 = if cfg!(target_arch = "aarch64") { 32 } else { 16 };

/// A vector of words. Having one proves that the CPU can work on it.
///
/// Every operation takes the same time whatever the lanes hold. Arithmetic wraps, and "signed"
/// means read as two's complement. R is 2^`BITS`. The signed products are for words of up to
/// [`WIDEST_SIGNED`] bits.
///
/// # Layers inside a vector
///
/// In a transform's last layers a butterfly's two inputs lie in one vector, and an *exchange* moves
/// them into the same lane of two; `docs/architecture.md` has a diagram. Which lane a pair lands in
/// is the back end's choice, and [`spread`](Self::spread) puts the twiddles in the same order.
/// After the last exchange the first vector holds the even coefficients and the second the odd
/// ones, both in order.
pub trait Lanes: Copy {
    /// The type of one lane.
    type Word: Word;
    /// The instruction set.
    type Isa: Isa;
    /// The number of lanes, a power of two.
    const LANES: usize;
    /// The multiplier's width. The unsigned products see only this many bits of a factor.
    const BITS: u32 = <Self::Word as Word>::BITS;

    /// Whether neighbouring words can be worked on together, which suits rings such as ML-KEM's
    /// whose transform ends in blocks of two terms. x86 shuffles and multiplies two 16-bit words as
    /// cheaply as one, so there only the last exchange separates them, and those rings skip it.
    const PAIRED: bool = false;
    /// Whether these are SSE2's. Every x86 build has them but few CPUs use them, so they get less code.
    const BASELINE: bool = false;
    /// Whether it gets only the work that wider vectors refuse, and so should have little code.
    const FALLBACK: bool = false;
    /// Whether whole products can be summed, by [`add_products`](Self::add_products).
    const WIDE_SUMS: bool = false;
    /// Whether [`mul_high_rough`](Self::mul_high_rough) is cheaper than, and differs from,
    /// `mul_high`.
    const ROUGH: bool = false;

    /// The low bits of `value` in every lane.
    fn splat(isa: Self::Isa, value: u64) -> Self;
    /// Word `i` of a run of one, two or four, in every lane.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn splat_from(isa: Self::Isa, run: &[Self::Word], i: usize) -> Self {
        Self::splat(isa, run[i].into())
    }
    /// The first `LANES` words, at any alignment.
    fn load(isa: Self::Isa, words: &[Self::Word]) -> Self;
    /// Overwrites the first `LANES` words, at any alignment.
    fn store(self, words: &mut [Self::Word]);

    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    /// A logical shift by a public amount.
    fn shift_right(self, bits: u32) -> Self;
    fn shift_left(self, bits: u32) -> Self;
    /// For 64-bit lanes only.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn rotate_left_12(self) -> Self {
        self.shift_left(12).xor(self.shift_right(52))
    }
    /// All ones in the lanes whose top bit is set.
    fn sign_mask(self) -> Self;

    /// Sets the top bit of the lanes where self < other, unsigned. The other bits are unspecified.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn below(self, other: Self) -> Self {
        below_by_top_bits(self, other)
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
    /// ⌊4·self·other/R⌋, for factors below R/2.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul_high_doubled(self, other: Self) -> Self {
        self.add(self).mul_high(other.add(other))
    }
    /// self + a·b, in the low `BITS` bits. Any bits above those are unspecified.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_low_product(self, a: Self, b: Self) -> Self {
        self.add(a.mul_low(b))
    }
    /// self + a·b + c·d, likewise.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_low_products(self, [a, b]: [Self; 2], [c, d]: [Self; 2]) -> Self {
        self.add_low_product(a, b).add_low_product(c, d)
    }
    /// The high word of the signed product, where `other` is not −R/2.
    fn mul_high_signed(self, other: Self) -> Self;
    /// (a·b − c·d)/R, signed, where that is exact and b and d are not −R/2.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sub_high_products(a: Self, b: Self, c: Self, d: Self) -> Self {
        a.mul_high_signed(b).sub(c.mul_high_signed(d))
    }
    /// 2·self·other/R to the nearest integer, halves up, signed. `other` is in [0, R/2) on a target
    /// that [`ROUNDS`], and else in [0, R/8).
    fn mul_round(self, other: Self) -> Self;

    /// The larger, unsigned.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn max(self, other: Self) -> Self {
        self.xor(self.below(other).sign_mask().and(self.xor(other)))
    }

    /// Adds m to the negative lanes. None is below −m, and m is at most half the word's range.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_if_negative(self, m: Self) -> Self {
        self.add_if_top(m)
    }

    /// Adds m in the lanes where bit `BITS` − 1 is set.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_if_top(self, m: Self) -> Self {
        self.add(self.sign_mask().and(m))
    }

    /// Adds m in the lanes where a < b, unsigned.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_if_below(self, a: Self, b: Self, m: Self) -> Self {
        self.add(a.below(b).sign_mask().and(m))
    }

    /// Interleaves the even and the odd coefficients into consecutive ones.
    fn zip(even: Self, odd: Self) -> (Self, Self);
    /// Undoes [`zip`](Self::zip).
    fn unzip(low: Self, high: Self) -> (Self, Self);

    /// `zip`, for pairs of words if `PAIRED`. It puts in order what has skipped the last exchange.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn zip_pairs(a: Self, b: Self) -> (Self, Self) {
        Self::zip(a, b)
    }
    /// Undoes [`zip_pairs`](Self::zip_pairs).
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn unzip_pairs(low: Self, high: Self) -> (Self, Self) {
        Self::unzip(low, high)
    }

    /// If `WIDE_SUMS`: adds the whole products x·y to `sums`, which start as zeros and are laid out
    /// as the back end likes. It can be called up to 2^12 times.
    fn add_products(_sums: [Self; 2], _x: Self, _y: Self) -> [Self; 2] {
        unreachable!("only lanes with wide sums have it")
    }
    /// If `PAIRED`: the same for the signed products of two-term blocks. For each pair of lanes it
    /// adds x₀·w₀ + x₁·w₁ to the first lane's sum, and x₀·y₁ + x₁·y₀ to the second's.
    fn add_block_products(_sums: [Self; 2], _x: Self, _y: Self, _w: Self) -> [Self; 2] {
        unreachable!("only paired lanes have it")
    }
    /// Unless `PAIRED` or `BASELINE`: the same for the signed product in each lane.
    fn add_signed_products(_sums: [Self; 2], _x: Self, _y: Self) -> [Self; 2] {
        unreachable!("paired and baseline lanes do not have it")
    }
    /// The low and the high word of each lane's sum, of any kind. Any bits of the low word
    /// above `BITS` are unspecified.
    fn split_sums(_sums: [Self; 2]) -> (Self, Self) {
        unreachable!("only lanes with sums have it")
    }

    /// Moves the inputs of the next layer's butterflies into the same lane of the two vectors.
    /// `STEP` counts the exchanges so far. A `zip` works for every step.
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

/// [`Lanes::below`]. The borrow is b's top bit where the top bits differ, and else the difference's.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn below_by_top_bits<V: Lanes>(a: V, b: V) -> V {
    let difference = a.sub(b);
    difference.xor(a.xor(b).and(b.xor(difference)))
}

#[cfg(test)]
mod tests;
