//! Each sampler against its documented use of the random bits.

use lattice_ntt::rings::MlKem;
use lattice_ntt::{Matrix, Poly, Ring, Word};
use num_bigint::BigUint;
use rand_core::{Rng, TryCryptoRng, TryRng};
use shake::{ExtendableOutput, Shake128};

use crate::common::*;

pub fn field(bytes: &[u8], start: usize, bits: u32) -> u64 {
    (start..start + bits as usize)
        .rfold(0, |value, i| value << 1 | u64::from(bytes[i / 8] >> (i % 8) & 1))
}

fn by_rejection<R: Ring>(seed: &[u8]) -> Vec<u64> {
    let mut stream = vec![0; 16 * R::N + 500];
    Shake128::digest_xof(seed, &mut stream);
    let bits = (R::Q - 1).ilog2() + 1;
    let width =
        [8, 12, 16, 24, 32, 48, 64].into_iter().find(|&width| width >= bits as usize).unwrap();
    (0..)
        .map(|i| field(&stream, i * width, bits))
        .filter(|&candidate| candidate < R::Q)
        .take(R::N)
        .collect()
}

pub fn uniform<R: Ring>() {
    for seed in 0..40 {
        assert_eq!(
            widen(Poly::<R>::sample_uniform(&[seed]).as_slice()),
            by_rejection::<R>(&[seed])
        );
    }
    let matrix = Matrix::<R, 2, 3>::sample_uniform(b"rho");
    for (i, j) in (0..6).map(|k| (k / 3, k % 3)) {
        assert_eq!(
            widen(matrix[i][j].as_slice()),
            by_rejection::<R>(&[b'r', b'h', b'o', j as u8, i as u8])
        );
    }
    let expected = wide_draws::<R>(1).into_iter().map(|x| (x % u128::from(R::Q)) as u64);
    assert!(widen(Poly::<R>::random(&mut rng(1)).as_slice()).into_iter().eq(expected));
}

fn wide_draws<R: Ring>(seed: u64) -> Vec<u128> {
    let mut rng = rng(seed);
    (0..R::N).map(|_| u128::from(rng.next_u64()) | u128::from(rng.next_u64()) << 64).collect()
}

pub fn noise<R: Ring>() {
    let centered = |a: Poly<R>| (0..R::N).map(|i| a.centered(i)).collect::<Vec<_>>();
    let difference = |bytes: &[u8], plus: usize, minus: usize, eta: u32| {
        i64::from(field(bytes, plus, eta).count_ones())
            - i64::from(field(bytes, minus, eta).count_ones())
    };
    let mut bytes = vec![0; 8 * R::N];
    rng(2).fill_bytes(&mut bytes);
    for eta in 0..=33u32 {
        let (step, fits) = (eta as usize, eta >= 1 && u64::from(eta) <= (R::Q - 1) / 2);
        let from_bytes =
            Poly::sample_binomial(eta, &bytes[..(R::N * step).div_ceil(4).min(bytes.len())]);
        let expected = || {
            (0..R::N).map(|i| difference(&bytes, 2 * i * step, (2 * i + 1) * step, eta)).collect()
        };
        assert_eq!(
            from_bytes.map(centered).ok(),
            (fits && eta <= R::Word::BITS / 2).then(expected)
        );
        let expected = || (0..R::N).map(|i| difference(&bytes, 64 * i, 64 * i + 32, eta)).collect();
        assert_eq!(
            Poly::random_binomial(eta, &mut rng(2)).map(centered).ok(),
            (fits && eta <= 32).then(expected)
        );
    }
    assert!(Poly::<R>::sample_binomial(1, &bytes).is_err());

    for bound in [1, (R::Q - 1) / 2] {
        let scaled =
            |x: u128| i128::try_from((BigUint::from(x) * (2 * bound + 1)) >> 128u32).unwrap();
        let expected: Vec<i64> = wide_draws::<R>(3)
            .into_iter()
            .map(|x| (scaled(x) - i128::from(bound)) as i64)
            .collect();
        assert_eq!(centered(Poly::random_bounded(bound, &mut rng(3)).unwrap()), expected);
    }
    assert!(
        [0, R::Q.div_ceil(2)]
            .iter()
            .all(|&bound| Poly::<R>::random_bounded(bound, &mut rng(3)).is_err())
    );
}

/// Counts in words, as a generator that rekeys at each call might. Its bytes run out.
struct Words {
    count: u64,
    bytes_left: usize,
}

impl TryRng for Words {
    type Error = std::fmt::Error;

    fn try_next_u32(&mut self) -> Result<u32, Self::Error> {
        Err(std::fmt::Error)
    }

    fn try_next_u64(&mut self) -> Result<u64, Self::Error> {
        self.count += 1;
        Ok(self.count)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Self::Error> {
        self.bytes_left = self.bytes_left.checked_sub(bytes.len()).ok_or(std::fmt::Error)?;
        bytes.fill(0);
        Ok(())
    }
}

impl TryCryptoRng for Words {}

#[cfg_attr(not(feature = "short"), test)]
fn random_takes_words_whatever_the_bytes_are() {
    let a = Poly::<MlKem>::random(&mut rand_core::UnwrapErr(Words { count: 0, bytes_left: 0 }));
    let expected = (0..256).map(|i: u128| (((2 * i + 1) + ((2 * i + 2) << 64)) % 3329) as u64);
    assert!(widen(a.reveal()).into_iter().eq(expected));
}

#[cfg_attr(not(feature = "short"), test)]
fn a_generator_that_fails_gives_its_error() {
    let draw = |bytes_left| Poly::<MlKem>::try_random(&mut Words { count: 0, bytes_left });
    assert_eq!((draw(4096), draw(4095)), (Ok(Poly::zero()), Err(std::fmt::Error)));
    assert_eq!(Poly::<MlKem>::try_random(&mut rng(1)), Ok(Poly::random(&mut rng(1))));
}
