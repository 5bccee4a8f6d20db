//! Picks the vectors and the arithmetic for a ring, and runs a job on them.

use super::arithmetic::{Arithmetic, Bundle, Lazy, Signed, Strict, bundle};
use super::setup::{Radix, Scaling, Setup};
use super::shape::{Kind, Shape};
use super::table::Section;
use super::tile;
use crate::Word;
use crate::backend::{Isa, Kernel, Lanes, WIDEST_SIGNED, dispatch, window};
use crate::reduce::Factor;

/// Where a ring's constants come from: the type of a `ring!`, or a plan.
pub trait Source<W>: Copy {
    /// The shape, if it is known at compile time. Code for other shapes is then left out.
    const FIXED: Option<Shape>;

    fn setup(&self) -> &Setup;
    fn table(&self) -> &[W];
    fn scaling(&self) -> &Scaling;
}

/// Work on a ring's coefficients, written once for all vectors and kinds of arithmetic.
pub trait Job<W> {
    type Output;

    /// Does the work, inside one or more calls of [`Engine::enter`].
    fn run<S: Source<W>, A: Arithmetic<Word = W>>(self, source: S, isa: A::Isa) -> Self::Output;
}

/// Runs `job` on the widest vectors of the active back end that the ring fills.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn execute<W: Word, J: Job<W>>(source: impl Source<W>, job: J) -> J::Output {
    dispatch((source, job))
}

impl<W: Word, S: Source<W>, J: Job<W>> Kernel<W> for (S, J) {
    type Output = J::Output;
    const MOST_LANES: Option<usize> = match &S::FIXED {
        Some(shape) => Some(shape.most_lanes(1)),
        None => None,
    };
    const IFMA: bool = W::BITS == 64 && possibly!(shape => shape.narrowest_multiplier() == 52);

    #[inline(always)]
    fn accepts<V: Lanes>(&self) -> bool {
        let (shape, kind) = (&self.0.setup().shape, self.0.setup().shape.kind());
        V::LANES <= shape.most_lanes(tile::pairs::<V>(kind, &S::FIXED)[0])
            && (V::BITS != 52 || shape.narrowest_multiplier() == 52)
            && may_use::<V>(kind, &S::FIXED)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<I: Isa>(self, isa: I) -> J::Output {
        let (source, job) = self;
        macro_rules! by_kind {
            ($($kind:ident),*) => {
                match source.setup().shape.kind() {$(
                    Kind::$kind => call_if!(
                        may_use::<I::Vector<W>>(Kind::$kind, &S::FIXED),
                        Engine::<S, $kind<I::Vector<W>>>::start::<J>,
                        fn(job: J, source: S, isa: I) -> J::Output
                    ),
                )*}
            };
        }
        by_kind!(Signed, Lazy, Strict)
    }
}

/// Whether a ring, which may be `fixed`, can run that `kind` of arithmetic on vectors `V`.
#[inline(always)]
const fn may_use<V: Lanes>(kind: Kind, fixed: &Option<Shape>) -> bool {
    match (fixed, kind) {
        (Some(shape), _) => shape.kind() as u8 == kind as u8,
        (None, Kind::Signed) => V::BITS <= WIDEST_SIGNED,
        (None, Kind::Lazy) => !V::BASELINE,
        (None, Kind::Strict) => !V::BASELINE && V::BITS != 52,
    }
}

/// A ring with its vectors and its arithmetic. It fills a small tile, and has a block for each
/// lane.
pub struct Engine<S, A: Arithmetic> {
    pub source: S,
    pub isa: A::Isa,
    pub arithmetic: A,
    /// A copy, so that the compiler knows that a store to the coefficients cannot change it.
    pub shape: Shape,
}

impl<S: Source<A::Word>, A: Arithmetic> Engine<S, A> {
    /// Whether an element fits in 16 vector registers. A whole job is then one function, which saves
    /// up to a fifth of its time. Otherwise each transform is a function, which all jobs share.
    pub const IN_REGISTERS: bool = A::V::LANES > 1
        && !A::V::BASELINE
        && matches!(&S::FIXED, Some(shape) if shape.n() <= 16 * A::V::LANES);

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn start<J: Job<A::Word>>(job: J, source: S, isa: A::Isa) -> J::Output {
        let run = inlined!(move || job.run::<S, A>(source, isa));
        if const { Self::IN_REGISTERS } { isa.enter(run) } else { run() }
    }

    /// Calls `work` with the engine, in a function that is compiled for its instruction set.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn enter<T>(source: S, isa: A::Isa, work: impl FnOnce(&Self) -> T) -> T {
        let run = inlined!(move || {
            let setup = source.setup();
            work(&Self { source, isa, arithmetic: A::new(isa, setup), shape: setup.shape })
        });
        if const { Self::IN_REGISTERS } { run() } else { isa.enter(run) }
    }

    /// The constants for this multiplier's width.
    #[inline(always)]
    pub fn radix(&self) -> &Radix {
        self.source.setup().radix(A::V::BITS)
    }

    /// A section of the table: the values, and their precomputed words.
    #[inline(always)]
    pub fn section(&self, section: Section) -> [&[A::Word]; 2] {
        let (table, len) = (self.source.table(), 1 << self.shape.layers);
        let at = 2 * section as usize * len;
        [window(table, at, len), window(table, at + len, len)]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn load(&self, words: &[A::Word], at: usize) -> A::V {
        let (isa, words) = (self.isa, window(words, at, A::V::LANES));
        step!(isa, A::V::load(isa, words))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn splat(&self, value: u64) -> A::V {
        A::V::splat(self.isa, value)
    }

    /// x·factor, canonical.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn mul_factor<const C: usize>(&self, x: Bundle<A::V>, factor: Factor) -> Bundle<A::V> {
        let factor = bundle(factor.splat(self.isa));
        self.arithmetic.canonical::<C>(self.arithmetic.mul_twiddle::<C>(x, &factor))
    }
}
