//! Sums, multiples and products of slices, with the worst-case values for each kind of arithmetic.

use lattice_ntt::zetas::previous_prime;
use lattice_ntt::{Error, Plan, Word};

use crate::common::*;
use crate::{apply, plan, thresholds};

/// Σ count·x·y + start, block by block, by way of the definition's products.
fn block_products(x: &[u64], y: &[u64], q: u64, gammas: &[u64]) -> Vec<u64> {
    let block = x.len() / gammas.len();
    let mut product = vec![0; x.len()];
    for (i, &a) in x.iter().enumerate() {
        let start = i / block * block;
        for j in 0..block {
            let wrap = if i - start + j >= block { gammas[i / block] } else { 1 };
            let target = &mut product[start + (i + j) % block];
            *target = add_mod(*target, mul_mod(mul_mod(a, y[start + j], q), wrap, q), q);
        }
    }
    product
}

fn check<W: Word>(q: u64, n: usize) {
    let plan = plan::<W>(q, n, false);
    let (root, layers) = (plan.root().into(), plan.layers());
    let gammas: Vec<_> =
        (0..1 << layers).map(|i| pow_mod(root, 2 * bitrev(i, layers) as u64 + 1, q)).collect();
    let each = |a: &[u64], b: &[u64], f: &dyn Fn(u64, u64) -> u64| -> Vec<u64> {
        a.iter().zip(b).map(|(&a, &b)| f(a, b)).collect()
    };
    let largest = u64::MAX >> (64 - W::BITS);
    for [start, a, b] in [[0; 3].map(|_| vec![q - 1; n]), [1, 2, 3].map(|seed| random(q, n, seed))]
    {
        let product = block_products(&a, &b, q, &gammas);
        let (x, y) = (narrow::<W>(&a), narrow::<W>(&b));
        let any: Vec<_> = [largest, q, q - 1].into_iter().chain(random(largest, 70, 4)).collect();
        on_every_backend(|backend| {
            let case = format!("u{} q={q} n={n} on {backend}", W::BITS);
            assert_eq!(
                apply(&a, |x| plan.add(x, &y)),
                each(&a, &b, &|a, b| add_mod(a, b, q)),
                "{case}"
            );
            assert_eq!(
                apply(&start, |x| plan.sub(x, &y)),
                each(&start, &b, &|a, b| add_mod(a, q - b, q)),
                "{case}"
            );
            for factor in [largest, q - 1] {
                let scaled = apply(&a, |x| plan.scale(x, narrow(&[factor])[0]));
                assert_eq!(scaled, each(&a, &a, &|a, _| mul_mod(a, factor, q)), "{case}");
            }
            let most = (4 * u128::from(q) - 1).min(largest.into()) as u64;
            let raise = |(i, &x): (usize, &u64)| x + q * ((most - x) / q).min(i as u64 % 5);
            let mut lazy: Vec<u64> = a.iter().enumerate().map(raise).collect();
            (lazy[0], lazy[1]) = (most, q);
            let expected = transform(&each(&lazy, &lazy, &|x, _| x % q), q, root, layers, false);
            assert_eq!(apply(&lazy, |x| plan.forward_unreduced(x)), expected, "{case}");

            let mut reduced = narrow::<W>(&any);
            plan.reduce(&mut reduced);
            assert_eq!(widen(&reduced), each(&any, &any, &|x, _| x % q), "{case}");

            let sum =
                |count: u64| each(&start, &product, &|s, p| add_mod(s, mul_mod(p, count, q), q));
            assert_eq!(apply(&start, |s| plan.multiply_accumulate(s, &x, &y)), sum(1), "{case}");
            let prepared: Vec<_> = (0..37).map(|_| plan.prepare(y.clone()).unwrap()).collect();
            assert_eq!(apply(&a, |x| plan.multiply_prepared(x, &prepared[0])), product, "{case}");
            for count in [0, 2, 37] {
                let (xs, ys) = (vec![&x; count], vec![&y; count]);
                let plain = apply(&start, |s| plan.accumulate_products(s, &xs, &ys));
                let ready = apply(&start, |s| plan.accumulate_prepared(s, &xs, &prepared[..count]));
                assert_eq!(
                    [plain, ready],
                    [sum(count as u64), sum(count as u64)],
                    "{count} terms, {case}"
                );
            }
        });
    }
}

#[test]
fn accumulation_at_every_threshold() {
    for q in thresholds(128).chain(thresholds(4).step_by(3)) {
        match q.ilog2() {
            ..16 => check::<u16>(q, 64),
            16..32 => check::<u32>(q, 64),
            _ => check::<u64>(q, 64),
        }
    }
    check::<u16>(3329, 256);
    check::<u16>(16001, 128);
    check::<u32>(3329, 256);
    check::<u64>(17, 2);
}

/// Barrett's estimate is worst for the largest factors, and depends on where q lies between two
/// powers of two.
#[test]
fn pointwise_products_for_primes_between_the_powers_of_two() {
    fn check<W: Word>(q: u64) {
        let plan = plan::<W>(q, 256, false);
        let [sum, a, b] = [1, 2, 3].map(|seed| {
            let small = random(q.min(1 << 20), 256, seed);
            small.iter().enumerate().map(|(i, x)| q - 1 - (x >> (i % 20))).collect::<Vec<_>>()
        });
        let expected: Vec<_> =
            (0..256).map(|i| add_mod(sum[i], mul_mod(a[i], b[i], q), q)).collect();
        on_every_backend(|backend| {
            let found = apply(&sum, |sum| plan.multiply_accumulate(sum, &narrow(&a), &narrow(&b)));
            assert_eq!(found, expected, "q={q} on {backend}");
        });
    }
    for sixteenths in 8..=16 {
        let prime = |bits: u32| previous_prime((1 << (bits - 4)) * sixteenths, 512).unwrap();
        check::<u16>(prime(15));
        (29..=31).for_each(|bits| check::<u32>(prime(bits)));
        (49..=51).chain(61..=63).for_each(|bits| check::<u64>(prime(bits)));
    }
}

/// Sums check as they go, so one that fails late has changed most of its output by then.
#[test]
fn a_bad_value_anywhere_leaves_the_slices_untouched() {
    fn check<W: Word>(q: u64) {
        let (n, largest) = (128, u64::MAX >> (64 - W::BITS));
        let (plan, good) = (plan::<W>(q, n, false), [1, 2, 3].map(|seed| random(q, n, seed)));
        for (slice, at) in (0..3).flat_map(|slice| [0, 37, 70, n - 1].map(|at| (slice, at))) {
            for bad in [q, q.max(largest / 2 + 1), largest] {
                let mut slices = good.clone();
                slices[slice][at] = bad;
                let [before, x, y] = slices.map(|values| narrow::<W>(&values));
                let (mut sum, bad_one) = (before.clone(), if slice == 2 { &y } else { &x });
                on_every_backend(|backend| {
                    for result in [
                        plan.add(&mut sum, bad_one),
                        plan.sub(&mut sum, bad_one),
                        plan.multiply_accumulate(&mut sum, &x, &y),
                        plan.multiply_transformed(&mut sum, bad_one),
                    ] {
                        let Err(Error::Coefficient { index, value, .. }) = result else {
                            panic!("q={q}")
                        };
                        assert_eq!((index, value, &sum), (at, bad, &before), "q={q} on {backend}");
                    }
                });
            }
        }
    }
    [3329, 12289, 18433, 40961].into_iter().for_each(check::<u16>);
    [30, 31, 32]
        .map(|bits| previous_prime(1 << bits, 256).unwrap())
        .into_iter()
        .for_each(check::<u32>);
    [50, 51, 62, 63]
        .map(|bits| previous_prime(1 << bits, 256).unwrap())
        .into_iter()
        .for_each(check::<u64>);
    check::<u64>(crate::GOLDILOCKS);
}

#[test]
fn an_unreduced_value_must_be_below_4q() {
    let (plan, mut x) = (plan::<u32>(17, 4, false), [67, 17, 68, 0]);
    let message = plan.forward_unreduced(&mut x).unwrap_err().to_string();
    assert_eq!((&*message, x), ("coefficient 2 is 68; it must be below 68", [67, 17, 68, 0]));
    assert!(matches!(plan.forward_unreduced(&mut [0; 3]), Err(Error::Length { .. })));
}

#[test]
fn plans_are_equal_if_ring_and_root_are() {
    let plan = Plan::<u16>::negacyclic(17, 4);
    assert_eq!(plan, Plan::negacyclic_with_root(17, 4, 2));
    for other in [
        Plan::negacyclic_with_root(17, 4, 8),
        Plan::negacyclic(17, 8),
        Plan::negacyclic(41, 4),
        Plan::cyclic(17, 4),
    ] {
        assert_ne!(plan.as_ref().unwrap(), &other.unwrap());
    }
}

#[test]
fn a_prepared_factor_outlives_a_change_of_back_end() {
    let q = 1_125_899_903_827_969;
    let (plan, a, b) = (plan::<u64>(q, 64, false), random(q, 64, 1), random(q, 64, 2));
    let mut prepared = Vec::new();
    on_every_backend(|_| prepared.push(plan.prepare(b.clone()).unwrap()));
    on_every_backend(|_| {
        for factor in &prepared {
            assert_eq!(
                apply(&a, |x| plan.multiply_prepared(x, factor)),
                block_products(&a, &b, q, &[0; 64])
            );
        }
    });
}

#[test]
fn automorphisms_of_transforms() {
    for (q, n, cyclic) in [
        (7681, 256, false),
        (3329, 512, false),
        (257, 64, true),
        (17, 8, false),
        (13, 16, true),
        (7, 4, false),
    ] {
        let plan = plan::<u16>(q, n, cyclic);
        let forward = |a: &[u64]| transform(a, q, plan.root().into(), plan.layers(), cyclic);
        let a = random(q, n, 8);
        let a_hat = narrow::<u16>(&forward(&a));
        for k in [1, 3, -1, 5 * n as i64 + 7, i64::MIN + 5] {
            let mut image = vec![0; n];
            for (i, &c) in a.iter().enumerate() {
                let exponent = (i as i128 * i128::from(k)).rem_euclid(2 * n as i128) as usize;
                image[exponent % n] = if exponent < n || cyclic { c } else { (q - c) % q };
            }
            let moved =
                apply(&vec![0xFFFF; n], |out| plan.automorphism_transformed(out, &a_hat, k));
            assert_eq!(moved, forward(&image), "q={q} n={n} k={k}");
        }
    }
}

#[test]
fn refusals_leave_the_sum_untouched() {
    let (plan, other) = (plan::<u16>(17, 4, false), plan::<u16>(97, 4, false));
    let (good, bad, mut sum) = ([1, 2, 3, 4], [1, 17, 3, 4], [5; 4]);
    let mut storage = good;
    let foreign = other.prepare(&mut storage[..]).unwrap();
    for (result, part) in [
        (plan.add(&mut sum, &bad), "coefficient 1 is 17"),
        (plan.sub(&mut sum, &good[1..]), "length 3"),
        (plan.multiply_accumulate(&mut sum, &good, &bad), "coefficient 1 is 17"),
        (plan.accumulate_products(&mut sum, &[good, bad], &[good, good]), "coefficient 1 is 17"),
        (plan.accumulate_products(&mut sum, &[good, good], &[good]), "length 1; it must be 2"),
        (plan.multiply_prepared(&mut sum, &foreign), "prepared factor's q is 97"),
        (plan.accumulate_prepared(&mut sum, &[good], std::slice::from_ref(&foreign)), "q is 97"),
        (plan.automorphism_transformed(&mut sum, &good, 2), "odd"),
    ] {
        let message = result.unwrap_err().to_string();
        assert!(message.contains(part), "{message}");
    }
    assert_eq!(sum, [5; 4]);
    assert!(matches!(plan.prepare(bad), Err(Error::Coefficient { index: 1, .. })));
    drop(foreign);
    assert_eq!(storage, [0; 4]);
}
