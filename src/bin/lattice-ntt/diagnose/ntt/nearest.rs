//! Finds the convention that explains most of a result, when none of the named ones explains all.
//!
//! Each ring and depth gives a list of ours, which `compare` fits to theirs. Code that reads its input
//! in another order, or has a fault in an early layer, corrupts every value. Its result fits no
//! list of ours, but applying the opposite transform to it gives a list that fits the input.

use super::convention::{Blocks, Convention};
use super::finding::{Finding, Reading};
use super::job::Job;
use super::layers::Network;
use super::order::Order;
use super::search::deepest;
use crate::diagnose::compare::{Arrangement, Budget, Fit, Shuffle, Sorted, Theirs};
use crate::failure::Failure;
use crate::field::bitrev;
use crate::progress::Ticker;

/// Up to this n, every root is tried on an inverse. Each costs a transform.
const EVERY_ROOT: usize = 1 << 10;
/// Up to this n, every list of ours is searched for any factor, and not just the job's own list.
const EVERY_FACTOR: usize = 1 << 12;
/// Up to this n, inverses of every ring and depth are tried, and bit-reversed coefficients.
const EVERY_RING: usize = 1 << 14;
/// The cost of trying one pivot and of fitting one list, in passes over the list.
const PIVOT_PASSES: usize = 4;
const FIT_PASSES: usize = 8;

/// The best explanation of `theirs`, given that the job turns `input` into `ours`.
pub fn find(
    job: &Job,
    input: &[u64],
    ours: &[u64],
    theirs: &[u64],
    budget: &mut Budget,
) -> Result<Finding, Failure> {
    let (plan, n) = (&job.plan, input.len());
    let target = |values| Theirs::new(job.field(), values, n, plan.layers());
    let to = target(theirs);
    let convention = Convention::of_root(job, plan.is_cyclic(), plan.layers(), plan.root(), 1);
    let reading = Reading { convention, stopped: None, turned_back: false };
    let plain = |to: &Theirs| Finding { reading, fit: to.plainly(ours), ours: ours.into() };
    let best = plain(&to);
    if best.fit.wrong.is_empty() {
        return Ok(best);
    }
    let ticker = Ticker::new(4 * n.ilog2() as usize * n, "trying orders");
    let is_exhaustive = n <= EVERY_ROOT && budget.spend(0);
    let mut search = Search {
        job,
        from: input,
        to,
        turned_back: false,
        best,
        is_settled: false,
        ticker,
        is_exhaustive,
        budget,
    };
    search.lists()?;
    if theirs.len() == n && !search.is_settled {
        let to = std::mem::replace(&mut search.to, target(input));
        (search.from, search.turned_back) = (theirs, true);
        search.lists()?;
        (search.from, search.to, search.turned_back) = (input, to, false);
    }
    if job.inverse && n <= EVERY_ROOT {
        search.inverses_of_other_roots()?;
    }
    // A fault under our own conventions is clearer in their result than in the input.
    let Finding { reading: found, fit, .. } = &search.best;
    let is_own = Reading { turned_back: false, ..*found }.cost(job) == 0.0;
    let is_plain = is_own && fit.factor == 1 && matches!(fit.arrangement, Arrangement::Known(0));
    Ok(if is_plain { plain(&search.to) } else { search.best })
}

struct Search<'a> {
    job: &'a Job,
    from: &'a [u64],
    to: Theirs,
    turned_back: bool,
    best: Finding,
    /// Some fit explains nearly every value, so the costlier searches can be skipped.
    is_settled: bool,
    ticker: Ticker,
    budget: &'a mut Budget,
    /// The lists are short, so a search that has started is finished.
    is_exhaustive: bool,
}

impl Search<'_> {
    fn lists(&mut self) -> Result<(), Failure> {
        if self.job.inverse == self.turned_back {
            self.forward_lists()
        } else {
            self.inverse_lists()
        }
    }

    fn is_own(&self, reading: Reading) -> bool {
        reading.cost(self.job) == 0.0
    }

    /// Whether there is time for a step that takes `passes` over a list.
    fn affords(&mut self, passes: usize) -> bool {
        let work = passes * self.from.len();
        if self.is_exhaustive {
            self.budget.charge(work);
        }
        self.is_exhaustive || self.budget.spend(work)
    }

    fn pivots(&self, reading: Reading) -> usize {
        match (self.from.len(), self.is_own(reading)) {
            (..=EVERY_ROOT, _) | (..=EVERY_RING, true) => 6,
            (..=EVERY_FACTOR, _) => 2,
            (_, true) => 1,
            _ => 0,
        }
    }

    /// Keeps the fit if it is the best so far. `name` adds a known order to the reading.
    fn offer(
        &mut self,
        reading: Reading,
        ours: &Sorted,
        mut fit: Fit,
        name: fn(&Job, &mut Convention, usize),
    ) {
        fit.score -= reading.cost(self.job);
        let is_whole = fit.wrong.is_empty() && fit.sources.len() == ours.values.len();
        // Exactly our values in another order need no statistics, however few they are.
        let is_evident = is_whole && fit.factor == 1 && self.is_own(reading);
        if is_evident {
            fit.score = fit.score.max(self.best.fit.score);
        }
        self.is_settled |= fit.is_significant() && fit.wrong.len() <= fit.sources.len() / 8;
        let is_better = fit.is_significant() && fit.score > self.best.fit.score;
        // Values left over are best shown in their result, if some explanation fits it.
        let has_direct = !self.best.reading.turned_back && self.best.fit.is_significant();
        if is_evident || is_better && (is_whole || !self.turned_back || !has_direct) {
            let mut reading = reading;
            if let Arrangement::Known(order @ 1..) = fit.arrangement {
                name(self.job, &mut reading.convention, order);
            }
            self.best = Finding { reading, ours: ours.values.clone(), fit };
        }
    }

    fn forward_lists(&mut self) -> Result<(), Failure> {
        let (job, n) = (self.job, self.from.len());
        for reversed in [false, true].into_iter().filter(|&r| !r || n <= EVERY_RING) {
            for cyclic in [job.plan.is_cyclic(), !job.plan.is_cyclic()] {
                let (root, most) = deepest(job, cyclic);
                let network = Network::new(job.field(), root, most, cyclic)?;
                let order = if reversed { Order::Natural } else { Order::BitReversed };
                let mut values = order.to_bit_reversed(self.from, n.ilog2());
                let has_own = !reversed && !self.turned_back && cyclic == job.plan.is_cyclic();
                for layers in 1..=most {
                    if !self.affords(1) && !has_own {
                        return Ok(());
                    }
                    network.forward(&mut values, layers - 1);
                    let root = job.field().pow(root, 1 << (most - layers));
                    self.transform(&values, Blocks { n, layers, cyclic }, root, reversed);
                    self.ticker.advance(n);
                }
            }
        }
        Ok(())
    }

    /// Tries one transform, and those of its other roots that their values point to.
    fn transform(&mut self, values: &[u64], blocks: Blocks, root: u64, reversed: bool) {
        let (job, turned_back, Blocks { n, layers, cyclic }) = (self.job, self.turned_back, blocks);
        let place = |order: Order, i: usize| order.place(i, n, layers);
        let known = job
            .order
            .and_others()
            .map(|order| Shuffle::of(n.ilog2(), &|p| place(job.order, place(order, p))));
        let under = |k: usize| {
            let convention = Convention::of_root(job, cyclic, layers, root, k);
            let convention = Convention { reversed_coefficients: reversed, ..convention };
            let list = (0..n).map(|i| values[blocks.under_root(place(job.order, i), k)]);
            (Reading { convention, stopped: None, turned_back }, Sorted::new(list.collect()))
        };
        let name = |job: &Job, convention: &mut Convention, order: usize| {
            convention.order = job.order.and_others()[order];
        };
        let is_own_list = cyclic == job.plan.is_cyclic() && layers == job.plan.layers();
        // The job's own list is tried whatever it costs.
        let is_due = is_own_list && !reversed && !turned_back;
        if !self.affords(2) && !is_due || n > EVERY_RING && !is_own_list && !self.to.may_fit(values)
        {
            return;
        }
        let (reading, ours) = under(1);
        self.affords(PIVOT_PASSES * self.pivots(reading));
        for factor in self.to.factors(&ours, &known, self.pivots(reading)) {
            if !self.affords(FIT_PASSES) && !is_due {
                return;
            }
            self.offer(reading, &ours, self.to.arrange(&ours, factor, &known), name);
            for k in self.roots(&ours, factor, blocks) {
                if !self.affords(FIT_PASSES) {
                    break;
                }
                let (reading, ours) = under(k);
                self.offer(reading, &ours, self.to.arrange(&ours, factor, &known), name);
            }
        }
    }

    /// Each k for which some diagnostic position of theirs holds what root^k would put there.
    fn roots(&self, ours: &Sorted, factor: u64, blocks: Blocks) -> Vec<usize> {
        let (Blocks { n, layers, .. }, len) = (blocks, self.to.values().len());
        // Pairs of a position and the exponent of its block. Whatever permutes the bits of an
        // index, exponent 1 stays at position 0, or in a cyclic ring at a power of two.
        let mut telling: Vec<(usize, usize)> = match blocks.cyclic {
            true => (0..n.ilog2()).map(|bit| (1 << bit, 1)).collect(),
            false => vec![(0, 1)],
        };
        for order in self.job.order.and_others() {
            telling.extend(
                [len / 2, len - 1].map(|p| (p, blocks.exponent(order.place(p, n, layers)))),
            );
        }
        let (undo, mut roots) = (self.job.field().inverse(factor), Vec::new());
        for (place, exponent) in telling {
            for index in self.to.sources(ours, undo, place) {
                let found = blocks.exponent(self.job.order.place(index, n, layers));
                let k = blocks.quotient(found, exponent);
                roots.extend(k.filter(|k| *k != 1 && !roots.contains(k)));
            }
        }
        roots
    }

    fn inverse_lists(&mut self) -> Result<(), Failure> {
        let (plan, n) = (&self.job.plan, self.from.len());
        let own = Blocks { n, layers: plan.layers(), cyclic: plan.is_cyclic() };
        for cyclic in [own.cyclic, !own.cyclic] {
            let (root, most) = deepest(self.job, cyclic);
            for blocks in (1..=most).rev().map(|layers| Blocks { n, layers, cyclic }) {
                let root = self.job.field().pow(root, 1 << (most - blocks.layers));
                let may_stop = blocks == own && !self.turned_back;
                if blocks == own || n <= EVERY_RING {
                    self.inverse(blocks, root, 1, may_stop)?;
                    self.inverse(blocks, root, blocks.root_order() - 1, may_stop)?;
                }
            }
        }
        Ok(())
    }

    /// Another root changes signs in an inverse, and not just the order, so each is tried in full.
    fn inverses_of_other_roots(&mut self) -> Result<(), Failure> {
        let plan = &self.job.plan;
        let own = Blocks { n: plan.n(), layers: plan.layers(), cyclic: plan.is_cyclic() };
        for k in (3..own.root_order() - 1).step_by(2) {
            if self.is_settled {
                break;
            }
            self.inverse(own, plan.root(), k, true)?;
        }
        Ok(())
    }

    /// Tries the inverse under root^k from each order, and its stages if it `may_stop`.
    fn inverse(
        &mut self,
        blocks: Blocks,
        root: u64,
        k: usize,
        may_stop: bool,
    ) -> Result<(), Failure> {
        let (job, field, Blocks { n, layers, cyclic }) = (self.job, self.job.field(), blocks);
        let is_due = k == 1 && may_stop;
        if !self.affords(layers as usize) && !is_due {
            return Ok(());
        }
        let convention = Convention::of_root(job, cyclic, layers, root, k);
        let network = Network::new(field, convention.root, layers, cyclic)?;
        let bits = n.ilog2();
        let known = [Shuffle::of(bits, &|p| p), Shuffle::of(bits, &|p| bitrev(p, bits))];
        let scale = field.power_of_two(-(layers as i32));
        let is_likely_root = k == 1 || k + 1 == blocks.root_order();
        for order in job.order.and_others() {
            if order == Order::NaturalByTerm && layers == bits {
                continue;
            }
            let mut values = order.to_bit_reversed(self.from, layers);
            for done in 1..=layers {
                network.inverse(&mut values, layers - done);
                let (list, known): (Vec<u64>, _) = match done == layers {
                    true => (values.iter().map(|&v| field.mul(v, scale)).collect(), &known[..]),
                    false if may_stop && (is_likely_root || order == job.order) => {
                        (values.clone(), &known[..1])
                    }
                    false => continue,
                };
                let is_due = is_due && done == layers && order == job.order;
                if !self.affords(1) && !is_due
                    || n > EVERY_RING && done < layers && !self.to.may_fit(&list)
                {
                    continue;
                }
                let reading = Reading {
                    convention: Convention { order, ..convention },
                    stopped: (done < layers).then_some(done),
                    turned_back: self.turned_back,
                };
                let (ours, pivots) =
                    (Sorted::new(list), if is_likely_root { self.pivots(reading) } else { 0 });
                self.affords(PIVOT_PASSES * pivots);
                for factor in self.to.factors(&ours, known, pivots) {
                    if !self.affords(FIT_PASSES) && !is_due {
                        break;
                    }
                    let fit = self.to.arrange(&ours, factor, known);
                    self.offer(reading, &ours, fit, |_, c, _| c.reversed_coefficients = true);
                }
                self.ticker.advance(n);
            }
        }
        Ok(())
    }
}
