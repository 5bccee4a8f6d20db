//! ML-KEM, the key-encapsulation mechanism of FIPS 203.
//!
//! It is built on the crate's public API alone, and follows the standard's names. A comment with a
//! bare number marks that step of the algorithm. It has had no outside audit and no FIPS
//! validation.
//!
//! The key types keep their matrix, which makes them fast. [`bytes`] has the same operations for
//! devices with little memory.
//!
//! ```
//! use lattice_ntt::kem::{DecapsulationKey, EncapsulationKey, MlKem768};
//!
//! let mut rng = getrandom::SysRng;
//! let dk = DecapsulationKey::<MlKem768>::try_generate(&mut rng)?;
//!
//! let ek = EncapsulationKey::<MlKem768>::from_bytes(dk.encapsulation_key().as_bytes())?;
//! let (ciphertext, sent) = ek.try_encapsulate(&mut rng)?;
//!
//! let received = dk.decapsulate(&ciphertext)?;
//! assert_eq!(sent, received);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod bytes;
mod decapsulation;
mod encapsulation;
mod hashes;
mod internal;
mod kept;
mod params;
#[cfg(feature = "pkcs8")]
mod pkcs8;
mod pke;
mod stack;
mod streamed;
#[cfg(feature = "kem-traits")]
mod traits;
mod values;

pub use decapsulation::{DecapsulationKey, ExpandedKey};
pub use encapsulation::EncapsulationKey;
pub use params::{MlKem512, MlKem768, MlKem1024, ParameterSet};
pub use values::{Ciphertext, SharedSecret};

use crate::Error;

/// Names `what` as the value that contains an out-of-range coefficient.
fn within(what: &'static str) -> impl Fn(Error) -> Error {
    move |mut error| {
        if let Error::Coefficient { within, .. } = &mut error {
            *within = Some(what);
        }
        error
    }
}

/// The error of a private key that fails the hash check of section 7.3.
const HASH_MISMATCH: Error = Error::InconsistentKey {
    cause: "the hash H(ek) in it does not match the encapsulation key in it",
};

/// Why the ring operations cannot fail on this module's arguments.
const SIZED: &str = "the parameter set fixes every width and length";
