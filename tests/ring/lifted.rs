//! Products in lifted rings against big-integer schoolbook, wherever the number of CRT primes
//! changes.

use lattice_ntt::{Error, Poly, Prepared, Ring, Vector, ring};

use crate::common::*;
use crate::poly;

/// Factors with the most positive and the most negative products, and two random ones.
fn factors(q: u64, n: usize) -> Vec<[Vec<u64>; 2]> {
    let (top, bottom) = (vec![q / 2; n], vec![(q / 2 + 1) % q; n]);
    let extremes = [[top.clone(), top.clone()], [top, bottom.clone()], [bottom.clone(), bottom]];
    extremes
        .into_iter()
        .chain([[vec![q - 1; n], random(q, n, 1)], [2, 3].map(|seed| random(q, n, seed))])
        .collect()
}

/// Checks `product`, which should give `terms`·a·b.
fn check(q: u64, n: usize, terms: u64, product: fn(&[u64], &[u64]) -> Vec<u64>) {
    for [a, b] in factors(q, n) {
        let expected: Vec<_> =
            schoolbook(&a, &b, q, false).iter().map(|&c| mul_mod(c, terms, q)).collect();
        on_every_backend(|backend| {
            assert_eq!(product(&a, &b), expected, "q={q} n={n} on {backend}")
        });
    }
}

fn products<R: Ring>() {
    check(R::Q, R::N, 1, |a, b| {
        let (mut x, mut y) = (narrow::<R::Word>(a), narrow::<R::Word>(b));
        R::multiply(&mut x, &mut y).unwrap();
        assert_eq!(widen(&y), vec![0; R::N]);
        widen(&x)
    });
}

fn sums<R: Ring, const K: usize>() {
    check(R::Q, R::N, K as u64, |a, b| {
        let [a, b] = [a, b].map(|values| poly::<R>(values).prepare());
        let [a, b] = [a, b].map(|entry| Vector::<_, K>::from_fn(|_| entry.clone()));
        widen(Prepared::dot(&a, &b).as_slice())
    });
}

/// How many CRT primes a ring has. A prepared element holds n words for each.
fn helper_bytes<R: Ring>() -> usize {
    size_of::<Prepared<R>>() / R::N
}

/// The largest modulus whose sums of `terms` products at n = 32 fit the `count` largest primes below
/// `top`, by the documented rule: their product is at least 2.01 times the largest sum.
const fn last_modulus(top: u64, count: usize, terms: u32) -> u64 {
    let (mut product, mut p, mut i) = (1.0, top, 0);
    while i < count {
        p = lattice_ntt::zetas::previous_prime(p, 64).unwrap();
        (product, i) = (product * p as f64, i + 1);
    }
    2 * ((product / 2.01 / 32.0 / terms as f64) as u128).isqrt() as u64 + 1
}

macro_rules! around {
    ($($top:literal $count:literal $terms:literal: $check:ident;)*) => {$({
        const LAST: u64 = last_modulus(1 << $top, $count, $terms);
        // Rounding in the bound blurs the point by one part in 2^50.
        ring!(Last, q = LAST - (LAST >> 48), n = 32, lifted);
        ring!(Next, q = LAST + (LAST >> 48) + 1, n = 32, lifted);
        $check::<Last, Next>();
    })*};
}

#[cfg_attr(not(feature = "short"), test)]
fn products_where_one_needs_another_crt_prime() {
    fn both<Last: Ring, Next: Ring>() {
        products::<Last>();
        products::<Next>();
    }
    around! { 14 1 1: both; 14 2 1: both; 30 2 1: both; 30 3 1: both; 30 4 1: both; }
}

#[cfg_attr(not(feature = "short"), test)]
fn sums_where_the_ring_needs_another_crt_prime() {
    fn both<Last: Ring, Next: Ring>() {
        assert!(helper_bytes::<Last>() < helper_bytes::<Next>());
        // One more term than the CRT primes can hold, so that the sum reaches its bound and is then
        // split.
        sums::<Last, 9>();
        products::<Next>();
    }
    around! { 14 2 8: both; 30 2 8: both; 30 4 8: both; }
}

ring!(pub Saber, q = 8192, n = 256, lifted);
ring!(pub Even64, q = u64::MAX - 1, n = 16, lifted);

#[test]
fn products_at_the_ends_of_each_word() {
    ring!(Two, q = 2, n = 2, lifted);
    ring!(Full16, q = 0xFFFF, n = 64, lifted);
    ring!(Past16, q = 1 << 16, n = 4, lifted);
    ring!(FewPrimes, q = 3329, n = 1024, lifted);
    ring!(Labrador, q = (1 << 32) - 99, n = 64, lifted);
    ring!(Past32, q = 1 << 32, n = 32, lifted);
    ring!(Largest, q = u64::MAX, n = 32, lifted);
    products::<Two>();
    products::<Full16>();
    products::<Past16>();
    products::<FewPrimes>();
    products::<Labrador>();
    products::<Past32>();
    products::<Largest>();
    check(8192, 256, 1, |a, b| widen((poly::<Saber>(a) * poly(b)).as_slice()));
    check(Even64::Q, 16, 1, |a, b| {
        widen((&poly::<Even64>(a).prepare() * &poly(b).prepare()).as_slice())
    });
    // The fewest and the narrowest: three of 16 bits, and three of 32.
    assert_eq!([helper_bytes::<Saber>(), helper_bytes::<Labrador>()], [3 * 2, 3 * 4]);
}

#[cfg_attr(not(feature = "short"), test)]
fn a_small_side_at_its_bound() {
    // Two CRT primes hold 15 such terms, so the longer sum is split in two.
    fn sum<const K: usize>() {
        for (a, s) in [(4096, 4), (4096, 8188), (4097, 4)] {
            let expected = schoolbook(&[a; 256], &[s; 256], 8192, false);
            let row = Vector::<_, K>::from_fn(|_| poly::<Saber>(&[a; 256]));
            let s = Vector::<_, K>::from_fn(|_| poly::<Saber>(&[s; 256]));
            on_every_backend(|_| {
                let product = &Vector::from([row.prepare()]) * &s.prepare_small::<4>().unwrap();
                assert_eq!(product[0], poly::<Saber>(&expected).scale(K as i64));
            });
        }
    }
    sum::<15>();
    sum::<16>();
    for past in [5, -5] {
        let s = Poly::<Saber>::from_fn(|i| if i == 200 { past } else { 4 });
        assert!(matches!(s.prepare_small::<4>(), Err(Error::Parameter { value: 4, .. })));
    }
}
