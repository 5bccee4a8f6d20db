//! ML-KEM on the caller's byte buffers, for devices with little memory.
//!
//! These functions give the same results as the key types, and make the same checks. They keep no
//! matrix, and sample each of its entries when it is used. So on a Cortex-M4, ML-KEM-768 needs
//! under 6 KiB of stack, which is wiped afterwards. Where memory allows, the key types are faster,
//! especially with vector instructions or for a key that is used again.
//!
//! After an error nothing has been written. The caller must wipe the seed and `dk`.
//!
//! ```
//! use lattice_ntt::kem::{MlKem768, ParameterSet, bytes};
//! use rand_core::Rng;
//!
//! let (mut rng, mut seed) = (rand_core::UnwrapErr(getrandom::SysRng), [0; 64]);
//! rng.fill_bytes(&mut seed);
//! let mut ek = [0; MlKem768::ENCAPSULATION_KEY_LEN];
//! let mut dk = [0; MlKem768::EXPANDED_KEY_LEN];
//! bytes::generate::<MlKem768>(&seed, &mut ek, &mut dk)?;
//!
//! let mut ciphertext = [0; MlKem768::CIPHERTEXT_LEN];
//! let sent = bytes::encapsulate::<MlKem768>(&ek, &mut rng, &mut ciphertext)?;
//! assert_eq!(bytes::decapsulate::<MlKem768>(&dk, &ciphertext)?, sent);
//! # Ok::<(), lattice_ntt::Error>(())
//! ```

use rand_core::CryptoRng;
use zeroize::Zeroizing;

use super::hashes::h;
use super::stack::wiping;
use super::streamed::{Streamed, check_modulus};
use super::values::equal;
use super::{HASH_MISMATCH, ParameterSet, SharedSecret, internal, within};
use crate::{Error, declassify_choice};

/// Writes the key pair of the secret, random seed d ‖ z: Algorithm 16, ML-KEM.KeyGen_internal.
///
/// `dk` gets the standard's expanded form.
///
/// # Errors
///
/// [`Error::Length`] if a buffer has the wrong length.
pub fn generate<P: ParameterSet>(
    seed: &[u8; 64],
    ek: &mut [u8],
    dk: &mut [u8],
) -> Result<(), Error> {
    Error::check_length("the encapsulation key", P::ENCAPSULATION_KEY_LEN, ek.len())?;
    Error::check_length("the expanded decapsulation key", P::EXPANDED_KEY_LEN, dk.len())?;
    let ((d, z), (dk_pke, rest)) = (seed.split_at(32), dk.split_at_mut(ek.len() - 32));
    wiping::<P::BytesStack, _>(|| P::Streamed::generate_encoded(d, ek, dk_pke)); // 1, 2
    let (copy, rest) = rest.split_at_mut(ek.len());
    copy.copy_from_slice(ek); // 3
    rest[..32].copy_from_slice(&h(ek));
    rest[32..].copy_from_slice(z);
    Ok(())
}

/// Makes a shared secret, and writes the ciphertext that carries it: Algorithm 20, ML-KEM.Encaps.
///
/// # Errors
///
/// [`Error::Length`] if a buffer has the wrong length, and [`Error::Coefficient`] if the key has a
/// value of q or more.
pub fn encapsulate<P: ParameterSet>(
    ek: &[u8],
    rng: &mut (impl CryptoRng + ?Sized),
    ciphertext: &mut [u8],
) -> Result<SharedSecret, Error> {
    check_for_encapsulation::<P>(ek, ciphertext)?;
    let mut m = Zeroizing::new([0; 32]);
    rng.fill_bytes(&mut *m);
    encapsulate_internal::<P>(ek, &m, ciphertext)
}

/// Encapsulates with the given randomness, for known-answer tests.
///
/// Whoever knows or guesses `m` has the shared secret.
///
/// # Errors
///
/// As [`encapsulate`].
#[cfg(feature = "hazmat")]
pub fn encapsulate_deterministic<P: ParameterSet>(
    ek: &[u8],
    m: &[u8; 32],
    ciphertext: &mut [u8],
) -> Result<SharedSecret, Error> {
    check_for_encapsulation::<P>(ek, ciphertext)?;
    encapsulate_internal::<P>(ek, m, ciphertext)
}

/// The shared secret in `ciphertext`: Algorithm 21, ML-KEM.Decaps.
///
/// `dk` is in the expanded form. A ciphertext that was not made for it gives an unrelated secret, in
/// the same time.
///
/// # Errors
///
/// [`Error::Length`] if a buffer has the wrong length, [`Error::InconsistentKey`] if the key fails
/// the hash check, and [`Error::Coefficient`] if it has a value of q or more.
pub fn decapsulate<P: ParameterSet>(dk: &[u8], ciphertext: &[u8]) -> Result<SharedSecret, Error> {
    Error::check_length("the expanded decapsulation key", P::EXPANDED_KEY_LEN, dk.len())?;
    Error::check_length("the ciphertext", P::CIPHERTEXT_LEN, ciphertext.len())?;
    wiping::<P::BytesStack, _>(|| {
        let (dk_pke, rest) = dk.split_at(P::ENCAPSULATION_KEY_LEN - 32);
        let (ek, rest) = rest.split_at(P::ENCAPSULATION_KEY_LEN);
        let (hash, z) = rest.split_at(32);
        check_modulus(dk_pke).map_err(within("the decapsulation key"))?;
        if !declassify_choice(equal(&h(ek), hash), "the hash of the encapsulation key is public") {
            return Err(HASH_MISMATCH);
        }
        check_modulus(ek).map_err(within("the encapsulation key"))?;
        let decrypt = |c: &[u8], m: &mut [u8; 32]| P::Streamed::decrypt_encoded(dk_pke, c, m);
        Ok(internal::decapsulate(decrypt, &P::Streamed::key(ek), [hash, z], ciphertext))
    })
}

/// The type check and the modulus check of section 7.2.
fn check_for_encapsulation<P: ParameterSet>(ek: &[u8], ciphertext: &[u8]) -> Result<(), Error> {
    Error::check_length("the encapsulation key", P::ENCAPSULATION_KEY_LEN, ek.len())?;
    Error::check_length("the ciphertext", P::CIPHERTEXT_LEN, ciphertext.len())?;
    check_modulus(ek).map_err(within("the encapsulation key"))
}

#[inline]
fn encapsulate_internal<P: ParameterSet>(
    ek: &[u8],
    m: &[u8; 32],
    c: &mut [u8],
) -> Result<SharedSecret, Error> {
    wiping::<P::BytesStack, _>(|| Ok(internal::encapsulate(&P::Streamed::key(ek), &h(ek), m, c)))
}
