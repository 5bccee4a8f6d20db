//! A product modulo each of its primes.

use alloc::vec::Vec;
use core::ops::Deref;

use super::layout::{Layout, Wrap};
use crate::Word;
use crate::backend::MAX_LANES;
use crate::lift::{Coefficient, Crt, Lift, Primes};
use crate::ntt::{Lines, RunTime, Scaling, Setup, Table};
use crate::reduce::pointwise::{self, Change};
use crate::wipe::wipe;

/// Primes of one width, ready for products of one size.
#[derive(Clone)]
pub struct Basis<W: Word> {
    /// The product's length.
    pub len: usize,
    layout: Layout,
    primes: Vec<Prime>,
    /// A table for each prime. For a single product there are none: one at a time is made, in the
    /// same memory, since fresh pages cost as much as filling them.
    tables: Vec<Lines<W>>,
}

#[derive(Clone)]
struct Prime {
    setup: Setup,
    /// It includes the factor that [`Crt`] needs.
    scaling: Scaling,
    /// For each of the two factors.
    lifts: [Lift; 2],
}

/// Words that are wiped on drop.
pub struct Scratch<W: Word>(Lines<W>);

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
            let setup = Setup::new(set.shape(i, layout.n, layout.is_cyclic()));
            let lifts = [0, 1].map(|side| Lift::new(max[side], magnitudes[side], p, W::BITS));
            Prime {
                scaling: Scaling::new(&setup.shape, &setup.form, Crt::factor(set, i)),
                setup,
                lifts,
            }
        };
        let primes: Vec<Prime> = set.as_slice().iter().enumerate().map(prime).collect();
        let tables =
            primes.iter().filter(|_| kept).map(|prime| Table::build(&prime.setup)).collect();
        Self { len, layout, primes, tables }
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
        let mut words = Scratch(Lines::zeroed(rows_len + self.layout.scratch_len()));
        let (rows, scratch) = words.0.split_at_mut(rows_len);
        let mut passing: Option<Lines<W>> = None;
        for (i, prime) in self.primes.iter().enumerate() {
            let table: &[W] = match (self.tables.get(i), &mut passing) {
                (Some(table), _) => table,
                (None, Some(table)) => {
                    Table::fill(&prime.setup, table);
                    table
                }
                (None, empty) => empty.insert(Table::build(&prime.setup)),
            };
            let ring = RunTime { setup: &prime.setup, scaling: &prime.scaling, table };
            let lift = |side: usize, start: usize, residues: &mut [W]| {
                let rest = &factors[side][start..];
                prime.lifts[side].apply(&rest[..rest.len().min(self.layout.piece)], residues);
            };
            let row = &mut rows[i * stride..];
            if self.layout.pieces == [1, 1] {
                self.in_one_piece(ring, &lift, row, scratch);
            } else {
                let long = usize::from(factors[0].len() < factors[1].len());
                let lift = |side: usize, start: usize, out: &mut [W]| lift(side ^ long, start, out);
                self.overlap_and_add(ring, &lift, &mut row[..self.len], scratch);
            }
        }
        words
    }

    fn in_one_piece(&self, ring: RunTime<W>, lift: Lifter<W>, row: &mut [W], scratch: &mut [W]) {
        let row = &mut row[..self.layout.n];
        lift(0, 0, row);
        lift(1, 0, scratch);
        ring.multiply(row, scratch);
        if self.layout.wrap != Wrap::Linear && !self.layout.is_whole() {
            let (row, wrapped) = row.split_at_mut(self.len);
            self.add_at(self.len, &wrapped[..self.len.min(wrapped.len())], ring, row);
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
            self.add_at(k * piece, sum, ring, row);
            slot = if slot + 1 == held { 0 } else { slot + 1 };
        }
    }

    /// Adds `terms`·x^`start` to `row`. Terms past the end are zero if the product is linear, and
    /// else wrap around once.
    fn add_at(&self, start: usize, terms: &[W], ring: RunTime<W>, row: &mut [W]) {
        let (len, p) = (row.len(), ring.setup.shape.q);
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
