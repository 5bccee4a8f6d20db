//! Transforms, operators, inverses, norms and vectors.

use lattice_ntt::{Error, Matrix, NttPoly, Poly, Ring, Vector};
use num_bigint::BigUint;
use subtle::Choice;

use crate::common::*;
use crate::{ntt_poly, poly};

fn zip_with(a: &[u64], b: &[u64], f: impl Fn(u64, u64) -> u64) -> Vec<u64> {
    a.iter().zip(b).map(|(&x, &y)| f(x, y)).collect()
}

fn signed_mod(x: i64, q: u64) -> u64 {
    i128::from(x).rem_euclid(q.into()) as u64
}

pub fn products<R: Ring>() {
    let inputs = extremes(R::Q, R::N);
    for (i, a) in inputs.iter().enumerate() {
        let b = &inputs[if i < 8 { i } else { 17 - i }];
        let a_hat = transform(a, R::Q, R::ROOT, R::LAYERS, false);
        assert_eq!(widen(poly::<R>(a).ntt().as_slice()), a_hat);
        assert_eq!(&widen(ntt_poly::<R>(&a_hat).intt().as_slice()), a);
        assert_eq!(&widen(ntt_poly::<R>(a).intt().ntt().as_slice()), a);
        let product = schoolbook(a, b, R::Q, false);
        assert_eq!(widen((&poly::<R>(a) * &poly(b)).as_slice()), product);
        assert_eq!(widen((&poly::<R>(a).ntt() * &poly(b).ntt()).intt().as_slice()), product);
    }
}

pub fn in_place<R: Ring>() {
    let (a, b) = (random(R::Q, R::N, 1), random(R::Q, R::N, 2));
    let (mut x, mut y) = (narrow(&a), narrow(&b));
    R::forward(&mut x).unwrap();
    assert_eq!(widen(&x), transform(&a, R::Q, R::ROOT, R::LAYERS, false));
    R::inverse(&mut x).unwrap();
    R::multiply(&mut x, &mut y).unwrap();
    assert_eq!((widen(&x), widen(&y)), (schoolbook(&a, &b, R::Q, false), vec![0; R::N]));

    x[R::N - 1] = narrow(&[R::Q])[0];
    let before = x.clone();
    for result in [
        R::forward(&mut x),
        R::inverse(&mut x),
        R::multiply(&mut y, &mut x),
        Poly::<R>::from_slice(&x).map(drop),
    ] {
        assert!(matches!(result, Err(Error::Coefficient { index, .. }) if index == R::N - 1));
    }
    assert!(matches!(R::forward(&mut x[1..]), Err(Error::Length { .. })));
    assert_eq!(x, before);
}

pub fn linear<R: Ring>() {
    let (q, inputs) = (R::Q, extremes(R::Q, R::N));
    let scalars = [0, 1, -1, 2, q as i64, (q / 2) as i64, i64::MAX, i64::MIN];
    let cycled = Poly::<R>::from_fn(|i| scalars[i % 8]);
    let mut order = 0..;
    let counted = Poly::<R>::from_fn(|i| if order.next() == Some(i) { i as i64 } else { -1 });
    assert!(
        widen(counted.map(|c| c as i64 + 1).reveal())
            .into_iter()
            .eq((1..=R::N as u64).map(|i| i % q))
    );
    assert!((0..R::N).all(|i| cycled.coeff(i) == signed_mod(scalars[i % 8], q)));
    for a in &inputs {
        for b in &inputs {
            assert_eq!(
                widen((poly::<R>(a) + poly(b)).as_slice()),
                zip_with(a, b, |x, y| add_mod(x, y, q))
            );
            assert_eq!(
                widen((ntt_poly::<R>(a) - ntt_poly(b)).as_slice()),
                zip_with(a, b, |x, y| add_mod(x, q - y, q))
            );
            assert_eq!(poly::<R>(a) == poly(b), a == b);
        }
        for bit in [0, 1] {
            let (both, choice) = ([poly::<R>(a), cycled.clone()], Choice::from(bit));
            let [mut x, mut y] = both.clone();
            Poly::conditional_swap(&mut x, &mut y, choice);
            assert_eq!([&x, &y], [&both[usize::from(bit)], &both[usize::from(1 - bit)]]);
            assert_eq!(Poly::conditional_select(&both[0], &both[1], choice), x);
        }
        assert_eq!(widen((-poly::<R>(a)).as_slice()), zip_with(a, a, |x, _| (q - x) % q));
        for c in scalars {
            assert_eq!(
                widen(poly::<R>(a).scale(c).as_slice()),
                zip_with(a, a, |x, _| mul_mod(x, signed_mod(c, q), q))
            );
        }
    }
}

pub fn rotations<R: Ring>() {
    let (n, a) = (R::N as i64, random(R::Q, R::N, 3));
    let monomial = |k: i128| {
        let k = k.rem_euclid(2 * i128::from(n)) as usize;
        Poly::<R>::from_fn(|i| i64::from(i == k) - i64::from(i + R::N == k))
    };
    for k in [0, 1, 3, -1, n - 1, n, n + 1, 2 * n, -5 * n + 3, i64::MAX, i64::MIN] {
        let expected = schoolbook(&a, &widen(monomial(k.into()).as_slice()), R::Q, false);
        assert_eq!(widen(poly::<R>(&a).mul_x_pow(k).as_slice()), expected);
        let substituted = || {
            (0..R::N).fold(Poly::zero(), |sum, i| {
                sum + monomial(i as i128 * i128::from(k)).scale(a[i] as i64)
            })
        };
        assert_eq!(poly::<R>(&a).automorphism(k).ok(), (k % 2 != 0).then(substituted));
        let transformed = poly::<R>(&a).ntt().automorphism(k).map(|image| image.intt());
        assert_eq!(transformed, poly::<R>(&a).automorphism(k));
    }
}

pub fn inverses<R: Ring>() {
    let block = R::N >> R::LAYERS;
    let one: Vec<u64> = (0..R::N).map(|i| u64::from(i == 0)).collect();
    for (seed, mut a_hat) in extremes(R::Q, R::N).into_iter().enumerate() {
        // Each block is a field in these rings, so only a zero block has no inverse.
        let invertible = a_hat.chunks(block).all(|terms| terms.iter().any(|&term| term != 0));
        let a = ntt_poly::<R>(&a_hat).intt();
        let product = a.invert().into_option().map(|inverse| {
            schoolbook(&widen(a.as_slice()), &widen(inverse.as_slice()), R::Q, false)
        });
        assert_eq!(product.as_ref(), invertible.then_some(&one));
        a_hat[seed * 37 % (1 << R::LAYERS) * block..][..block].fill(0);
        assert!(bool::from(ntt_poly::<R>(&a_hat).invert().is_none()));
    }
}

pub fn norms<R: Ring>() {
    for a in extremes(R::Q, R::N) {
        let centered: Vec<i64> =
            a.iter().map(|&c| if c > R::Q / 2 { -((R::Q - c) as i64) } else { c as i64 }).collect();
        let pair = Vector::from([poly::<R>(&a), Poly::zero(), poly(&a)]);
        assert!((0..R::N).all(|i| pair[0].centered(i) == centered[i]));
        let most = centered.iter().map(|c| c.unsigned_abs()).max().unwrap();
        for bound in [0, 1, most, most + 1, R::Q / 2, R::Q / 2 + 1, 1 << 16, 1 << 63, u64::MAX] {
            assert_eq!(bool::from(pair.infinity_norm_below(bound)), most < bound);
        }
        let squares: BigUint =
            centered.iter().map(|c| BigUint::from(c.unsigned_abs()).pow(2)).sum();
        assert_eq!(pair[0].squared_norm(), u128::try_from(&squares).unwrap_or(u128::MAX));
        assert_eq!(pair.squared_norm(), u128::try_from(squares * 2u8).unwrap_or(u128::MAX));
    }
}

/// The product of two transforms by its definition, block by block.
fn block_product<R: Ring>(a: &NttPoly<R>, b: &NttPoly<R>) -> Vec<u64> {
    let (q, block) = (R::Q, R::N >> R::LAYERS);
    let mut out = vec![0; R::N];
    for start in (0..R::N).step_by(block) {
        let gamma = pow_mod(R::ROOT, 2 * bitrev(start / block, R::LAYERS) as u64 + 1, q);
        for (i, j) in (0..block * block).map(|k| (k / block, k % block)) {
            let term = mul_mod(
                mul_mod(a.coeff(start + i), b.coeff(start + j), q),
                if i + j < block { 1 } else { gamma },
                q,
            );
            out[start + (i + j) % block] = add_mod(out[start + (i + j) % block], term, q);
        }
    }
    out
}

fn check_dot<R: Ring, const K: usize>(
    x: &Vector<NttPoly<R>, K>,
    y: &Vector<NttPoly<R>, K>,
    dot: &NttPoly<R>,
) {
    let terms = x.iter().zip(y).map(|(a, b)| block_product(a, b));
    assert_eq!(
        widen(dot.as_slice()),
        terms.fold(vec![0; R::N], |sum, term| zip_with(&sum, &term, |s, t| add_mod(s, t, R::Q)))
    );
}

pub fn vectors<R: Ring>() {
    // More terms than any of the 16-bit rings can sum without reducing.
    for value in [R::Q - 1, R::Q / 2] {
        let long: Vector<NttPoly<R>, 100> = Vector::from_fn(|_| ntt_poly(&vec![value; R::N]));
        check_dot(&long, &long, &long.dot(&long));
        let mut sum = NttPoly::zero();
        long.iter().for_each(|x| sum.multiply_accumulate(x, x));
        check_dot(&long, &long, &sum);
    }
    let inputs = extremes(R::Q, R::N);
    let matrix = Matrix::<R, 2, 2>::from_fn(|i, j| ntt_poly(&inputs[[0, 0, 8, 3][2 * i + j]]));
    for entries in [[0, 0], [9, 8]] {
        let v = Vector::from(entries.map(|i| ntt_poly::<R>(&inputs[i])));
        for i in 0..2 {
            check_dot(&matrix[i], &v, &(&matrix * &v)[i]);
            let mut sum = &matrix[i][0] * &v[0];
            sum.multiply_accumulate(&matrix[i][1], &v[1]);
            check_dot(&matrix[i], &v, &sum);
            check_dot(
                &Vector::from_fn(|j| matrix[j][i].clone()),
                &v,
                &matrix.transposed_mul(&v)[i],
            );
            assert_eq!(widen((&v[0] * &v)[i].as_slice()), block_product(&v[0], &v[i]));
        }
        assert_eq!(v.intt().ntt(), v);
        assert_eq!((&v + &matrix[1])[1], &v[1] + &matrix[1][1]);
        assert_eq!(&v - &matrix[1], -(&matrix[1] - &v));
    }
}
