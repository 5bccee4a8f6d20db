//! Polynomial products for any modulus and any length, and exact ones over the integers.
//!
//! The modulus needs no roots of unity. Unless it has them, the product is taken modulo a few CRT
//! primes that do, and reconstructed by the Chinese remainder theorem. Short inputs use schoolbook
//! multiplication. Coefficients go lowest degree first.
//!
//! ```
//! use lattice_ntt::convolve;
//!
//! // (3 − 4x + x²)(6 − 5x + x²)
//! assert_eq!(convolve::exact(&[3, -4, 1], &[6, -5, 1])?, [18, -39, 29, -9, 1]);
//! // (1 + 2x + 3x²)·x modulo x³ + 1 and 2^13
//! assert_eq!(convolve::negacyclic(&[1, 2, 3], &[0, 1, 0], 1 << 13)?, [8189, 1, 2]);
//! # Ok::<(), lattice_ntt::Error>(())
//! ```

// Every function that leads to a transform is generic or `#[inline]`. The kernels of all three
// words, which take longer to build than the rest of the library, are then compiled only in a crate
// that calls one. Debug builds, which are repeated often, compile them once here for all to reuse.

mod basis;
mod integers;
mod layout;
mod modular;
mod modulus;
mod multimodular;
mod points;
mod signed;
mod thirds;

pub use integers::{correlate, exact};
#[cfg(feature = "fft")]
pub(crate) use layout::Sizes;
pub use modular::{Convolver, cyclic, linear, negacyclic};
pub use points::{MAX_POINTS, evaluate, interpolate};

/// The most terms that a product may have, 2^25.
pub const MAX_LEN: usize = 1 << 25;
