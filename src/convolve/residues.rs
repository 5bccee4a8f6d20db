//! A product modulo one helper prime.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use super::layout::{Layout, Wrap};
use crate::backend::{Isa, Kernel, Lanes, MAX_LANES};
use crate::ntt::{Arithmetic, Engine, Factor, Job, Kind, Source, execute};
use crate::word::wipe;
use crate::zetas::mul_mod;
use crate::{Plan, Word};

/// How many coefficients are turned into residues at a time. Any vector's lanes divide it.
const RUN: usize = 2 * MAX_LANES;

/// A factor, and a public bound on its magnitudes.
#[derive(Clone, Copy)]
pub enum Operand<'a> {
    Unsigned(&'a [u64], u64),
    Signed(&'a [i64], u64),
}

impl<'a> Operand<'a> {
    #[inline(always)]
    pub fn len(self) -> usize {
        match self {
            Self::Unsigned(values, _) => values.len(),
            Self::Signed(values, _) => values.len(),
        }
    }

    /// What is added to every coefficient to take it into [0, 2^64), and a bound on those sums.
    #[inline(always)]
    fn bias_and_max(self) -> (u64, u64) {
        match self {
            Self::Unsigned(_, max) => (0, max),
            Self::Signed(_, max) => (max, max.saturating_mul(2)),
        }
    }

    /// Up to [`RUN`] coefficients and then zeros, all plus the bias. They may be put in `buffer`.
    #[inline(always)]
    fn run(self, range: Range<usize>, buffer: &'a mut [u64; RUN]) -> &'a [u64] {
        let (front, back) = buffer.split_at_mut(range.len());
        match self {
            Self::Unsigned(values, _) if back.is_empty() => return &values[range],
            Self::Unsigned(values, _) => front.copy_from_slice(&values[range]),
            Self::Signed(values, bias) => {
                for (sum, &x) in front.iter_mut().zip(&values[range]) {
                    *sum = bias.wrapping_add_signed(x);
                }
            }
        }
        back.fill(self.bias_and_max().0);
        buffer
    }
}

/// Zeroed words that start on a cache line, and are wiped on drop.
pub struct Scratch<W: Word>(Vec<W>);

impl<W: Word> Scratch<W> {
    const SPARE: usize = 64 / size_of::<W>();

    pub fn new(len: usize) -> Self {
        Self(vec![W::default(); len + Self::SPARE])
    }

    pub fn words(&mut self) -> &mut [W] {
        let (start, len) =
            (self.0.as_ptr().align_offset(64).min(Self::SPARE), self.0.len() - Self::SPARE);
        &mut self.0[start..][..len]
    }
}

impl<W: Word> Drop for Scratch<W> {
    fn drop(&mut self) {
        wipe(&mut self.0);
    }
}

/// A helper prime, which gives its products times a constant.
#[derive(Clone)]
pub struct Helper<W: Word> {
    plan: Plan<W>,
    pub constant: u64,
    /// The multipliers of a value's low and high half. The second factor's include the constant.
    scales: [[Factor; 2]; 2],
}

impl<W: Word> Helper<W> {
    pub fn new(plan: Plan<W>, constant: u64) -> Self {
        let scales: [[Factor; 2]; 2] = [1, constant]
            .map(|c| [c, mul_mod(c, 1 << 32, plan.q().into())].map(|w| plan.setup().factor(w)));
        Self { plan, constant, scales }
    }

    pub fn prime(&self) -> u64 {
        self.plan.q().into()
    }

    /// Sets `row`, which is zero, to the product of a long and a short factor, times the constant.
    /// The residues that it leaves are at most 4p.
    ///
    /// It fails if `W` is `u64` and the active back end has no 52-bit multiplier.
    pub fn multiply(
        &self,
        factors: [Operand; 2],
        layout: &Layout,
        row: &mut [W],
        scratch: &mut [W],
    ) -> Option<()> {
        execute(&self.plan, Product { scales: &self.scales, factors, layout, row, scratch })
    }
}

struct Product<'d, W> {
    scales: &'d [[Factor; 2]; 2],
    factors: [Operand<'d>; 2],
    layout: &'d Layout,
    row: &'d mut [W],
    scratch: &'d mut [W],
}

impl<W: Word> Job<W> for Product<'_, W> {
    type Output = Option<()>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'a, S: Source<'a, Word = W>, A: Arithmetic<'a, W>>(
        self,
        engine: Engine<'a, S, A>,
    ) -> Option<()> {
        // Every user compiles this job, so leave out the vectors that no layout is made for.
        if const { matches!(A::KIND, Kind::Lazy) && A::V::BITS != 64 && <<A::V as Lanes>::Isa>::TILE > 2 }
        {
            self.overlap_and_add(engine);
            Some(())
        } else {
            None
        }
    }
}

impl<W: Word> Product<'_, W> {
    /// Piece k of the product sums piece j of the short factor times piece k − j of the long one.
    /// So only as many transforms of the long factor are held as the short one has.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn overlap_and_add<'a, S: Source<'a, Word = W>, A: Arithmetic<'a, W>>(
        self,
        engine: Engine<'a, S, A>,
    ) {
        let Self { scales, factors, layout, row, scratch } = self;
        let Layout { n, piece, pieces: pieces @ [count, held], wrap } = *layout;
        let whole = layout.is_whole();
        let (short, rest) = scratch.split_at_mut(held * n);
        let (long, sum) = rest.split_at_mut(if whole { 0 } else { held * n });
        // Where the long factor's next transform goes.
        let mut slot: usize = 0;
        for k in 0..count + held - 1 {
            for side in 0..2 {
                if k < pieces[side] {
                    let data: &mut [W] = match side {
                        0 if whole => row,
                        0 => &mut long[slot * n..][..n],
                        _ => &mut short[k * n..][..n],
                    };
                    let end: usize = factors[side].len().min((k + 1) * piece);
                    split(engine, factors[side], k * piece..end, scales[side], data);
                    apart(
                        engine.isa,
                        #[inline(always)]
                        move || engine.forward(None, data, !whole),
                    );
                }
            }
            if !whole {
                sum.fill(W::default());
                for j in (k + 1).saturating_sub(count)..held.min(k + 1) {
                    let earlier: usize = if j <= slot { slot - j } else { slot + held - j };
                    add_product(engine, &long[earlier * n..][..n], &short[j * n..][..n], sum);
                }
                for chunk in sum.chunks_exact_mut(A::V::LANES) {
                    engine
                        .scale_canonical(engine.load(chunk, 0), engine.radix().factor)
                        .store(chunk);
                }
            }
            let (factor, data): (Option<&mut [W]>, &mut [W]) =
                if whole { (Some(short), row) } else { (None, sum) };
            apart(
                engine.isa,
                #[inline(always)]
                move || engine.inverse(None, factor, data),
            );
            add_at(k * piece, sum, wrap, W::truncate(engine.shape().q), row);
            slot = if slot + 1 == held { 0 } else { slot + 1 };
        }
    }
}

/// Does `work` in a function of its own. Deep in the loops above, the compiler would take a
/// transform's butterflies for cold code, and leave each as a call.
#[inline(always)]
fn apart(isa: impl Isa, work: impl FnOnce()) {
    struct Work<F>(F);

    impl<F: FnOnce()> Kernel for Work<F> {
        type Output = ();

        #[inline(always)]
        fn run<I: Isa>(self, _: I) {
            self.0();
        }
    }
    isa.run(Work(work));
}

/// Adds x·y·R⁻¹ to `sum`, term by term, and keeps it small.
#[cfg_attr(not(debug_assertions), inline(always))]
fn add_product<'a, S: Source<'a>, A: Arithmetic<'a, S::Word>>(
    engine: Engine<'a, S, A>,
    x: &[S::Word],
    y: &[S::Word],
    sum: &mut [S::Word],
) {
    let (a, lanes) = (engine.arithmetic, A::V::LANES);
    let pairs = x.chunks_exact(lanes).zip(y.chunks_exact(lanes));
    for (sum, (x, y)) in sum.chunks_exact_mut(lanes).zip(pairs) {
        let product = a.mul(engine.load(x, 0), engine.load(y, 0));
        a.shrink(a.accumulate(engine.load(sum, 0), product)).store(sum);
    }
}

/// Adds `terms`·x^`start` to `row`, without reducing modulo p. Terms past the end are zero if the
/// product is linear, and else wrap round once.
#[inline(never)]
fn add_at<W: Word>(start: usize, terms: &[W], wrap: Wrap, p: W, row: &mut [W]) {
    let len = row.len();
    let (inside, outside) = terms.split_at(len.saturating_sub(start).min(terms.len()));
    row[start.min(len)..].iter_mut().zip(inside).for_each(|(sum, &term)| *sum = sum.plus(term));
    let wrapped = row[start.saturating_sub(len)..].iter_mut().zip(outside);
    match wrap {
        Wrap::Linear => {}
        Wrap::Cyclic => wrapped.for_each(|(sum, &term)| *sum = sum.plus(term)),
        Wrap::Negacyclic => wrapped.for_each(|(sum, &term)| *sum = sum.plus(p.minus(term))),
    }
}

/// Sets `data` to the canonical residues of some coefficients times a constant, and then zeros.
#[cfg_attr(not(debug_assertions), inline(always))]
fn split<'a, S: Source<'a, Word = W>, A: Arithmetic<'a, W>, W: Word>(
    engine: Engine<'a, S, A>,
    operand: Operand,
    range: Range<usize>,
    scale: [Factor; 2],
    data: &mut [W],
) {
    let (lanes, (bias, max)) = (A::V::LANES, operand.bias_and_max());
    let mut buffer = [bias; RUN];
    let excess = residues(engine, &buffer, max, scale);
    for (i, data) in data.chunks_mut(RUN).enumerate() {
        let start = range.start + i * RUN;
        if start >= range.end {
            data.fill(W::default());
            continue;
        }
        let values = operand.run(start..range.end.min(start + RUN), &mut buffer);
        for (chunk, out) in values.chunks_exact(lanes).zip(data.chunks_exact_mut(lanes)) {
            let x = residues(engine, chunk, max, scale);
            if bias == 0 { x } else { engine.arithmetic.sub_canonical(x, excess) }.store(out);
        }
    }
    wipe(&mut buffer);
}

/// The canonical residues of one vector's worth of `values`, times a constant.
#[cfg_attr(not(debug_assertions), inline(always))]
fn residues<'a, S: Source<'a>, A: Arithmetic<'a, S::Word>>(
    engine: Engine<'a, S, A>,
    values: &[u64],
    max: u64,
    [low, high]: [Factor; 2],
) -> A::V {
    let x = engine.scale_canonical(halves(engine.isa, values, 0), low);
    if max >> 32 == 0 {
        return x;
    }
    engine.add_canonical(x, engine.scale_canonical(halves(engine.isa, values, 32), high))
}

/// 32 bits of each value, from bit `first` on. The compiler makes a shuffle of the loop.
#[cfg_attr(not(debug_assertions), inline(always))]
fn halves<W: Word, V: Lanes<Word = W>>(isa: V::Isa, values: &[u64], first: u32) -> V {
    let mut words = [W::default(); MAX_LANES];
    for (word, &value) in words.iter_mut().zip(&values[..V::LANES]) {
        *word = W::truncate(value >> first & 0xFFFF_FFFF);
    }
    V::load(isa, &words)
}
