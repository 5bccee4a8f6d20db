//! Arithmetic on words of which some bits are secret.
//!
//! A word lies between the value with its secret bits cleared and that with them set. Carries and
//! comparisons are monotonic, so what holds at both ends holds for every secret.

/// A word, and those of its bits that depend on a secret.
#[derive(Clone, Copy)]
pub struct Known {
    pub value: u64,
    pub secret: u64,
}

impl Known {
    pub const fn public(value: u64) -> Self {
        Self { value, secret: 0 }
    }

    /// The least that it can be, which is also its public ones.
    pub fn min(self) -> u64 {
        self.value & !self.secret
    }

    pub fn max(self) -> u64 {
        self.value | self.secret
    }

    pub fn and(self, mask: u64) -> Self {
        Self { value: self.value & mask, secret: self.secret & mask }
    }

    pub fn xor(self, mask: u64) -> Self {
        Self { value: self.value ^ mask, ..self }
    }

    pub fn times(self, power_of_two: u64) -> Self {
        let shift = power_of_two.trailing_zeros();
        Self { value: self.value << shift, secret: self.secret << shift }
    }

    /// Whether it is zero for some secrets and not for others.
    pub fn may_be_zero(self) -> bool {
        self.secret != 0 && self.min() == 0
    }

    /// The sum with `other` and a one-bit `carry` in words of the bits in `mask`, and whether the
    /// carry out is secret.
    pub fn add(self, other: Self, carry: Self, mask: u64) -> (Self, bool) {
        let total = |end: fn(Self) -> u64| {
            u128::from(end(self)) + u128::from(end(other)) + u128::from(end(carry))
        };
        let (min, max) = (total(Self::min), total(Self::max));
        let secret = (min ^ max) as u64 | self.secret | other.secret | carry.secret;
        (Self { value: min as u64, secret }.and(mask), (min ^ max) > mask.into())
    }

    /// Whether all secrets agree on `self < other`, and whether they do on `self ≤ other`.
    pub fn settles(self, other: Self) -> [bool; 2] {
        [
            self.max() < other.min() || self.min() >= other.max(),
            self.max() <= other.min() || self.min() > other.max(),
        ]
    }

    /// The function with truth table `table` of three words. `rows` has the rows of the table that
    /// can occur, which are fewer when one register is given twice.
    pub fn logic(table: u8, rows: u8, [a, b, c]: [Self; 3]) -> Self {
        let can_be = |word: Self, bit: u8| if bit == 0 { !word.min() } else { word.max() };
        let mut outcomes = [0u64; 2];
        for row in (0..8).filter(|row| rows >> row & 1 == 1) {
            outcomes[usize::from(table >> row & 1)] |=
                can_be(a, row & 4) & can_be(b, row & 2) & can_be(c, row & 1);
        }
        Self { value: outcomes[1], secret: outcomes[0] & outcomes[1] }
    }
}
