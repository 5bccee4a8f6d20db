//! Plain arithmetic modulo a prime, for tables and diagnoses. It is for public data.

use lattice_ntt::{Error, zetas};

/// The low `bits` bits of `index`, reversed.
pub fn bitrev(index: usize, bits: u32) -> usize {
    index.reverse_bits().checked_shr(usize::BITS - bits).unwrap_or(0)
}

/// The integers modulo a prime. Every operand is below it.
#[derive(Clone, Copy)]
pub struct Field {
    pub q: u64,
}

impl Field {
    pub fn add(self, a: u64, b: u64) -> u64 {
        self.sub(a, self.q - b)
    }

    pub fn sub(self, a: u64, b: u64) -> u64 {
        a.wrapping_sub(b).wrapping_add(if a < b { self.q } else { 0 })
    }

    pub fn sum(self, values: &[u64]) -> u64 {
        values.iter().fold(0, |sum, &value| self.add(sum, value))
    }

    pub fn mul(self, a: u64, b: u64) -> u64 {
        (u128::from(a) * u128::from(b) % u128::from(self.q)) as u64
    }

    pub fn pow(self, base: u64, exponent: u64) -> u64 {
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(1, |power, bit| {
            self.mul(self.mul(power, power), if exponent >> bit & 1 == 1 { base } else { 1 })
        })
    }

    pub fn inverse(self, a: u64) -> u64 {
        self.pow(a, self.q - 2)
    }

    /// 2^exponent, for an odd prime.
    pub fn power_of_two(self, exponent: i32) -> u64 {
        self.pow(if exponent < 0 { self.q / 2 + 1 } else { 2 }, exponent.unsigned_abs().into())
    }

    /// root^bitrev(i) for each i of `bits` bits.
    pub fn powers(self, root: u64, bits: u32) -> Result<Vec<u64>, Error> {
        let mut table: Vec<u64> = vec![0; 1 << bits];
        zetas::fill(self.q, root, &mut table)?;
        Ok(table)
    }
}
