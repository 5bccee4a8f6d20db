//! Picks the vectors and the arithmetic for a ring, and runs a job on them.

use core::marker::PhantomData;

use super::arithmetic::{Arithmetic, Kind, Lazy, Signed, Strict, Twiddle};
use super::setup::{Factor, Radix, Section, Setup};
use super::shape::Shape;
use crate::Word;
use crate::backend::{self, Isa, Kernel, Lanes};

/// Where a ring's constants come from: the type itself, or a plan.
pub trait Source<'a>: Copy {
    type Word: Word;
    /// The shape, if it is known at compile time. Code for other shapes is then left out.
    const FIXED: Option<Shape>;

    fn setup(self) -> &'a Setup;
    fn table(self) -> &'a [Self::Word];
}

/// Work on a ring's coefficients, written once for all vectors and kinds of arithmetic.
/// It must be inlined like a [`Kernel`].
pub trait Job<W: Word> {
    type Output;

    fn run<'a, S: Source<'a, Word = W>, A: Arithmetic<'a, W>>(
        self,
        engine: Engine<'a, S, A>,
    ) -> Self::Output;
}

/// A ring, with the arithmetic and instruction set that serve it.
#[derive(Clone, Copy)]
pub struct Engine<'a, S: Source<'a>, A: Arithmetic<'a, S::Word>> {
    pub source: S,
    pub arithmetic: A,
    pub isa: <A::V as Lanes>::Isa,
    /// The factors of the inverse's last layer.
    pub(super) last_layer: &'a [Factor; 2],
    // Copies, which the compiler knows that a store to the coefficients cannot change.
    shape: Shape,
    table: &'a [S::Word],
}

/// Runs `job` on the active back end, or on a narrower one if the ring does not fill its vectors.
#[inline]
pub fn execute<'a, S: Source<'a>, J: Job<S::Word>>(source: S, job: J) -> J::Output {
    backend::dispatch(Choice { source, job, constants: PhantomData })
}

struct Choice<'a, S, J> {
    source: S,
    job: J,
    constants: PhantomData<&'a Setup>,
}

impl<'a, S: Source<'a>, J: Job<S::Word>> Choice<'a, S, J> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn with<A: Arithmetic<'a, S::Word>>(self, isa: <A::V as Lanes>::Isa) -> J::Output {
        let (source, setup) = (self.source, self.source.setup());
        self.job.run(Engine {
            source,
            arithmetic: A::new(isa, setup),
            isa,
            last_layer: &setup.last_layer,
            shape: setup.shape,
            table: source.table(),
        })
    }
}

impl<'a, S: Source<'a>, J: Job<S::Word>> Kernel for Choice<'a, S, J> {
    type Output = J::Output;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<I: Isa>(self, isa: I) -> J::Output {
        type V<I, W> = <I as Isa>::Vector<W>;
        let setup = self.source.setup();
        if possibly!(shape => !fills::<I, S::Word>(shape)) && !fills::<I, S::Word>(&setup.shape) {
            return isa.narrower().run(self);
        }
        if const { S::Word::BITS <= I::WIDEST } && possibly!(shape => fills::<I, S::Word>(shape)) {
            if const { V::<I, S::Word>::BITS == 64 && V::<I::Ifma, S::Word>::BITS == 52 }
                && possibly!(shape => shape.shoup_bits() == 52)
                && setup.shape.shoup_bits() == 52
                && let Some(ifma) = isa.ifma()
            {
                return ifma.run(self);
            }
            if const { S::Word::BITS == 16 }
                && possibly!(shape => matches!(Kind::of(shape), Kind::Signed))
                && setup.kind == Kind::Signed
            {
                return self.with::<Signed<V<I, S::Word>>>(isa);
            }
            // Plans do without `ROOM`: it would be a second copy of every kernel.
            if const { S::Word::BITS > 16 }
                && possibly!(shape => matches!(Kind::of(shape), Kind::Lazy))
                && setup.kind == Kind::Lazy
            {
                return if const { matches!(&S::FIXED, Some(shape) if shape.has_room()) } {
                    self.with::<Lazy<V<I, S::Word>, true>>(isa)
                } else {
                    self.with::<Lazy<V<I, S::Word>, false>>(isa)
                };
            }
            if const { V::<I, S::Word>::BITS != 52 }
                && possibly!(shape => matches!(Kind::of(shape), Kind::Strict))
            {
                return self.with::<Strict<V<I, S::Word>>>(isa);
            }
        }
        unreachable!("every shape has a kind of arithmetic")
    }
}

/// Whether the vectors take the ring's words, and it fills a tile and has a block for each lane.
#[inline(always)]
const fn fills<I: Isa, W: Word>(shape: &Shape) -> bool {
    let lanes = I::Vector::<W>::LANES;
    W::BITS <= I::WIDEST && shape.n() >= I::TILE * lanes && 1 << shape.layers >= lanes
}

impl<'a, S, A, I, V> Engine<'a, S, A>
where
    S: Source<'a>,
    A: Arithmetic<'a, S::Word, V = V>,
    I: Isa,
    V: Lanes<Word = S::Word, Isa = I>,
{
    #[inline(always)]
    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    /// Runs another job on the same vectors, in that job's own function.
    #[inline(always)]
    pub fn call<J: Job<S::Word>>(&self, job: J) -> J::Output {
        self.isa.run(Choice { source: self.source, job, constants: PhantomData })
    }

    /// The constants that go with this multiplier's Montgomery products.
    #[inline(always)]
    pub fn radix(&self) -> &'a Radix {
        &self.source.setup().radix[usize::from(V::BITS == 52)]
    }

    /// Run `index` of `count` values in a section, and their companions.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn entries(&self, section: Section, count: usize, index: usize) -> [&'a [S::Word]; 2] {
        let len: usize = 1 << self.shape.layers;
        let (values, companions) =
            self.table[2 * section as usize * len..][..2 * len].split_at(len);
        // Put this way, the two slices share one bounds check.
        let at = index * count;
        assert!(at < len && len - at >= count);
        [&values[at..][..count], &companions[at..][..count]]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn load(&self, words: &[S::Word], at: usize) -> V {
        V::load(self.isa, &words[at..])
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn splat(&self, value: u64) -> V {
        V::splat(self.isa, value)
    }

    /// x·factor, canonical.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn scale_canonical(&self, x: V, factor: Factor) -> V {
        self.arithmetic.finish(self.arithmetic.scale(x, Twiddle::splat(self.isa, factor)))
    }

    /// a + b, canonical, for canonical a and b.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn add_canonical(&self, a: V, b: V) -> V {
        self.arithmetic.sub_canonical(a, self.splat(self.shape().q).sub(b))
    }
}
