//! The transforms and products, as jobs. They trust that their slices are n canonical values.
//!
//! Each reads its `input`, or without one `data` itself, and writes `data`.

use super::{Arithmetic, Engine, InPlace, Job, Source, Terms, execute};
use crate::Word;
use crate::backend::Lanes;

/// The forward transform.
struct Forward<'d, W> {
    input: Option<&'d [W]>,
    data: &'d mut [W],
    export: bool,
}

impl<W: Word> Job<W> for Forward<'_, W> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'a, S: Source<'a, Word = W>, A: Arithmetic<'a, W>>(self, engine: Engine<'a, S, A>) {
        engine.forward(self.input, self.data, S::FIXED.is_some() || self.export);
    }
}

/// The inverse transform.
struct Inverse<'d, W> {
    input: Option<&'d [W]>,
    factor: Option<&'d mut [W]>,
    data: &'d mut [W],
}

impl<W: Word> Job<W> for Inverse<'_, W> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'a, S: Source<'a, Word = W>, A: Arithmetic<'a, W>>(self, engine: Engine<'a, S, A>) {
        engine.inverse(self.input, if S::FIXED.is_some() { None } else { self.factor }, self.data);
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

/// A whole ring product, which skips the reductions and shuffles between its steps. It is for the
/// shapes that [`fuse`](super::Shape::fuses). The first output takes the product, and the second is
/// scratch.
struct Product<'d, W>([(Option<&'d [W]>, &'d mut [W]); 2]);

impl<W: Word> Job<W> for Product<'_, W> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'a, S: Source<'a, Word = W>, A: Arithmetic<'a, W>>(self, engine: Engine<'a, S, A>) {
        let [(a, x), (b, y)] = self.0;
        if const { S::FIXED.is_some() } {
            // A small ring's product is so short that three calls would show.
            engine.forward(b, y, false);
            engine.forward(a, x, false);
            return engine.inverse(None, Some(y), x);
        }
        engine.call(Forward { input: b, data: y, export: false });
        engine.call(Forward { input: a, data: x, export: false });
        engine.call(Inverse { input: None, factor: Some(y), data: x });
    }
}

#[inline]
pub fn forward<'a, S: Source<'a>>(source: S, input: Option<&[S::Word]>, data: &mut [S::Word]) {
    execute(source, Forward { input, data, export: true });
}

#[inline]
pub fn inverse<'a, S: Source<'a>>(source: S, input: Option<&[S::Word]>, data: &mut [S::Word]) {
    execute(source, Inverse { input, factor: None, data });
}

/// Sets `x` to a·b, where each is an input or else `x` and `y` themselves. `y` is left zero.
#[inline]
pub fn multiply<'a, S: Source<'a>>(
    source: S,
    [a, b]: [Option<&[S::Word]>; 2],
    x: &mut [S::Word],
    y: &mut [S::Word],
) {
    if possibly!(shape => shape.fuses()) && source.setup().shape.fuses() {
        execute(source, Product([(a, x), (b, y)]));
    } else if possibly!(shape => !shape.fuses()) {
        forward(source, a, x);
        forward(source, b, y);
        execute(source, Dot { terms: InPlace(y), data: x });
        inverse(source, None, x);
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
        let mut most: [A::V; 2] = [engine.splat(0); 2];
        for chunk in self.words[..engine.shape().n()].chunks_exact(2 * A::V::LANES) {
            most =
                [most[0].max(engine.load(chunk, 0)), most[1].max(engine.load(chunk, A::V::LANES))];
        }
        let below: A::V = most[0].max(most[1]).below(engine.splat(self.bound));
        let mut all: W = W::truncate(u64::MAX);
        for &lane in &below.to_array()[..A::V::LANES] {
            all = all & lane;
        }
        all
    }
}
