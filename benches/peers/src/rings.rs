//! Other rings, against the general libraries.

use std::hint::black_box;

use lattice_ntt::rings::{Falcon512, Falcon1024, MlKem};
use lattice_ntt::{Backend, Poly, Ring, ring};
use module_lattice::montgomery::{self, MontgomeryField, Params, Zetas};
use module_lattice::{Elem, Polynomial};

use crate::plans::Tfhe;
use crate::race::{Race, aligned, random};

ring!(Q7681, q = 7681, n = 256);
ring!(Q15361, q = 15361, n = 512);
ring!(Q18433, q = 18433, n = 512);
ring!(Small, q = 7681, n = 64);

pub fn run(race: &Race) {
    fixed::<Falcon512>(race);
    fixed::<Falcon1024>(race);
    fixed::<Q7681>(race);
    fixed::<Q15361>(race);
    fixed::<Q18433>(race);
    fixed::<Small>(race);
    portable(race);
}

fn fixed<R: Ring>(race: &Race) {
    let [a, b]: [Poly<R>; 2] =
        [1, 2].map(|seed| Poly::from_slice(&random(R::Q, R::N, seed)).unwrap());
    let [x, y]: [&mut [u32]; 2] = [1, 2].map(|seed| aligned(R::Q, R::N, seed));
    let plan = u32::plan(R::Q, R::N);
    let theirs = |x: &mut [u32], y: &mut [u32]| u32::multiply(&plan, x, y);
    theirs(x, y);
    assert_eq!(Poly::from_fn(|i| x[i].into()), &a * &b);
    let work = format!("Product, q = {}, n = {}", R::Q, R::N);
    race.row(&work, "tfhe-ntt", || theirs(x, y), || black_box(&a) * black_box(&b));
}

module_lattice::define_field!(Z3329, u16, u32, u64, 3329);

impl MontgomeryField for Z3329 {
    type Lane = i16;
    const MONTGOMERY: Params<i16> = Params::<i16>::new(3329);

    /// Barrett reduction with 2^26/q, in a form that has only 16-bit multiplications.
    #[inline(always)]
    fn reduce(a: i16) -> i16 {
        let high = ((i32::from(a) * 20159) >> 16) as i16;
        a.wrapping_sub(((high + 512) >> 10).wrapping_mul(3329))
    }
}

fn portable(race: &Race) {
    const ZETAS: Zetas<i16, 128> = Zetas::<i16, 128>::new(Z3329::MONTGOMERY, 17);
    let a = Poly::<MlKem>::from_slice(&random(3329, 256, 1)).unwrap();
    let x = Polynomial::new(a.as_slice().iter().map(|&c| Elem::new(c)).collect());
    let theirs = || montgomery::ntt::<Z3329, 128>(black_box(&x.0), &ZETAS);

    let active = Backend::active();
    Backend::force(Backend::Portable).unwrap();
    assert!(theirs().iter().map(|c| &c.0).eq(a.ntt().as_slice()));
    race.row("Forward, q = 3329, portable", "module-lattice", theirs, || black_box(&a).ntt());
    Backend::force(active).unwrap();
}
