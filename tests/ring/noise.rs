//! The samplers from a seed: each against its documented use of the stream, and its distribution.

use std::collections::BTreeMap;

use lattice_ntt::rings::MlDsa;
use lattice_ntt::{Error, Gaussian, Poly, Ring, Vector};
use shake::{ExtendableOutput, Shake256};

use crate::common::on_every_backend;
use crate::sampling::field;
use crate::{Strict64, Toy, centered};

fn stream(seed: &[u8], len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    Shake256::digest_xof(seed, &mut bytes);
    bytes
}

fn bounded<R: Ring>(bound: u64, seed: &[u8]) -> Vec<i64> {
    let (bytes, m) = (stream(seed, 24 * R::N + 500), 2 * u128::from(bound) + 1);
    let width = [4, 8, 16, 32, 64].into_iter().find(|&width| m < 1 << width).unwrap();
    let candidates = (0..).map(|i| u128::from(field(&bytes, i * width as usize, width)));
    let kept = candidates.filter(|&z| z < (1 << width) / m * m);
    kept.map(|z| (i128::from(bound) - (z % m) as i128) as i64).take(R::N).collect()
}

fn ternary<R: Ring>(mut weight: usize, seed: &[u8]) -> Vec<i64> {
    let bytes = stream(seed, 8 * R::N + 200);
    let mut draws = bytes.chunks(2).map(|pair| usize::from(pair[0]) + 256 * usize::from(pair[1]));
    let coefficient = |left: usize| {
        let range = left.next_power_of_two();
        let draw = draws.find(|draw| draw % range < left).unwrap();
        if draw % range >= weight {
            return 0;
        }
        weight -= 1;
        if draw >= 1 << 15 { -1 } else { 1 }
    };
    (1..=R::N).rev().map(coefficient).collect()
}

/// Algorithm 29 of FIPS 204.
fn in_ball<R: Ring>(weight: usize, seed: &[u8]) -> Vec<i64> {
    let bytes = stream(seed, 40 * R::N + 200);
    let (signs, positions) = bytes.split_at(weight.div_ceil(8).max(8));
    let mut positions = positions.chunks(if R::N > 256 { 2 } else { 1 });
    let mut next =
        || positions.next().unwrap().iter().rfold(0, |j, &byte| 256 * j + usize::from(byte));
    let mut c = vec![0; R::N];
    for i in R::N - weight..R::N {
        let j = std::iter::repeat_with(|| next() % R::N).find(|&j| j <= i).unwrap();
        c[i] = c[j];
        c[j] = 1 - 2 * field(signs, i + weight - R::N, 1) as i64;
    }
    c
}

pub fn seeded<R: Ring>() {
    let most = (R::Q - 1) / 2;
    for bound in
        [1, 2, 4, 7, 8, 127, 128, 1 << 15, 1 << 31, most].into_iter().filter(|&b| b <= most)
    {
        let one = Poly::<R>::sample_bounded(bound, b"seed").unwrap();
        assert_eq!(centered(&one), bounded::<R>(bound, b"seed"), "bound = {bound}");
        let pair = Vector::<Poly<R>, 2>::sample_bounded(bound, b"s", 0x1FF).unwrap();
        assert_eq!(centered(&pair[0]), bounded::<R>(bound, &[b's', 0xFF, 1]));
        assert_eq!(centered(&pair[1]), bounded::<R>(bound, &[b's', 0, 2]));
    }
    assert!([0, most + 1].iter().all(|&bound| Poly::<R>::sample_bounded(bound, b"").is_err()));
    assert!(Vector::<Poly<R>, 2>::sample_bounded(1, b"", u16::MAX - 1).is_ok());
    assert!(Vector::<Poly<R>, 2>::sample_bounded(1, b"", u16::MAX).is_err());

    for weight in [0, 1, R::N / 5, R::N - 1, R::N] {
        let secret = Poly::<R>::sample_ternary(weight, b"seed").unwrap();
        assert_eq!(centered(&secret), ternary::<R>(weight, b"seed"));
        let challenge = Poly::<R>::sample_in_ball(weight, b"seed").unwrap();
        assert_eq!(centered(&challenge), in_ball::<R>(weight, b"seed"));
    }
    assert!(matches!(Poly::<R>::sample_ternary(R::N + 1, b""), Err(Error::TooLarge { .. })));
    assert!(matches!(Poly::<R>::sample_in_ball(R::N + 1, b""), Err(Error::TooLarge { .. })));
}

/// Pearson's test, at five standard deviations. Outcomes that are too rare to test are pooled.
#[track_caller]
fn assert_fits<T: Ord>(samples: impl Iterator<Item = T>, weights: BTreeMap<T, f64>) {
    let mut counts = BTreeMap::new();
    samples.for_each(|sample| *counts.entry(sample).or_insert(0.0) += 1.0);
    assert!(counts.keys().all(|outcome| weights.contains_key(outcome)), "an impossible outcome");
    let scale = counts.values().sum::<f64>() / weights.values().sum::<f64>();
    let cells = weights.iter().map(|(key, w)| (counts.get(key).copied().unwrap_or(0.0), w * scale));
    let (mut cells, rare): (Vec<_>, Vec<_>) = cells.partition(|&(_, expected)| expected >= 10.0);
    cells[0] = rare.iter().fold(cells[0], |sum, cell| (sum.0 + cell.0, sum.1 + cell.1));
    let chi_square: f64 =
        cells.iter().map(|(seen, expected)| (seen - expected).powi(2) / expected).sum();
    let freedom = cells.len() as f64 - 1.0;
    assert!(chi_square < freedom + 5.0 * (2.0 * freedom).sqrt(), "{chi_square} for {freedom}");
}

#[cfg_attr(not(feature = "short"), test)]
fn bounded_noise_is_uniform() {
    for bound in [1, 2, 4, 100] {
        let sample =
            |seed: u8| centered(&Poly::<MlDsa>::sample_bounded(bound as u64, &[seed]).unwrap());
        assert_fits((0..60).flat_map(sample), (-bound..=bound).map(|c| (c, 1.0)).collect());
    }
}

#[cfg_attr(not(feature = "short"), test)]
fn every_element_of_a_weight_is_equally_likely() {
    // All 112 elements of 8 coefficients with two of ±1.
    let digits = |x: i64| (0..8).map(|i| x / 3i64.pow(i) % 3 - 1).collect::<Vec<_>>();
    let all = (0..6561).map(digits).filter(|c| c.iter().filter(|&&c| c != 0).count() == 2);
    let uniform: BTreeMap<_, _> = all.map(|c| (c, 1.0)).collect();
    for sample in [Poly::<Toy>::sample_ternary, Poly::sample_in_ball] {
        let samples = (0..3000u16).map(|seed| centered(&sample(2, &seed.to_le_bytes()).unwrap()));
        assert_fits(samples, uniform.clone());
    }
}

#[cfg_attr(not(feature = "short"), test)]
fn gaussian_noise_has_its_distribution() {
    let draws = |sigma: f64| {
        let gaussian = Gaussian::new(sigma).unwrap();
        (0..150)
            .flat_map(move |seed| centered(&Poly::<Strict64>::sample_gaussian(&gaussian, &[seed])))
    };
    let density = |x: f64| (-x * x / 2.0).exp();
    // One draw, and sums of two.
    for sigma in [0.5, 3.2, 25.0, 90.0] {
        let weights = (-1000..=1000).map(|x| (x, density(x as f64 / sigma)));
        assert_fits(draws(sigma), weights.collect());
    }
    // Sums of many: their shape in steps of σ/4, and their lowest digits.
    for sigma in [5e3, 1e13] {
        let samples: Vec<_> = draws(sigma).collect();
        let steps = samples.iter().map(|&x| (4.0 * x as f64 / sigma).round() as i64);
        assert_fits(steps, (-40..=40).map(|i| (i, density(i as f64 / 4.0))).collect());
        assert_fits(
            samples.iter().map(|x| x.rem_euclid(360)),
            (0..360).map(|i| (i, 1.0)).collect(),
        );
    }
}

#[cfg_attr(not(feature = "short"), test)]
fn gaussian_noise_is_the_same_everywhere() {
    const WIDE: Gaussian = match Gaussian::new(1000.0) {
        Ok(gaussian) => gaussian,
        Err(_) => panic!("σ is in range"),
    };
    let mut first = None;
    on_every_backend(|_| {
        let wide = centered(&Poly::<Strict64>::sample_gaussian(&WIDE, b"seed"));
        let wrapped = Poly::<Toy>::sample_gaussian(&WIDE, b"seed");
        assert!((0..8).all(|i| wrapped.coeff(i) as i64 == wide[i].rem_euclid(17)));
        assert_eq!(first.get_or_insert(wide.clone()), &wide);
    });
}

#[cfg_attr(not(feature = "short"), test)]
fn a_bad_sigma_is_named() {
    for (sigma, shown) in [(0.49, "0.49"), (-3.0, "-3.0"), (f64::NAN, "NaN"), (1e300, "1e300")] {
        let message = Gaussian::new(sigma).unwrap_err().to_string();
        assert_eq!(message, format!("sigma is {shown}; it must be from 0.5 to 2^48"));
    }
}
