//! Code that knows only the `kem` crate's traits, run on our keys and on the `ml-kem` crate's.

#![cfg(feature = "kem-traits")]

mod common;

use kem::{
    Decapsulate, Decapsulator, Encapsulate, FromSeed, Generate, Kem, KeyExport, KeyInit, Seed,
    TryDecapsulate, TryKeyInit,
};
use lattice_ntt::kem::{DecapsulationKey, EncapsulationKey, MlKem512, MlKem768, MlKem1024};

/// Every value that the traits give in a seeded exchange.
fn transcript<K: Kem<DecapsulationKey: Decapsulate + KeyInit>>() -> Vec<Vec<u8>> {
    let mut rng = common::rng(1);
    let seeded = K::from_seed(&Seed::<K>::generate_from_rng(&mut rng));
    let mut values = Vec::new();
    for (dk, ek) in [seeded, K::generate_keypair_from_rng(&mut rng)] {
        let received = K::EncapsulationKey::new(&ek.to_bytes()).unwrap();
        assert_eq!(&received, dk.encapsulation_key());
        let (mut ciphertext, sent) = received.encapsulate_with_rng(&mut rng);
        assert_eq!(dk.decapsulate(&ciphertext), sent);
        assert_eq!(dk.try_decapsulate(&ciphertext).unwrap(), sent);
        assert!(dk.decapsulate_slice(&ciphertext[1..]).is_err());
        values.extend([ek.to_bytes().to_vec(), ciphertext.to_vec(), sent.to_vec()]);

        ciphertext[0] ^= 1;
        assert_ne!(dk.decapsulate(&ciphertext), sent);
        values.push(dk.decapsulate(&ciphertext).to_vec());

        let mut bytes = ek.to_bytes();
        assert!(K::EncapsulationKey::new_from_slice(&bytes[1..]).is_err());
        bytes[..2].copy_from_slice(&3329u16.to_le_bytes());
        assert!(K::EncapsulationKey::new(&bytes).is_err());
    }
    values
}

#[test]
fn generic_code_gets_the_same_bytes_as_from_the_ml_kem_crate() {
    assert_eq!(transcript::<MlKem512>(), transcript::<ml_kem::MlKem512>());
    assert_eq!(transcript::<MlKem768>(), transcript::<ml_kem::MlKem768>());
    assert_eq!(transcript::<MlKem1024>(), transcript::<ml_kem::MlKem1024>());
}

#[test]
fn inherent_methods_keep_their_meaning_with_the_traits_in_scope() {
    let mut rng = common::rng(2);
    let dk = DecapsulationKey::<MlKem768>::generate(&mut rng);
    let ek = EncapsulationKey::<MlKem768>::from_bytes(dk.encapsulation_key().as_bytes()).unwrap();
    let (ciphertext, sent) = ek.encapsulate(&mut rng);
    assert_eq!(dk.decapsulate(ciphertext.as_ref()), Ok(sent));
    assert_ne!(DecapsulationKey::try_generate(&mut rng), Ok(dk.clone()));

    let (ciphertext, sent) = ek.encapsulate_with_rng(&mut rng);
    let expanded = DecapsulationKey::<MlKem768>::from_expanded(&dk.to_expanded()).unwrap();
    assert_eq!(dk.decapsulate(&ciphertext).unwrap().as_bytes(), &sent.0);
    assert_eq!(Decapsulate::decapsulate(&expanded, &ciphertext), sent);
}
