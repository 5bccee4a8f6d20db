//! The transforms and products in place, as jobs. They trust their slices to be n canonical values.

use super::{Arithmetic, Engine, InPlace, Job, Source, Terms, execute};
use crate::Word;
use crate::backend::Lanes;

/// See [`Engine::forward`].
struct Forward<'d, W> {
    data: &'d mut [W],
    export: bool,
}

impl<W: Word> Job<W> for Forward<'_, W> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'a, S: Source<'a, Word = W>, A: Arithmetic<'a, W>>(self, engine: Engine<'a, S, A>) {
        engine.forward(None, self.data, self.export);
    }
}

/// See [`Engine::inverse`].
struct Inverse<'d, W> {
    data: &'d mut [W],
    factor: Option<&'d mut [W]>,
}

impl<W: Word> Job<W> for Inverse<'_, W> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'a, S: Source<'a, Word = W>, A: Arithmetic<'a, W>>(self, engine: Engine<'a, S, A>) {
        engine.inverse(None, self.factor, self.data);
    }
}

/// A sum of products of transforms.
pub struct Dot<'d, W, T> {
    pub terms: T,
    pub data: &'d mut [W],
}

impl<W: Word, T: Terms<W>> Job<W> for Dot<'_, W, T> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'a, S: Source<'a, Word = W>, A: Arithmetic<'a, W>>(self, engine: Engine<'a, S, A>) {
        engine.dot(&self.terms, self.data);
    }
}

/// A ring product for a shape that [fuses](super::Shape::fuses). It is one job so that all three
/// transforms run on the same vectors, whose order the unexported values have.
struct Product<'d, W>(&'d mut [W], &'d mut [W]);

impl<W: Word> Job<W> for Product<'_, W> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'a, S: Source<'a, Word = W>, A: Arithmetic<'a, W>>(self, engine: Engine<'a, S, A>) {
        let Self(x, y) = self;
        engine.call(Forward { data: y, export: false });
        engine.call(Forward { data: x, export: false });
        engine.call(Inverse { data: x, factor: Some(y) });
    }
}

#[inline]
pub fn forward<'a, S: Source<'a>>(source: S, data: &mut [S::Word]) {
    execute(source, Forward { data, export: true });
}

#[inline]
pub fn inverse<'a, S: Source<'a>>(source: S, data: &mut [S::Word]) {
    execute(source, Inverse { data, factor: None });
}

/// Sets `x` to x·y, and `y` to zero.
#[inline]
pub fn multiply<'a, S: Source<'a>>(source: S, x: &mut [S::Word], y: &mut [S::Word]) {
    if possibly!(shape => shape.fuses()) && source.setup().shape.fuses() {
        execute(source, Product(x, y));
    } else if possibly!(shape => !shape.fuses()) {
        forward(source, x);
        forward(source, y);
        execute(source, Dot { terms: InPlace(y), data: x });
        inverse(source, x);
        y.fill(S::Word::default());
    }
}

/// Whether all of `words` are below `bound`, in the top bit of a word. They may be any values.
pub struct AllBelow<'d, W> {
    pub words: &'d [W],
    pub bound: u64,
}

impl<W: Word> Job<W> for AllBelow<'_, W> {
    type Output = W;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'a, S: Source<'a, Word = W>, A: Arithmetic<'a, W>>(self, engine: Engine<'a, S, A>) -> W {
        // Two maxima, so that neither waits for the other.
        let mut most = [engine.splat(0); 2];
        for chunk in self.words[..engine.shape().n()].chunks_exact(2 * A::V::LANES) {
            most =
                [most[0].max(engine.load(chunk, 0)), most[1].max(engine.load(chunk, A::V::LANES))];
        }
        let below = most[0].max(most[1]).below(engine.splat(self.bound));
        let mut all = W::truncate(u64::MAX);
        for &lane in &below.to_array()[..A::V::LANES] {
            all = all & lane;
        }
        all
    }
}
