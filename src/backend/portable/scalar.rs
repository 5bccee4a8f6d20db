//! A vector of one word, with which the formulas on lanes also work on single words.

use super::{Portable, SSE2};
use crate::Word;
use crate::backend::lanes::below_by_top_bits;
use crate::backend::{Bits, Lanes};
use crate::opaque::opaque;

#[derive(Clone, Copy)]
pub struct Scalar<W>(W);

impl<W: Word> Scalar<W> {
    pub const ISA: Portable = Portable;

    #[inline(always)]
    pub fn new(word: W) -> Self {
        Self(word)
    }

    #[inline(always)]
    pub fn word(self) -> W {
        self.0
    }
}

/// Defines methods that are one operation on words.
macro_rules! binary {
    ($($name:ident: $operation:ident;)*) => {$(
        #[cfg_attr(not(debug_assertions), inline(always))]
        fn $name(self, other: Self) -> Self {
            Self(self.0.$operation(other.0))
        }
    )*};
}

impl<W: Word> Lanes for Scalar<W> {
    type Word = W;
    type Isa = Portable;
    const LANES: usize = 1;
    const FALLBACK: bool = cfg!(test) || SSE2 && W::BITS == 16;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn splat(_: Portable, value: u64) -> Self {
        Self(W::truncate(value))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load(_: Portable, words: &[W]) -> Self {
        Self(words[0])
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn store(self, words: &mut [W]) {
        words[0] = self.0;
    }

    binary! {
        add: plus;
        sub: minus;
        and: bitand;
        xor: bitxor;
        mul_low: times;
        mul_high: times_high;
        mul_high_signed: times_high_signed;
        mul_round: times_rounded;
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shift_right(self, bits: u32) -> Self {
        Self(self.0 >> bits)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shift_left(self, bits: u32) -> Self {
        Self(self.0 << bits)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sign_mask(self) -> Self {
        // With the amount hidden, the optimiser cannot recognise a mask and branch on it.
        Self(self.0.shift_signed(opaque(W::BITS as usize - 1) as u32))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn below(self, other: Self) -> Self {
        if const { W::BITS > 16 } {
            return below_by_top_bits(self, other);
        }
        // In a wider word, the difference keeps its sign.
        let difference = (self.0.into() as u32).wrapping_sub(other.0.into() as u32);
        Self(W::truncate(Scalar(difference).sign_mask().0.into()))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_if_below(self, a: Self, b: Self, m: Self) -> Self {
        let below = a.below(b);
        self.add(if const { W::BITS > 16 } { below.sign_mask() } else { below }.and(m))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn zip(even: Self, odd: Self) -> (Self, Self) {
        (even, odd)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn unzip(low: Self, high: Self) -> (Self, Self) {
        (low, high)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_signed_products([low, high]: [Self; 2], x: Self, y: Self) -> [Self; 2] {
        let [low, high] = x.0.add_times_signed(y.0, [low.0, high.0]);
        [Self(low), Self(high)]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn split_sums([low, high]: [Self; 2]) -> (Self, Self) {
        (low, high)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn spread<const STEP: usize>(isa: Portable, twiddles: &[W]) -> Self {
        Self::load(isa, twiddles)
    }
}

impl<W: Word> Bits for Scalar<W> {}
