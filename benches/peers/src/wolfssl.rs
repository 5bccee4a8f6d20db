//! ML-KEM and the ring of ML-DSA, against wolfSSL's assembly. These rows are off unless `build.rs`
//! was given its source:
//!
//! ```sh
//! cargo info wolfssl-sys@5.3.0
//! export WOLFSSL_SOURCE=$(echo ~/.cargo/registry/src/*/wolfssl-sys-5.3.0/wolfssl-src)
//! ```
//!
//! Its keys are allocated once and filled again for each operation. Its product works in place, and
//! is left unreduced. Both favour wolfSSL.

use std::ffi::{c_int, c_void};
use std::hint::black_box;
use std::marker::PhantomData;
use std::ptr::null_mut;

use lattice_ntt::kem::{MlKem512, MlKem768, MlKem1024, ParameterSet};
use lattice_ntt::rings::MlDsa;
use lattice_ntt::{Backend, Poly, Ring};

use crate::kem::{self, M, SEED};
use crate::race::{Race, random};

const PEER: &str = "wolfSSL";

#[derive(Clone)]
#[repr(C, align(64))]
struct Coefficients([i32; 256]);

// SAFETY: these are the declarations of the C headers.
unsafe extern "C" {
    fn wc_MlKemKey_New(set: c_int, heap: *mut c_void, device: c_int) -> *mut c_void;
    fn wc_MlKemKey_Delete(key: *mut c_void, cleared: *mut *mut c_void) -> c_int;
    fn wc_MlKemKey_MakeKeyWithRandom(key: *mut c_void, seed: *const u8, len: c_int) -> c_int;
    fn wc_MlKemKey_EncodePublicKey(key: *mut c_void, ek: *mut u8, len: u32) -> c_int;
    fn wc_MlKemKey_DecodePublicKey(key: *mut c_void, ek: *const u8, len: u32) -> c_int;
    fn wc_MlKemKey_EncapsulateWithRandom(
        key: *mut c_void,
        c: *mut u8,
        k: *mut u8,
        m: *const u8,
        len: c_int,
    ) -> c_int;
    fn wc_MlKemKey_Decapsulate(key: *mut c_void, k: *mut u8, c: *const u8, len: u32) -> c_int;

    fn wc_mldsa_ntt_avx2(r: &mut Coefficients);
    fn wc_mldsa_invntt_avx2(r: &mut Coefficients);
    fn wc_mldsa_mul_avx2(r: &mut Coefficients, a: &Coefficients, b: &Coefficients);
    fn wc_mldsa_ntt_1p_avx512(r: &mut Coefficients);
    fn wc_mldsa_invntt_1p_avx512(r: &mut Coefficients);
    fn wc_mldsa_mul_avx512(r: &mut Coefficients, a: &Coefficients, b: &Coefficients);
}

/// One of wolfSSL's keys, of the parameter set `P`.
struct Key<P>(*mut c_void, PhantomData<P>);

impl<P: ParameterSet> Key<P> {
    fn new() -> Self {
        // It numbers the sets from 0, for k = 2, and −2 means no device.
        let set = P::ENCAPSULATION_KEY_LEN / 384 - 2;
        // SAFETY: a null heap is the default one.
        let key = unsafe { wc_MlKemKey_New(set as c_int, null_mut(), -2) };
        assert!(!key.is_null());
        Self(key, PhantomData)
    }
}

impl<P> Drop for Key<P> {
    fn drop(&mut self) {
        // SAFETY: the key is live, and not used again.
        unsafe { wc_MlKemKey_Delete(self.0, null_mut()) };
    }
}

/// The two sides of an exchange, and what passes between them.
struct Parties<P> {
    receiver: Key<P>,
    sender: Key<P>,
    ek: Vec<u8>,
    c: Vec<u8>,
}

impl<P: ParameterSet> kem::Steps for Parties<P> {
    fn generate(&mut self) {
        let (key, len) = (self.receiver.0, self.ek.len() as u32);
        // SAFETY: the key is live, and each buffer has the length given.
        unsafe {
            assert_eq!(wc_MlKemKey_MakeKeyWithRandom(key, SEED.as_ptr(), 64), 0);
            assert_eq!(wc_MlKemKey_EncodePublicKey(key, self.ek.as_mut_ptr(), len), 0);
        }
    }

    fn encapsulate(&mut self) -> [u8; 32] {
        let (key, c, mut k) = (self.sender.0, self.c.as_mut_ptr(), [0; 32]);
        // SAFETY: the key is live, and each buffer has the length given or the parameter set's.
        unsafe {
            assert_eq!(wc_MlKemKey_DecodePublicKey(key, self.ek.as_ptr(), self.ek.len() as u32), 0);
            assert_eq!(
                wc_MlKemKey_EncapsulateWithRandom(key, c, k.as_mut_ptr(), M.as_ptr(), 32),
                0
            );
        }
        k
    }

    fn decapsulate(&mut self) -> [u8; 32] {
        let (key, len, mut k) = (self.receiver.0, self.c.len() as u32, [0; 32]);
        // SAFETY: the key is live, the ciphertext has the length given, and a secret is 32 bytes.
        let status = unsafe { wc_MlKemKey_Decapsulate(key, k.as_mut_ptr(), self.c.as_ptr(), len) };
        assert_eq!(status, 0);
        k
    }
}

pub fn run(race: &Race) {
    if cfg!(wolfssl) {
        match Backend::active() {
            Backend::Avx512 => product(
                race,
                [wc_mldsa_ntt_1p_avx512, wc_mldsa_invntt_1p_avx512],
                wc_mldsa_mul_avx512,
            ),
            Backend::Avx2 => {
                product(race, [wc_mldsa_ntt_avx2, wc_mldsa_invntt_avx2], wc_mldsa_mul_avx2)
            }
            _ => {}
        }
        kem::whole::<MlKem512>(race, PEER, parties::<MlKem512>());
        kem::whole::<MlKem768>(race, PEER, parties::<MlKem768>());
        kem::each_step::<MlKem768>(race, PEER, parties::<MlKem768>());
        kem::whole::<MlKem1024>(race, PEER, parties::<MlKem1024>());
    }
}

fn parties<P: ParameterSet>() -> Parties<P> {
    let (ek, c) = (vec![0; P::ENCAPSULATION_KEY_LEN], vec![0; P::CIPHERTEXT_LEN]);
    Parties { receiver: Key::new(), sender: Key::new(), ek, c }
}

type Transform = unsafe extern "C" fn(&mut Coefficients);
type Multiply = unsafe extern "C" fn(&mut Coefficients, &Coefficients, &Coefficients);

fn product(race: &Race, [forward, inverse]: [Transform; 2], multiply: Multiply) {
    let [a, b] =
        [1, 2].map(|seed| Poly::<MlDsa>::from_slice(&random(MlDsa::Q, 256, seed)).unwrap());
    let [mut x, mut y] =
        [1, 2].map(|seed| Coefficients(random(MlDsa::Q, 256, seed).try_into().unwrap()));
    let mut z = x.clone();
    // SAFETY: `run` gives the functions for the instructions of the active back end.
    let mut theirs = |z: &mut Coefficients| unsafe {
        forward(&mut x);
        forward(&mut y);
        multiply(z, &x, &y);
        inverse(z);
    };
    theirs(&mut z);
    assert_eq!(Poly::from_fn(|i| z.0[i].into()), &a * &b);
    race.row("Product, q = 8380417", PEER, || theirs(&mut z), || black_box(&a) * black_box(&b));
}
