//! ML-DSA-65 on the public API, as the example tunes it and as plain code, against three libraries.
//!
//! All start from key bytes, and have the same seeds in place of a random generator. So they make
//! the same signatures, after the same failed attempts.

#[path = "../../../../examples/ml_dsa.rs"]
#[expect(dead_code, reason = "its `main` is not raced")]
mod example;
mod plain;
mod pqclean;

use std::hint::black_box;

use libcrux_ml_dsa::ml_dsa_65 as libcrux;

use crate::aws_lc::AwsLc;
use crate::race::Race;

pub type PublicKey = [u8; example::PUBLIC_KEY_LEN];
pub type PrivateKey = [u8; example::PRIVATE_KEY_LEN];
pub type Signature = [u8; example::SIGNATURE_LEN];

/// Serves as ξ and as rnd.
pub const SEED: [u8; 32] = [7; 32];
/// The number of attempts varies with the message, so a row signs this many.
const MESSAGES: u8 = 16;

/// One implementation, with `SEED` and an empty context.
pub trait Signer {
    const NAME: &str;

    fn key_gen() -> (PublicKey, PrivateKey);
    fn sign(sk: &PrivateKey, message: &[u8]) -> Signature;
    fn verify(pk: &PublicKey, message: &[u8], sigma: &Signature) -> bool;
}

struct Example;

impl Signer for Example {
    const NAME: &str = "the example";

    fn key_gen() -> (PublicKey, PrivateKey) {
        example::key_gen(black_box(&SEED)).unwrap()
    }

    fn sign(sk: &PrivateKey, message: &[u8]) -> Signature {
        example::sign(sk, message, b"", &SEED).unwrap()
    }

    fn verify(pk: &PublicKey, message: &[u8], sigma: &Signature) -> bool {
        example::verify(pk, message, b"", sigma).is_ok()
    }
}

struct Plain;

impl Signer for Plain {
    const NAME: &str = "plain code";

    fn key_gen() -> (PublicKey, PrivateKey) {
        plain::key_gen(black_box(&SEED)).unwrap()
    }

    fn sign(sk: &PrivateKey, message: &[u8]) -> Signature {
        plain::sign(sk, message, &SEED).unwrap()
    }

    fn verify(pk: &PublicKey, message: &[u8], sigma: &Signature) -> bool {
        plain::verify(pk, message, sigma).unwrap()
    }
}

struct Libcrux;

impl Signer for Libcrux {
    const NAME: &str = "libcrux";

    fn key_gen() -> (PublicKey, PrivateKey) {
        let pair = libcrux::generate_key_pair(black_box(SEED));
        (*pair.verification_key.as_ref(), *pair.signing_key.as_ref())
    }

    fn sign(sk: &PrivateKey, message: &[u8]) -> Signature {
        *libcrux::sign(&libcrux::MLDSA65SigningKey::new(*sk), message, b"", SEED).unwrap().as_ref()
    }

    fn verify(pk: &PublicKey, message: &[u8], sigma: &Signature) -> bool {
        let pk = libcrux::MLDSA65VerificationKey::new(*pk);
        libcrux::verify(&pk, message, b"", &libcrux::MLDSA65Signature::new(*sigma)).is_ok()
    }
}

pub fn run(race: &Race) {
    rows::<AwsLc, Example>(race);
    rows::<AwsLc, Plain>(race);
    rows::<Libcrux, Example>(race);
    rows::<Libcrux, Plain>(race);
    rows::<pqclean::PqClean, Example>(race);
}

fn rows<Theirs: Signer, Ours: Signer>(race: &Race) {
    let name = |work: &str| format!("{work}, ML-DSA-65, {}", Ours::NAME);
    let (pk, sk) = Ours::key_gen();
    assert_eq!(Theirs::key_gen(), (pk, sk));
    race.row(&name("Key generation"), Theirs::NAME, Theirs::key_gen, Ours::key_gen);

    assert!((0..MESSAGES).all(|i| Ours::sign(&sk, &[i; 32]) == Theirs::sign(&sk, &[i; 32])));
    race.row(
        &name(&format!("{MESSAGES} signatures")),
        Theirs::NAME,
        || (0..MESSAGES).for_each(|i| _ = black_box(&Theirs::sign(black_box(&sk), &[i; 32]))),
        || (0..MESSAGES).for_each(|i| _ = black_box(&Ours::sign(black_box(&sk), &[i; 32]))),
    );

    let sigma = Ours::sign(&sk, &[0; 32]);
    let ours = || Ours::verify(black_box(&pk), &[0; 32], black_box(&sigma));
    let theirs = || Theirs::verify(black_box(&pk), &[0; 32], black_box(&sigma));
    assert!(ours() && theirs() && !Ours::verify(&pk, &[1; 32], &sigma));
    race.row(&name("Verification"), Theirs::NAME, theirs, ours);
}
