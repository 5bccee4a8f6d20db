//! The transforms and products, as jobs. They trust their inputs to be n canonical values.

use super::{Engine, Job, Terms, basemul, network};

/// Where a transform reads and writes: a slice in place, or a new element.
pub trait Place<W> {
    type Output;
    /// Whether a product should call the transforms' own functions, and not repeat their code.
    const SHARES_CODE: bool;

    /// Calls `work` with the input, unless that is in place, and the words to write.
    fn fill(self, work: impl FnOnce(Option<&[W]>, &mut [W])) -> Self::Output;
    /// The same, for words that `work` leaves zero.
    fn lend(self, work: impl FnOnce(Option<&[W]>, &mut [W]));
}

impl<W> Place<W> for &mut [W] {
    type Output = ();
    const SHARES_CODE: bool = true;

    #[inline(always)]
    fn fill(self, work: impl FnOnce(Option<&[W]>, &mut [W])) {
        work(None, self);
    }

    #[inline(always)]
    fn lend(self, work: impl FnOnce(Option<&[W]>, &mut [W])) {
        work(None, self);
    }
}

/// See [`network::forward`].
pub struct Forward<P> {
    pub place: P,
    pub export: bool,
}

impl<W, P: Place<W>> Job<W> for Forward<P> {
    type Output = P::Output;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run(self, engine: &impl Engine<Word = W>) -> P::Output {
        // Only a product's own calls ask for less.
        let export = self.export || !P::SHARES_CODE;
        self.place.fill(inlined!(|input, data| network::forward(engine, input, data, export)))
    }
}

/// See [`network::inverse`].
pub struct Inverse<'f, P, W> {
    pub place: P,
    pub factor: Option<&'f mut [W]>,
}

impl<W, P: Place<W>> Job<W> for Inverse<'_, P, W> {
    type Output = P::Output;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run(self, engine: &impl Engine<Word = W>) -> P::Output {
        let factor = if P::SHARES_CODE { self.factor } else { None };
        self.place.fill(inlined!(|input, data| network::inverse(engine, input, factor, data)))
    }
}

/// A ring product for a shape that [fuses](super::Shape::fuses). It is one job so that all three
/// transforms run on the same vectors, whose order the unexported values have.
pub struct Product<P>(pub P, pub P);

impl<W, P: Place<W>> Job<W> for Product<P> {
    type Output = P::Output;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run(self, engine: &impl Engine<Word = W>) -> P::Output {
        self.0.fill(inlined!(|a, x| self.1.lend(inlined!(|b, y| {
            if const { P::SHARES_CODE } {
                engine.call(Forward { place: &mut *y, export: false });
                engine.call(Forward { place: &mut *x, export: false });
                engine.call(Inverse { place: x, factor: Some(y) });
            } else {
                network::forward(engine, b, y, false);
                network::forward(engine, a, x, false);
                network::inverse(engine, None, Some(y), x);
            }
        }))))
    }
}

/// A sum of products of transforms.
pub struct Dot<'d, W, T> {
    pub terms: T,
    pub data: &'d mut [W],
}

impl<W, T: Terms<W>> Job<W> for Dot<'_, W, T> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run(self, engine: &impl Engine<Word = W>) {
        basemul::dot(engine, &self.terms, self.data);
    }
}
