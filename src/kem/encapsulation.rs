//! The public key, and encapsulation: FIPS 203, sections 6.2 and 7.2.

use core::fmt;

use rand_core::{CryptoRng, TryCryptoRng};
use zeroize::Zeroizing;

use super::hashes::h_beside;
use super::kept::Pke;
use super::params::Bytes;
use super::stack::wiping;
use super::{Ciphertext, ParameterSet, SharedSecret, internal, within};
use crate::Error;

/// A public key. It keeps its expanded matrix and its hash, so each further use is cheaper.
#[derive(Clone)]
pub struct EncapsulationKey<P: ParameterSet> {
    pub(super) pke: P::Pke,
    pub(super) bytes: P::EkBytes,
    /// H(ek).
    pub(super) h: [u8; 32],
}

impl<P: ParameterSet> EncapsulationKey<P> {
    /// A constant, since a function's result would be a second copy on the stack.
    pub(super) const EMPTY: Self = Self { pke: Pke::EMPTY, bytes: Bytes::ZERO, h: [0; 32] };

    /// Reads a key, with the type check and the modulus check of the standard.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] for a wrong length, and [`Error::Coefficient`] for a value of q or more.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        Error::check_length("the encapsulation key", P::ENCAPSULATION_KEY_LEN, bytes.len())?;
        let mut key = Self::EMPTY;
        key.bytes.as_mut().copy_from_slice(bytes);
        key.expand()?;
        Ok(key)
    }

    /// The [`ENCAPSULATION_KEY_LEN`](ParameterSet::ENCAPSULATION_KEY_LEN) bytes.
    #[must_use]
    pub fn as_bytes(&self) -> &[u8] {
        self.bytes.as_ref()
    }

    /// Makes a shared secret, and the ciphertext that carries it: Algorithm 20, ML-KEM.Encaps.
    pub fn encapsulate<R: CryptoRng + ?Sized>(&self, rng: &mut R) -> (Ciphertext<P>, SharedSecret) {
        let mut m = Zeroizing::new([0; 32]);
        rng.fill_bytes(&mut *m);
        wiping::<P::UseStack, _>(|| self.encapsulate_internal(&m))
    }

    /// As [`encapsulate`](Self::encapsulate), with a generator that can fail.
    ///
    /// # Errors
    ///
    /// Any error that the generator returns.
    pub fn try_encapsulate<R: TryCryptoRng + ?Sized>(
        &self,
        rng: &mut R,
    ) -> Result<(Ciphertext<P>, SharedSecret), R::Error> {
        let mut m = Zeroizing::new([0; 32]);
        rng.try_fill_bytes(&mut *m)?;
        wiping::<P::UseStack, _>(|| Ok(self.encapsulate_internal(&m)))
    }

    /// Encapsulates with the given randomness, for known-answer tests.
    ///
    /// Whoever knows or guesses `m` has the shared secret.
    #[cfg(feature = "hazmat")]
    #[must_use]
    pub fn encapsulate_deterministic(&self, m: &[u8; 32]) -> (Ciphertext<P>, SharedSecret) {
        wiping::<P::UseStack, _>(|| self.encapsulate_internal(m))
    }

    pub(super) fn encapsulate_internal(&self, m: &[u8; 32]) -> (Ciphertext<P>, SharedSecret) {
        let mut c = P::CtBytes::ZERO;
        let k = internal::encapsulate(&self.pke, &self.h, m, c.as_mut());
        (Ciphertext(c), k)
    }

    /// Derives the other fields from the bytes.
    pub(super) fn expand(&mut self) -> Result<(), Error> {
        let ek = self.bytes.as_ref();
        h_beside(&[ek], &mut self.h, |batch| self.pke.decode(batch, ek))
            .map_err(within("the encapsulation key"))
    }
}

impl<P: ParameterSet> AsRef<[u8]> for EncapsulationKey<P> {
    fn as_ref(&self) -> &[u8] {
        self.as_bytes()
    }
}

impl<P: ParameterSet> PartialEq for EncapsulationKey<P> {
    fn eq(&self, other: &Self) -> bool {
        self.bytes == other.bytes
    }
}

impl<P: ParameterSet> Eq for EncapsulationKey<P> {}

impl<P: ParameterSet> fmt::Debug for EncapsulationKey<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EncapsulationKey")
            .field("set", &P::NAME)
            .field("hash", &self.h)
            .finish_non_exhaustive()
    }
}
