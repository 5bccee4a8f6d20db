//! A product modulo each of its primes.

use alloc::vec::Vec;
use core::ops::{Deref, DerefMut};

use super::layout::{Layout, Wrap};
use super::thirds;
use crate::Word;
use crate::backend::MAX_LANES;
use crate::lift::{Coefficient, Crt, Lift, Primes};
use crate::ntt::{Lines, RunTime, Scaling, Setup, Table};
use crate::reduce::pointwise::{self, Change};
use crate::wipe::wipe;
use crate::zetas::mul_mod;

/// Primes of one width, ready for products of one size.
#[derive(Clone)]
pub struct Basis<W: Word> {
    /// The product's length.
    pub len: usize,
    layout: Layout,
    primes: Vec<Prime<W>>,
}

#[derive(Clone)]
struct Prime<W: Word> {
    /// For each of the layout's degrees.
    transforms: Vec<Transform<W>>,
    /// For each of the two factors.
    lifts: [Lift; 2],
}

#[derive(Clone)]
struct Transform<W: Word> {
    setup: Setup,
    /// It includes the factor that [`Crt`] needs.
    scaling: Scaling,
    /// A single product keeps none.
    table: Option<Lines<W>>,
}

impl<W: Word> Transform<W> {
    /// The ring. A table that is not kept is made in `passing`, which the first and largest one
    /// allocates, since fresh pages cost as much as filling them.
    fn ring<'a>(&'a self, passing: &'a mut Option<Lines<W>>) -> RunTime<'a, W> {
        let Self { setup, scaling, table } = self;
        let table = table.as_ref().unwrap_or_else(|| {
            let table = passing.get_or_insert_with(|| Lines::zeroed(setup.table_len()));
            Table::fill(setup, table);
            table
        });
        RunTime { setup, scaling, table }
    }
}

/// Words that are wiped on drop.
pub struct Scratch<W: Word>(Lines<W>);

impl<W: Word> Scratch<W> {
    pub fn zeroed(len: usize) -> Self {
        Self(Lines::zeroed(len))
    }
}

impl<W: Word> DerefMut for Scratch<W> {
    fn deref_mut(&mut self) -> &mut [W] {
        &mut self.0
    }
}

impl<W: Word> Deref for Scratch<W> {
    type Target = [W];

    fn deref(&self) -> &[W] {
        &self.0
    }
}

impl<W: Word> Drop for Scratch<W> {
    fn drop(&mut self) {
        wipe(&mut self.0);
    }
}

impl<W: Word> Basis<W> {
    /// `max` and `magnitudes` describe each factor to its [`Lift`].
    #[inline(never)]
    pub fn new(
        set: &Primes,
        len: usize,
        layout: Layout,
        max: [u64; 2],
        magnitudes: [u64; 2],
        kept: bool,
    ) -> Self {
        let prime = |(i, &p): (usize, &u64)| {
            let half = if layout.third() == 0 { 1 } else { p.div_ceil(2) };
            let factor = mul_mod(Crt::factor(set, i), half, p);
            let transform = |n: usize| {
                let setup = Setup::new(set.shape(i, n, layout.is_cyclic()));
                let scaling = Scaling::new(&setup.shape, &setup.form, factor);
                Transform { scaling, table: kept.then(|| Table::build(&setup)), setup }
            };
            let lifts = [0, 1].map(|side| Lift::new(max[side], magnitudes[side], p, W::BITS));
            Prime { transforms: layout.degrees().map(transform).collect(), lifts }
        };
        Self { len, layout, primes: set.as_slice().iter().enumerate().map(prime).collect() }
    }

    /// How far apart the rows of [`residues`](Self::residues) are.
    pub fn stride(&self) -> usize {
        self.len.next_multiple_of(MAX_LANES)
    }

    /// For each prime, a row with the product's residues times [`Crt::factor`].
    pub fn residues<C: Coefficient>(&self, factors: [&[C]; 2]) -> Scratch<W> {
        // A transform in a row may run over into the next, which is not yet in use.
        let stride = self.stride();
        let rows_len = (self.primes.len() - 1) * stride + stride.max(self.layout.n);
        let mut words = Scratch::zeroed(rows_len + self.layout.scratch_len());
        let (rows, scratch) = words.split_at_mut(rows_len);
        let mut passing: Option<Lines<W>> = None;
        for (i, prime) in self.primes.iter().enumerate() {
            let lift = |side: usize, start: usize, residues: &mut [W]| {
                let rest = &factors[side][start..];
                prime.lifts[side].apply(&rest[..rest.len().min(self.layout.piece)], residues);
            };
            let row = &mut rows[i * stride..];
            if self.layout.pieces == [1, 1] {
                self.in_one_piece(&prime.transforms, &mut passing, &lift, row, scratch);
            } else {
                let long = usize::from(factors[0].len() < factors[1].len());
                let lift = |side: usize, start: usize, out: &mut [W]| lift(side ^ long, start, out);
                let ring = prime.transforms[0].ring(&mut passing);
                self.overlap_and_add(ring, &lift, &mut row[..self.len], scratch);
            }
        }
        words
    }

    fn in_one_piece(
        &self,
        transforms: &[Transform<W>],
        passing: &mut Option<Lines<W>>,
        lift: Lifter<W>,
        row: &mut [W],
        scratch: &mut [W],
    ) {
        let (n, third, p) = (self.layout.n, self.layout.third(), transforms[0].setup.shape.q);
        let row = &mut row[..n];
        for (side, words) in [&mut *row, &mut *scratch].into_iter().enumerate() {
            lift(side, 0, &mut words[..n - third]);
            if third > 0 {
                thirds::split(words, third, p);
            }
        }
        for (transform, part) in transforms.iter().zip([0..n - third, n - third..n]) {
            transform.ring(passing).multiply(&mut row[part.clone()], &mut scratch[part]);
        }
        if third > 0 {
            thirds::join(row, third, p);
        }
        if self.layout.wrap != Wrap::Linear && !self.layout.is_whole() {
            let (row, wrapped) = row.split_at_mut(self.len);
            self.add_at(self.len, &wrapped[..self.len.min(wrapped.len())], p, row);
        }
    }

    /// Piece k of the product sums piece j of the short factor times piece k − j of the long one.
    /// So only as many transforms of the long factor are held as the short one has.
    fn overlap_and_add(&self, ring: RunTime<W>, lift: Lifter<W>, row: &mut [W], scratch: &mut [W]) {
        let Layout { n, piece, pieces: pieces @ [count, held], .. } = self.layout;
        let (transforms, sum) = scratch.split_at_mut(2 * held * n);
        // Where the long factor's next transform goes.
        let mut slot: usize = 0;
        for k in 0..count + held - 1 {
            for (side, place) in [slot, held + k].into_iter().enumerate() {
                if k < pieces[side] {
                    let data = &mut transforms[place * n..][..n];
                    lift(side, k * piece, data);
                    ring.forward(data);
                }
            }
            let pairs = ((k + 1).saturating_sub(count)..held.min(k + 1)).map(|j| {
                let earlier = if j <= slot { slot - j } else { slot + held - j };
                [earlier, held + j].map(|place| &transforms[place * n..][..n])
            });
            ring.dot_each(sum, pairs, false, false);
            ring.inverse(sum);
            self.add_at(k * piece, sum, ring.setup.shape.q, row);
            slot = if slot + 1 == held { 0 } else { slot + 1 };
        }
    }

    /// Adds `terms`·x^`start` to `row`. Terms past the end are zero if the product is linear, and
    /// else wrap around once.
    fn add_at(&self, start: usize, terms: &[W], p: u64, row: &mut [W]) {
        let len = row.len();
        let (inside, outside) = terms.split_at(len.saturating_sub(start).min(terms.len()));
        pointwise::apply(Change::Add(inside), &mut row[start.min(len)..][..inside.len()], p);
        let wrapped = &mut row[start.saturating_sub(len)..];
        let count = wrapped.len().min(outside.len());
        match self.layout.wrap {
            Wrap::Linear => {}
            Wrap::Cyclic => pointwise::apply(Change::Add(outside), &mut wrapped[..count], p),
            Wrap::Negacyclic => pointwise::apply(Change::Sub(outside), &mut wrapped[..count], p),
        }
    }
}

/// Writes the residues of the piece of a factor that has the given start.
type Lifter<'a, W> = &'a dyn Fn(usize, usize, &mut [W]);
