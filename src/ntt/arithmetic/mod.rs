//! Modular arithmetic on vectors, in three kinds for three sizes of q.
//!
//! | Kind | q | Values between layers | Product with a twiddle |
//! |---|---|---|---|
//! | [`Signed`] | below 2^14, in 16 bits | signed, reduced on a [`Schedule`] | Montgomery |
//! | [`Lazy`] | below R/4, in 32 or 64 bits | a few multiples of q | Shoup |
//! | [`Strict`] | any other | in [0, q) | Montgomery |
//!
//! A signed butterfly is the shortest, 6 instructions against 9 for a lazy one, but it needs a
//! signed high product, which x86 has for 16-bit lanes only.

mod lazy;
mod schedule;
mod signed;
mod strict;

pub use lazy::Lazy;
pub use schedule::Schedule;
pub use signed::Signed;
pub use strict::Strict;

use super::setup::{Factor, Setup};
use super::shape::Shape;
use crate::backend::{Bits, Lanes};

/// Which arithmetic serves a ring.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Signed,
    Lazy,
    Strict,
}

impl Kind {
    pub const fn of(shape: &Shape) -> Self {
        match (shape.bits, shape.q >> (shape.bits - 2) == 0) {
            // For q = 3 the Barrett constant is past what `Lanes::mul_round` takes.
            (16, true) if shape.q > 3 => Self::Signed,
            (32 | 64, true) => Self::Lazy,
            _ => Self::Strict,
        }
    }
}

/// A constant factor in each lane; see [`Factor`].
#[derive(Clone, Copy)]
pub struct Twiddle<V> {
    pub value: V,
    pub companion: V,
}

impl<V: Lanes> Twiddle<V> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn splat(isa: V::Isa, factor: Factor) -> Self {
        Self { value: V::splat(isa, factor.value), companion: V::splat(isa, factor.companion) }
    }
}

/// What the butterfly network needs. A *canonical* value is in [0, q). A *small* one is in the
/// range of [`scale`](Self::scale), which includes the canonical ones.
pub trait Arithmetic<'a, W>: Copy {
    type V: Bits<Word = W>;
    #[cfg_attr(not(feature = "alloc"), expect(dead_code, reason = "only `convolve` asks"))]
    const KIND: Kind;

    fn new(isa: <Self::V as Lanes>::Isa, setup: &'a Setup) -> Self;

    /// x·w, small, for any x that another method returned.
    fn scale(&self, x: Self::V, w: Twiddle<Self::V>) -> Self::V;
    /// Any value that another method returned, made small.
    fn shrink(&self, x: Self::V) -> Self::V;
    /// A small value, made canonical.
    fn finish(&self, x: Self::V) -> Self::V;
    /// a − b, canonical, for a in [0, q) and b in [0, q].
    fn sub_canonical(&self, a: Self::V, b: Self::V) -> Self::V;

    /// A canonical value, made fit to be x in a butterfly of layer 0.
    #[inline(always)]
    fn start(&self, x: Self::V) -> Self::V {
        x
    }
    /// An output of the layer before, made fit to be x in a butterfly of `layer`.
    fn make_room(&self, x: Self::V, layer: u32) -> Self::V;
    /// The forward butterfly (x + y·w, x − y·w) of `layer`.
    fn butterfly(
        &self,
        x: Self::V,
        y: Self::V,
        w: Twiddle<Self::V>,
        layer: u32,
    ) -> (Self::V, Self::V);
    /// (x + y, x − y) in `layer` of the inverse. It starts from canonical or settled values.
    fn sum_difference(&self, x: Self::V, y: Self::V, layer: u32) -> (Self::V, Self::V);
    /// Such a sum, made fit for the inverse's next layer.
    fn carry(&self, sum: Self::V, layer: u32) -> Self::V;

    /// x·y·R⁻¹, for small values or `operands`.
    fn mul(&self, x: Self::V, y: Self::V) -> Self::V;
    /// Adds a product to a sum.
    fn accumulate(&self, sum: Self::V, product: Self::V) -> Self::V;
    /// How many products of small values can be added to a small one before it must shrink.
    fn capacity(&self) -> usize;
    /// Two outputs of the forward transform, made fit to multiply in blocks of one or two terms.
    fn operands(&self, x: Self::V, y: Self::V) -> (Self::V, Self::V);
    /// A coefficient of such a block product, made fit for the inverse.
    fn settle(&self, sum: Self::V) -> Self::V;
}

/// In debug builds, checks the computed `bound` against the `size` of each lane.
#[inline(always)]
fn assert_bound<V: Lanes>(x: V, bound: u64, size: impl Fn(u64) -> u64) {
    if cfg!(debug_assertions) {
        assert!(
            x.to_array()[..V::LANES].iter().all(|&word| size(word.into()) <= bound),
            "a lane is past its bound {bound}"
        );
    }
}
