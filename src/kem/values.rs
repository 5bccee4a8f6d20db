//! The results of an encapsulation: a ciphertext and a shared secret.

use core::fmt;
use core::ops::Deref;

use subtle::{Choice, ConstantTimeEq};
use zeroize::{ZeroizeOnDrop, Zeroizing};

use super::ParameterSet;
use super::params::Bytes;
use crate::Error;

/// A ciphertext, to be sent to the holder of the decapsulation key. It dereferences to its bytes.
#[derive(Clone, PartialEq, Eq)]
pub struct Ciphertext<P: ParameterSet>(pub(super) P::CtBytes);

impl<P: ParameterSet> Ciphertext<P> {
    /// The [`CIPHERTEXT_LEN`](ParameterSet::CIPHERTEXT_LEN) bytes.
    #[must_use]
    pub fn as_bytes(&self) -> &[u8] {
        self.0.as_ref()
    }
}

impl<P: ParameterSet> AsRef<[u8]> for Ciphertext<P> {
    fn as_ref(&self) -> &[u8] {
        self.as_bytes()
    }
}

impl<P: ParameterSet> Deref for Ciphertext<P> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        self.as_bytes()
    }
}

/// Any bytes of the right length are a ciphertext. Another length is an [`Error::Length`].
impl<P: ParameterSet> TryFrom<&[u8]> for Ciphertext<P> {
    type Error = Error;

    fn try_from(bytes: &[u8]) -> Result<Self, Error> {
        Error::check_length("the ciphertext", P::CIPHERTEXT_LEN, bytes.len())?;
        let mut ciphertext = Self(Bytes::ZERO);
        ciphertext.0.as_mut().copy_from_slice(bytes);
        Ok(ciphertext)
    }
}

impl<P: ParameterSet> fmt::Debug for Ciphertext<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Ciphertext").field(&self.as_bytes()).finish()
    }
}

/// The secret that both sides arrive at. It is wiped on drop, and compares in constant time.
#[derive(Clone)]
pub struct SharedSecret(pub(super) Zeroizing<[u8; 32]>);

impl SharedSecret {
    /// The 32 bytes.
    #[must_use]
    pub fn as_bytes(&self) -> &[u8; 32] {
        &self.0
    }
}

impl AsRef<[u8]> for SharedSecret {
    fn as_ref(&self) -> &[u8] {
        self.as_bytes()
    }
}

impl ConstantTimeEq for SharedSecret {
    fn ct_eq(&self, other: &Self) -> Choice {
        equal(self.as_bytes(), other.as_bytes())
    }
}

impl PartialEq for SharedSecret {
    fn eq(&self, other: &Self) -> bool {
        self.ct_eq(other).into()
    }
}

impl Eq for SharedSecret {}

impl fmt::Debug for SharedSecret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SharedSecret").finish_non_exhaustive()
    }
}

impl ZeroizeOnDrop for SharedSecret {}

/// Compares slices, whose lengths are public. `subtle`'s comparison has a barrier for each byte.
pub(super) fn equal(a: &[u8], b: &[u8]) -> Choice {
    let differences = a.iter().zip(b).fold(0, |all: u8, (x, y)| all | (x ^ y));
    // Only zero borrows. A comparison that the optimiser can see may become a branch on ARMv6-M.
    let borrow = core::hint::black_box(u32::from(differences).wrapping_sub(1)) >> 31;
    Choice::from(borrow as u8 & u8::from(a.len() == b.len()))
}
