//! The product of Streamlined NTRU Prime, modulo x^p − x − 1, against PQClean's AVX2 code.
//!
//! One factor is ternary. Ours is a linear product, followed by the fold that a user would write.

use std::ffi::c_int;
use std::hint::black_box;

use lattice_ntt::convolve::Convolver;
use pqcrypto_ntruprime as _;

use crate::race::{Race, random};

type Product = unsafe extern "C" fn(*mut i16, *const i16, *const i8) -> c_int;

unsafe extern "C" {
    #[link_name = "PQCLEAN_SNTRUP653_AVX2_crypto_core_multsntrup653"]
    fn product_653(h: *mut i16, f: *const i16, g: *const i8) -> c_int;
    #[link_name = "PQCLEAN_SNTRUP761_AVX2_crypto_core_multsntrup761"]
    fn product_761(h: *mut i16, f: *const i16, g: *const i8) -> c_int;
}

pub fn run(race: &Race) {
    row::<653, 4621>(race, product_653);
    row::<761, 4591>(race, product_761);
}

fn row<const P: usize, const Q: i16>(race: &Race, product: Product) {
    let f: Vec<i16> = random::<i16>(Q as u64, P, 1).iter().map(|c| c - Q / 2).collect();
    let g: Vec<i8> = random::<i8>(3, P, 2).iter().map(|c| c - 1).collect();
    let theirs = || {
        let mut h = [0; P];
        // SAFETY: each buffer has p entries, and `main` has checked for AVX2.
        unsafe { product(h.as_mut_ptr(), black_box(f.as_ptr()), g.as_ptr()) };
        h
    };
    let convolver = Convolver::linear(P, P, Q as u128).unwrap().with_small_factor(1).unwrap();
    let mut whole = vec![0; 2 * P];
    let mut ours = || {
        convolver.multiply_signed(black_box(&f), &g, &mut whole[..2 * P - 1]).unwrap();
        fold::<P, Q>(&whole)
    };
    assert_eq!(ours(), theirs());
    race.row(&format!("NTRU Prime product, {P} terms"), "pqcrypto-ntruprime", theirs, ours);
}

/// 2p centred terms, of which the last is zero, modulo x^p − x − 1.
fn fold<const P: usize, const Q: i16>(c: &[i16]) -> [i16; P] {
    let center = |x: i16| x - (Q & (Q / 2 - x) >> 15) + (Q & (Q / 2 + x) >> 15);
    let (c, mut h) = (&c[..2 * P], [0; P]);
    for i in 0..P {
        h[i] = center(c[i] + c[P + i] + c[P + i - 1]);
    }
    h[0] = center(c[0] + c[P]);
    h
}
