//! An exchange with libcrux's unpacked keys.

#![no_std]
#![no_main]

use benchmark::{Exchange, step};
use libcrux_ml_kem::mlkem768::MlKem768PublicKey;
#[cfg(target_arch = "aarch64")]
use libcrux_ml_kem::mlkem768::neon as kem;
#[cfg(not(target_arch = "aarch64"))]
use libcrux_ml_kem::mlkem768::portable as kem;

#[unsafe(no_mangle)]
extern "C" fn exchange(x: &mut Exchange) {
    let mut pair = kem::unpacked::init_key_pair();
    step(&mut x.stack[0], || {
        kem::unpacked::generate_key_pair_mut(x.seed, &mut pair);
        x.ek = *kem::unpacked::key_pair_serialized_public_key(&pair).as_slice();
    });
    step(&mut x.stack[1], || {
        let (bytes, mut ek) = (MlKem768PublicKey::from(&x.ek), kem::unpacked::init_public_key());
        assert!(kem::validate_public_key(&bytes));
        kem::unpacked::unpacked_public_key(&bytes, &mut ek);
        let (ciphertext, sent) = kem::unpacked::encapsulate(&ek, x.m);
        (x.ciphertext, x.sent) = (*ciphertext.as_slice(), sent);
    });
    step(&mut x.stack[2], || {
        x.received = kem::unpacked::decapsulate(&pair, &(&x.ciphertext).into())
    });
}
