//! The toolkit's calls against one product in the same ring.
//!
//! A row's ratio is how many such calls take the time of a product, and its label gives the goal.

use std::hint::black_box;

use lattice_ntt::rings::{Falcon512, MlDsa, MlKem};
use lattice_ntt::{Gaussian, Poly, Ring};
use rand_chacha::ChaCha8Rng;
use rand_core::SeedableRng;

use crate::race::Race;

fn ring<R: Ring>(race: &Race, name: &str) {
    let (a, b) = (Poly::<R>::sample_uniform(b"a"), Poly::<R>::sample_uniform(b"b"));
    let (a, b) = (|| black_box(&a), || black_box(&b));
    macro_rules! rows {
        ($($label:literal: $call:expr;)*) => {$(
            race.row(&format!("{}, {name}", $label), "our product", || a() * b(), || $call);
        )*};
    }

    let small = [3i16; 512];
    rows! {
        "`from_fn`": { let step = black_box(7); Poly::<R>::from_fn(|i| i as i64 - step) };
        "`map`": a().map(|c| 3 * c as i64 - 7);
        "`infinity_norm_below`": a().infinity_norm_below(black_box(1000));
        "`squared_norm`": a().squared_norm();
        "`mul_x_pow`": a().mul_x_pow(black_box(77));
        "`invert`": a().invert();
        "`from_signed`": Poly::<R>::from_signed(black_box(&small[..R::N]));
    }

    let (bits, mut rng) = (R::Q.ilog2() - 2, ChaCha8Rng::seed_from_u64(1));
    let mut bytes = vec![0x5A; R::N * bits as usize / 8];
    let (narrow, a_hat) = (Poly::<R>::decode(bits, &bytes).unwrap(), a().ntt());
    let gaussian = Gaussian::new(3.2).unwrap();
    rows! {
        "`decode`": Poly::<R>::decode(bits, black_box(&bytes));
        "`encode`": black_box(&narrow).encode(bits, &mut bytes);
        "`decompose`": a().decompose((R::Q - 1) / 16);
        "`digits`, 3": a().digits::<3>(4);
        "`automorphism` of a transform": black_box(&a_hat).automorphism(black_box(5));
        "`random`, ChaCha8": Poly::<R>::random(&mut rng);
        "`random_binomial`, ChaCha8": Poly::<R>::random_binomial(2, &mut rng);
        "`random_bounded`, ChaCha8": Poly::<R>::random_bounded(100, &mut rng);
        "`sample_bounded`": Poly::<R>::sample_bounded(4, black_box(b"seed"));
        "`sample_ternary`": Poly::<R>::sample_ternary(64, black_box(b"seed"));
        "`sample_gaussian`, σ = 3.2": Poly::<R>::sample_gaussian(&gaussian, black_box(b"seed"));
    }
}

pub fn run(race: &Race) {
    ring::<MlKem>(race, "ML-KEM's ring");
    ring::<MlDsa>(race, "ML-DSA's ring");
    ring::<Falcon512>(race, "Falcon-512's ring");
}
