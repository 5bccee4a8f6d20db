//! The private key, its generation, and decapsulation: FIPS 203, sections 6.1, 6.3, 7.1 and 7.3.

use core::fmt;
use core::ops::Deref;

use rand_core::{CryptoRng, TryCryptoRng};
use subtle::{Choice, ConstantTimeEq};
use zeroize::{ZeroizeOnDrop, Zeroizing};

use super::kept::Pke;
use super::params::Bytes;
use super::stack::wiping;
use super::values::equal;
use super::{EncapsulationKey, HASH_MISMATCH, ParameterSet, SharedSecret, internal, within};
use crate::{Error, declassify};

/// A private key. It is wiped on drop, compares in constant time and is not printed by `Debug`.
///
/// Keys of different parameter sets have different types:
///
/// ```compile_fail,E0308
/// use lattice_ntt::kem::{DecapsulationKey, MlKem512, MlKem768};
///
/// let dk: DecapsulationKey<MlKem768> = DecapsulationKey::<MlKem512>::from_seed(&[0; 64]);
/// ```
#[derive(Clone)]
pub struct DecapsulationKey<P: ParameterSet> {
    s_hat: <P::Pke as Pke>::Secret,
    ek: EncapsulationKey<P>,
    /// d ‖ z. A key that was read in expanded form has only z.
    seed: Zeroizing<[u8; 64]>,
    has_d: bool,
}

/// A private key in the standard's expanded form. It dereferences to bytes, and is wiped on drop.
pub struct ExpandedKey<P: ParameterSet>(Zeroizing<P::DkBytes>);

impl<P: ParameterSet> DecapsulationKey<P> {
    /// The length in bytes of the encoded ŝ, which starts an expanded key.
    const S_LEN: usize = P::ENCAPSULATION_KEY_LEN - 32;

    /// Makes a new key: Algorithm 19, ML-KEM.KeyGen.
    pub fn generate<R: CryptoRng + ?Sized>(rng: &mut R) -> Self {
        let mut seed = Zeroizing::new([0; 64]);
        rng.fill_bytes(&mut *seed);
        Self::from_seed(&seed)
    }

    /// As [`generate`](Self::generate), with a generator that can fail.
    ///
    /// # Errors
    ///
    /// Any error that the generator returns.
    pub fn try_generate<R: TryCryptoRng + ?Sized>(rng: &mut R) -> Result<Self, R::Error> {
        let mut seed = Zeroizing::new([0; 64]);
        rng.try_fill_bytes(&mut *seed)?;
        wiping::<P::MakeStack, _>(|| Ok(Self::generate_internal(&seed)))
    }

    /// The key of the secret seed d ‖ z: Algorithm 16, ML-KEM.KeyGen_internal.
    #[must_use]
    pub fn from_seed(seed: &[u8; 64]) -> Self {
        wiping::<P::MakeStack, _>(|| Self::generate_internal(seed))
    }

    #[inline]
    fn generate_internal(seed: &[u8; 64]) -> Self {
        let mut key = Self {
            s_hat: P::Pke::NO_SECRET,
            ek: EncapsulationKey::EMPTY,
            seed: Zeroizing::new(*seed),
            has_d: true,
        };
        key.ek.h = key.ek.pke.generate(&seed[..32], &mut key.s_hat, key.ek.bytes.as_mut()); // 1 to 3
        key
    }

    /// Reads an expanded key, with the type check and the hash check of the standard.
    ///
    /// Those checks do not show that its secret part belongs to its public part; a trial
    /// encapsulation does.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] for a wrong length, [`Error::InconsistentKey`] if the hash check fails,
    /// and [`Error::Coefficient`] for a value of q or more.
    pub fn from_expanded(bytes: &[u8]) -> Result<Self, Error> {
        Error::check_length("the expanded decapsulation key", P::EXPANDED_KEY_LEN, bytes.len())?;
        wiping::<P::MakeStack, _>(|| Self::decode(bytes))
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let (s, rest) = bytes.split_at(Self::S_LEN);
        let (ek, rest) = rest.split_at(P::ENCAPSULATION_KEY_LEN);
        let mut h: [u8; 32] = core::array::from_fn(|i| rest[i]);
        declassify(&mut h, "the hash of the encapsulation key is public");

        let mut key = Self {
            s_hat: P::Pke::decode_secret(s).map_err(within("the decapsulation key"))?,
            ek: EncapsulationKey::EMPTY,
            seed: Zeroizing::new([0; 64]),
            has_d: false,
        };
        key.seed[32..].copy_from_slice(&rest[32..]);
        key.ek.bytes.as_mut().copy_from_slice(ek);
        declassify(key.ek.bytes.as_mut(), "the encapsulation key is public");
        let in_range = key.ek.expand();
        if key.ek.h != h {
            return Err(HASH_MISMATCH);
        }
        in_range?;
        Ok(key)
    }

    /// The seed d ‖ z, unless the key was read in expanded form.
    #[must_use]
    pub fn seed(&self) -> Option<&[u8; 64]> {
        self.has_d.then_some(&self.seed)
    }

    /// The expanded form, of [`EXPANDED_KEY_LEN`](ParameterSet::EXPANDED_KEY_LEN) bytes.
    #[must_use]
    pub fn to_expanded(&self) -> ExpandedKey<P> {
        wiping::<P::UseStack, _>(|| self.encode())
    }

    fn encode(&self) -> ExpandedKey<P> {
        let mut dk = ExpandedKey::<P>(Zeroizing::new(Bytes::ZERO));
        let (s, rest) = dk.0.as_mut().split_at_mut(Self::S_LEN);
        let (ek, rest) = rest.split_at_mut(P::ENCAPSULATION_KEY_LEN);
        P::Pke::encode_secret(&self.s_hat, s);
        ek.copy_from_slice(self.ek.as_bytes());
        rest[..32].copy_from_slice(&self.ek.h);
        rest[32..].copy_from_slice(self.z());
        dk
    }

    /// The public key.
    #[must_use]
    pub fn encapsulation_key(&self) -> &EncapsulationKey<P> {
        &self.ek
    }

    /// The shared secret in `ciphertext`: Algorithm 21, ML-KEM.Decaps.
    ///
    /// A ciphertext that was not made for this key gives an unrelated secret, in the same time.
    /// This is the standard's implicit rejection.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] for a wrong length, and nothing else.
    pub fn decapsulate(&self, ciphertext: &[u8]) -> Result<SharedSecret, Error> {
        Error::check_length("the ciphertext", P::CIPHERTEXT_LEN, ciphertext.len())?;
        wiping::<P::UseStack, _>(|| Ok(self.decapsulate_internal(ciphertext)))
    }

    fn decapsulate_internal(&self, c: &[u8]) -> SharedSecret {
        let decrypt = |c: &[u8], m: &mut [u8; 32]| P::Pke::decrypt(&self.s_hat, c, m);
        internal::decapsulate(decrypt, &self.ek.pke, [&self.ek.h, self.z()], c)
    }

    fn z(&self) -> &[u8] {
        &self.seed[32..]
    }
}

/// Keys are equal if their expanded forms are.
impl<P: ParameterSet> ConstantTimeEq for DecapsulationKey<P> {
    fn ct_eq(&self, other: &Self) -> Choice {
        self.s_hat.ct_eq(&other.s_hat) & equal(&self.ek.h, &other.ek.h) & equal(self.z(), other.z())
    }
}

impl<P: ParameterSet> PartialEq for DecapsulationKey<P> {
    fn eq(&self, other: &Self) -> bool {
        self.ct_eq(other).into()
    }
}

impl<P: ParameterSet> Eq for DecapsulationKey<P> {}

impl<P: ParameterSet> fmt::Debug for DecapsulationKey<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DecapsulationKey")
            .field("encapsulation_key", &self.ek)
            .finish_non_exhaustive()
    }
}

impl<P: ParameterSet> ZeroizeOnDrop for DecapsulationKey<P> {}

impl<P: ParameterSet> Deref for ExpandedKey<P> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        (*self.0).as_ref()
    }
}

impl<P: ParameterSet> AsRef<[u8]> for ExpandedKey<P> {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl<P: ParameterSet> fmt::Debug for ExpandedKey<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ExpandedKey").field("set", &P::NAME).finish_non_exhaustive()
    }
}

impl<P: ParameterSet> ZeroizeOnDrop for ExpandedKey<P> {}
