//! The generic code on simulated AVX-512, against schoolbook arithmetic and the portable back end.

use std::vec::Vec;
use std::{format, vec};

use super::simulate;
use crate::backend::testing::{values, widen};
use crate::rings::{MlDsa, MlKem};
use crate::word::Sealed;
use crate::{Poly, Ring, Vector, Word};

fn mul(a: u64, b: u64, q: u64) -> u64 {
    (u128::from(a) * u128::from(b) % u128::from(q)) as u64
}

fn add(a: u64, b: u64, q: u64) -> u64 {
    ((u128::from(a) + u128::from(b)) % u128::from(q)) as u64
}

/// a·b modulo q and x^n − `wrap`.
fn schoolbook(a: &[u64], b: &[u64], q: u64, wrap: u64) -> Vec<u64> {
    let mut linear = vec![0; 2 * a.len()];
    for (i, &x) in a.iter().enumerate() {
        for (j, &y) in b.iter().enumerate() {
            linear[i + j] = add(linear[i + j], mul(x, y, q), q);
        }
    }
    let (low, high) = linear.split_at(a.len());
    low.iter().zip(high).map(|(&x, &y)| add(x, mul(y, wrap, q), q)).collect()
}

/// Random factors, the largest ones, and alternating ones.
fn factors(q: u64, n: usize) -> [[Vec<u64>; 2]; 3] {
    let random: Vec<u64> = values(64, 2 * n).iter().map(|x| x % q).collect();
    let alternating = |step: usize| (0..n).map(|i| (i / step % 2) as u64 * (q - 1)).collect();
    [
        [random[..n].to_vec(), random[n..].to_vec()],
        [vec![q - 1; n], vec![q - 1; n]],
        [alternating(1), alternating(2)],
    ]
}

fn narrow<W: Word>(values: &[u64]) -> Vec<W> {
    values.iter().map(|&x| Sealed::truncate(x)).collect()
}

/// Runs `check` without IFMA and with it, and asserts that it ran on the vectors that suit q.
fn on_both(q: u64, uses_ifma: bool, check: &dyn Fn()) {
    assert_eq!(simulate(false, check).1, [true, false], "q = {q}");
    assert_eq!(simulate(true, check).1[1], uses_ifma, "q = {q}");
}

fn check_ring<R: Ring>(uses_ifma: bool) {
    for [a, b] in factors(R::Q, R::N) {
        let expected = schoolbook(&a, &b, R::Q, R::Q - 1);
        let [a, b] = [a, b].map(|x| Poly::<R>::from_slice(&narrow(&x)).unwrap());
        let portable = a.ntt();
        on_both(R::Q, uses_ifma, &|| {
            assert_eq!(widen((&a * &b).as_slice()), expected);
            assert_eq!(a.ntt().reveal(), portable.reveal());
            let [x, y] = [a.ntt(), b.ntt()].map(|x| Vector::<_, 3>::from_fn(|_| x.clone()));
            let thrice: Vec<u64> = expected.iter().map(|&c| mul(c, 3, R::Q)).collect();
            assert_eq!(widen(x.dot(&y).intt().as_slice()), thrice);
        });
    }
}

#[test]
fn fixed_rings_match_schoolbook() {
    crate::ring!(TwoTiles, q = 12289, n = 512);
    crate::ring!(Ifma, q = 1_125_899_906_826_241, n = 256);
    check_ring::<MlKem>(false);
    check_ring::<TwoTiles>(false);
    check_ring::<MlDsa>(false);
    check_ring::<Ifma>(true);
}

/// The results of the sweeps that depend most on the number of lanes.
fn toolkit<R: Ring>() -> Vec<std::string::String> {
    let a = Poly::<R>::sample_uniform(b"a");
    let small = Poly::<R>::sample_bounded(4, b"b").unwrap();
    let mut bytes = vec![0; R::N * 10 / 8];
    a.compress(10, &mut bytes).unwrap();
    let (high, low) = a.decompose((R::Q - 1) / 16).unwrap();
    let elements = [
        Poly::<R>::decode(10, &bytes).unwrap(),
        (&a + &small).scale(-5) - a.mul_x_pow(77),
        high,
        low,
    ];
    let norms =
        (a.squared_norm(), [4, 5].map(|bound| small.infinity_norm_below(bound).unwrap_u8()));
    elements.iter().map(|x| format!("{:?}", x.reveal())).chain([format!("{norms:?}")]).collect()
}

#[test]
fn the_toolkit_matches_the_portable_back_end() {
    assert_eq!(simulate(false, toolkit::<MlKem>), (toolkit::<MlKem>(), [true, false]));
    assert_eq!(simulate(false, toolkit::<MlDsa>), (toolkit::<MlDsa>(), [true, false]));
}

#[cfg(feature = "alloc")]
mod run_time {
    use super::*;
    use crate::zetas::{next_prime, previous_prime};
    use crate::{Plan, convolve};

    /// The transform by its definition: block i is the residue modulo x^block − γ_i.
    fn residues<W: Word>(plan: &Plan<W>, a: &[u64]) -> Vec<u64> {
        let (q, layers): (u64, u32) = (plan.q().into(), plan.layers());
        let block = plan.n() >> layers;
        let mut transform = Vec::new();
        for i in 0..1u32 << layers {
            let k = i.reverse_bits() >> (32 - layers);
            let exponent = if plan.is_cyclic() { k } else { 2 * k + 1 };
            let gamma = (0..exponent).fold(1, |power, _| mul(power, plan.root().into(), q));
            let horner = |sum: u64, &c: &u64| add(mul(sum, gamma, q), c, q);
            transform.extend((0..block).map(|t| a[t..].iter().step_by(block).rfold(0, horner)));
        }
        transform
    }

    fn check_plan<W: Word>(plan: Plan<W>) {
        let q: u64 = plan.q().into();
        for [a, b] in factors(q, plan.n()) {
            let product = schoolbook(&a, &b, q, if plan.is_cyclic() { 1 } else { q - 1 });
            let [a_hat, b_hat] = [&a, &b].map(|x| narrow::<W>(&residues(&plan, x)));
            on_both(q, W::BITS == 64 && q >> 51 == 0, &|| {
                let (mut x, mut y) = (narrow::<W>(&a), narrow::<W>(&b));
                plan.multiply(&mut x, &mut y).unwrap();
                assert_eq!((widen(&x), widen(&y)), (product.clone(), vec![0; y.len()]), "{plan:?}");

                // The product again, and 20 more of it, which is more than share one reduction.
                x = narrow(&a);
                plan.forward(&mut x).unwrap();
                assert_eq!(x, a_hat, "{plan:?}");
                plan.multiply_prepared(&mut x, &plan.prepare(b_hat.clone()).unwrap()).unwrap();
                plan.accumulate_products(&mut x, &[&a_hat; 19], &[&b_hat; 19]).unwrap();
                plan.multiply_accumulate(&mut x, &a_hat, &b_hat).unwrap();
                plan.inverse(&mut x).unwrap();
                let expected: Vec<u64> = product.iter().map(|&c| mul(c, 21, q)).collect();
                assert_eq!(widen(&x), expected, "{plan:?}");

                y = narrow(&a);
                plan.forward_natural(&mut y).unwrap();
                plan.inverse_natural(&mut y).unwrap();
                assert_eq!(widen(&y), a, "{plan:?}");
            });
        }
    }

    /// The primes on either side of each power 2^`bits` that fit the word, at each size of tile.
    fn check_primes<W: Word>(thresholds: &[u32], sizes: [usize; 2]) {
        for &bits in thresholds {
            let (threshold, order) = (u64::MAX >> (64 - bits), 2 * sizes[1] as u64);
            let primes = [previous_prime(threshold, order), next_prime(threshold, order)];
            for q in primes.into_iter().filter_map(|q| W::try_from(q?).ok()) {
                check_plan(Plan::cyclic(q, sizes[0]).unwrap());
                check_plan(Plan::negacyclic(q, sizes[1]).unwrap());
            }
        }
    }

    #[test]
    fn plans_match_their_definitions_around_every_threshold() {
        check_primes::<u16>(&[14, 15, 16], [128, 512]);
        check_primes::<u32>(&[16, 30, 31, 32], [64, 256]);
        check_primes::<u64>(&[32, 49, 50, 51, 52, 61, 62, 63, 64], [32, 256]);
        check_plan(Plan::<u64>::negacyclic(0xFFFF_FFFF_0000_0001, 64).unwrap());
    }

    #[test]
    fn incomplete_plans_match_their_definitions() {
        for n in [256, 512] {
            check_plan(Plan::<u16>::negacyclic(3329, n).unwrap());
        }
        check_plan(Plan::<u32>::negacyclic(3329, 256).unwrap());
        check_plan(Plan::<u64>::negacyclic(3329, 512).unwrap());
    }

    #[test]
    fn convolution_matches_schoolbook() {
        // The wide modulus gets 50-bit CRT primes where there is a 52-bit multiplier.
        for (q, uses_ifma) in [(8192, false), (u64::MAX, true)] {
            for [a, b] in factors(q, 256) {
                let expected = schoolbook(&a, &b, q, q - 1);
                on_both(q, uses_ifma, &|| {
                    let convolver = convolve::Convolver::negacyclic(256, q.into()).unwrap();
                    assert_eq!(convolver.multiply(&a, &b).unwrap(), expected);
                });
            }
        }
    }
}
