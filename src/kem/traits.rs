//! The `kem` crate's traits.
//!
//! A private key has no `KeyExport`: that call cannot fail, and a key that was read in expanded
//! form has no seed to give.

use hybrid_array::sizes::{U32, U64, U768, U800, U1088, U1184, U1568};
use hybrid_array::{Array, ArraySize};
use kem::{
    Ciphertext, Decapsulate, Decapsulator, Encapsulate, Generate, InvalidKey, Kem, Key, KeyExport,
    KeyInit, KeySizeUser, SharedKey, TryKeyInit,
};
use rand_core::{CryptoRng, TryCryptoRng};

use super::{
    DecapsulationKey, EncapsulationKey, MlKem512, MlKem768, MlKem1024, ParameterSet, SIZED,
};

macro_rules! sizes {
    ($($set:ty: key = $key:ty, ciphertext = $ciphertext:ty;)*) => {$(
        impl Kem for $set {
            type DecapsulationKey = DecapsulationKey<Self>;
            type EncapsulationKey = EncapsulationKey<Self>;
            type SharedKeySize = U32;
            type CiphertextSize = $ciphertext;
        }

        impl KeySizeUser for EncapsulationKey<$set> {
            type KeySize = $key;
        }
    )*};
}

sizes! {
    MlKem512: key = U800, ciphertext = U768;
    MlKem768: key = U1184, ciphertext = U1088;
    MlKem1024: key = U1568, ciphertext = U1568;
}

impl<P: ParameterSet> KeySizeUser for DecapsulationKey<P> {
    type KeySize = U64;
}

/// The key is the seed d ‖ z.
impl<P: ParameterSet> KeyInit for DecapsulationKey<P> {
    fn new(seed: &Key<Self>) -> Self {
        Self::from_seed(&seed.0)
    }
}

impl<P: ParameterSet> Generate for DecapsulationKey<P> {
    fn try_generate_from_rng<R: TryCryptoRng + ?Sized>(rng: &mut R) -> Result<Self, R::Error> {
        Self::try_generate(rng)
    }
}

impl<P: ParameterSet + Kem<EncapsulationKey = EncapsulationKey<P>>> Decapsulator
    for DecapsulationKey<P>
{
    type Kem = P;

    fn encapsulation_key(&self) -> &EncapsulationKey<P> {
        Self::encapsulation_key(self)
    }
}

/// The secret comes as a plain array, which is not wiped on drop.
impl<P: ParameterSet + Kem<EncapsulationKey = EncapsulationKey<P>>> Decapsulate
    for DecapsulationKey<P>
{
    fn decapsulate(&self, ciphertext: &Ciphertext<P>) -> SharedKey<P> {
        array(Self::decapsulate(self, ciphertext).expect(SIZED))
    }
}

impl<P: ParameterSet> TryKeyInit for EncapsulationKey<P>
where
    Self: KeySizeUser,
{
    fn new(key: &Key<Self>) -> Result<Self, InvalidKey> {
        Self::from_bytes(key).map_err(|_| InvalidKey)
    }
}

impl<P: ParameterSet> KeyExport for EncapsulationKey<P>
where
    Self: KeySizeUser,
{
    fn to_bytes(&self) -> Key<Self> {
        array(self)
    }
}

/// The secret comes as a plain array, which is not wiped on drop.
impl<P: ParameterSet + Kem> Encapsulate for EncapsulationKey<P>
where
    Self: KeySizeUser,
{
    type Kem = P;

    fn encapsulate_with_rng<R: CryptoRng + ?Sized>(
        &self,
        rng: &mut R,
    ) -> (Ciphertext<P>, SharedKey<P>) {
        let (ciphertext, secret) = Self::encapsulate(self, rng);
        (array(ciphertext), array(secret))
    }
}

fn array<N: ArraySize>(bytes: impl AsRef<[u8]>) -> Array<u8, N> {
    bytes.as_ref().try_into().expect(SIZED)
}

#[cfg(all(doctest, feature = "pkcs8"))]
#[doc = include_str!("../../docs/keys.md")]
struct Manual;
