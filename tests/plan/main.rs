//! Run-time plans against the definitions, at every threshold between lanes and kernels.

#![cfg(feature = "alloc")]

mod arithmetic;
#[path = "../common/mod.rs"]
mod common;

use common::*;
use lattice_ntt::zetas::{next_prime, previous_prime};
use lattice_ntt::{Error, Plan, Word};

const GOLDILOCKS: u64 = 0xFFFF_FFFF_0000_0001;

fn plan<W: Word>(q: u64, n: usize, cyclic: bool) -> Plan<W> {
    let q = narrow::<W>(&[q])[0];
    if cyclic { Plan::cyclic(q, n) } else { Plan::negacyclic(q, n) }.unwrap()
}

/// The slice starts one word into its allocation, so no vector in it is aligned.
fn apply<W: Word>(values: &[u64], f: impl FnOnce(&mut [W]) -> Result<(), Error>) -> Vec<u64> {
    let mut words = narrow::<W>(&[&[0], values].concat());
    f(&mut words[1..]).unwrap();
    widen(&words[1..])
}

fn check<W: Word>(q: u64, n: usize, cyclic: bool) {
    let plan = plan::<W>(q, n, cyclic);
    let inputs = extremes(q, n);
    for (i, a) in inputs.iter().enumerate().filter(|(i, _)| n <= 128 || [0, 3, 8].contains(i)) {
        let b = &inputs[if i < 8 { i } else { 17 - i }];
        let a_hat = transform(a, q, plan.root().into(), plan.layers(), cyclic);
        let product = schoolbook(a, b, q, cyclic);
        on_every_backend(|backend| {
            let case = format!("u{} q={q} n={n} cyclic={cyclic} input {i} on {backend}", W::BITS);
            let forward = |values: &[u64]| apply(values, |x| plan.forward(x));
            assert_eq!(forward(a), a_hat, "forward, {case}");
            assert_eq!(&apply(&a_hat, |x| plan.inverse(x)), a, "inverse, {case}");
            assert_eq!(&forward(&apply(a, |x| plan.inverse(x))), a, "inverse first, {case}");
            assert_eq!(apply(a, |x| plan.multiply(x, &mut narrow(b))), product, "product, {case}");
            assert_eq!(
                apply(b, |y| plan.multiply(&mut narrow(a), y)),
                vec![0; n],
                "scratch, {case}"
            );
            let pointwise = apply(&a_hat, |x| plan.multiply_transformed(x, &narrow(&forward(b))));
            assert_eq!(pointwise, forward(&product), "transformed product, {case}");
        });
    }
}

fn check_every_word(q: u64, n: usize, cyclic: bool) {
    if q >> 16 == 0 {
        check::<u16>(q, n, cyclic);
    }
    if q >> 32 == 0 {
        check::<u32>(q, n, cyclic);
    }
    check::<u64>(q, n, cyclic);
}

/// The primes with roots of that order on both sides of each size where the arithmetic changes.
fn thresholds(order: u64) -> impl Iterator<Item = u64> {
    let sizes = [13, 14, 15, 16, 23, 26, 29, 30, 31, 32, 46, 49, 50, 51, 52, 57, 61, 62, 63, 64];
    // A sixth of a word is where its half first holds three multiples of q.
    let sixths = [32, 52, 64].map(|bits| (u64::MAX >> (64 - bits)) / 6);
    let limits = sizes.map(|bits| u64::MAX >> (64 - bits)).into_iter().chain(sixths);
    limits.flat_map(move |x| [previous_prime(x, order), next_prime(x, order)]).flatten()
}

#[test]
fn primes_on_both_sides_of_every_threshold() {
    // Complete, and blocks of two. Then the nearest primes whose blocks still fit.
    for (order, n) in [(512, 256), (64, 64), (4, 64)] {
        thresholds(order).for_each(|q| check_every_word(q, n, false));
    }
    check_every_word(3329, 256, false);
}

#[test]
fn every_degree_to_2048() {
    for log_n in 1..=11 {
        for cyclic in [false, true] {
            check::<u16>(12289, 1 << log_n, cyclic);
            check::<u16>(18433, 1 << log_n, cyclic);
            check::<u16>(40961, 1 << log_n, cyclic);
            check::<u32>(1_073_479_681, 1 << log_n, cyclic);
            check::<u32>(2_013_265_921, 1 << log_n, cyclic);
            check::<u64>(1_125_899_903_827_969, 1 << log_n, cyclic);
            check::<u64>(GOLDILOCKS, 1 << log_n, cyclic);
        }
    }
}

#[test]
fn incomplete_transforms() {
    for n in [256, 512, 1024, 2048, 4096] {
        check::<u16>(3329, n, false);
    }
    check_every_word(3329, 1024, true);
    for q in [3u64, 5, 7, 13, 17, 97, 257, u64::MAX - 58] {
        for log_n in 1..=(q - 1).trailing_zeros().min(5) + 4 {
            check_every_word(q, 1 << log_n, false);
            check_every_word(q, 2 << log_n, true);
        }
    }
}

/// Each has its own schedule of reductions, whose bounds a debug build asserts.
#[test]
fn every_signed_prime_with_a_vector_transform() {
    let mut q = 0;
    while let Some(next) = next_prime(q, 128).filter(|&next| next < 1 << 14) {
        q = next;
        check::<u16>(q, (1 << (q - 1).trailing_zeros()).min(512), false);
    }
}

#[test]
fn large_degrees_at_sampled_positions() {
    fn check_samples<W: Word>(q: u64, log_n: u32) {
        let n = 1 << log_n;
        let plan = plan::<W>(q, n, false);
        let (a, b) = (random(q, n, 3), random(q, n, 4));
        let samples = [0, 1, n / 3, n - 1];
        let values = samples.map(|i| residue(&a, q, plan.root().into(), log_n, false, i)[0]);
        let coefficients = samples.map(|k| product_coefficient(&a, &b, q, false, k));
        on_every_backend(|backend| {
            let a_hat = apply(&a, |x| plan.forward(x));
            assert_eq!(samples.map(|i| a_hat[i]), values, "q={q} on {backend}");
            assert!(apply(&a_hat, |x| plan.inverse(x)) == a, "q={q} on {backend}");
            let product = apply(&a, |x| plan.multiply(x, &mut narrow(&b)));
            assert_eq!(samples.map(|k| product[k]), coefficients, "q={q} on {backend}");
        });
    }
    check_samples::<u64>(1_125_899_903_827_969, 15);
    check_samples::<u64>(4_611_686_018_425_815_041, 16);
    let largest = if cfg!(debug_assertions) { 17 } else { 22 };
    check_samples::<u32>(2_013_265_921, largest);
    check_samples::<u64>(GOLDILOCKS, largest);
}

#[test]
fn natural_order() {
    let plan = Plan::<u32>::cyclic_with_root(17, 4, 13).unwrap();
    assert_eq!(apply(&[1, 2, 3, 4], |x| plan.forward_natural(x)), [10, 6, 15, 7]);
    fn check_order<W: Word>(q: u64, n: usize, cyclic: bool) {
        let plan = self::plan::<W>(q, n, cyclic);
        let (a, layers) = (random(q, n, 5), plan.layers());
        let expected: Vec<u64> = (0..1 << layers)
            .flat_map(|k| residue(&a, q, plan.root().into(), layers, cyclic, bitrev(k, layers)))
            .collect();
        on_every_backend(|_| {
            assert_eq!(apply(&a, |x| plan.forward_natural(x)), expected);
            assert_eq!(apply(&expected, |x| plan.inverse_natural(x)), a);
        });
    }
    for (q, n) in [(7681, 256), (3329, 512), (7, 8), (17, 2), (12289, 2048)] {
        check_order::<u16>(q, n, false);
    }
    check_order::<u16>(257, 64, true);
    check_order::<u32>(12289, 1024, false);
    check_order::<u64>(12289, 512, true);
}

#[test]
fn refusals_name_the_cause_and_the_remedy() {
    let message = |result: Result<Plan<u32>, Error>| result.unwrap_err().to_string();
    for (result, parts) in [
        (Plan::negacyclic(8193, 256), &["composite", "8161 and 8209", "7681 and 10753"][..]),
        (Plan::negacyclic(0, 4), &["not prime", "17"]),
        (Plan::negacyclic(2, 4), &["odd prime"]),
        (Plan::negacyclic(3329, 8192), &["4096", "suitable prime is 7681", "faster, is 65537"]),
        (Plan::negacyclic(3329, 100), &["100", "power of two"]),
        (Plan::negacyclic(3329, 1), &["at least 2"]),
        (Plan::cyclic(2_013_265_921, 1 << 25), &["too large", "16777216"]),
        (Plan::cyclic(17, usize::MAX), &["too large"]),
        (Plan::negacyclic_with_root(3329, 256, 1), &["not a primitive", "order 256", "17"]),
        (Plan::negacyclic_with_root(3329, 256, 289), &["289", "17"]),
        (Plan::negacyclic_with_root(3329, 256, 17 + 3329), &["3346"]),
        (Plan::cyclic_with_root(17, 4, 16), &["order 4", "is 4"]),
    ] {
        let message = message(result);
        assert!(parts.iter().all(|part| message.contains(part)), "{message}");
    }
    assert!(matches!(
        Plan::<u16>::negacyclic(65535, 256),
        Err(Error::NotPrime { above: None, .. })
    ));
}

#[test]
fn bad_slices_stay_untouched() {
    fn check_refusal<W: Word>(q: u64) {
        let plan = plan::<W>(q, 256, false);
        let good = narrow::<W>(&random(q, 256, 6));
        on_every_backend(|_| {
            for (position, bad) in (0..256).zip([q, u64::MAX >> (64 - W::BITS)].into_iter().cycle())
            {
                let (mut x, mut y) = (good.clone(), good.clone());
                x[position] = narrow(&[bad])[0];
                let before = x.clone();
                for result in [
                    plan.forward(&mut x),
                    plan.inverse(&mut x),
                    plan.forward_natural(&mut x),
                    plan.inverse_natural(&mut x),
                    plan.multiply(&mut x, &mut y),
                    plan.multiply(&mut y, &mut x),
                    plan.multiply_transformed(&mut x, &y),
                    plan.multiply_transformed(&mut y, &x),
                ] {
                    assert!(
                        matches!(result, Err(Error::Coefficient { index, value, .. }) if index == position && value == bad)
                    );
                }
                assert_eq!((&x, &y), (&before, &good));
            }
        });
        let mut x = good.clone();
        assert!(matches!(
            plan.forward(&mut x[1..]),
            Err(Error::Length { expected: 256, found: 255, .. })
        ));
        assert!(matches!(plan.multiply(&mut x, &mut []), Err(Error::Length { found: 0, .. })));
        assert_eq!(x, good);
    }
    check_refusal::<u16>(3329);
    check_refusal::<u16>(40961);
    check_refusal::<u32>(8_380_417);
    check_refusal::<u64>(1_125_899_903_827_969);
    check_refusal::<u64>(GOLDILOCKS);
}

#[test]
fn threads_share_a_plan() {
    let plan = plan::<u32>(8_380_417, 256, false);
    let a = random(8_380_417, 256, 7);
    let results = std::thread::scope(|scope| {
        [(); 2]
            .map(|()| scope.spawn(|| apply(&a, |x| plan.forward(x))))
            .map(|thread| thread.join().unwrap())
    });
    assert!(results.iter().all(|result| *result == transform(&a, 8_380_417, 1753, 8, false)));
}
