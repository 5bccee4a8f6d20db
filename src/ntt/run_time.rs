//! The transforms of rings that are known only at run time, compiled once for each word.
//!
//! Generic code is compiled again in every crate that uses it, and these kernels are large. So
//! plans, convolution and lifted rings all go through [`run`], whose three instances the library
//! holds.

use super::jobs::Dot;
use super::{Scaling, Setup, Shape, Source, Terms, execute, slices};
use crate::Word;

/// How many pairs [`RunTime::dot_each`] gathers at a time.
#[cfg(feature = "alloc")]
const BATCH: usize = 16;

/// A ring's constants and table. Its methods trust their slices to be n canonical values.
#[derive(Clone, Copy)]
pub struct RunTime<'a, W> {
    pub setup: &'a Setup,
    pub scaling: &'a Scaling,
    pub table: &'a [W],
}

/// A sum of products of transforms. The flags are those of [`Terms`].
#[derive(Clone, Copy)]
struct Sum<'a, W> {
    pub pairs: &'a [[&'a [W]; 2]],
    /// Whether the output stands in for each first factor.
    pub in_place: bool,
    pub accumulates: bool,
    pub prepared: bool,
}

enum Work<'a, W> {
    Forward,
    Inverse,
    Multiply(&'a mut [W]),
    Dot(Sum<'a, W>),
}

impl<W: Word> RunTime<'_, W> {
    #[inline]
    pub fn forward(self, x: &mut [W]) {
        compiled()(self, x, Work::Forward);
    }

    #[inline]
    pub fn inverse(self, x: &mut [W]) {
        compiled()(self, x, Work::Inverse);
    }

    /// Sets `x` to x·y, and `y` to zero.
    #[inline]
    pub fn multiply(self, x: &mut [W], y: &mut [W]) {
        compiled()(self, x, Work::Multiply(y));
    }

    /// Multiplies the transform `x` by the transform `y`.
    #[inline]
    pub fn multiply_transformed(self, x: &mut [W], y: &[W], prepared: bool) {
        let sum = Sum { pairs: &[[y, y]], in_place: true, accumulates: false, prepared };
        compiled()(self, x, Work::Dot(sum));
    }

    /// Sets `output` to the sum of the products of `pairs`.
    #[inline]
    pub fn dot(self, output: &mut [W], pairs: &[[&[W]; 2]]) {
        let sum = Sum { pairs, in_place: false, accumulates: false, prepared: false };
        compiled()(self, output, Work::Dot(sum));
    }

    /// The same for pairs that are not in a slice. It may add the sum to `output`.
    #[cfg(feature = "alloc")]
    pub fn dot_each<'p>(
        self,
        output: &mut [W],
        pairs: impl Iterator<Item = [&'p [W]; 2]>,
        mut accumulates: bool,
        prepared: bool,
    ) {
        let mut batch: [[&[W]; 2]; BATCH] = [[&[]; 2]; BATCH];
        let mut pairs = pairs.peekable();
        loop {
            let count = batch.iter_mut().zip(&mut pairs).map(|(slot, pair)| *slot = pair).count();
            let sum = Sum { pairs: &batch[..count], in_place: false, accumulates, prepared };
            compiled()(self, output, Work::Dot(sum));
            if pairs.peek().is_none() {
                return;
            }
            accumulates = true;
        }
    }
}

type Run<W> = for<'a> fn(RunTime<'a, W>, &'a mut [W], Work<'a, W>);

/// [`run`], as the library holds it. Without `alloc` few programs need it, and those compile it.
#[inline(always)]
fn compiled<W: Word>() -> Run<W> {
    #[cfg(all(feature = "alloc", not(test)))]
    {
        static RUN_16: Run<u16> = run;
        static RUN_32: Run<u32> = run;
        static RUN_64: Run<u64> = run;
        let held: &dyn core::any::Any = if const { W::BITS == 16 } {
            &RUN_16
        } else if const { W::BITS == 32 } {
            &RUN_32
        } else {
            &RUN_64
        };
        *held.downcast_ref().expect("there are three words")
    }
    #[cfg(any(not(feature = "alloc"), test))]
    run
}

fn run<'a, W: Word>(source: RunTime<'a, W>, data: &'a mut [W], work: Work<'a, W>) {
    match work {
        Work::Forward => slices::forward(source, data),
        Work::Inverse => slices::inverse(source, data),
        Work::Multiply(y) => {
            slices::multiply(source, data, y, |x, y| source.multiply_transformed(x, y, false));
        }
        Work::Dot(terms) => execute(source, Dot { terms, data }),
    }
}

impl<W: Word> Source for RunTime<'_, W> {
    type Word = W;
    const FIXED: Option<Shape> = None;

    #[inline(always)]
    fn setup(&self) -> &Setup {
        self.setup
    }

    #[inline(always)]
    fn table(&self) -> &[W] {
        self.table
    }

    #[inline(always)]
    fn scaling(&self) -> &Scaling {
        self.scaling
    }
}

impl<W: Word> Terms<W> for Sum<'_, W> {
    #[inline(always)]
    fn pair<'t>(&'t self, i: usize, output: &'t [W]) -> (&'t [W], &'t [W]) {
        let [x, y] = self.pairs[i];
        (if self.in_place { output } else { x }, y)
    }

    #[inline(always)]
    fn count(&self) -> usize {
        self.pairs.len()
    }

    #[inline(always)]
    fn is_in_place(&self) -> bool {
        self.in_place
    }

    #[inline(always)]
    fn accumulates(&self) -> bool {
        self.accumulates
    }

    #[inline(always)]
    fn are_prepared(&self) -> bool {
        self.prepared
    }
}
