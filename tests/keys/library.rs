//! The `pkcs8` crate's traits on the library's keys. The commands cover the other two sets.

use lattice_ntt::kem::MlKem1024;
use pkcs8::{
    DecodePrivateKey, DecodePublicKey, EncodePrivateKey, EncodePublicKey, KeyError, LineEnding,
    spki,
};

use super::*;

pub type Private = lattice_ntt::kem::DecapsulationKey<MlKem1024>;
type Public = lattice_ntt::kem::EncapsulationKey<MlKem1024>;

#[test]
fn every_layout_is_read_and_written_in_the_standard_one() {
    let oracle = Oracle::new("1024");
    let standard = oracle.private_ders();
    for der in standard.iter().chain(&oracle.older_ders().map(|older| older.0)) {
        let dk = Private::from_pkcs8_pem(&pem("PRIVATE KEY", der)).unwrap();
        assert_eq!(line(dk.decapsulate(&oracle.ciphertext).unwrap().as_bytes()), oracle.secret);
        let has_seed = der.windows(32).any(|bytes| bytes == &seed()[..32]);
        assert_eq!(dk.to_pkcs8_der().unwrap().as_bytes(), standard[usize::from(!has_seed)]);
    }
    let dk = Private::from_pkcs8_der(&standard[0]).unwrap();
    assert_eq!(dk.to_pkcs8_pem(LineEnding::LF).unwrap().as_bytes(), stored("1024", "key.pem"));

    let text = String::from_utf8(stored("1024", "pub.pem")).unwrap();
    let ek = Public::from_public_key_pem(&text).unwrap();
    assert_eq!(ek.as_bytes(), oracle.public);
    assert_eq!(ek.to_public_key_pem(LineEnding::LF).unwrap(), text);
}

#[test]
fn a_key_that_is_wrong_is_refused() {
    let refusal = |der: &[u8]| Private::from_pkcs8_der(der).unwrap_err();
    let other = Oracle::new("768");
    let oid = "2.16.840.1.101.3.4.4.2".parse().unwrap();
    assert_eq!(refusal(&other.seed_form()), spki::Error::OidUnknown { oid }.into());
    assert_eq!(Public::from_public_key_der(&other.spki()), Err(spki::Error::OidUnknown { oid }));
    let der = other.seed_form();
    let error = Private::from_private_key_info(&der[..].try_into().unwrap()).unwrap_err();
    assert!(error.to_string().contains("not the parameter set"), "{error}");

    let mut oracle = Oracle::new("1024");
    assert!(Private::from_pkcs8_pem(&pem("PUBLIC KEY", &oracle.seed_form())).is_err());
    assert_eq!(refusal(&oracle.pkcs8(&super::der(0x80, &[&[1; 63]]))), KeyError::TooShort.into());
    oracle.expanded[0] ^= 1;
    oracle.public[..2].copy_from_slice(&3329u16.to_le_bytes());
    for der in &oracle.private_ders()[1..] {
        assert_eq!(refusal(der), KeyError::Invalid.into());
    }
    assert_eq!(Public::from_public_key_der(&oracle.spki()), Err(spki::Error::KeyMalformed));
}
