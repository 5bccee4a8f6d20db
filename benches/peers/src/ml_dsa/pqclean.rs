//! PQClean's AVX2 code for ML-DSA-65.

use std::ptr::null;

use pqcrypto_mldsa as _;

use super::{PrivateKey, PublicKey, SEED, Signature, Signer};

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

pub struct PqClean;

impl Signer for PqClean {
    const NAME: &str = "pqcrypto-mldsa";

    fn key_gen() -> (PublicKey, PrivateKey) {
        let mut keys = ([0; _], [0; _]);
        // SAFETY: each buffer has the parameter set's length, and `main` has checked for AVX2.
        unsafe { keypair(keys.0.as_mut_ptr(), keys.1.as_mut_ptr()) };
        keys
    }

    fn sign(sk: &PrivateKey, m: &[u8]) -> Signature {
        let mut sigma = [0; _];
        // SAFETY: as above.
        unsafe { sign(sigma.as_mut_ptr(), &mut 0, m.as_ptr(), m.len(), null(), 0, sk.as_ptr()) };
        sigma
    }

    fn verify(pk: &PublicKey, m: &[u8], sigma: &Signature) -> bool {
        // SAFETY: as above.
        unsafe {
            verify(sigma.as_ptr(), sigma.len(), m.as_ptr(), m.len(), null(), 0, pk.as_ptr()) == 0
        }
    }
}
