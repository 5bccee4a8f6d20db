//! Transforms and products in place, on n canonical values.

use super::jobs::{Forward, Inverse, Product};
use super::shape::Kind;
use super::{Source, execute};

#[inline]
pub fn forward<E: Source>(source: E, place: &mut [E::Word]) {
    execute(source, Forward { place, export: true });
}

#[inline]
pub fn inverse<E: Source>(source: E, place: &mut [E::Word]) {
    execute(source, Inverse { place, factor: None });
}

/// Sets `x` to x·y, and `y` to zero. A shape that does not fuse needs `multiply_transformed`.
#[inline]
pub fn multiply<E: Source>(
    source: E,
    x: &mut [E::Word],
    y: &mut [E::Word],
    multiply_transformed: impl FnOnce(&mut [E::Word], &[E::Word]),
) {
    // For a shape that is not fixed, blocks of two would double the largest kernel. They are
    // worth that only in signed lanes, for rings such as ML-KEM's.
    let shape = &source.setup().shape;
    let compiled = E::FIXED.is_some() || shape.block() == 1 || shape.kind() == Kind::Signed;
    if possibly!(shape => shape.fuses()) && shape.fuses() && compiled {
        execute(source, Product(x, y));
    } else if possibly!(shape => !shape.fuses()) {
        forward(source, x);
        forward(source, y);
        multiply_transformed(x, y);
        inverse(source, x);
        y.fill(E::Word::default());
    }
}
