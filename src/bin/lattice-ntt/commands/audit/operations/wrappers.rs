//! What only calls the kernels that `rings.rs` audits, and for which one ring is enough.

use core::hint::black_box;
use core::iter::Sum;
use core::ops::{Add, AddAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use lattice_ntt::rings::{MlDsa, MlKem as R};
use lattice_ntt::{Matrix, NttPoly, Poly, Ring, UniformRows, Vector};
use subtle::{Choice, ConstantTimeEq};

use super::alloc::vec;
use super::rings::{Rows, packed};
use super::{List, Replay, VALID, first, residues};

const BITS: u32 = Rows::<R>::BITS;

/// Calls each operator on the references `a` and `b`, with its operands by value and by reference.
macro_rules! every_form {
    (-$a:expr; $(<$type:ty as $trait:ident>::$method:ident),*) => {$(
        black_box(&<$type as $trait>::$method($a.clone()));
        black_box(&<&$type as $trait>::$method($a));
    )*};
    (&mut $a:expr, $b:expr; $(<$type:ty as $trait:ident>::$method:ident),*) => {$(
        <$type as $trait>::$method(black_box(&mut $a.clone()), $b.clone());
        <$type as $trait<&$type>>::$method(black_box(&mut $a.clone()), $b);
    )*};
    ($a:expr, $b:expr; $(<$type:ty as $trait:ident>::$method:ident),*) => {$(
        black_box(&<$type as $trait>::$method($a.clone(), $b.clone()));
        black_box(&<$type as $trait<&$type>>::$method($a.clone(), $b));
        black_box(&<&$type as $trait<$type>>::$method($a, $b.clone()));
        black_box(&<&$type as $trait>::$method($a, $b));
    )*};
}

pub fn add(list: &mut List) {
    let rows = &mut Rows::<R>::of(list, "ring u16");
    elements(rows);
    vectors(rows);
    matrices(rows);
    operators(rows);
}

fn elements(rows: &mut Rows<'_, R>) {
    rows.on_bytes("slices", |secret| {
        let words = &mut residues(secret, R::Q.into());
        let (x, y) = words.split_at_mut(R::N);
        <R as Ring>::forward(x).expect(VALID);
        <R as Ring>::inverse(x).expect(VALID);
        <R as Ring>::multiply(x, y).expect(VALID);
        black_box(&<Poly<R> as TryFrom<&[<R as Ring>::Word]>>::try_from(x).expect(VALID));
        black_box(&<NttPoly<R> as TryFrom<&[<R as Ring>::Word]>>::try_from(x).expect(VALID));
        let k = i64::from_le_bytes(first(secret));
        (NttPoly::<R>::from_fn(|i| k ^ i as i64), NttPoly::<R>::random(&mut Replay(secret)))
    });
    rows.on_ntts("transformed selection", |v| {
        let choice = Choice::from(NttPoly::coeff(&v[2], 0) as u8 & 1);
        let (mut a, mut b) = (NttPoly::conditional_select(&v[0], &v[1], choice), v[2].clone());
        NttPoly::conditional_swap(&mut a, &mut b, choice);
        NttPoly::conditional_assign(&mut a, &v[0], choice);
        (a, b)
    });
    rows.on_ntts("transformed", |v| {
        let (bytes, k) = (&mut vec![0; packed::<R>(BITS)], NttPoly::coeff(&v[1], 0));
        NttPoly::encode(&v[0], BITS, bytes).expect(VALID);
        black_box(&NttPoly::<R>::decode(BITS, bytes).expect(VALID));
        black_box(&NttPoly::scale(&v[0], k as i64 - 77));
        (NttPoly::map(&v[0], |c| (c ^ k) as i64), NttPoly::invert(&v[0]))
    });
}

fn vectors(rows: &mut Rows<'_, R>) {
    rows.on_polys("vectors", |v| {
        black_box(&Vector::map(v, |a| Poly::map(a, |c| (c >> 1) as i64)));
        black_box(&Vector::intt(&Vector::ntt(v)));
        (Vector::infinity_norm_below(v, R::Q / 4), Vector::squared_norm(v))
    });
    rows.on_polys("packed vectors", |v| {
        let bytes = &mut vec![0; 2 * packed::<R>(BITS)];
        Vector::encode(v, BITS, bytes).expect(VALID);
        black_box(&Vector::<Poly<R>, 2>::decode(BITS, bytes).expect(VALID));
        Vector::compress(v, 4, &mut bytes[..2 * packed::<R>(4)]).expect(VALID);
        Vector::<Poly<R>, 2>::decompress(4, &bytes[..2 * packed::<R>(4)]).expect(VALID)
    });
    rows.on_polys("rounded vectors", |v| {
        black_box(&Vector::power2round(v, 4).expect(VALID));
        black_box(&Vector::decompose(v, 2).expect(VALID));
        let hints = Vector::make_hint(v, v, 2).expect(VALID);
        Vector::round_to::<MlDsa>(&Vector::use_hint(v, &hints, 2).expect(VALID))
    });
    rows.on_bytes("signed vectors and generators", |secret| {
        let bytes = &mut vec![0; 2 * packed::<R>(4)];
        let v = Vector::<Poly<R>, 2>::sample_bounded(2, &secret[..32], 0).expect(VALID);
        Vector::encode_signed(&v, 4, 4, bytes).expect(VALID);
        black_box(&Vector::<Poly<R>, 2>::decode_signed(4, 4, bytes).expect(VALID));
        (Poly::<R>::try_random(&mut Replay(secret)), NttPoly::<R>::try_random(&mut Replay(secret)))
    });
}

fn matrices(rows: &mut Rows<'_, R>) {
    rows.on_bytes("hashing beside a matrix", |secret| {
        let (mut matrix, mut noise) = (Matrix::<R, 2, 2>::zero(), [[0; 128]; 3]);
        let rows = &mut matrix.uniform_rows(b"public");
        UniformRows::fill_shake256(rows, &secret[..32], |i| [i as u8], &mut noise);
        UniformRows::absorb(rows, &secret[..300]);
        black_box(rows.row(1));
        (noise, UniformRows::sha3_256(rows), UniformRows::shake256(rows).read_array::<8>())
    });
    rows.on_ntts("matrices", |v| {
        let (a, mut out) = (Matrix::<R, 3, 3>::from_fn(|i, _| v[i].clone()), Vector::zero());
        Matrix::mul_into(&a, v, &mut out);
        Matrix::transposed_mul_into(&a, black_box(&out.clone()), &mut out);
        black_box(&Matrix::transposed_mul(&a, &out));
        black_box(&<&Matrix<R, 3, 3> as Mul<&Vector<_, 3>>>::mul(&a, v));
        black_box(&<&NttPoly<R> as Mul<&Vector<_, 3>>>::mul(&v[0], v));
        black_box(<Matrix<R, 3, 3> as ConstantTimeEq>::ct_eq(&a, black_box(&a)));
        <Matrix<R, 3, 3> as PartialEq>::eq(&a, black_box(&a))
    });
}

fn operators(rows: &mut Rows<'_, R>) {
    rows.on_polys("operators", |v| {
        let (a, b) = (&v[0], &v[1]);
        every_form!(a, b; <Poly<R> as Add>::add, <Poly<R> as Sub>::sub, <Poly<R> as Mul>::mul);
        every_form!(&mut a, b; <Poly<R> as AddAssign>::add_assign,
            <Poly<R> as SubAssign>::sub_assign, <Poly<R> as MulAssign>::mul_assign);
        every_form!(-a; <Poly<R> as Neg>::neg);
        black_box(&<Poly<R> as Sum>::sum(v.clone().into_iter()));
        black_box(&<Poly<R> as Sum<&Poly<R>>>::sum(v.iter()));
        <Poly<R> as PartialEq>::eq(a, b)
    });
    rows.on_ntts("transformed operators", |v| {
        let (a, b) = (&v[0], &v[1]);
        every_form!(a, b; <NttPoly<R> as Add>::add, <NttPoly<R> as Sub>::sub,
            <NttPoly<R> as Mul>::mul);
        every_form!(&mut a, b; <NttPoly<R> as AddAssign>::add_assign,
            <NttPoly<R> as SubAssign>::sub_assign, <NttPoly<R> as MulAssign>::mul_assign);
        every_form!(-a; <NttPoly<R> as Neg>::neg);
        black_box(&<NttPoly<R> as Sum>::sum(v.clone().into_iter()));
        black_box(&<NttPoly<R> as Sum<&NttPoly<R>>>::sum(v.iter()));
        (<NttPoly<R> as ConstantTimeEq>::ct_eq(a, b), <NttPoly<R> as PartialEq>::eq(a, b))
    });
    rows.on_polys("vector operators", |a| {
        let b = black_box(a);
        every_form!(a, b; <Vector<Poly<R>, 2> as Add>::add, <Vector<Poly<R>, 2> as Sub>::sub);
        every_form!(&mut a, b; <Vector<Poly<R>, 2> as AddAssign>::add_assign,
            <Vector<Poly<R>, 2> as SubAssign>::sub_assign);
        every_form!(-a; <Vector<Poly<R>, 2> as Neg>::neg);
        (<Vector<_, 2> as ConstantTimeEq>::ct_eq(a, b), <Vector<_, 2> as PartialEq>::eq(a, b))
    });
}
