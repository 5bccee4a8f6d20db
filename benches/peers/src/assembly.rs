//! The rings of ML-KEM and ML-DSA, against the pq-crystals AVX2 assembly.
//!
//! The assembly works in place and in its own order, and its product is left unreduced. Ours
//! returns a new, reduced element in the standard order, and wipes it. Both favour the assembly.

use std::hint::black_box;

use lattice_ntt::rings::{MlDsa, MlKem};
use lattice_ntt::{Poly, Ring};
use {pqcrypto_mldsa as _, pqcrypto_mlkem as _};

use crate::race::{Race, random};

const PEER: &str = "pq-crystals AVX2";

#[derive(Clone)]
#[repr(C, align(64))]
struct Buffer<T>([T; 256]);

// SAFETY: these are the declarations of the C headers, and `main` has checked for AVX2.
unsafe extern "C" {
    safe static PQCLEAN_MLKEM768_AVX2_qdata: u8;
    fn PQCLEAN_MLKEM768_AVX2_ntt_avx(r: &mut Buffer<i16>, qdata: *const u8);
    fn PQCLEAN_MLKEM768_AVX2_invntt_avx(r: &mut Buffer<i16>, qdata: *const u8);
    fn PQCLEAN_MLKEM768_AVX2_reduce_avx(r: &mut Buffer<i16>, qdata: *const u8);
    fn PQCLEAN_MLKEM768_AVX2_basemul_avx(
        r: &mut Buffer<i16>,
        a: &Buffer<i16>,
        b: &Buffer<i16>,
        qdata: *const u8,
    );

    safe static PQCLEAN_MLDSA65_AVX2_qdata: u8;
    fn PQCLEAN_MLDSA65_AVX2_ntt_avx(r: &mut Buffer<i32>, qdata: *const u8);
    fn PQCLEAN_MLDSA65_AVX2_invntt_avx(r: &mut Buffer<i32>, qdata: *const u8);
    safe fn PQCLEAN_MLDSA65_AVX2_poly_reduce(r: &mut Buffer<i32>);
    fn PQCLEAN_MLDSA65_AVX2_pointwise_avx(
        r: &mut Buffer<i32>,
        a: &Buffer<i32>,
        b: &Buffer<i32>,
        qdata: *const u8,
    );
}

/// The assembly for one ring.
trait Assembly: Ring {
    type Lane: Copy + Into<i64> + TryFrom<u64>;
    fn ntt(x: &mut Buffer<Self::Lane>);
    fn intt(x: &mut Buffer<Self::Lane>);
    fn reduce(x: &mut Buffer<Self::Lane>);
    fn pointwise(r: &mut Buffer<Self::Lane>, a: &Buffer<Self::Lane>, b: &Buffer<Self::Lane>);
}

macro_rules! assembly {
    ($ring:ty, $lane:ty, $qdata:ident, $ntt:ident, $intt:ident, $pointwise:ident, $reduce:item) => {
        impl Assembly for $ring {
            type Lane = $lane;

            fn ntt(x: &mut Buffer<$lane>) {
                // SAFETY: the constants are this ring's.
                unsafe { $ntt(x, &raw const $qdata) }
            }

            fn intt(x: &mut Buffer<$lane>) {
                // SAFETY: the constants are this ring's.
                unsafe { $intt(x, &raw const $qdata) }
            }

            fn pointwise(r: &mut Buffer<$lane>, a: &Buffer<$lane>, b: &Buffer<$lane>) {
                // SAFETY: the constants are this ring's.
                unsafe { $pointwise(r, a, b, &raw const $qdata) }
            }

            $reduce
        }
    };
}

assembly!(
    MlKem,
    i16,
    PQCLEAN_MLKEM768_AVX2_qdata,
    PQCLEAN_MLKEM768_AVX2_ntt_avx,
    PQCLEAN_MLKEM768_AVX2_invntt_avx,
    PQCLEAN_MLKEM768_AVX2_basemul_avx,
    fn reduce(x: &mut Buffer<i16>) {
        // SAFETY: the constants are this ring's.
        unsafe { PQCLEAN_MLKEM768_AVX2_reduce_avx(x, &raw const PQCLEAN_MLKEM768_AVX2_qdata) }
    }
);

assembly!(
    MlDsa,
    i32,
    PQCLEAN_MLDSA65_AVX2_qdata,
    PQCLEAN_MLDSA65_AVX2_ntt_avx,
    PQCLEAN_MLDSA65_AVX2_invntt_avx,
    PQCLEAN_MLDSA65_AVX2_pointwise_avx,
    fn reduce(x: &mut Buffer<i32>) {
        PQCLEAN_MLDSA65_AVX2_poly_reduce(x);
    }
);

pub fn run(race: &Race) {
    ring::<MlKem>(race);
    ring::<MlDsa>(race);
}

fn ring<R: Assembly>(race: &Race) {
    let [a, b]: [Poly<R>; 2] =
        [1, 2].map(|seed| Poly::from_slice(&random(R::Q, 256, seed)).unwrap());
    let [mut x, mut y]: [Buffer<R::Lane>; 2] =
        [1, 2].map(|seed| Buffer(random(R::Q, 256, seed).try_into().ok().unwrap()));
    let mut z = x.clone();
    let read = |buffer: &Buffer<R::Lane>| -> Poly<R> { Poly::from_fn(|i| buffer.0[i].into()) };
    let sorted = |values: &[R::Word]| -> Vec<R::Word> {
        let mut values = values.to_vec();
        values.sort_unstable();
        values
    };
    let product = |z: &mut Buffer<R::Lane>, x: &mut Buffer<R::Lane>, y: &mut Buffer<R::Lane>| {
        R::ntt(x);
        R::ntt(y);
        R::pointwise(z, x, y);
        R::intt(z);
    };
    let a_hat = a.ntt();

    product(&mut z, &mut x, &mut y);
    assert_eq!(read(&z), &a * &b);
    // Its transform is in another order, and its inverse leaves the Montgomery factor in.
    assert_eq!(sorted(read(&x).as_slice()), sorted(a_hat.as_slice()));
    R::reduce(&mut x);
    R::intt(&mut x);
    assert_eq!(read(&x), a_hat.intt().scale(1 << (8 * size_of::<R::Lane>())));

    let name = |work: &str| -> String { format!("{work}, q = {}", R::Q) };
    race.row(
        &name("Product"),
        PEER,
        || product(&mut z, &mut x, &mut y),
        || black_box(&a) * black_box(&b),
    );
    race.row(
        &name("Forward"),
        PEER,
        || {
            R::ntt(&mut x);
            R::reduce(&mut x)
        },
        || black_box(&a).ntt(),
    );
    race.row(
        &name("Inverse"),
        PEER,
        || {
            R::intt(&mut x);
            R::reduce(&mut x)
        },
        || black_box(&a_hat).intt(),
    );
}
