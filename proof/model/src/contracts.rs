//! What each reducer requires, and the range that it then promises.
//!
//! The solver proves these for unknown numbers. The machine applies the same code to known ones.

use std::ops::{Add, Mul, Sub};

/// The least and the largest value.
pub type Range<N = i128> = [N; 2];

/// An integer, known or not. A requirement is checked on a known one, and assumed of an unknown one.
pub trait Number:
    Copy + From<i128> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    /// Division by 2^`bits`, rounded down.
    fn shift_right(self, bits: u32) -> Self;
    /// The absolute value. For an unknown number, any upper bound on it.
    fn magnitude(self) -> Self;
    fn require_within(self, range: Range<Self>, what: &str);
    /// Requires that self·`other` ≡ `product` modulo 2^`bits`.
    fn require_product(self, other: Self, product: Self, bits: u32, what: &str);
}

impl Number for i128 {
    fn shift_right(self, bits: u32) -> Self {
        self >> bits
    }

    fn magnitude(self) -> Self {
        self.abs()
    }

    fn require_within(self, [least, most]: Range, what: &str) {
        assert!(least <= self && self <= most, "{what} is {self}, outside [{least}, {most}]");
    }

    fn require_product(self, other: Self, product: Self, bits: u32, what: &str) {
        assert!(
            self.wrapping_mul(other).wrapping_sub(product).trailing_zeros() >= bits,
            "wrong {what}"
        );
    }
}

/// The products by a factor w that has a precomputed word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Product {
    Shoup,
    RoughShoup,
    Montgomery,
    Goldilocks,
    SignedMontgomery,
    SignedBarrett,
}

impl Product {
    /// Whether it reads its lanes as signed.
    pub fn is_signed(self) -> bool {
        matches!(self, Self::SignedMontgomery | Self::SignedBarrett)
    }

    /// Whether the result is congruent to x·w/R, and not to x·w.
    pub fn divides(self) -> bool {
        matches!(self, Self::Montgomery | Self::Goldilocks | Self::SignedMontgomery)
    }
}

/// The reductions of one word. The result is congruent to that word.
#[derive(Clone, Copy, Debug)]
pub enum Reduction<N> {
    /// With its reciprocal.
    Barrett(N),
    SignedBarrett(N),
    /// With its number of bits.
    Shift(u32),
}

impl<N> Reduction<N> {
    pub fn map<M>(self, change: impl FnOnce(N) -> M) -> Reduction<M> {
        match self {
            Self::Barrett(reciprocal) => Reduction::Barrett(change(reciprocal)),
            Self::SignedBarrett(reciprocal) => Reduction::SignedBarrett(change(reciprocal)),
            Self::Shift(bits) => Reduction::Shift(bits),
        }
    }
}

/// The prime 2^64 − 2^32 + 1.
pub const GOLDILOCKS: i128 = (1 << 64) - (1 << 32) + 1;

/// The contracts for an odd q and R = 2^`bits`. An input such as `x` is a bound on a magnitude. The
/// caller has shown that the input fits the multiplier, as an unsigned or as a signed number.
#[derive(Clone, Copy, Debug)]
pub struct Contracts<N> {
    pub q: N,
    pub bits: u32,
    /// The library's `ROUNDS`.
    pub rounds: bool,
}

impl<N: Number> Contracts<N> {
    /// R/2^`spare`.
    pub fn radix(&self, spare: u32) -> N {
        N::from(1 << (self.bits - spare))
    }

    /// The range [0, `multiple`·q).
    pub fn below(&self, multiple: i128) -> Range<N> {
        [N::from(0), self.q * multiple.into() - 1.into()]
    }

    /// The second factors that `mul_round` takes.
    pub fn rounded_factors(&self) -> Range<N> {
        [0.into(), self.radix(if self.rounds { 1 } else { 3 }) - 1.into()]
    }

    fn require_spare_bits(&self, spare: u32) {
        self.q.require_within([3.into(), self.radix(spare)], "q");
    }

    /// Requires that `quotient` is ⌊`dividend`/q⌋.
    fn require_quotient(&self, quotient: N, dividend: N) {
        (dividend - quotient * self.q).require_within(self.below(1), "a quotient's remainder");
    }

    pub fn require_inverse(&self, q_inverse: N) {
        q_inverse.require_product(self.q, 1.into(), self.bits, "inverse of q");
    }

    /// What a product requires of w and its precomputed word.
    pub fn require_factor(&self, product: Product, w: N, precomputed: N) {
        if product.divides() {
            return precomputed.require_product(self.q, w, self.bits, "twist of a factor");
        }
        w.require_within(self.below(1), "a factor");
        if product == Product::SignedBarrett {
            precomputed.require_within(self.rounded_factors(), "a rounded quotient");
            let remainder = w * self.radix(0) - precomputed * self.q * 2.into();
            remainder.require_within(around(self.q), "a rounded quotient's remainder");
        } else {
            self.require_quotient(precomputed, w * self.radix(0));
        }
    }

    /// The range of a product.
    pub fn product(&self, product: Product, x: N, w: N) -> Range<N> {
        let (q, zero) = (self.q, N::from(0));
        match product {
            Product::Shoup | Product::RoughShoup => {
                let rough = product == Product::RoughShoup;
                self.require_spare_bits(if rough { 2 } else { 1 });
                [zero, q * N::from(if rough { 3 } else { 1 }) + (x * q).shift_right(self.bits)]
            }
            Product::Montgomery | Product::Goldilocks => {
                if product == Product::Goldilocks {
                    q.require_within([GOLDILOCKS.into(); 2], "q");
                }
                w.require_within([zero, q], "a factor");
                self.below(1)
            }
            Product::SignedMontgomery => {
                w.require_within([zero, self.radix(1) - 1.into()], "a factor");
                self.signed_quotient(x * w)
            }
            Product::SignedBarrett => self.signed_quotient(x * q),
        }
    }

    /// The magnitudes up to `whole`/R + q/2.
    fn signed_quotient(&self, whole: N) -> Range<N> {
        self.require_spare_bits(2);
        around((whole + self.q * self.radix(1)).shift_right(self.bits))
    }

    /// The range of Montgomery's signed reduction of a double word, which divides it by R.
    pub fn signed_montgomery(&self, whole: N) -> Range<N> {
        whole.require_within(
            [0.into(), self.radix(1) * (self.radix(0) - self.q)],
            "a sum of products",
        );
        self.signed_quotient(whole)
    }

    /// The range of a reduction.
    pub fn reduction(&self, reduction: Reduction<N>, x: N) -> Range<N> {
        self.require_spare_bits(1);
        match reduction {
            Reduction::Barrett(reciprocal) => self.require_quotient(reciprocal, self.radix(0)),
            Reduction::Shift(bits) => {
                self.q.require_within([N::from(1 << (bits - 1)), N::from((1 << bits) - 1)], "q");
                let excess = (N::from(1 << bits) - self.q) * (x.shift_right(bits) + N::from(1));
                excess.require_within([0.into(), self.q], "what a shift leaves");
            }
            Reduction::SignedBarrett(reciprocal) => {
                reciprocal.require_within(self.rounded_factors(), "a reciprocal");
                let error = (reciprocal * self.q - self.radix(1)).magnitude();
                return around((self.q * self.radix(2) + x * error).shift_right(self.bits - 1));
            }
        }
        self.below(2)
    }

    /// The range of a − b mod q.
    pub fn sub_mod(&self, a: N, b: N) -> Range<N> {
        a.require_within(self.below(1), "a minuend");
        b.require_within([0.into(), self.q], "a subtrahend");
        self.below(1)
    }

    /// The range of Barrett's product of two values up to `most`, where q leaves `spare` bits.
    pub fn barrett_product(&self, most: N, spare: u32, reciprocal: N) -> Range<N> {
        assert!(spare >= 2, "the plain product needs two spare bits");
        self.q.require_within([self.radix(spare + 1), self.radix(spare) - 1.into()], "q");
        most.require_within([0.into(), self.q], "a factor");
        self.require_quotient(reciprocal, self.radix(spare + 2) * self.radix(0));
        self.below(3)
    }

    /// The same with one spare bit. Both ranges hold.
    pub fn tight_product(&self, most: N, reciprocal: N) -> [Range<N>; 2] {
        self.q.require_within([self.radix(2), self.radix(1) - 1.into()], "q");
        most.require_within([0.into(), self.q], "a factor");
        // The top bit of ⌊R²/2q⌋ is implicit.
        self.require_quotient(reciprocal, self.radix(0) * (self.radix(1) - self.q));
        [self.below(3), [0.into(), self.q + self.radix(1) - 1.into()]]
    }
}

/// The values of at most that magnitude.
pub fn around<N: Number>(magnitude: N) -> Range<N> {
    [N::from(0) - magnitude, magnitude]
}
