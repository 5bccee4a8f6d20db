//! Roots of unity whose order is a power of two, and their powers in bit-reversed order.

use super::{Residues, is_prime, mul_mod};
use crate::Error;

/// Whether `root` has exactly the order `order`, a power of two, modulo an odd prime.
pub(crate) const fn is_primitive(root: u64, order: u64, q: u64) -> bool {
    if order == 1 { root == 1 } else { root < q && Residues::new(q).pow(root, order / 2) == q - 1 }
}

/// The smallest primitive root of unity of order `order` modulo the public prime `q`.
///
/// `None` unless q is prime and `order` is a power of two that divides q − 1. The time grows as the
/// smaller of `order` and q/`order`.
pub const fn primitive_root(q: u64, order: u64) -> Option<u64> {
    if !is_prime(q) || !order.is_power_of_two() || !(q - 1).is_multiple_of(order) {
        return None;
    }
    Some(smallest_root(q, order))
}

/// Some primitive root of an order that is known to divide q − 1, for an odd prime q.
pub(crate) const fn any_root(q: u64, order: u64) -> u64 {
    let (residues, mut x) = (Residues::new(q), 2);
    // A non-square has every factor of two in its order.
    while residues.pow(x, q / 2) == 1 {
        x += 1;
    }
    residues.pow(x, (q - 1) >> order.ilog2())
}

/// [`primitive_root`], for arguments that are known to have one.
pub(crate) const fn smallest_root(q: u64, order: u64) -> u64 {
    if order <= 2 {
        return if order == 1 { 1 } else { q - 1 };
    }
    let residues = Residues::new(q);
    if (q - 1) / order < order / 256 {
        // One number in 2·(q − 1)/order is such a root, so counting up finds the smallest sooner.
        let mut x = 2;
        while residues.pow(x, order / 2) != q - 1 {
            x += 1;
        }
        return x;
    }
    // The primitive roots are the odd powers of any one of them. Half are the others' negatives.
    let mut root = any_root(q, order);
    let square = residues.encode(residues.mul(root, root));
    let (mut smallest, mut left) = (q, order / 4);
    while left > 0 {
        let smaller = if root < q - root { root } else { q - root };
        if smaller < smallest {
            smallest = smaller;
        }
        root = residues.mul_encoded(root, square);
        left -= 1;
    }
    smallest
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
    // Bit j of an index adds len/2^(j + 1) to the exponent, so the top bit multiplies by the root.
    table[0] = 1;
    let (mut step, mut bit) = (root, table.len() / 2);
    while bit > 0 {
        let mut i: usize = 0;
        while i < table.len() {
            table[i + bit] = mul_mod(table[i], step, q);
            i += 2 * bit;
        }
        (step, bit) = (mul_mod(step, step, q), bit / 2);
    }
    Ok(())
}
