//! Butterflies and products on vectors, in the three kinds that `docs/architecture.md` compares.

mod lazy;
mod signed;
mod strict;

pub use lazy::Lazy;
pub use signed::Signed;
pub use strict::Strict;

use super::setup::Setup;
use super::shape::Kind;
use crate::Word;
use crate::backend::{Bits, Isa, Lanes};
use crate::reduce::Factor;

/// `C` vectors that go through the same steps, where `C` is 1, 2 or 4. The rest are ignored.
///
/// A ring that is known only at run time tests its schedule once a bundle, and not once a vector.
pub type Bundle<V> = [V; 4];

/// A bundle of copies. The compiler would make a loop of `[x; 4]`, and then have to unroll it.
#[inline(always)]
pub fn bundle<T: Copy>(x: T) -> [T; 4] {
    [x, x, x, x]
}

/// What the butterfly network and the base multiplication need.
///
/// A *canonical* value is in [0, q). A *small* one is in the range of [`reduce`](Self::reduce),
/// which includes the canonical ones.
pub trait Arithmetic: Copy {
    type V: Bits<Word = Self::Word, Isa = Self::Isa>;
    type Word: Word;
    type Isa: Isa;
    const KIND: Kind;
    /// Whether lanes are read as signed.
    const SIGNED: bool = matches!(Self::KIND, Kind::Signed);

    fn new(isa: Self::Isa, setup: &Setup) -> Self;

    /// Any values that another method returned, made small.
    fn reduce<const C: usize>(&self, x: Bundle<Self::V>) -> Bundle<Self::V>;
    /// x·w, small, for any x that another method returned.
    fn mul_twiddle<const C: usize>(
        &self,
        x: Bundle<Self::V>,
        w: &Bundle<Factor<Self::V>>,
    ) -> Bundle<Self::V>;
    /// Small values, made canonical.
    fn canonical<const C: usize>(&self, x: Bundle<Self::V>) -> Bundle<Self::V>;
    /// a − b, canonical, for a in [0, q) and b in [0, q].
    fn sub_mod(&self, a: Self::V, b: Self::V) -> Self::V;

    /// A canonical value, prepared to be x in the first forward layer.
    #[inline(always)]
    fn start(&self, x: Self::V) -> Self::V {
        x
    }
    /// The Cooley–Tukey butterflies (x + y·w, x − y·w) of a forward `layer`.
    fn butterflies<const C: usize>(
        &self,
        xy: [Bundle<Self::V>; 2],
        w: &Bundle<Factor<Self::V>>,
        layer: u32,
    ) -> [Bundle<Self::V>; 2];
    /// (x + y, x − y), the first half of the Gentleman–Sande butterflies of an inverse `layer`.
    fn sum_and_difference<const C: usize>(
        &self,
        xy: [Bundle<Self::V>; 2],
        layer: u32,
    ) -> [Bundle<Self::V>; 2];
    /// Their second half: [`mul_twiddle`](Self::mul_twiddle), or less if the next layer allows.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn twiddle_difference<const C: usize>(
        &self,
        x: Bundle<Self::V>,
        w: &Bundle<Factor<Self::V>>,
    ) -> Bundle<Self::V> {
        self.mul_twiddle::<C>(x, w)
    }

    /// Outputs of two forward transforms, reduced enough to multiply in blocks of one or two terms.
    fn before_product<const C: usize>(&self, xy: [Bundle<Self::V>; 2]) -> [Bundle<Self::V>; 2];
    /// Montgomery's product x·y·R⁻¹, of such values. That of small values is small.
    fn mul<const C: usize>(&self, x: Bundle<Self::V>, y: Bundle<Self::V>) -> Bundle<Self::V>;
    /// Adds a product to a sum, up to the schedule's capacity.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn accumulate(&self, sum: Self::V, product: Self::V) -> Self::V {
        sum.add(product)
    }
    /// Coefficients of block products, reduced enough for the inverse.
    fn after_product<const C: usize>(&self, x: Bundle<Self::V>) -> Bundle<Self::V>;
}
