//! Products for moduli without roots, against our own products in rings that have them.

use std::hint::black_box;

use lattice_ntt::convolve::{self, Convolver};
use lattice_ntt::rings::{Falcon1024, MlDsa};
use lattice_ntt::{Plan, Poly, Ring, Vector, ring};

use crate::race::{Race, aligned, random};

ring!(Saber, q = 8192, n = 256, lifted);
ring!(Labrador, q = (1 << 32) - 99, n = 64, lifted);

const ML_DSA: &str = "our ML-DSA product";

pub fn run(race: &Race) {
    product::<Saber>(race, "Lifted product, q = 2^13, n = 256");
    product::<Labrador>(race, "Lifted product, q = 2^32 − 99, n = 64");
    matrix(race);
    kept::<MlDsa>(
        race,
        "n = 256 mod 2^13",
        ML_DSA,
        Convolver::negacyclic(256, 8192).unwrap(),
        256,
        8192,
    );
    let ntru = Convolver::cyclic(509, 2048).unwrap();
    kept::<Falcon1024>(race, "x^509 − 1 mod 2048", "our Falcon-1024 product", ntru, 509, 2048);
    for log_len in [10, 14, 19] {
        friendly(race, log_len);
    }
    let [short, long] = [16, 20].map(|log_len| random::<i64>(1 << 21, 1 << log_len, 1));
    race.row(
        "Exact convolution, 2^16 terms of 21 bits",
        "our own of 2^20",
        || convolve::exact(&long, &long),
        || convolve::exact(&short, &short),
    );
}

fn element<R: Ring>(seed: u64) -> Poly<R> {
    Poly::from_slice(&random(R::Q, R::N, seed)).unwrap()
}

/// One product in the ring `R`, as the unit of time.
fn unit<R: Ring>() -> impl Fn() -> Poly<R> {
    let [a, b] = [1, 2].map(element::<R>);
    move || black_box(&a) * black_box(&b)
}

/// The last coefficient of a product modulo x^n ± 1, in which nothing has wrapped round.
fn last_coefficient(a: &[u64], b: &[u64], modulus: u64) -> u64 {
    a.iter().zip(b.iter().rev()).fold(0, |sum, (x, y)| (sum + x * y % modulus) % modulus)
}

fn product<R: Ring>(race: &Race, work: &str) {
    let [x, y] = [1, 2].map(|seed| random::<u64>(R::Q, R::N, seed));
    assert_eq!(unit::<R>()().coeff(R::N - 1), last_coefficient(&x, &y, R::Q));
    race.row(work, ML_DSA, unit::<MlDsa>(), unit::<R>());
}

/// The matrix is prepared ahead. The vector is checked and prepared each time.
fn matrix(race: &Race) {
    let rows =
        Vector::<_, 3>::from_fn(|i| Vector::from_fn(|j| element::<Saber>((3 * i + j) as u64)));
    let s = Vector::<_, 3>::from_fn(|j| element::<Saber>(j as u64).map(|c| c as i64 % 9 - 4));
    let prepared = rows.map(Vector::prepare);
    let ours = || black_box(&prepared) * &black_box(&s).prepare_small::<4>().unwrap();
    assert_eq!(ours(), rows.map(|row| &row[0] * &s[0] + &row[1] * &s[1] + &row[2] * &s[2]));
    race.row("Prepared 3×3 matrix times a small vector, q = 2^13", ML_DSA, unit::<MlDsa>(), ours);
}

fn kept<R: Ring>(
    race: &Race,
    name: &str,
    peer: &str,
    convolver: Convolver,
    n: usize,
    modulus: u64,
) {
    let [a, b] = [1, 2].map(|seed| random::<u64>(modulus, n, seed));
    let ours = || convolver.multiply(black_box(&a), black_box(&b)).unwrap();
    assert_eq!(ours()[n - 1], last_coefficient(&a, &b, modulus));
    race.row(&format!("Kept `Convolver`, {name}"), peer, unit::<R>(), ours);
}

/// A single call, which makes its tables, against a plan that is kept.
fn friendly(race: &Race, log_len: u32) {
    const Q: u64 = 998_244_353;
    let (work, peer) =
        (format!("`convolve::linear` mod {Q}, 2^{log_len} terms"), "our kept `Plan`");
    if !race.wants(&work, peer) {
        return;
    }
    let len = 1 << log_len;
    let [a, b] = [1, 2].map(|seed| random::<u64>(Q, len, seed));
    let [x, y, factor] = [1, 2, 2].map(|seed| aligned::<u32>(Q, 2 * len, seed));
    let plan = Plan::cyclic(Q as u32, 2 * len).unwrap();
    let ours = || convolve::linear(black_box(&a), black_box(&b), Q.into()).unwrap();
    assert_eq!(ours()[len - 1], last_coefficient(&a, &b, Q));
    let theirs = || {
        y.copy_from_slice(factor);
        plan.multiply(x, y).unwrap()
    };
    race.row(&work, peer, theirs, ours);
}
