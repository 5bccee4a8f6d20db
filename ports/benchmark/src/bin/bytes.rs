//! An exchange with `kem::bytes`.

#![no_std]
#![no_main]

use benchmark::{Exchange, step};
use lattice_ntt::kem::{MlKem768, ParameterSet, bytes};

#[unsafe(no_mangle)]
extern "C" fn exchange(x: &mut Exchange) {
    let mut dk = [0; MlKem768::EXPANDED_KEY_LEN];
    step(&mut x.stack[0], || bytes::generate::<MlKem768>(&x.seed, &mut x.ek, &mut dk).unwrap());
    step(&mut x.stack[1], || {
        let sent = bytes::encapsulate_deterministic::<MlKem768>(&x.ek, &x.m, &mut x.ciphertext);
        x.sent = *sent.unwrap().as_bytes();
    });
    step(&mut x.stack[2], || {
        x.received = *bytes::decapsulate::<MlKem768>(&dk, &x.ciphertext).unwrap().as_bytes();
    });
}
