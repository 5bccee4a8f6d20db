//! The arithmetic under lattice cryptography: a constant-time, vectorised number-theoretic
//! transform over Z_q\[x\]/(x^n + 1) for any q and n, with ML-KEM built on it.
//!
//! ```
//! use lattice_ntt::{Poly, ring};
//!
//! ring!(Mine, q = 7681, n = 256);
//!
//! let a = Poly::<Mine>::from_fn(|i| i as i64 - 7);
//! let x = Poly::<Mine>::from_fn(|i| (i == 1) as i64);
//! assert_eq!((&a * &x).centered(0), -248); // x^256 = −1
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Compute in a ring that is known at compile time | [`ring!`] or [`rings`], then [`Poly`], [`NttPoly`], [`Vector`] and [`Matrix`] |
//! | Transform in a ring that is known at run time | `Plan` |
//! | Multiply modulo anything, or exactly | `convolve` |
//! | Exchange keys | [`kem`] |
//! | Hash, or expand a seed | [`xof`] |
//! | Reduce one word, or find primes and roots | [`reduce`], [`zetas`] |
//!
//! Coefficients, seeds and keys are secret; q, n, roots and lengths are public. No branch, address
//! or division depends on a secret, unless a function's first line says that it is for public data.
//! Builds with debug assertions are exempt: they check bounds on secret values. The crate has had
//! no outside audit and no FIPS validation.
//!
//! The fastest [`Backend`] that the CPU has is picked at run time; no compiler flag is needed.
//!
//! | Feature | Adds |
//! |---|---|
//! | none | All that is linked above, with no `std` and no allocation |
//! | `alloc` (default) | `Plan` and `convolve` |
//! | `hazmat` | Deterministic encapsulation, for known-answer tests |
//! | `kem-traits` | The `kem` crate's traits |
//! | `pkcs8` | Keys as PKCS#8 and SubjectPublicKeyInfo, in DER or PEM: the `pkcs8` crate's four traits |
//! | `fft` | The complex transform, `fft` |
//! | `audit` | Constant-time checks for your own functions, `audit` |
//! | `cli` | The `lattice-ntt` program |

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(test, feature = "audit", feature = "fft"))]
extern crate std;

#[macro_use]
mod macros;

#[cfg(feature = "audit")]
pub mod audit;
mod backend;
#[cfg(feature = "alloc")]
pub mod convolve;
mod declassify;
mod error;
#[cfg(feature = "fft")]
pub mod fft;
pub mod kem;
mod ntt;
pub mod reduce;
mod ring;
pub mod rings;
mod word;
pub mod xof;
pub mod zetas;

pub use backend::Backend;
pub use declassify::*;
pub use error::Error;
#[cfg(feature = "alloc")]
pub use ntt::Plan;
/// The version of `rand_core` whose generators this crate takes; see [`Poly::random`].
pub use rand_core;
#[doc(hidden)]
pub use ring::expansion as __expansion;
pub use ring::{Element, Matrix, NttPoly, Poly, Ring, UniformRows, Vector};
pub use word::Word;

/// Runs the README's examples as tests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
