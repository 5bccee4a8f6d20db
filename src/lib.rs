//! The arithmetic under lattice cryptography: a constant-time, vectorised number-theoretic
//! transform over Z_q\[x\]/(x^n + 1), for any q below 2^64 and a power of two n, with ML-KEM built
//! on it.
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
//! | Do so with a modulus that has no roots of unity | [`ring!`] with `lifted`, and [`Prepared`] |
//! | Transform in a ring that is known at run time | [`Plan`] |
//! | Multiply modulo anything, or exactly | [`convolve`] |
//! | Compute a complex Fourier transform | [`fft`] |
//! | Exchange keys | [`kem`], or [`kem::bytes`] in little memory |
//! | Hash, or expand a seed | [`xof`] |
//! | Reduce one word, or find primes and roots | [`reduce`], [`zetas`] |
//! | Check that your own code is constant-time | [`audit`] |
//!
//! Coefficients, seeds and keys are secret; q, n, roots and lengths are public. No branch, address
//! or division depends on a secret, unless a function's first line says that it is for public data.
//! Builds with debug assertions are exempt: they check bounds on secret values. The crate has had
//! no outside audit and no FIPS validation.
//!
//! The fastest [`Backend`] that the CPU has is picked at run time; no compiler flag is needed.
//!
//! # Features
//!
//! | Feature | Adds |
//! |---|---|
//! | none | Everything that is not listed below, with no `std` and no allocation |
//! | `alloc` (default) | [`Plan`], [`convolve`], and `boxed` for large rings |
//! | `hazmat` | Deterministic encapsulation, for known-answer tests |
//! | `kem-traits` | The `kem` crate's traits |
//! | `pkcs8` | Keys as PKCS#8 and SubjectPublicKeyInfo, in DER or PEM: the `pkcs8` crate's four traits |
//! | `fft` | The complex transform, [`fft`] |
//! | `audit` | Constant-time checks for your own functions, [`audit`] |
//! | `firmware` | `audit::Firmware`: those checks for microcontroller programs, on an emulated core |
//! | `cli-arithmetic` | The `lattice-ntt` program, with only its arithmetic commands |
//! | `cli` | The whole program, with `kem`, `kat` and `audit` too |
//!
//! # Random generators
//!
//! The crate accepts generators that implement the traits of [`rand_core`] 0.10, as those of `rand`
//! 0.10 do. A generator from `rand` 0.8 or 0.9 implements different traits with the same names, so
//! the compiler says that it is not a `CryptoRng`, or asks for `DerefMut`. Use it to fill a seed
//! instead, and pass [`xof::shake256`] of that seed as the generator.
//!
//! This also lets you handle the error of a generator that can fail, where `UnwrapErr` would panic.
//! [`Poly::try_random`] accepts such a generator directly.
//!
//! ```
//! use lattice_ntt::rand_core::TryRng;
//! use lattice_ntt::{Poly, rings::MlKem, xof};
//!
//! let mut seed = zeroize::Zeroizing::new([0; 32]);
//! getrandom::SysRng.try_fill_bytes(&mut *seed)?; // or `fill_bytes` of any version of `rand`
//! let rng = &mut xof::shake256(&[&*seed]);
//! let noise = Poly::<MlKem>::random_binomial(2, rng)?;
//! assert!(bool::from(noise.infinity_norm_below(3)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Large rings
//!
//! Elements are plain arrays of n words: 2 bytes each for q below 2^16, 4 below 2^32, and else 8.
//! They live wherever you put them, and a spawned thread's stack is 2 MiB by default.
//!
//! | n, word | Element | Vector of 8 | 8×8 matrix |
//! |---|--:|--:|--:|
//! | 256, `u32` | 1 KiB | 8 KiB | 64 KiB |
//! | 4096, `u64` | 32 KiB | 256 KiB | 2 MiB |
//! | 32768, `u64` | 256 KiB | 2 MiB | 16 MiB |
//!
//! A value that is returned or cloned passes through the stack, several times in a debug build. So
//! make large ones with `boxed`, and work in place: with [`Matrix::fill_uniform`],
//! [`Matrix::mul_into`], [`Matrix::transposed_mul_into`], `+=`, `-=`, `*=`, or entry by entry.
//!
//! ```
//! # #[cfg(feature = "alloc")] {
//! use lattice_ntt::{Matrix, NttPoly, Poly, Vector, ring, xof::Batch};
//!
//! ring!(Large, q = 12289, n = 2048);
//!
//! let mut a = Matrix::<Large, 8, 8>::boxed();
//! a.fill_uniform(&mut Batch::new(), b"a public seed");
//! let (mut s, mut t) = (Vector::<NttPoly<Large>, 8>::boxed(), Vector::boxed());
//! s[2] = Poly::from_fn(|i| (i == 0).into()).ntt();
//! a.mul_into(&s, &mut t);
//! assert_eq!(t[5], a[5][2]);
//! # }
//! ```
//!
// An item whose feature is off cannot be linked, so its name leads to the table of features.
#![cfg_attr(not(feature = "alloc"), doc = "[`Plan`]: #features")]
#![cfg_attr(not(feature = "alloc"), doc = "[`convolve`]: #features")]
#![cfg_attr(not(feature = "fft"), doc = "[`fft`]: #features")]
#![cfg_attr(not(feature = "audit"), doc = "[`audit`]: #features")]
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
mod lift;
mod ntt;
mod opaque;
pub mod reduce;
mod ring;
pub mod rings;
mod wide;
mod wipe;
mod word;
pub mod xof;
pub mod zetas;

pub use backend::Backend;
pub use declassify::*;
pub use error::Error;
#[cfg(feature = "alloc")]
pub use ntt::{Plan, PreparedTransform};
/// The version whose [generators](crate#random-generators) this crate accepts.
pub use rand_core;
pub use reduce::signed::Signed;
#[doc(hidden)]
pub use ring::expansion as __expansion;
pub use ring::{Element, Gaussian, Matrix, NttPoly, Poly, Prepared, Ring, UniformRows, Vector};
pub use word::Word;

/// Runs the README's examples as tests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
