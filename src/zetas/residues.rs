//! Products of public residues with no division, for the long runs that tables and searches take.

use crate::word::word_inverse;

/// Montgomery arithmetic with R = 2^64 modulo an odd q. It is for public values only. It repeats
/// [`montgomery_mul`](crate::reduce::lanes::montgomery_mul) since a `const fn` cannot call a
/// trait's methods.
#[derive(Clone, Copy, Debug)]
pub struct Residues {
    pub q: u64,
    /// q⁻¹ mod R.
    pub q_inverse: u64,
    /// R² mod q.
    radix_squared: u64,
}

impl Residues {
    pub const fn new(q: u64) -> Self {
        let radix_squared = (u128::MAX % q as u128) as u64 + 1;
        Self { q, q_inverse: word_inverse(q), radix_squared }
    }

    /// x·R mod q.
    pub const fn encode(&self, x: u64) -> u64 {
        self.mul_encoded(x, self.radix_squared)
    }

    /// x·y mod q, given the encoding of y.
    #[inline(always)]
    pub const fn mul_encoded(&self, x: u64, encoded: u64) -> u64 {
        let m = x.wrapping_mul(encoded.wrapping_mul(self.q_inverse));
        let high = ((x as u128 * encoded as u128) >> 64) as u64;
        let (difference, borrow) =
            high.overflowing_sub(((m as u128 * self.q as u128) >> 64) as u64);
        difference.wrapping_add(self.q * borrow as u64)
    }

    /// x·y mod q.
    pub const fn mul(&self, x: u64, y: u64) -> u64 {
        self.mul_encoded(x, self.encode(y))
    }

    /// base^exponent mod q.
    pub const fn pow(&self, base: u64, mut exponent: u64) -> u64 {
        let (mut power, mut square) = (1, self.encode(base));
        while exponent != 0 {
            if exponent & 1 == 1 {
                power = self.mul_encoded(power, square);
            }
            square = self.mul_encoded(square, square);
            exponent >>= 1;
        }
        power
    }
}
