//! Roots of unity whose order is a power of two, and their powers in bit-reversed order.

use super::{is_prime, mul_mod, pow_mod};
use crate::Error;

/// Whether `root` has exactly the order `order`, a power of two, modulo an odd prime.
pub(crate) const fn is_primitive(root: u64, order: u64, q: u64) -> bool {
    if order == 1 { root == 1 } else { root < q && pow_mod(root, order / 2, q) == q - 1 }
}

/// The smallest primitive root of unity of order `order` modulo the public prime `q`.
///
/// `None` unless q is prime and `order` is a power of two that divides q − 1. The time grows as the
/// smaller of `order` and q/`order`.
pub const fn primitive_root(q: u64, order: u64) -> Option<u64> {
    if !is_prime(q) || !order.is_power_of_two() || !(q - 1).is_multiple_of(order) {
        return None;
    }
    let cofactor = (q - 1) / order;
    let mut x: u64 = 1;
    if cofactor < order / 256 {
        // One number in 2·cofactor is such a root, so counting up finds the smallest sooner.
        while !is_primitive(x, order, q) {
            x += 1;
        }
        return Some(x);
    }
    while !is_primitive(pow_mod(x, cofactor, q), order, q) {
        x += 1;
    }
    // The primitive roots are the odd powers of any one of them.
    let mut root = pow_mod(x, cofactor, q);
    let square = mul_mod(root, root, q);
    let mut smallest = root;
    let mut left = order / 2;
    while left > 1 {
        root = mul_mod(root, square, q);
        if root < smallest {
            smallest = root;
        }
        left -= 1;
    }
    Some(smallest)
}

/// Sets entry i of `table` to root^bitrev(i) mod q, for a public `root`.
///
/// bitrev reverses as many bits as index the table. With a ring's root and 2^layers entries this
/// is the table of FIPS 203 and FIPS 204.
///
/// # Errors
///
/// [`Error::Parameter`] if q is below 2, or if the table's length is not a power of two.
pub const fn fill(q: u64, root: u64, table: &mut [u64]) -> Result<(), Error> {
    if q < 2 {
        return Err(Error::Parameter { what: "q", value: q as u128, expected: "at least 2" });
    }
    if !table.len().is_power_of_two() {
        let value = table.len() as u128;
        return Err(Error::Parameter {
            what: "the table's length",
            value,
            expected: "a power of two",
        });
    }
    let mut powers = Powers::new(q, root, table.len().ilog2());
    let mut i: usize = 0;
    while i < table.len() {
        table[i] = powers.next();
        i += 1;
    }
    Ok(())
}

/// root^bitrev(i) for i = 0, 1, 2 and so on, at one multiplication each.
pub(crate) struct Powers {
    q: u64,
    index: usize,
    /// Entry j is root^bitrev(i), for the current i with its bits below j cleared.
    partial: [u64; 65],
    /// Entry j is root^bitrev(2^j).
    steps: [u64; 64],
}

impl Powers {
    /// Powers whose indices have `bits` bits.
    pub(crate) const fn new(q: u64, root: u64, bits: u32) -> Self {
        let mut steps: [u64; 64] = [1; 64];
        let mut step = root;
        let mut j = bits as usize;
        while j > 0 {
            j -= 1;
            steps[j] = step;
            step = mul_mod(step, step, q);
        }
        Self { q, index: 0, partial: [1; 65], steps }
    }

    pub(crate) const fn next(&mut self) -> u64 {
        let current = self.partial[0];
        self.index += 1;
        let mut j = self.index.trailing_zeros() as usize;
        self.partial[j] = mul_mod(self.partial[j + 1], self.steps[j], self.q);
        while j > 0 {
            self.partial[j - 1] = self.partial[j];
            j -= 1;
        }
        current
    }
}
