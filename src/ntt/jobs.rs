//! The transforms and products, as jobs. They trust that their slices are n canonical values.
//!
//! Each reads its `input`, or without one `data` itself, and writes `data`.

use super::{Arithmetic, Engine, InPlace, Job, Source, Terms, execute};
use crate::Word;
use crate::backend::Lanes;

/// The forward transform.
pub struct Forward<'d, W> {
    pub input: Option<&'d [W]>,
    pub data: &'d mut [W],
}

impl<W: Word> Job<W> for Forward<'_, W> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'a, S: Source<'a, Word = W>, A: Arithmetic<'a, W>>(self, engine: Engine<'a, S, A>) {
        engine.forward(self.input, self.data, true);
    }
}

/// The inverse transform.
pub struct Inverse<'d, W> {
    pub input: Option<&'d [W]>,
    pub data: &'d mut [W],
}

impl<W: Word> Job<W> for Inverse<'_, W> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'a, S: Source<'a, Word = W>, A: Arithmetic<'a, W>>(self, engine: Engine<'a, S, A>) {
        engine.inverse(self.input, None, self.data);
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
    fn run<'a, S: Source<'a, Word = W>, A: Arithmetic<'a, W>>(mut self, engine: Engine<'a, S, A>) {
        // A loop, so that the code of the transform is there once.
        for (input, data) in self.0.iter_mut().rev() {
            engine.forward(*input, data, false);
        }
        let [(_, data), (_, factor)] = self.0;
        engine.inverse(None, Some(factor), data);
    }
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
        execute(source, Forward { input: a, data: x });
        execute(source, Forward { input: b, data: y });
        execute(source, Dot { terms: InPlace(y), data: x });
        execute(source, Inverse { input: None, data: x });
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
        let bound: A::V = engine.splat(self.bound);
        let mut below: A::V = engine.splat(u64::MAX);
        for chunk in self.words[..engine.shape().n()].chunks_exact(A::V::LANES) {
            below = below.and(engine.load(chunk, 0).below(bound));
        }
        let mut all: W = W::truncate(u64::MAX);
        for &lane in &below.to_array()[..A::V::LANES] {
            all = all & lane;
        }
        all
    }
}
