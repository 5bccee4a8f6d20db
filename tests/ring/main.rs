//! Every building block against its definition, on rings of each lane width and kind of arithmetic.
//!
//! For emulated targets, the feature `short` of `ports/tests` leaves out most of the code.

#![cfg_attr(feature = "short", allow(dead_code))]

mod arithmetic;
#[path = "../common/mod.rs"]
mod common;
mod encoding;
mod lifted;
mod noise;
mod rounding;
mod sampling;

use common::widen;
use lattice_ntt::{Backend, Error, Matrix, NttPoly, Poly, Ring, Vector, ring, rings};

ring!(Toy, q = 17, n = 8);
ring!(Tiny, q = 3, n = 2);
ring!(Q7681, q = 7681, n = 256, root = 7146);
ring!(Blocks4, q = 3329, n = 512);
ring!(Signed14, q = 16001, n = 128);
ring!(Strict16, q = 64513, n = 256);
ring!(Lazy30, q = 1_073_479_681, n = 128);
ring!(Roomy40, q = 1_099_511_603_713, n = 64);
ring!(Lazy62, q = 4_611_686_018_425_815_041, n = 64);
ring!(Strict64, q = 0xFFFF_FFFF_0000_0001, n = 64);

fn poly<R: Ring>(values: &[u64]) -> Poly<R> {
    Poly::from_slice(&common::narrow(values)).unwrap()
}

fn ntt_poly<R: Ring>(values: &[u64]) -> NttPoly<R> {
    NttPoly::from_slice(&common::narrow(values)).unwrap()
}

fn centered<R: Ring>(a: &Poly<R>) -> Vec<i64> {
    (0..R::N).map(|i| a.centered(i)).collect()
}

macro_rules! tests {
    ($($module:ident: $ring:ty [$($short:ident)*] [$($test:ident)*];)*) => {$(
        mod $module {
            use super::*;
            $(tests!(#[test] $short, $ring);)*
            $(tests!(#[cfg_attr(not(feature = "short"), test)] $test, $ring);)*
        }
    )*};
    (#[$attribute:meta] $test:ident, $ring:ty) => {
        #[$attribute]
        fn $test() {
            common::on_every_backend(|_| all::$test::<$ring>());
        }
    };
}

mod all {
    pub use super::{arithmetic::*, encoding::*, noise::*, rounding::*, sampling::*};
}

// Each entry is compiled for every back end, so a ring has only the tests that it adds a case to.
// Its first list has the short ones.
tests! {
    ml_kem: rings::MlKem [packing uniform noise] [products in_place linear rotations inverses norms vectors compression];
    ml_dsa: rings::MlDsa [uniform] [products linear rotations inverses norms vectors packing compression noise signed parts digits seeded];
    falcon_512: rings::Falcon512 [] [products uniform seeded];
    falcon_1024: rings::Falcon1024 [] [products];
    toy: Toy [products in_place linear rotations inverses norms packing compression uniform noise signed seeded] [];
    saber: lifted::Saber [] [linear norms packing compression uniform signed parts digits];
    even_64: lifted::Even64 [] [linear norms compression signed digits];
    tiny: Tiny [products rotations inverses packing compression noise] [];
    q7681: Q7681 [] [products vectors];
    blocks_of_4: Blocks4 [] [products inverses vectors];
    signed_14: Signed14 [products] [vectors];
    strict_16: Strict16 [compression] [products linear inverses norms vectors uniform parts];
    lazy_30: Lazy30 [products] [vectors];
    roomy_40: Roomy40 [] [products linear vectors compression uniform];
    lazy_62: Lazy62 [products] [vectors];
    strict_64: Strict64 [products] [packing uniform noise parts seeded];
}

#[cfg_attr(not(feature = "short"), test)]
fn rounding_goes_between_any_two_moduli() {
    common::on_every_backend(|_| {
        rounding::rounding::<rings::MlDsa, rings::MlKem>();
        rounding::rounding::<rings::MlKem, rings::MlDsa>();
        rounding::rounding::<Strict16, lifted::Saber>();
        rounding::rounding::<Strict64, Roomy40>();
    });
}

#[cfg_attr(not(feature = "short"), test)]
fn a_long_norm_is_summed_in_parts() {
    // More vectors than one unreduced sum can hold.
    ring!(Long, q = 65537, n = 8192);
    let a = poly::<Long>(&[32768; 8192]);
    common::on_every_backend(|_| assert_eq!(a.squared_norm(), 8192 << 30));
}

#[test]
fn rings_take_the_narrowest_word() {
    fn bits<R: Ring>() -> usize {
        8 * size_of::<R::Word>()
    }
    assert_eq!([bits::<Strict16>(), bits::<rings::MlDsa>(), bits::<Roomy40>()], [16, 32, 64]);
    assert_eq!((Q7681::ROOT, rings::MlKem::LAYERS, Tiny::LAYERS), (7146, 7, 0));
}

#[test]
#[cfg(target_pointer_width = "64")]
fn an_error_and_its_tag_end_where_an_element_starts() {
    // Otherwise `?` copies elements through a misaligned temporary.
    assert_eq!(align_of::<Error>() + size_of::<Error>(), align_of::<Poly<Toy>>());
}

#[test]
fn coefficients_stay_out_of_debug_until_revealed() {
    assert_eq!(format!("{:?}", Poly::<Toy>::from_fn(|_| 5)), "Poly { q: 17, n: 8, .. }");
    let matrix = Matrix::<Tiny, 1, 2>::from_fn(|_, j| NttPoly::from_fn(|i| (i + j) as i64));
    assert_eq!(format!("{:?}", matrix.reveal()), "[[[0, 1], [1, 2]]]");
}

#[test]
fn operators_take_values_and_references() {
    let (a, b) = (Poly::<Toy>::from_fn(|i| i as i64), Poly::<Toy>::from_fn(|i| 3 - i as i64));
    let mut c = a.clone();
    c *= b.clone();
    c += a.clone();
    c -= b.clone();
    assert_eq!(c, a.clone() * b.clone() + &a - b.clone());
    assert_eq!(-c, &b - a.clone() - &a * b);
}

#[cfg_attr(not(feature = "short"), test)]
fn products_of_different_types_take_values_and_references() {
    let v = Vector::<NttPoly<Toy>, 2>::from_fn(|j| NttPoly::from_fn(|i| (i + j) as i64));
    let a = Matrix::<Toy, 1, 2>::from_fn(|_, j| v[1 - j].clone());
    for product in [a.clone() * v.clone(), a.clone() * &v, &a * v.clone()] {
        assert_eq!(widen(product[0].reveal()), [0, 4, 12, 7, 6, 9, 16, 10]); // 2·i·(i + 1)
    }
    for product in [v[0].clone() * v.clone(), v[0].clone() * &v, &v[0] * v.clone()] {
        assert_eq!(widen(product[1].reveal()), [0, 2, 6, 12, 3, 13, 8, 5]); // i·(i + 1)
    }

    let x = Poly::<lifted::Saber>::from_fn(|i| 3 * (i == 128) as i64);
    let (ready, row) = (x.prepare(), || Vector::from([x.prepare()]));
    let rows = Vector::from([row()]);
    let vectors = [rows.clone() * row(), rows.clone() * &row(), &rows * row()];
    let products = [x.prepare() * x.prepare(), x.prepare() * &ready, &ready * x.prepare()];
    for product in products.into_iter().chain(vectors.into_iter().flatten()) {
        assert_eq!(product, Poly::from_fn(|i| -9 * (i == 0) as i64));
    }
}

#[test]
fn elements_and_vectors_have_the_standard_traits() {
    let a = Poly::<Tiny>::try_from(&[1, 2][..]).unwrap();
    assert_eq!(a.as_ref(), [1, 2]);
    assert!(matches!(Poly::<Tiny>::try_from(&[1, 3][..]), Err(Error::Coefficient { .. })));
    assert!(matches!(NttPoly::<Tiny>::try_from(&[1][..]), Err(Error::Length { .. })));

    let mut v = Vector::from([a.clone(), Poly::zero()]);
    for entry in &mut v {
        *entry += &a;
    }
    assert_eq!(v.reveal(), [[2, 1], [1, 2]]);
    assert_eq!(v.iter().chain([&a]).sum::<Poly<Tiny>>(), a);
    assert_eq!(v.into_iter().take(1).sum::<Poly<Tiny>>(), -a);
}

#[test]
fn back_ends_parse_from_their_names() {
    use Backend::*;
    for backend in [Portable, Avx2, Avx512, Neon, Simd128] {
        assert_eq!(format!("{backend:?}").parse(), Ok(backend));
        assert_eq!(backend.to_string().parse(), Ok(backend));
    }
    assert!("avx".parse::<Backend>().unwrap_err().to_string().contains("avx2, avx512"));
}
