//! The arithmetic under lattice cryptography.

#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(test, feature = "audit", feature = "fft"))]
extern crate std;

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
pub mod xof;

pub use backend::Backend;
pub use declassify::declassify;
pub use error::Error;
