//! Feeds any bytes to the readers of BER, of JWKs and of the keys in them.

#![no_main]
#![allow(dead_code, unused_imports, reason = "the readers use a part of each module")]

#[path = "../../src/bin/lattice-ntt/formats/keys"]
mod keys {
    pub mod ber;
    pub mod digits;
    pub mod jwk;
    pub mod layout;

    pub type Bytes = zeroize::Zeroizing<Vec<u8>>;
}
#[path = "../../src/bin/lattice-ntt/parameter_set.rs"]
mod parameter_set;

use keys::{Bytes, ber, jwk, layout};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // DER is its own DER.
    if let Some(der) = ber::to_der(bytes) {
        assert_eq!(ber::to_der(&der), Some(der));
    }
    let contents = || Bytes::new(bytes.into()).into();
    assert!(layout::public_key(contents()).is_err() || layout::private_key(contents()).is_err());
    let json = str::from_utf8(bytes).ok().and_then(jwk::find);
    if let Some(key) = json.and_then(|json| jwk::read(json).ok()) {
        assert!([layout::SEED_LEN, key.set.unwrap().public_len()].contains(&key.bytes.len()));
    }
});
