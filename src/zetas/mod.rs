//! Primes, roots of unity and twiddle tables, for public data.
//!
//! Everything here is a `const fn`, so a table can be computed at compile time.
//!
//! ```
//! use lattice_ntt::zetas;
//!
//! const ZETAS: [u64; 128] = {
//!     let mut table = [0; 128];
//!     assert!(zetas::fill(3329, 17, &mut table).is_ok());
//!     table
//! };
//! assert_eq!(ZETAS[..4], [1, 1729, 2580, 3289]);
//! assert_eq!(zetas::primitive_root(3329, 256), Some(17));
//! assert_eq!(zetas::next_prime(3329, 512), Some(7681));
//! ```

mod primes;
mod residues;
mod roots;

pub use primes::{is_prime, next_prime, previous_prime};
pub(crate) use residues::Residues;
pub(crate) use roots::{any_root, is_primitive, smallest_root};
pub use roots::{fill, primitive_root};

/// a·b mod q, for any q.
pub(crate) const fn mul_mod(a: u64, b: u64, q: u64) -> u64 {
    (a as u128 * b as u128 % q as u128) as u64
}

/// x⁻¹ modulo the prime q.
pub(crate) const fn inverse_mod(x: u64, q: u64) -> u64 {
    if q == 2 { 1 } else { Residues::new(q).pow(x, q - 2) }
}
