//! ML-KEM, without the random generator on either side.
//!
//! A whole exchange generates a key, parses its public half, encapsulates and decapsulates.

use std::hint::black_box;

use graviola::key_agreement::mlkem768 as graviola768;
use lattice_ntt::kem::{
    Ciphertext, DecapsulationKey, EncapsulationKey, MlKem512, MlKem768, MlKem1024, ParameterSet,
    SharedSecret,
};
use ml_kem::Decapsulate;

use crate::race::Race;

const SEED: [u8; 64] = [7; 64];
const M: [u8; 32] = [9; 32];

/// The secret as sent, and as received.
type Secrets = [[u8; 32]; 2];

pub fn exchange<P: ParameterSet>() -> Secrets {
    let dk = DecapsulationKey::from_seed(black_box(&SEED));
    let ek = EncapsulationKey::from_bytes(black_box(dk.encapsulation_key().as_bytes())).unwrap();
    let (c, sent) = ek.encapsulate_deterministic(black_box(&M));
    [*sent.as_bytes(), *dk.decapsulate(c.as_ref()).unwrap().as_bytes()]
}

fn graviola_exchange() -> Secrets {
    let dk = graviola768::DecapKey::keygen_internal(black_box(&SEED));
    let ek =
        graviola768::EncapKey::from_bytes(black_box(&dk.encapsulation_key().as_bytes())).unwrap();
    let (sent, c) = ek.encaps_internal(graviola768::Message(black_box(M)));
    [*sent.as_ref(), *dk.decaps_internal(&c).as_ref()]
}

fn whole<P: ParameterSet>(race: &Race, peer: &str, theirs: fn() -> Secrets) {
    assert_eq!(theirs(), exchange::<P>());
    race.row(&format!("Exchange, {}", P::NAME), peer, theirs, exchange::<P>);
}

macro_rules! parameter_set {
    ($race:ident, $set:ident, $prefix:literal) => {{
        unsafe extern "C" {
            #[link_name = concat!($prefix, "_crypto_kem_keypair_derand")]
            fn keypair(ek: *mut u8, dk: *mut u8, seed: *const u8) -> i32;
            #[link_name = concat!($prefix, "_crypto_kem_enc_derand")]
            fn encapsulate(c: *mut u8, k: *mut u8, ek: *const u8, m: *const u8) -> i32;
            #[link_name = concat!($prefix, "_crypto_kem_dec")]
            fn decapsulate(k: *mut u8, c: *const u8, dk: *const u8) -> i32;
        }
        whole::<$set>($race, "pqcrypto-mlkem", || {
            let mut ek: [u8; $set::ENCAPSULATION_KEY_LEN] = [0; _];
            let mut dk: [u8; $set::EXPANDED_KEY_LEN] = [0; _];
            let mut c: [u8; $set::CIPHERTEXT_LEN] = [0; _];
            let mut secrets: Secrets = [[0; 32]; 2];
            // SAFETY: each buffer has the parameter set's length, and `main` has checked for AVX2.
            unsafe {
                keypair(ek.as_mut_ptr(), dk.as_mut_ptr(), SEED.as_ptr());
                encapsulate(c.as_mut_ptr(), secrets[0].as_mut_ptr(), ek.as_ptr(), M.as_ptr());
                decapsulate(secrets[1].as_mut_ptr(), c.as_ptr(), dk.as_ptr());
            }
            secrets
        });

        let ours = DecapsulationKey::from_seed(&SEED);
        let theirs = ml_kem::DecapsulationKey::from_seed(SEED.into());
        let our_encapsulation =
            || ours.encapsulation_key().encapsulate_deterministic(black_box(&M));
        let their_encapsulation =
            || theirs.encapsulation_key().encapsulate_deterministic(black_box(&M.into()));
        let c = their_encapsulation().0;
        assert_eq!(&c[..], our_encapsulation().0.as_ref());
        assert_eq!(&theirs.decapsulate(&c)[..], ours.decapsulate(&c).unwrap().as_ref());
        $race.row(
            &format!("Encapsulate, key kept, {}", $set::NAME),
            "ml-kem",
            their_encapsulation,
            our_encapsulation,
        );
        $race.row(
            &format!("Decapsulate, key kept, {}", $set::NAME),
            "ml-kem",
            || theirs.decapsulate(black_box(&c)),
            || ours.decapsulate(black_box(&c)),
        );
    }};
}

pub fn run(race: &Race) {
    whole::<MlKem768>(race, "graviola", graviola_exchange);
    parameter_set!(race, MlKem512, "PQCLEAN_MLKEM512_AVX2");
    parameter_set!(race, MlKem768, "PQCLEAN_MLKEM768_AVX2");
    parameter_set!(race, MlKem1024, "PQCLEAN_MLKEM1024_AVX2");
}
