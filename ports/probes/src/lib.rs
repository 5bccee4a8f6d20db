//! An ML-KEM exchange without `std` or an allocator. Generic code is compiled only where it is used,
//! so building this for a target builds all that the exchange needs.

#![no_std]

use lattice_ntt::kem::{DecapsulationKey, EncapsulationKey, MlKem1024};
use lattice_ntt::xof::Reader;

/// Generates a key, parses its public half, encapsulates and decapsulates.
pub fn exchange(rng: &mut Reader) {
    let dk = DecapsulationKey::<MlKem1024>::generate(rng);
    let ek = EncapsulationKey::<MlKem1024>::from_bytes(dk.encapsulation_key().as_bytes()).unwrap();
    let (ciphertext, sent) = ek.encapsulate(rng);
    assert_eq!(dk.decapsulate(ciphertext.as_bytes()), Ok(sent));
}
