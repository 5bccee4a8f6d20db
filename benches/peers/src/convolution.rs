//! Products without roots, and the complex transform.

use std::hint::black_box;

use lattice_ntt::convolve::{self, Convolver};
use lattice_ntt::fft::{Complex, Fft};
use rustfft::FftPlanner;
use tfhe_ntt::native64::Plan32;

use crate::race::{Race, random};

pub fn run(race: &Race) {
    torus(race, 1024);
    exact(race, 1 << 16, 21);
    for n in [1024, 65536] {
        fourier(race, n);
    }
}

/// Both sides keep their plans. The peer has two, and which is faster depends on the CPU.
fn torus(race: &Race, n: usize) {
    let [a, b]: [Vec<u64>; 2] = [1, 2].map(|seed| random(u64::MAX, n, seed));
    let convolver = Convolver::negacyclic(n, 1 << 64).unwrap();
    let ours = || convolver.multiply(black_box(&a), black_box(&b)).unwrap();
    let row = |peer: &str, theirs: &dyn Fn(&mut [u64])| {
        let mut product: Vec<u64> = vec![0; n];
        theirs(&mut product);
        assert!(product == ours());
        race.row(&format!("Product mod 2^64, n = {n}"), peer, || theirs(&mut product), ours);
    };
    let plan = Plan32::try_new(n).unwrap();
    row("tfhe-ntt native64::Plan32", &|product| plan.negacyclic_polymul(product, &a, &b));
    #[cfg(feature = "avx512")]
    if let Some(plan) = tfhe_ntt::native64::Plan52::try_new(n) {
        row("tfhe-ntt native64::Plan52", &|product| plan.negacyclic_polymul(product, &a, &b));
    }
}

/// Neither side keeps anything. The peer uses up its factors, so it is given copies.
fn exact(race: &Race, n: usize, bits: u32) {
    let [a, b]: [Vec<i64>; 2] = [1, 2].map(|seed| random(1 << bits, n, seed));
    let [x, y]: [Vec<u64>; 2] = [1, 2].map(|seed| random(1 << bits, n, seed));
    let theirs = || cpntt::convolution::convolution_mod_2_64(x.clone(), y.clone());
    let ours = || convolve::exact(black_box(&a), black_box(&b)).unwrap();
    assert!(theirs().into_iter().map(i128::from).eq(ours()));
    race.row(&format!("Exact convolution, {n} terms of {bits} bits"), "cpntt", theirs, ours);
}

/// Both sides keep their plans, and the peer its scratch. Each transforms a fresh copy, since
/// transforming one buffer over and over would overflow.
fn fourier(race: &Race, n: usize) {
    let parts = random::<u32>(1 << 32, 2 * n, 1);
    let signal: Vec<Complex<f64>> =
        parts.chunks(2).map(|pair| Complex::new(pair[0].into(), pair[1].into())).collect();
    let (mut x, mut y) = (signal.clone(), signal.clone());
    let fft = Fft::new(n).unwrap();
    let peer = FftPlanner::new().plan_fft_forward(n);
    let mut scratch = vec![Complex::ZERO; peer.get_inplace_scratch_len()];

    peer.process_with_scratch(&mut x, &mut scratch);
    fft.forward(&mut y).unwrap();
    assert!(x.iter().zip(&y).all(|(theirs, ours)| (theirs - ours).norm() < 1e-15 * x[0].norm()));
    race.row(
        &format!("Complex FFT, {n} points"),
        "rustfft",
        || {
            x.copy_from_slice(&signal);
            peer.process_with_scratch(&mut x, &mut scratch)
        },
        || {
            y.copy_from_slice(&signal);
            fft.forward(&mut y).unwrap()
        },
    );
}
