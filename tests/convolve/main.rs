//! Products without roots, against sums of big integers.

#![cfg(feature = "alloc")]

#[path = "../common/mod.rs"]
mod common;
mod signed;

use common::{on_every_backend, product_coefficient, rng};
use lattice_ntt::convolve::{self, Convolver, MAX_LEN, MAX_POINTS};
use lattice_ntt::{Error, zetas};
use num_bigint::{BigInt, BigUint};
use rand_core::Rng;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Linear,
    Cyclic,
    Negacyclic,
}
use Kind::{Cyclic, Linear, Negacyclic};

fn random(modulus: u128, n: usize, seed: u64) -> Vec<u64> {
    let mut rng = rng(seed);
    (0..n).map(|_| (u128::from(rng.next_u64()) % modulus) as u64).collect()
}

/// Coefficient k of the product over the integers.
fn term<T: Copy + Into<BigInt>>(a: &[T], b: &[T], k: usize) -> BigInt {
    let range = (k + 1).saturating_sub(b.len())..a.len().min(k + 1);
    range.map(|i| a[i].into() * b[k - i].into()).sum()
}

fn expected(kind: Kind, a: &[u64], b: &[u64], modulus: u128, k: usize) -> u64 {
    let sum = match kind {
        Linear => term(a, b, k),
        Cyclic => term(a, b, k) + term(a, b, k + a.len()),
        Negacyclic => term(a, b, k) - term(a, b, k + a.len()),
    };
    ((sum % modulus + modulus) % modulus).try_into().unwrap()
}

/// The product, on which every back end must agree, with and without a reused precomputation.
fn product(kind: Kind, a: &[u64], b: &[u64], modulus: u128) -> Vec<u64> {
    let mut results = Vec::new();
    on_every_backend(|_| {
        let (once, kept) = match kind {
            Linear => {
                (convolve::linear(a, b, modulus), Convolver::linear(a.len(), b.len(), modulus))
            }
            Cyclic => (convolve::cyclic(a, b, modulus), Convolver::cyclic(a.len(), modulus)),
            Negacyclic => {
                (convolve::negacyclic(a, b, modulus), Convolver::negacyclic(a.len(), modulus))
            }
        };
        results.extend([once.unwrap(), kept.unwrap().multiply(a, b).unwrap()]);
    });
    let lengths = (a.len(), b.len());
    assert!(results.iter().all(|x| *x == results[0]), "{kind:?} {lengths:?} mod {modulus}");
    assert_eq!(results[0].len(), if kind == Linear { a.len() + b.len() - 1 } else { a.len() });
    results.swap_remove(0)
}

/// Compares every `step`th coefficient, and the last, with the definition.
fn check(kind: Kind, a: &[u64], b: &[u64], modulus: u128, step: usize) {
    let found = product(kind, a, b, modulus);
    for k in (0..found.len()).step_by(step).chain([found.len() - 1]) {
        let context = (kind, a.len(), b.len(), modulus, k);
        assert_eq!(found[k], expected(kind, a, b, modulus, k), "{context:?}");
    }
}

fn exact(a: &[i64], b: &[i64]) -> Result<Vec<i128>, Error> {
    let mut results = Vec::new();
    on_every_backend(|_| results.push(convolve::exact(a, b)));
    assert!(results.iter().all(|x| *x == results[0]));
    results.swap_remove(0)
}

/// Compares with the definition: every coefficient, or else the first that does not fit.
fn check_exact(a: &[i64], b: &[i64]) -> bool {
    let expected: Result<Vec<i128>, usize> =
        (0..a.len() + b.len() - 1).map(|k| term(a, b, k).try_into().or(Err(k))).collect();
    let found = exact(a, b).map_err(|error| match error {
        Error::Overflow { index, .. } => index,
        other => panic!("{other}"),
    });
    assert!(found == expected, "{} by {} terms, from {} and {}", a.len(), b.len(), a[0], b[0]);
    found.is_ok()
}

#[test]
fn rings_of_saber_ntru_and_tfhe() {
    for (kind, n, modulus) in [
        (Negacyclic, 256, 1 << 13),
        (Cyclic, 509, 2048),
        (Cyclic, 677, 2048),
        (Cyclic, 821, 4096),
        (Negacyclic, 1024, 1 << 32),
        (Negacyclic, 1024, 1 << 64),
        (Cyclic, 512, 1 << 64),
    ] {
        check(kind, &random(modulus, n, 1), &random(modulus, n, 2), modulus, 1);
    }
}

#[test]
fn extreme_inputs_at_every_threshold_of_the_modulus() {
    let mut moduli = vec![2, 3, 6, 998_244_353, u64::MAX.into(), 1 << 64];
    for bits in [14, 15, 16, 30, 31, 32, 50, 52, 62, 63] {
        let primes = [zetas::previous_prime(1 << bits, 1), zetas::next_prime(1 << bits, 1)];
        moduli.extend(primes.map(|p| u128::from(p.unwrap())));
        moduli.extend([1 << bits, (1 << bits) + 1]);
    }
    for modulus in moduli {
        let max = (modulus - 1) as u64;
        for (kind, n) in [(Negacyclic, 128), (Negacyclic, 199), (Cyclic, 199), (Linear, 9)] {
            let full = vec![max; n];
            let alternating: Vec<u64> = (0..n as u64).map(|i| max * (i & 1)).collect();
            for other in [&full, &alternating, &vec![max / 2; n], &random(modulus, n, 3)] {
                check(kind, &full, other, modulus, 13);
            }
        }
    }
}

/// The largest coefficient grows by 2^(1/4) a step, past each point where a prime is added.
#[test]
fn the_largest_sums_of_either_sign_at_every_size_of_modulus() {
    let n = 256;
    for eighths in 8..=512 {
        let modulus = (f64::from(eighths) / 8.0).exp2() as u128;
        let full = vec![(modulus - 1) as u64; n];
        // (−1)·(−1) is 1, and coefficient k adds k + 1 of them and subtracts the rest.
        let expected = (0..n as i128).map(|k| (2 * k + 2 - n as i128).rem_euclid(modulus as i128));
        let found = product(Negacyclic, &full, &full, modulus);
        assert!(found.into_iter().map(i128::from).eq(expected), "mod {modulus}");
    }
}

#[test]
fn every_short_length_and_those_around_powers_of_two() {
    for modulus in [3329, (1 << 64) - 59] {
        for n in (1..=70).chain([127, 128, 129, 255, 257, 511, 513, 1023, 1025]) {
            let (a, b) = (random(modulus, n, 4), random(modulus, n, 5));
            for kind in [Linear, Cyclic, Negacyclic] {
                check(kind, &a, &b, modulus, 1 + n / 16);
            }
        }
    }
}

#[test]
fn lengths_around_three_times_a_power_of_two() {
    for modulus in [4591, 12289, 998_244_353, 1 << 64] {
        for (a, b) in [(96, 97), (97, 97), (128, 65), (129, 64), (384, 385), (512, 257), (700, 837)]
        {
            check(Linear, &random(modulus, a, 1), &random(modulus, b, 2), modulus, 7);
            let half = vec![(modulus / 2) as u64; a];
            for kind in [Cyclic, Negacyclic] {
                check(kind, &half, &half, modulus, 23);
            }
        }
    }
}

#[test]
fn unequal_lengths() {
    for modulus in [1 << 13, 1_000_000_007, 1 << 64] {
        for (long, short) in [(500, 1), (3000, 7), (5000, 33), (4096, 64), (6001, 700)] {
            let (a, b) = (random(modulus, long, 6), random(modulus, short, 7));
            check(Linear, &a, &b, modulus, 1 + short / 8);
            assert!(product(Linear, &b, &a, modulus) == product(Linear, &a, &b, modulus));
        }
    }
}

#[test]
fn long_factors_in_many_pieces() {
    let q = (1 << 61) - 1;
    for (kind, n) in [(Cyclic, 10_007), (Negacyclic, 10_007), (Negacyclic, 1 << 14)] {
        let (a, b) = (common::random(q, n, 8), common::random(q, n, 9));
        let found = product(kind, &a, &b, q.into());
        for k in (0..n).step_by(251).chain([n - 1]) {
            assert_eq!(found[k], product_coefficient(&a, &b, q, kind == Cyclic, k));
        }
    }
}

#[test]
fn a_convolver_outlives_a_change_of_back_end() {
    let (a, b) = (random(1 << 64, 256, 10), random(1 << 64, 256, 11));
    let expected: Vec<u64> = (0..256).map(|k| expected(Negacyclic, &a, &b, 1 << 64, k)).collect();
    let mut kept = Vec::new();
    on_every_backend(|_| kept.push(Convolver::negacyclic(256, 1 << 64).unwrap()));
    on_every_backend(|_| {
        kept.iter().for_each(|x| assert_eq!(x.multiply(&a, &b).unwrap(), expected));
    });
}

#[test]
fn empty_factors_give_empty_products() {
    assert_eq!(convolve::linear(&[], &[1, 2], 5), Ok(vec![]));
    assert_eq!(convolve::linear(&[1, 2], &[], 5), Ok(vec![]));
    assert_eq!(convolve::cyclic(&[], &[], 5), Ok(vec![]));
    assert_eq!(convolve::negacyclic(&[], &[], 5), Ok(vec![]));
    assert_eq!(convolve::exact(&[], &[1]), Ok(vec![]));
    assert_eq!(convolve::correlate(&[1, 2], &[]), Ok(vec![]));
    assert_eq!(convolve::evaluate(&[], 3, 5), Ok(0));
    assert_eq!(convolve::interpolate(&[], &[], 5), Ok(vec![]));
}

#[test]
fn bad_moduli_lengths_and_coefficients_are_refused() {
    for modulus in [0, 1, (1 << 64) + 1, u128::MAX] {
        let message = convolve::linear(&[0], &[0], modulus).unwrap_err().to_string();
        assert_eq!(message, format!("the modulus is {modulus}; it must be from 2 to 2^64"));
    }
    assert!(matches!(convolve::cyclic(&[1, 2], &[1], 5), Err(Error::Length { found: 1, .. })));
    let kept = Convolver::linear(2, 3, 5).unwrap();
    assert!(matches!(kept.multiply(&[1; 3], &[1; 3]), Err(Error::Length { expected: 2, .. })));

    for q in [2, 2048, 3329, 1 << 63, (1 << 63) + 1, u64::MAX] {
        let good = vec![q - 1; 37];
        for (at, bad) in (0..37).flat_map(|at| [(at, q), (at, u64::MAX)]) {
            let mut a = good.clone();
            a[at] = bad;
            for result in
                [convolve::linear(&a, &good, q.into()), convolve::cyclic(&good, &a, q.into())]
            {
                let Err(Error::Coefficient { index, value, .. }) = result else { panic!("{q}") };
                assert_eq!((index, value), (at, bad));
            }
        }
    }
}

#[test]
fn sizes_past_the_limits_are_refused() {
    let too_large = |error: Option<Error>| matches!(error, Some(Error::TooLarge { .. }));
    assert!(too_large(Convolver::cyclic(MAX_LEN + 1, 5).err()));
    assert!(too_large(Convolver::negacyclic(usize::MAX, 5).err()));
    assert!(too_large(Convolver::linear(usize::MAX, usize::MAX, 5).err()));
    assert!(too_large(Convolver::linear(MAX_LEN, 2, 5).err()));
    assert!(Convolver::linear(MAX_LEN, 1, 5).is_ok());
    let long = vec![0; MAX_LEN / 2 + 1];
    assert!(too_large(convolve::exact(&long, &long).err()));
    assert!(too_large(convolve::correlate(&long, &long).err()));
    let points = vec![0; MAX_POINTS + 1];
    assert!(too_large(convolve::interpolate(&points, &points, 5).err()));
}

#[test]
fn exact_products_at_every_magnitude() {
    assert_eq!(exact(&[3, -4, 1], &[6, -5, 1]).unwrap(), [18, -39, 29, -9, 1]);
    let signed = |n, bits: u32, seed| -> Vec<i64> {
        random(1 << 64, n, seed).into_iter().map(|x| x as i64 >> (64 - bits)).collect()
    };
    for bits in [1, 8, 12, 21, 31, 32, 33, 45, 60] {
        assert!(check_exact(&signed(9, bits, 1), &signed(4, bits, 2)));
        assert!(check_exact(&signed(401, bits, 3), &signed(350, bits, 4)));
    }
    assert!(check_exact(&signed(300, 64, 5), &signed(700, 3, 6)));
    // A sum of exactly 2^63 is one past what 64 bits hold.
    assert!(check_exact(&[-1 << 27; 512], &[-1 << 27; 512]));
    assert!(check_exact(&[0; 400], &signed(400, 64, 7)));

    // Constant factors reach the bound that picks the primes.
    let n = 512;
    for quarters in 0..=235 {
        let x = (f64::from(quarters) / 4.0).exp2() as i64;
        let y = if quarters % 2 == 0 { x } else { -x };
        let expected = (1..2 * n).map(|k| k.min(2 * n - k) * i128::from(x) * i128::from(y));
        assert!(exact(&[x; 512], &[y; 512]).unwrap().into_iter().eq(expected), "{x}");
    }
}

#[test]
fn exact_products_overflow_just_when_a_term_leaves_i128() {
    const MIN: i64 = i64::MIN;
    const MAX: i64 = i64::MAX;
    // Padding moves the same sums from schoolbook to the transform.
    for len in [0, 700] {
        let fits = |a: &[i64], b: &[i64]| {
            let padded = |x: &[i64]| [x, &vec![0; len]].concat();
            check_exact(&padded(a), &padded(b))
        };
        assert!(fits(&[MIN], &[MIN]));
        assert!(fits(&[MIN, MIN], &[MAX, MAX]));
        assert!(!fits(&[MIN, MIN], &[MIN, MIN]));
        // The middle terms are 2^127 − 1, −2^127 and −2^127 − 1.
        assert!(fits(&[MIN, 1, MIN], &[MIN, -1, MIN]));
        assert!(fits(&[MIN, MIN, MIN], &[MAX, 2, MAX]));
        assert!(!fits(&[MIN, MIN, 1, MIN], &[MAX, -1, 2, MAX]));
        // A partial sum reaches 2^127 and comes back.
        assert!(fits(&[MIN, 0, MIN, 1], &[0, -1, MIN, 0, MIN]));
    }
    assert!(!check_exact(&[MIN; 700], &[MIN; 700]));
    // The bound is 2^135, but the terms cancel.
    let alternating: Vec<i64> = (0..700).map(|i| if i % 2 == 0 { MAX } else { -MAX }).collect();
    assert!(check_exact(&[MIN; 700], &alternating));
}

#[test]
fn correlation_runs_from_the_most_negative_lag() {
    for (a_len, b_len) in [(5, 3), (3, 5), (900, 300)] {
        let series = |n, seed| random(2001, n, seed).iter().map(|&x| x as i64 - 1000).collect();
        let (a, b): (Vec<i64>, Vec<i64>) = (series(a_len, 1), series(b_len, 2));
        let at_lag = |lag: isize| -> i128 {
            let shifted = |i: usize| a.get(i.checked_add_signed(lag)?);
            (0..b_len).filter_map(|i| Some(i128::from(shifted(i)? * b[i]))).sum()
        };
        let expected: Vec<i128> = (1 - b_len as isize..a_len as isize).map(at_lag).collect();
        assert_eq!(convolve::correlate(&a, &b).unwrap(), expected);
    }
}

#[test]
fn evaluation_matches_a_sum_of_powers() {
    for q in [3, 10, 3329, 1 << 63, u64::MAX - 58, u64::MAX] {
        for coefficients in common::extremes(q, 20) {
            for x in [0, 1, q - 1, q, u64::MAX] {
                let powers = (0..).map(|k| BigUint::from(x).pow(k));
                let sum: BigUint = powers.zip(&coefficients).map(|(power, &c)| power * c).sum();
                assert_eq!(sum % q, convolve::evaluate(&coefficients, x, q).unwrap().into());
            }
        }
    }
    assert!(matches!(convolve::evaluate(&[5], 1, 5), Err(Error::Coefficient { .. })));
    assert!(matches!(convolve::evaluate(&[0], 1, 1), Err(Error::Parameter { .. })));
}

#[test]
fn interpolation_recovers_the_coefficients() {
    let sizes = (1..=20).map(|n| (3329, n));
    for (q, n) in sizes.chain([(2, 2), (17, 17), (257, 257), (u64::MAX - 58, 900)]) {
        let coefficients = common::random(q, n, 12);
        let points: Vec<u64> = (0..n as u64).map(|i| u64::MAX - 7919 * i).collect();
        let values: Vec<u64> =
            points.iter().map(|&x| convolve::evaluate(&coefficients, x, q).unwrap()).collect();
        on_every_backend(|_| {
            assert_eq!(convolve::interpolate(&points, &values, q).unwrap(), coefficients);
        });
    }
}

#[test]
fn interpolation_refuses_bad_input() {
    let refusal = |points: &[u64], values: &[u64], q| {
        convolve::interpolate(points, values, q).unwrap_err().to_string()
    };
    assert!(refusal(&[4, 1, 21, 1], &[0; 4], 17).starts_with("points 0 and 2 are equal"));
    assert!(refusal(&[1], &[1], 15).ends_with("primes are 13 and 17"));
    assert!(refusal(&[1], &[0], 0).starts_with("q = 0 is not prime"));
    assert_eq!(refusal(&[1, 2], &[1], 17), "the list of values has length 1; it must be 2");
    assert_eq!(refusal(&[1, 2], &[1, 17], 17), "coefficient 1 is 17; it must be below 17");
}
