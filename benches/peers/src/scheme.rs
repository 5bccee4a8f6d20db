//! ML-DSA-65, as the example builds it on the public API, against PQClean's AVX2 code.
//!
//! Both sides start from key bytes, and have the same seeds in place of a random generator. So they
//! make the same signatures, after the same failed attempts.

use std::hint::black_box;
use std::ptr::null;

use crate::race::Race;

#[path = "../../../examples/ml_dsa.rs"]
#[expect(dead_code, reason = "its `main` is not raced")]
mod example;

use example::{PRIVATE_KEY_LEN, PUBLIC_KEY_LEN, SIGNATURE_LEN};

/// Serves as ξ and as rnd.
const SEED: [u8; 32] = [7; 32];
/// The number of attempts varies with the message, so a row signs this many.
const MESSAGES: u8 = 16;

/// `build.rs` has the linker send PQClean's calls of its generator here.
///
/// # Safety
///
/// `out` must have room for `len` bytes.
#[unsafe(export_name = "__wrap_PQCRYPTO_RUST_randombytes")]
unsafe extern "C" fn seed(out: *mut u8, len: usize) -> i32 {
    // SAFETY: the caller's promise.
    unsafe { out.write_bytes(SEED[0], len) };
    0
}

unsafe extern "C" {
    #[link_name = "PQCLEAN_MLDSA65_AVX2_crypto_sign_keypair"]
    fn keypair(pk: *mut u8, sk: *mut u8) -> i32;
    #[link_name = "PQCLEAN_MLDSA65_AVX2_crypto_sign_signature_ctx"]
    fn sign(
        sigma: *mut u8,
        len: &mut usize,
        m: *const u8,
        m_len: usize,
        context: *const u8,
        context_len: usize,
        sk: *const u8,
    ) -> i32;
    #[link_name = "PQCLEAN_MLDSA65_AVX2_crypto_sign_verify_ctx"]
    fn verify(
        sigma: *const u8,
        len: usize,
        m: *const u8,
        m_len: usize,
        context: *const u8,
        context_len: usize,
        pk: *const u8,
    ) -> i32;
}

fn their_key_gen() -> ([u8; PUBLIC_KEY_LEN], [u8; PRIVATE_KEY_LEN]) {
    let mut keys = ([0; PUBLIC_KEY_LEN], [0; PRIVATE_KEY_LEN]);
    // SAFETY: each buffer has the parameter set's length, and `main` has checked for AVX2.
    unsafe { keypair(keys.0.as_mut_ptr(), keys.1.as_mut_ptr()) };
    keys
}

fn their_sign(sk: &[u8; PRIVATE_KEY_LEN], message: &[u8]) -> [u8; SIGNATURE_LEN] {
    let mut sigma = [0; SIGNATURE_LEN];
    // SAFETY: as above.
    unsafe {
        sign(sigma.as_mut_ptr(), &mut 0, message.as_ptr(), message.len(), null(), 0, sk.as_ptr())
    };
    sigma
}

fn their_verify(pk: &[u8; PUBLIC_KEY_LEN], message: &[u8], sigma: &[u8; SIGNATURE_LEN]) -> bool {
    // SAFETY: as above.
    unsafe {
        verify(sigma.as_ptr(), sigma.len(), message.as_ptr(), message.len(), null(), 0, pk.as_ptr())
            == 0
    }
}

pub fn run(race: &Race) {
    let key_gen = || example::key_gen(black_box(&SEED)).unwrap();
    let (pk, sk) = key_gen();
    assert_eq!(their_key_gen(), (pk, sk));
    race.row("Key generation, ML-DSA-65", "pqcrypto-mldsa", their_key_gen, key_gen);

    let ours = |i: u8| example::sign(black_box(&sk), &[i; 32], b"", &SEED).unwrap();
    let theirs = |i: u8| their_sign(black_box(&sk), &[i; 32]);
    assert!((0..MESSAGES).all(|i| ours(i) == theirs(i)));
    race.row(
        &format!("{MESSAGES} signatures, ML-DSA-65"),
        "pqcrypto-mldsa",
        || (0..MESSAGES).for_each(|i| _ = black_box(&theirs(i))),
        || (0..MESSAGES).for_each(|i| _ = black_box(&ours(i))),
    );

    let sigma = ours(0);
    let ours = || example::verify(black_box(&pk), &[0; 32], b"", black_box(&sigma)).is_ok();
    let theirs = || their_verify(black_box(&pk), &[0; 32], black_box(&sigma));
    assert!(ours() && theirs());
    race.row("Verification, ML-DSA-65", "pqcrypto-mldsa", theirs, ours);
}
