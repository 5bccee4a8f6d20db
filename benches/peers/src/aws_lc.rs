//! AWS-LC's ML-KEM-768 and ML-DSA-65, through the functions that accept seeds.
//!
//! It picks its own instructions. `OPENSSL_ia32cap=':~0xFFFFFFFFD0230000'` keeps it from AVX-512.

use std::ffi::c_int;
use std::ptr::null;

use lattice_ntt::kem::{MlKem768, ParameterSet};

use crate::kem::{self, Steps};
use crate::ml_dsa::{self, PrivateKey, PublicKey, Signature, Signer};

/// Declares functions of the C headers, which the crate links under a prefix.
macro_rules! declare {
    ($($name:ident($($argument:ident: $type:ty),*) $(-> $output:ty)?;)*) => {
        unsafe extern "C" {$(
            #[link_name = concat!("aws_lc_0_48_0_", stringify!($name))]
            fn $name($($argument: $type),*) $(-> $output)?;
        )*}
    };
}

declare! {
    ml_kem_768_keypair_deterministic(ek: *mut u8, ek_len: &mut usize, dk: *mut u8, dk_len: &mut usize, seed: &[u8; 64]) -> c_int;
    ml_kem_768_encapsulate_deterministic(c: *mut u8, c_len: &mut usize, k: *mut u8, k_len: &mut usize, ek: *const u8, m: &[u8; 32]) -> c_int;
    ml_kem_768_decapsulate(k: *mut u8, k_len: &mut usize, c: *const u8, dk: *const u8) -> c_int;
    ml_dsa_65_keypair_internal(pk: &mut PublicKey, sk: &mut PrivateKey, seed: &[u8; 32]) -> c_int;
    ml_dsa_65_sign_internal(sk: &PrivateKey, sigma: &mut Signature, len: &mut usize, m: *const u8, m_len: usize, prefix: *const u8, prefix_len: usize, rnd: &[u8; 32]) -> c_int;
    ml_dsa_65_verify(pk: &PublicKey, sigma: &Signature, len: usize, m: *const u8, m_len: usize, context: *const u8, context_len: usize) -> c_int;
    CRYPTO_library_init();
}

/// Has the library detect the CPU's features.
pub fn start() {
    use aws_lc_sys as _;
    // SAFETY: it has no requirements.
    unsafe { CRYPTO_library_init() };
}

pub struct Kem768 {
    ek: [u8; MlKem768::ENCAPSULATION_KEY_LEN],
    dk: [u8; MlKem768::EXPANDED_KEY_LEN],
    c: [u8; MlKem768::CIPHERTEXT_LEN],
}

impl Kem768 {
    pub const EMPTY: Self = Self { ek: [0; _], dk: [0; _], c: [0; _] };
}

impl Steps for Kem768 {
    fn generate(&mut self) {
        let (ek, dk) = (self.ek.as_mut_ptr(), self.dk.as_mut_ptr());
        let (ek_len, dk_len) = (&mut self.ek.len(), &mut self.dk.len());
        // SAFETY: each buffer has the parameter set's length.
        unsafe { ml_kem_768_keypair_deterministic(ek, ek_len, dk, dk_len, &kem::SEED) };
    }

    fn encapsulate(&mut self) -> [u8; 32] {
        let (mut k, c, ek) = ([0; 32], self.c.as_mut_ptr(), self.ek.as_ptr());
        let c_len = &mut self.c.len();
        // SAFETY: as above.
        unsafe {
            ml_kem_768_encapsulate_deterministic(c, c_len, k.as_mut_ptr(), &mut 32, ek, &kem::M)
        };
        k
    }

    fn decapsulate(&mut self) -> [u8; 32] {
        let mut k = [0; 32];
        // SAFETY: as above.
        unsafe {
            ml_kem_768_decapsulate(k.as_mut_ptr(), &mut 32, self.c.as_ptr(), self.dk.as_ptr())
        };
        k
    }
}

pub struct AwsLc;

impl Signer for AwsLc {
    const NAME: &str = "AWS-LC";

    fn key_gen() -> (PublicKey, PrivateKey) {
        let mut keys = ([0; _], [0; _]);
        // SAFETY: the types have the parameter set's lengths.
        unsafe { ml_dsa_65_keypair_internal(&mut keys.0, &mut keys.1, &ml_dsa::SEED) };
        keys
    }

    fn sign(sk: &PrivateKey, message: &[u8]) -> Signature {
        let (mut sigma, m, len, prefix) = ([0; _], message.as_ptr(), message.len(), [0; 2]);
        // SAFETY: as above, and each pointer comes with its length.
        unsafe {
            ml_dsa_65_sign_internal(
                sk,
                &mut sigma,
                &mut 0,
                m,
                len,
                prefix.as_ptr(),
                2,
                &ml_dsa::SEED,
            )
        };
        sigma
    }

    fn verify(pk: &PublicKey, m: &[u8], sigma: &Signature) -> bool {
        // SAFETY: as above.
        unsafe { ml_dsa_65_verify(pk, sigma, sigma.len(), m.as_ptr(), m.len(), null(), 0) == 1 }
    }
}
