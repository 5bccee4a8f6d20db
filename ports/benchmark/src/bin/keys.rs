//! An exchange with this crate's key types, which keep their matrix.

#![no_std]
#![no_main]

use benchmark::{Exchange, step};
use lattice_ntt::kem::{DecapsulationKey, EncapsulationKey, MlKem768};

#[unsafe(no_mangle)]
extern "C" fn exchange(x: &mut Exchange) {
    let dk = step(&mut x.stack[0], || DecapsulationKey::<MlKem768>::from_seed(&x.seed));
    x.ek.copy_from_slice(dk.encapsulation_key().as_bytes());
    step(&mut x.stack[1], || {
        let ek = EncapsulationKey::<MlKem768>::from_bytes(&x.ek);
        let (ciphertext, sent) = ek.as_ref().unwrap().encapsulate_deterministic(&x.m);
        x.ciphertext.copy_from_slice(ciphertext.as_bytes());
        x.sent = *sent.as_bytes();
    });
    step(&mut x.stack[2], || x.received = *dk.decapsulate(&x.ciphertext).unwrap().as_bytes());
}
