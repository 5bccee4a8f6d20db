//! In place of an exchange: a forward transform modulo 3329, one modulo 8380417, and a product.

#![no_std]
#![no_main]

use core::hint::black_box;

use benchmark::{Exchange, step};
use lattice_ntt::rings::{MlDsa, MlKem};
use lattice_ntt::{Backend, Poly};

#[unsafe(no_mangle)]
extern "C" fn exchange(x: &mut Exchange) {
    let (a, b) = (Poly::<MlKem>::sample_uniform(&x.seed), Poly::<MlDsa>::sample_uniform(&x.seed));
    // Detection is not part of a transform.
    black_box(Backend::active());
    black_box(&step(&mut x.stack[0], || black_box(&a).ntt()));
    black_box(&step(&mut x.stack[1], || black_box(&b).ntt()));
    black_box(&step(&mut x.stack[2], || black_box(&a) * black_box(&a)));
}
