//! ML-KEM, without the random generator on either side.
//!
//! A whole exchange generates a key, parses its public half, encapsulates and decapsulates.

use std::hint::black_box;

use graviola::key_agreement::mlkem768 as graviola768;
use lattice_ntt::kem::{
    DecapsulationKey, EncapsulationKey, MlKem512, MlKem768, MlKem1024, ParameterSet,
};
use libcrux_ml_kem::mlkem768::{self as libcrux, avx2::unpacked};
use ml_kem::Decapsulate;
use pqcrypto_mlkem as _;

use crate::aws_lc::Kem768;
use crate::race::Race;

pub const SEED: [u8; 64] = [7; 64];
pub const M: [u8; 32] = [9; 32];

/// The secret as sent, and as received.
type Secrets = [[u8; 32]; 2];

/// A peer's three steps. Each works on what the one before has left.
pub trait Steps {
    /// Makes the key of `SEED`, and the bytes of its public half.
    fn generate(&mut self);
    /// Parses those bytes, and encapsulates `M`.
    fn encapsulate(&mut self) -> [u8; 32];
    fn decapsulate(&mut self) -> [u8; 32];

    fn exchange(&mut self) -> Secrets {
        self.generate();
        [self.encapsulate(), self.decapsulate()]
    }
}

pub fn exchange<P: ParameterSet>() -> Secrets {
    let dk = DecapsulationKey::<P>::from_seed(black_box(&SEED));
    let ek = EncapsulationKey::<P>::from_bytes(black_box(dk.encapsulation_key().as_bytes()));
    let (c, sent) = ek.as_ref().unwrap().encapsulate_deterministic(black_box(&M));
    [*sent.as_bytes(), *dk.decapsulate(c.as_ref()).unwrap().as_bytes()]
}

/// The row of a whole exchange.
pub fn whole<P: ParameterSet>(race: &Race, peer: &str, mut theirs: impl Steps) {
    assert_eq!(theirs.exchange(), exchange::<P>());
    race.row(&format!("Exchange, {}", P::NAME), peer, || theirs.exchange(), exchange::<P>);
}

/// A row for each step of an exchange.
pub fn each_step<P: ParameterSet>(race: &Race, peer: &str, mut theirs: impl Steps) {
    assert_eq!(theirs.exchange(), exchange::<P>());
    let generate = || DecapsulationKey::<P>::from_seed(black_box(&SEED));
    let dk = generate();
    let encapsulate = || {
        let ek = EncapsulationKey::<P>::from_bytes(black_box(dk.encapsulation_key().as_bytes()));
        ek.as_ref().unwrap().encapsulate_deterministic(black_box(&M))
    };
    let c = encapsulate().0;
    let decapsulate = || dk.decapsulate(black_box(c.as_ref()));
    let name = |step: &str| format!("{step}, {}", P::NAME);
    race.row(&name("Key generation"), peer, || theirs.generate(), generate);
    race.row(&name("Parse and encapsulate"), peer, || theirs.encapsulate(), encapsulate);
    race.row(&name("Decapsulate"), peer, || theirs.decapsulate(), decapsulate);
}

struct Graviola {
    dk: graviola768::DecapKey,
    ek: [u8; MlKem768::ENCAPSULATION_KEY_LEN],
    c: Option<graviola768::Ciphertext>,
}

impl Graviola {
    fn new() -> Self {
        Self { dk: graviola768::DecapKey::keygen_internal(&SEED), ek: [0; _], c: None }
    }
}

impl Steps for Graviola {
    fn generate(&mut self) {
        // The key from `new` is the same one. Replacing it would charge the peer for a move.
        let dk = graviola768::DecapKey::keygen_internal(black_box(&SEED));
        self.ek = black_box(&dk).encapsulation_key().as_bytes();
    }

    fn encapsulate(&mut self) -> [u8; 32] {
        let ek = graviola768::EncapKey::from_bytes(black_box(&self.ek)).unwrap();
        let (sent, c) = ek.encaps_internal(graviola768::Message(black_box(M)));
        self.c = Some(c);
        *sent.as_ref()
    }

    fn decapsulate(&mut self) -> [u8; 32] {
        *self.dk.decaps_internal(black_box(self.c.as_ref().unwrap())).as_ref()
    }
}

/// libcrux with its unpacked keys, which keep the matrix as ours do.
struct Libcrux {
    pair: unpacked::MlKem768KeyPairUnpacked,
    ek: libcrux::MlKem768PublicKey,
    c: libcrux::MlKem768Ciphertext,
}

impl Steps for Libcrux {
    fn generate(&mut self) {
        unpacked::generate_key_pair_mut(black_box(SEED), &mut self.pair);
        unpacked::key_pair_serialized_public_key_mut(&self.pair, &mut self.ek);
    }

    fn encapsulate(&mut self) -> [u8; 32] {
        let mut ek = unpacked::init_public_key();
        assert!(libcrux::validate_public_key(&self.ek));
        unpacked::unpacked_public_key(&self.ek, &mut ek);
        let sent;
        (self.c, sent) = unpacked::encapsulate(&ek, black_box(M));
        sent
    }

    fn decapsulate(&mut self) -> [u8; 32] {
        unpacked::decapsulate(&self.pair, &self.c)
    }
}

macro_rules! parameter_set {
    ($race:ident, $set:ident, $prefix:literal) => {{
        unsafe extern "C" {
            #[link_name = concat!($prefix, "_crypto_kem_keypair_derand")]
            fn keypair(ek: *mut u8, dk: *mut u8, seed: *const u8) -> i32;
            #[link_name = concat!($prefix, "_crypto_kem_enc_derand")]
            fn enc(c: *mut u8, k: *mut u8, ek: *const u8, m: *const u8) -> i32;
            #[link_name = concat!($prefix, "_crypto_kem_dec")]
            fn dec(k: *mut u8, c: *const u8, dk: *const u8) -> i32;
        }
        struct Clean {
            ek: [u8; $set::ENCAPSULATION_KEY_LEN],
            dk: [u8; $set::EXPANDED_KEY_LEN],
            c: [u8; $set::CIPHERTEXT_LEN],
        }
        impl Steps for Clean {
            fn generate(&mut self) {
                // SAFETY: each buffer has the parameter set's length, and `main` has checked for AVX2.
                unsafe { keypair(self.ek.as_mut_ptr(), self.dk.as_mut_ptr(), SEED.as_ptr()) };
            }

            fn encapsulate(&mut self) -> [u8; 32] {
                let mut k = [0; 32];
                // SAFETY: as above.
                unsafe { enc(self.c.as_mut_ptr(), k.as_mut_ptr(), self.ek.as_ptr(), M.as_ptr()) };
                k
            }

            fn decapsulate(&mut self) -> [u8; 32] {
                let mut k = [0; 32];
                // SAFETY: as above.
                unsafe { dec(k.as_mut_ptr(), self.c.as_ptr(), self.dk.as_ptr()) };
                k
            }
        }
        whole::<$set>($race, "pqcrypto-mlkem", Clean { ek: [0; _], dk: [0; _], c: [0; _] });

        let ours = DecapsulationKey::<$set>::from_seed(&SEED);
        let theirs = ml_kem::DecapsulationKey::<ml_kem::$set>::from_seed(SEED.into());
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
    let (pair, ek, c) = (unpacked::init_key_pair(), Default::default(), Default::default());
    whole::<MlKem768>(race, "libcrux", Libcrux { pair, ek, c });
    whole::<MlKem768>(race, "AWS-LC", Kem768::EMPTY);
    whole::<MlKem768>(race, "graviola", Graviola::new());
    each_step::<MlKem768>(race, "graviola", Graviola::new());
    parameter_set!(race, MlKem512, "PQCLEAN_MLKEM512_AVX2");
    parameter_set!(race, MlKem768, "PQCLEAN_MLKEM768_AVX2");
    parameter_set!(race, MlKem1024, "PQCLEAN_MLKEM1024_AVX2");
}
