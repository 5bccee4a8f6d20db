//! `--expect`: explains why another implementation's result differs from ours.
//!
//! `ntt`, `product` and `zetas` list what a correct implementation with other conventions would produce, and
//! `compare` scores each of those candidates against the result. `verdict` goes through the
//! polynomials of a file, and the ways to read it.

mod compare;
pub mod ntt;
pub mod product;
pub mod verdict;
pub mod zetas;
