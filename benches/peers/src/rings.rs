//! Other rings, against the general libraries.

use std::hint::black_box;

use lattice_ntt::rings::{Falcon512, Falcon1024, MlKem};
use lattice_ntt::{Backend, Plan, Poly, Ring, Word, ring};
use module_lattice::montgomery::{self, MontgomeryField, Params, Zetas};
use module_lattice::{Elem, Polynomial};
use tfhe_ntt::{prime32, prime64};

use crate::race::{Race, random};

ring!(Q7681, q = 7681, n = 256);
ring!(Q15361, q = 15361, n = 512);

pub fn run(race: &Race) {
    fixed::<Falcon512>(race);
    fixed::<Falcon1024>(race);
    fixed::<Q7681>(race);
    fixed::<Q15361>(race);
    for n in [1024, 4096, 65536] {
        planned::<u32>(race, 1_073_479_681, n);
        planned::<u64>(race, 1_125_899_903_827_969, n);
        planned::<u64>(race, 4_611_686_018_425_815_041, n);
    }
    portable(race);
}

/// A word, with the `tfhe-ntt` product on it.
trait Tfhe: Word {
    fn multiplier(q: u64, n: usize) -> impl Fn(&mut [Self], &mut [Self]);
}

macro_rules! tfhe {
    ($($word:ty: $module:ident),*) => {$(
        impl Tfhe for $word {
            fn multiplier(q: u64, n: usize) -> impl Fn(&mut [Self], &mut [Self]) {
                let plan = $module::Plan::try_new(n, q as $word).unwrap();
                move |x, y| {
                    plan.fwd(x);
                    plan.fwd(y);
                    plan.mul_assign_normalize(x, y);
                    plan.inv(x);
                }
            }
        }
    )*};
}

tfhe!(u32: prime32, u64: prime64);

/// Seeded values that start on a cache line, so that neither side depends on the allocator's luck.
fn aligned<W: Word>(q: u64, n: usize, seed: u64) -> &'static mut [W] {
    let space = vec![W::default(); n + 64].leak();
    let start = space.as_ptr().align_offset(64);
    space[start..][..n].copy_from_slice(&random(q, n, seed));
    &mut space[start..][..n]
}

fn fixed<R: Ring>(race: &Race) {
    let [a, b]: [Poly<R>; 2] =
        [1, 2].map(|seed| Poly::from_slice(&random(R::Q, R::N, seed)).unwrap());
    let [x, y]: [&mut [u32]; 2] = [1, 2].map(|seed| aligned(R::Q, R::N, seed));
    let theirs = u32::multiplier(R::Q, R::N);
    theirs(x, y);
    assert_eq!(Poly::from_fn(|i| x[i].into()), &a * &b);
    let work = format!("Product, q = {}, n = {}", R::Q, R::N);
    race.row(&work, "tfhe-ntt", || theirs(x, y), || black_box(&a) * black_box(&b));
}

/// Both sides use up their second factor, so both copy it in first.
fn planned<W: Tfhe>(race: &Race, q: u64, n: usize) {
    let plan = Plan::negacyclic(W::try_from(q).ok().unwrap(), n).unwrap();
    let multiply = W::multiplier(q, n);
    let [a, b, x, y, factor]: [&mut [W]; 5] = [1, 2, 1, 2, 2].map(|seed| aligned(q, n, seed));
    multiply(x, y);
    plan.multiply(a, b).unwrap();
    assert!(a == x);
    race.row(
        &format!("Plan product, {}-bit q, n = {n}", q.ilog2() + 1),
        "tfhe-ntt",
        || {
            y.copy_from_slice(factor);
            multiply(x, y)
        },
        || {
            b.copy_from_slice(factor);
            plan.multiply(a, b).unwrap()
        },
    );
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
    let a = Poly::from_slice(&random(3329, 256, 1)).unwrap();
    let x = Polynomial::new(a.as_slice().iter().map(|&c| Elem::new(c)).collect());
    let theirs = || montgomery::ntt::<Z3329, 128>(black_box(&x.0), &ZETAS);

    let active = Backend::active();
    Backend::force(Backend::Portable).unwrap();
    assert!(theirs().iter().map(|c| &c.0).eq(a.ntt().as_slice()));
    race.row("Forward, q = 3329, portable", "module-lattice", theirs, || black_box(&a).ntt());
    Backend::force(active).unwrap();
}
