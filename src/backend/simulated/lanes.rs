//! 64 bytes of words, with the lane order and the inexact results of the AVX-512 back end.

use super::Simulated;
use crate::Word;
use crate::backend::{Bits, Lanes, MAX_LANES};
use crate::word::max_value;

/// The first `LANES` words.
#[derive(Clone, Copy)]
pub struct Vector<W, const IFMA: bool>([W; MAX_LANES]);

impl<W: Word, const IFMA: bool> Vector<W, IFMA> {
    /// The words that move together in all exchanges but the last.
    const UNIT: usize = if Self::PAIRED { 2 } else { 1 };

    #[inline(never)]
    fn from_fn(lane: &dyn Fn(usize) -> u64) -> Self {
        let mut words = [W::default(); MAX_LANES];
        (0..Self::LANES).for_each(|i| words[i] = W::truncate(lane(i)));
        Self(words)
    }

    fn at(&self, i: usize) -> u64 {
        self.0[i].into()
    }

    fn signed(&self, i: usize) -> i64 {
        self.0[i].signed()
    }

    #[inline(never)]
    fn with(self, other: Self, operation: fn(u64, u64) -> u64) -> Self {
        Self::from_fn(&|i| operation(self.at(i), other.at(i)))
    }

    /// Two vectors whose lane i, counting through both, is lane `source(i)` of `a` and `b`.
    #[inline(never)]
    fn shuffle(a: Self, b: Self, source: fn(usize) -> usize) -> (Self, Self) {
        let lane = |i: usize| [&a, &b][source(i) / Self::LANES].at(source(i) % Self::LANES);
        (Self::from_fn(&lane), Self::from_fn(&|i| lane(Self::LANES + i)))
    }

    /// Trades the odd words of `a` for the even ones of `b`.
    fn swap_words(a: Self, b: Self) -> (Self, Self) {
        Self::shuffle(a, b, |i| i % 2 * Self::LANES + i % Self::LANES / 2 * 2 + i / Self::LANES)
    }

    /// The whole product of the bits that the multiplier sees.
    fn product(a: u64, b: u64) -> u128 {
        u128::from(a & max_value(Self::BITS)) * u128::from(b & max_value(Self::BITS))
    }

    /// Adds `term(i)` to each lane's sum, which is held as its low and its high word.
    #[inline(never)]
    fn add_to_sums([low, high]: [Self; 2], term: &dyn Fn(usize) -> i64) -> [Self; 2] {
        let sum = |i: usize| (high.at(i) << W::BITS | low.at(i)).wrapping_add_signed(term(i));
        [Self::from_fn(&sum), Self::from_fn(&|i| sum(i) >> W::BITS)]
    }
}

impl<W: Word, const IFMA: bool> Lanes for Vector<W, IFMA> {
    type Word = W;
    type Isa = Simulated<IFMA>;
    const LANES: usize = 64 / size_of::<W>();
    const BITS: u32 = if IFMA && W::BITS == 64 { 52 } else { W::BITS };
    const PAIRED: bool = W::BITS == 16;
    const WIDE_SUMS: bool = Self::BITS == 32 || Self::BITS == 52;
    const ROUGH: bool = Self::BITS == 64;

    #[inline(never)]
    fn splat(_: Self::Isa, value: u64) -> Self {
        Self::from_fn(&|_| value)
    }

    #[inline(never)]
    fn load(_: Self::Isa, words: &[W]) -> Self {
        Self::from_fn(&|i| words[i].into())
    }

    fn store(self, words: &mut [W]) {
        words[..Self::LANES].copy_from_slice(&self.0[..Self::LANES]);
    }

    fn add(self, other: Self) -> Self {
        self.with(other, u64::wrapping_add)
    }

    fn sub(self, other: Self) -> Self {
        self.with(other, u64::wrapping_sub)
    }

    fn and(self, other: Self) -> Self {
        self.with(other, |a, b| a & b)
    }

    fn xor(self, other: Self) -> Self {
        self.with(other, |a, b| a ^ b)
    }

    fn shift_right(self, bits: u32) -> Self {
        Self::from_fn(&|i| self.at(i).unbounded_shr(bits))
    }

    fn shift_left(self, bits: u32) -> Self {
        Self::from_fn(&|i| self.at(i).unbounded_shl(bits))
    }

    fn sign_mask(self) -> Self {
        self.with(self, |a, _| (a >> (W::BITS - 1)).wrapping_neg())
    }

    fn mul_low(self, other: Self) -> Self {
        self.with(other, |a, b| Self::product(a, b) as u64 & max_value(Self::BITS))
    }

    fn mul_high(self, other: Self) -> Self {
        self.with(other, |a, b| (Self::product(a, b) >> Self::BITS) as u64)
    }

    fn mul_high_rough(self, other: Self) -> Self {
        if !Self::ROUGH {
            return self.mul_high(other);
        }
        // Without the product of the low halves, and without the carry from the middle.
        self.with(other, |a, b| {
            let [a0, a1, b0, b1] = [a & max_value(32), a >> 32, b & max_value(32), b >> 32];
            a1 * b1 + ((a1 * b0) >> 32) + ((a0 * b1) >> 32)
        })
    }

    fn mul_high_signed(self, other: Self) -> Self {
        Self::from_fn(&|i| ((self.signed(i) * other.signed(i)) >> W::BITS) as u64)
    }

    fn mul_round(self, other: Self) -> Self {
        Self::from_fn(&|i| {
            ((self.signed(i) * other.signed(i) + (1 << (W::BITS - 2))) >> (W::BITS - 1)) as u64
        })
    }

    fn add_if_negative(self, m: Self) -> Self {
        self.with(self.add(m), u64::min)
    }

    fn add_if_top(self, m: Self) -> Self {
        self.with(m, |a, m| a.wrapping_add(m * (a >> (Self::BITS - 1) & 1)))
    }

    fn zip(even: Self, odd: Self) -> (Self, Self) {
        Self::shuffle(even, odd, |i| i % 2 * Self::LANES + i / 2)
    }

    fn unzip(low: Self, high: Self) -> (Self, Self) {
        Self::shuffle(low, high, |i| i % Self::LANES * 2 + i / Self::LANES)
    }

    fn zip_pairs(a: Self, b: Self) -> (Self, Self) {
        Self::shuffle(a, b, |i| {
            let (unit, word) = (i / Self::UNIT, i % Self::UNIT);
            unit % 2 * Self::LANES + unit / 2 * Self::UNIT + word
        })
    }

    fn unzip_pairs(low: Self, high: Self) -> (Self, Self) {
        Self::shuffle(low, high, |i| {
            let (unit, word) = (i % Self::LANES / Self::UNIT, i % Self::UNIT);
            (2 * unit + i / Self::LANES) * Self::UNIT + word
        })
    }

    fn add_products([low, high]: [Self; 2], x: Self, y: Self) -> [Self; 2] {
        if Self::BITS == 52 {
            // The carries gather above bit 52 of the low words.
            return [low.add(x.mul_low(y)), high.add(x.mul_high(y))];
        }
        Self::add_to_sums([low, high], &|i| (x.at(i) * y.at(i)) as i64)
    }

    fn add_block_products(sums: [Self; 2], x: Self, y: Self, w: Self) -> [Self; 2] {
        Self::add_to_sums(sums, &|i| match i % 2 {
            0 => x.signed(i) * w.signed(i) + x.signed(i + 1) * w.signed(i + 1),
            _ => x.signed(i - 1) * y.signed(i) + x.signed(i) * y.signed(i - 1),
        })
    }

    fn add_signed_products(sums: [Self; 2], x: Self, y: Self) -> [Self; 2] {
        Self::add_to_sums(sums, &|i| x.signed(i) * y.signed(i))
    }

    fn split_sums([low, high]: [Self; 2]) -> (Self, Self) {
        (low, high.add(low.shift_right(Self::BITS)))
    }

    fn exchange<const STEP: usize>(a: Self, b: Self) -> (Self, Self) {
        if STEP == 4 { Self::swap_words(a, b) } else { Self::zip_pairs(a, b) }
    }

    fn unexchange<const STEP: usize>(a: Self, b: Self) -> (Self, Self) {
        if STEP == 4 { Self::swap_words(a, b) } else { Self::unzip_pairs(a, b) }
    }

    fn spread<const STEP: usize>(_: Self::Isa, twiddles: &[W]) -> Self {
        let unit = if STEP == 4 { 1 } else { Self::UNIT };
        Self::from_fn(&|i| twiddles[i / unit % (2 << STEP)].into())
    }
}

impl<W: Word, const IFMA: bool> Bits for Vector<W, IFMA> {}
