//! A product modulo one helper prime.

use alloc::vec;
use alloc::vec::Vec;

use super::layout::{Layout, Sizes, Wrap};
use crate::backend::{Lanes, MAX_LANES};
use crate::ntt::jobs::{self, Dot, Forward, Inverse};
use crate::ntt::{Arithmetic, Engine, Factor, Job, Source, Terms, execute};
use crate::word::wipe;
use crate::zetas::mul_mod;
use crate::{Plan, Word};

/// A factor whose coefficients are `values`, each less `bias`. No value is above `max`.
#[derive(Clone, Copy)]
pub struct Operand<'a> {
    pub values: &'a [u64],
    pub max: u64,
    pub bias: u64,
}

/// Zeroed words that start on a cache line, and are wiped on drop.
pub struct Scratch<W: Word>(Vec<W>);

impl<W: Word> Scratch<W> {
    const SPARE: usize = 64 / size_of::<W>();

    pub fn new(len: usize) -> Self {
        Self(vec![W::default(); len + Self::SPARE])
    }

    pub fn words(&mut self) -> &mut [W] {
        let (start, len): (usize, usize) =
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
    /// 1 for one factor, and the constant for the other.
    scales: [Scale; 2],
}

/// A constant, as the multipliers of the low and the high half of a value.
#[derive(Clone, Copy)]
struct Scale {
    value: u64,
    halves: [Factor; 2],
}

impl<W: Word> Helper<W> {
    pub fn new(plan: Plan<W>, constant: u64) -> Self {
        let scales: [Scale; 2] = [1, constant].map(|value| Scale {
            value,
            halves: [value, mul_mod(value, 1 << 32, plan.q().into())]
                .map(|w| plan.setup().factor(w)),
        });
        Self { plan, scales }
    }

    pub fn prime(&self) -> u64 {
        self.plan.q().into()
    }

    pub fn constant(&self) -> u64 {
        self.scales[1].value
    }

    /// How many words [`multiply`](Self::multiply) needs as scratch.
    pub fn scratch_len(sizes: &Sizes, layout: &Layout) -> usize {
        if layout.piece == layout.n {
            return layout.n;
        }
        layout.n * (2 * sizes.short().div_ceil(layout.piece) + 1)
    }

    /// Sets `product`, which is zero, to long·short times the constant. The residues that it leaves
    /// are at most 4p.
    pub fn multiply(
        &self,
        [long, short]: [Operand; 2],
        wrap: Wrap,
        piece: usize,
        product: &mut [W],
        scratch: &mut [W],
    ) {
        let (plan, n): (&Plan<W>, usize) = (&self.plan, self.plan.n());
        let split = |side: usize, index: usize, data: &mut [W]| {
            let operand: Operand = [long, short][side];
            let values: &[u64] = operand.values.chunks(piece).nth(index).unwrap_or(&[]);
            let operand: Operand = Operand { values, ..operand };
            execute(plan, Split { operand, scale: &self.scales[side], data });
        };
        if piece == n {
            split(0, 0, product);
            split(1, 0, scratch);
            return jobs::multiply(plan, [None, None], product, scratch);
        }

        // Overlap and add. Of the long factor, only as many pieces as the short one has are held.
        let [count, held]: [usize; 2] = [long, short].map(|x| x.values.len().div_ceil(piece));
        let (data, rest): (&mut [W], &mut [W]) = scratch.split_at_mut(n);
        let (recent, fixed): (&mut [W], &mut [W]) = rest.split_at_mut(held * n);
        let transform = |side: usize, index: usize, slots: &mut [W]| {
            let data: &mut [W] = &mut slots[index % held * n..][..n];
            split(side, index, data);
            execute(plan, Forward { input: None, data });
        };
        (0..held).for_each(|j| transform(1, j, fixed));
        for k in 0..count + held - 1 {
            if k < count {
                transform(0, k, recent);
            }
            let pairs: Vec<(&[W], &[W])> = ((k + 1).saturating_sub(count)..held.min(k + 1))
                .map(|j| (&recent[(k - j) % held * n..][..n], &fixed[j * n..][..n]))
                .collect();
            execute(plan, Dot { terms: Pairs(&pairs), data });
            execute(plan, Inverse { input: None, data });
            self.add_at(k * piece, data, wrap, product);
        }
    }

    /// Adds `terms`·x^`start` to `product`, without reducing. Terms past the end are zero if the
    /// product is linear, and else wrap round once.
    fn add_at(&self, start: usize, terms: &[W], wrap: Wrap, product: &mut [W]) {
        let len: usize = product.len();
        let (inside, outside): (&[W], &[W]) =
            terms.split_at(len.saturating_sub(start).min(terms.len()));
        for (sum, &term) in product[start.min(len)..].iter_mut().zip(inside) {
            *sum = sum.plus(term);
        }
        let p: W = self.plan.q();
        let wrapped = product[start.saturating_sub(len)..].iter_mut().zip(outside);
        match wrap {
            Wrap::Linear => {}
            Wrap::Cyclic => wrapped.for_each(|(sum, &term)| *sum = sum.plus(term)),
            Wrap::Negacyclic => wrapped.for_each(|(sum, &term)| *sum = sum.plus(p.minus(term))),
        }
    }
}

struct Pairs<'p, W>(&'p [(&'p [W], &'p [W])]);

impl<W> Terms<W> for Pairs<'_, W> {
    #[inline(always)]
    fn count(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    fn pair<'t>(&'t self, i: usize, _: &'t [W]) -> (&'t [W], &'t [W]) {
        self.0[i]
    }
}

/// Sets `data` to the canonical residues of an operand times a constant, followed by zeros.
struct Split<'d, W> {
    operand: Operand<'d>,
    scale: &'d Scale,
    data: &'d mut [W],
}

impl<W: Word> Job<W> for Split<'_, W> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'a, S: Source<'a, Word = W>, A: Arithmetic<'a, W>>(self, engine: Engine<'a, S, A>) {
        let Operand { values, max, bias } = self.operand;
        let lanes: usize = A::V::LANES;
        let factors: [Factor; 2] = self.scale.halves;
        let excess: A::V = residues(engine, &[bias; MAX_LANES], u64::MAX, factors);
        let (whole, rest): (&[u64], &[u64]) = values.split_at(values.len() & !(lanes - 1));
        let mut last: [u64; MAX_LANES] = [bias; MAX_LANES];
        last[..rest.len()].copy_from_slice(rest);

        let (front, back): (&mut [W], &mut [W]) = self.data.split_at_mut(whole.len());
        back.fill(W::default());
        for (values, data) in [(whole, front), (&last[..lanes], back)] {
            for (chunk, out) in values.chunks_exact(lanes).zip(data.chunks_exact_mut(lanes)) {
                let x: A::V = residues(engine, chunk, max, factors);
                if bias == 0 { x } else { engine.arithmetic.sub_canonical(x, excess) }.store(out);
            }
        }
        wipe(&mut last);
    }
}

/// The canonical residues of one vector's worth of `values`, times a constant.
#[cfg_attr(not(debug_assertions), inline(always))]
fn residues<'a, S: Source<'a>, A: Arithmetic<'a, S::Word>>(
    engine: Engine<'a, S, A>,
    values: &[u64],
    max: u64,
    [low, high]: [Factor; 2],
) -> A::V {
    let x: A::V = engine.scale_canonical(halves(engine.isa, values, 0), low);
    if max >> 32 == 0 {
        return x;
    }
    engine.add_canonical(x, engine.scale_canonical(halves(engine.isa, values, 32), high))
}

/// 32 bits of each value, from bit `first` on. The compiler makes a shuffle of the loop.
#[cfg_attr(not(debug_assertions), inline(always))]
fn halves<W: Word, V: Lanes<Word = W>>(isa: V::Isa, values: &[u64], first: u32) -> V {
    let mut words: [W; MAX_LANES] = [W::default(); MAX_LANES];
    for (word, &value) in words.iter_mut().zip(&values[..V::LANES]) {
        *word = W::truncate(value >> first & 0xFFFF_FFFF);
    }
    V::load(isa, &words)
}
