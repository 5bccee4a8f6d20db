//! An exchange with the `ml-kem` crate.

#![no_std]
#![no_main]

use benchmark::{Exchange, step};
use ml_kem::{Decapsulate, DecapsulationKey, EncapsulationKey, KeyExport, MlKem768};

#[unsafe(no_mangle)]
extern "C" fn exchange(x: &mut Exchange) {
    let dk = step(&mut x.stack[0], || {
        let dk = DecapsulationKey::<MlKem768>::from_seed(x.seed.into());
        x.ek = dk.encapsulation_key().to_bytes().into();
        dk
    });
    step(&mut x.stack[1], || {
        let ek = EncapsulationKey::<MlKem768>::new((&x.ek).into());
        let (ciphertext, sent) = ek.as_ref().unwrap().encapsulate_deterministic((&x.m).into());
        (x.ciphertext, x.sent) = (ciphertext.into(), sent.into());
    });
    step(&mut x.stack[2], || x.received = dk.decapsulate((&x.ciphertext).into()).into());
}
