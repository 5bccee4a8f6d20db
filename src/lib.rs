//! The arithmetic under lattice cryptography.

#![no_std]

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
pub mod ring;
pub mod rings;
mod word;
pub mod xof;
pub mod zetas;

pub use backend::Backend;
pub use declassify::declassify;
pub use error::Error;
#[cfg(feature = "alloc")]
pub use ntt::Plan;
pub use ring::{Matrix, NttPoly, Poly, Ring, Vector};
pub use word::Word;
