//! Sums of products of exported transforms, which reduce only when they must.

use super::arithmetic::{Arithmetic, Bundle, bundle};
use super::engine::{Engine, Job, Source};
use super::setup::Radix;
use super::shape::{Kind, MAX_BLOCK};
use crate::backend::{Lanes, window, window_mut};
use crate::reduce::Factor;
use crate::reduce::lanes::{montgomery_multiple, montgomery_reduce_sums};
use crate::reduce::products::{barrett_mul, barrett_mul_tight};
use crate::word::max_value;

/// Sets `data` to the sum of the products of `terms`.
pub struct Dot<'d, W, T> {
    pub terms: &'d T,
    pub data: &'d mut [W],
}

impl<W, T: Terms<W>> Job<W> for Dot<'_, W, T> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<S: Source<W>, A: Arithmetic<Word = W>>(self, source: S, isa: A::Isa) {
        Engine::<S, A>::enter(
            source,
            isa,
            inlined!(move |engine| engine.dot(&{ *self.terms }, self.data)),
        );
    }
}

/// The pairs of transforms in a sum of products.
pub trait Terms<W>: Copy {
    /// The number of pairs.
    fn count(&self) -> usize;

    /// Pair `i`. `output` is where the sum goes, for a product in place.
    fn pair<'t>(&'t self, i: usize, output: &'t [W]) -> (&'t [W], &'t [W]);

    /// Whether the first factor is the output.
    #[inline(always)]
    fn is_in_place(&self) -> bool {
        false
    }
    /// Whether the sum is added to the output.
    #[inline(always)]
    fn accumulates(&self) -> bool {
        false
    }
    /// Whether each second factor is already multiplied by
    /// 2^[`narrowest_multiplier`](super::Shape::narrowest_multiplier), which saves cancelling the
    /// R⁻¹ of its product.
    #[inline(always)]
    fn are_prepared(&self) -> bool {
        false
    }
}

/// The one product of the output itself and a factor.
#[derive(Clone, Copy)]
pub struct InPlace<'f, W>(pub &'f [W]);

impl<W: Copy> Terms<W> for InPlace<'_, W> {
    #[inline(always)]
    fn count(&self) -> usize {
        1
    }

    #[inline(always)]
    fn pair<'t>(&'t self, _: usize, output: &'t [W]) -> (&'t [W], &'t [W]) {
        (output, self.0)
    }

    #[inline(always)]
    fn is_in_place(&self) -> bool {
        true
    }
}

/// The end of a sum of products: its R⁻¹ is cancelled, and it goes to the output.
struct Finish<A: Arithmetic> {
    /// `None` if the factors have cancelled it already.
    factor: Option<Factor<A::V>>,
    accumulates: bool,
}

impl<A: Arithmetic> Finish<A> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn new(engine: &Engine<impl Source<A::Word>, A>, terms: &impl Terms<A::Word>) -> Self {
        let radix = engine.radix();
        let factor = if terms.are_prepared() { radix.rest } else { radix.factor };
        let needed = !terms.are_prepared() || engine.shape.narrowest_multiplier() != A::V::BITS;
        let factor = if needed { Some(factor.splat(engine.isa)) } else { None };
        Self { factor, accumulates: terms.accumulates() }
    }

    /// Finishes `C` vectors, at `at` in `output`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn store<const C: usize>(
        &self,
        engine: &Engine<impl Source<A::Word>, A>,
        sum: Bundle<A::V>,
        output: &mut [A::Word],
        at: usize,
    ) {
        let (arithmetic, output) = (&engine.arithmetic, window_mut(output, at, C * A::V::LANES));
        let mut sum = arithmetic.canonical::<C>(match self.factor {
            Some(w) => arithmetic.mul_twiddle::<C>(sum, &bundle(w)),
            None => arithmetic.reduce::<C>(sum),
        });
        if self.accumulates {
            let q = engine.splat(engine.shape.q);
            each!(i < C => sum[i] = arithmetic.sub_mod(engine.load(output, i * A::V::LANES), q.sub(sum[i])));
        }
        each!(i < C => sum[i].store(window_mut(output, i * A::V::LANES, A::V::LANES)));
    }
}

impl<S: Source<A::Word>, A: Arithmetic> Engine<S, A> {
    /// Picks the loop for the ring's blocks.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn dot<T: Terms<A::Word>>(&self, terms: &T, output: &mut [A::Word]) {
        let output = window_mut(output, 0, self.shape.n());
        let fits = terms.count() <= self.radix().schedule.wide_capacity;
        if possibly!(shape => shape.block() == 1) && self.shape.block() == 1 {
            self.dot_points(terms, output);
        } else if const { A::SIGNED && !A::V::BASELINE }
            && possibly!(shape => shape.block() == 2)
            && self.shape.block() == 2
            && fits
        {
            self.dot_pairs(terms, output);
        } else if const { matches!(&S::FIXED, Some(shape) if shape.block() == 2) } {
            self.dot_blocks::<2>(2, terms, output);
        } else if possibly!(shape => shape.block() > 2) {
            self.dot_blocks::<MAX_BLOCK>(self.shape.block(), terms, output);
        }
    }

    /// The two vectors at `at`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load_two(&self, words: &[A::Word], at: usize) -> Bundle<A::V> {
        let words = window(words, at, 2 * A::V::LANES);
        let (first, second) = (self.load(words, 0), self.load(words, A::V::LANES));
        [first, second, first, second]
    }

    /// sum + x·y in two vectors, where x and y are in [0, q] and the rest canonical. Barrett's product
    /// takes one reduction. The other kinds use Montgomery's, and a second to cancel its R⁻¹.
    ///
    /// `radix` is a copy, which the compiler knows that the loop's stores cannot change.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn multiply_add(
        &self,
        radix: &Radix,
        sum: Option<Bundle<A::V>>,
        mut x: Bundle<A::V>,
        y: Bundle<A::V>,
    ) -> Bundle<A::V> {
        let (zero, q) = (self.splat(0), self.splat(self.shape.q));
        let (reciprocal, minus_q) = (self.splat(radix.schedule.reciprocal), zero.sub(q));
        // Takes off `m` and then q, where they fit.
        let canonical = inlined!(|x: A::V, m: A::V| {
            let x = x.and(self.splat(max_value(A::V::BITS)));
            self.arithmetic.sub_mod(x.sub(m).add_if_negative(m), q)
        });
        if const { !matches!(A::KIND, Kind::Lazy) } {
            x = self.mul_factor::<2>(self.arithmetic.mul::<2>(x, y), radix.factor);
        } else if A::V::BITS == 16 || radix.schedule.room == 1 {
            each!(i < 2 => x[i] = canonical(barrett_mul_tight(zero, [x[i], y[i]], reciprocal, minus_q), q));
        } else {
            // There is room for the sum to share the product's subtractions.
            let (sum, spare) = (sum.unwrap_or(bundle(zero)), A::V::BITS - 1 - self.shape.q.ilog2());
            each!(i < 2 => x[i] = barrett_mul(sum[i], [x[i], y[i]], spare, reciprocal, minus_q));
            each!(i < 2 => x[i] = canonical(x[i], q.add(q)));
            return x;
        }
        if let Some(sum) = sum {
            each!(i < 2 => x[i] = self.arithmetic.sub_mod(sum[i], q.sub(x[i])));
        }
        x
    }

    /// `dot` for blocks of one term.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn dot_points<T: Terms<A::Word>>(&self, terms: &T, output: &mut [A::Word]) {
        let (arithmetic, schedule) = (&self.arithmetic, &self.radix().schedule);
        let (zero, q) = (self.splat(0), self.splat(self.shape.q));
        let q_inverse = self.splat(self.source.setup().form.residues.q_inverse);
        // A group of terms is reduced once: as whole products if the lanes can sum those.
        let group = if A::V::WIDE_SUMS { schedule.wide_capacity } else { schedule.capacity };
        let (finish, starts) = (
            Finish::new(self, terms),
            (0..output.len() / (2 * A::V::LANES)).map(|i| 2 * i * A::V::LANES),
        );
        if terms.count() == 1 {
            // The most common sum, without the loops over terms.
            let (radix, (x, y)) = (*self.radix(), terms.pair(0, &[]));
            let y = window(y, 0, output.len());
            let run = inlined!(|[in_place, prepared, accumulates]: [bool; 3]| {
                // Backwards, since a range check leaves the last words in the nearest cache.
                for at in starts.rev() {
                    let x = self.load_two(if in_place { output } else { x }, at);
                    let y = self.load_two(y, at);
                    if prepared {
                        finish.store::<2>(self, arithmetic.mul::<2>(x, y), output, at);
                    } else {
                        let sum = if accumulates { Some(self.load_two(output, at)) } else { None };
                        let sum = self.multiply_add(&radix, sum, x, y);
                        each!(i < 2 => sum[i].store(window_mut(output, at + i * A::V::LANES, A::V::LANES)));
                    }
                }
            });
            // A plain product gets a loop without those branches, which saves up to a tenth.
            return match [terms.is_in_place(), terms.are_prepared(), terms.accumulates()] {
                [true, false, false] if const { S::FIXED.is_none() } => run([true, false, false]),
                flags => run(flags),
            };
        }
        for at in starts {
            let (mut sum, mut term) = (bundle(zero), 0);
            while term < terms.count() {
                let (first, mut wide) = (term, [[zero; 2]; 2]);
                if first > 0 && !A::V::WIDE_SUMS {
                    sum = arithmetic.reduce::<2>(sum);
                }
                while term < terms.count() && term - first < group {
                    let (x, y) = terms.pair(term, output);
                    let (x, y) = (self.load_two(x, at), self.load_two(y, at));
                    if const { A::V::WIDE_SUMS } {
                        unroll!(I in [0 1] => { wide[I] = A::V::add_products(wide[I], x[I], y[I]) });
                    } else {
                        let product = arithmetic.mul::<2>(x, y);
                        each!(i < 2 => sum[i] = arithmetic.accumulate(sum[i], product[i]));
                    }
                    term += 1;
                }
                if const { A::V::WIDE_SUMS } {
                    unroll!(I in [0 1] => {
                        // The high word is below q, so the reduction is one modular subtraction.
                        let (low, high) = A::V::split_sums(wide[I]);
                        let part = arithmetic.sub_mod(high, montgomery_multiple(low, q, q_inverse));
                        sum[I] = if first == 0 { part } else { arithmetic.sub_mod(sum[I], q.sub(part)) };
                    });
                }
            }
            finish.store::<2>(self, sum, output, at);
        }
    }

    /// `dot` for signed blocks of two, summed in double words. It is about twice as fast as
    /// `dot_blocks`, which would take a quarter of an ML-KEM encapsulation.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn dot_pairs<T: Terms<A::Word>>(&self, terms: &T, output: &mut [A::Word]) {
        let (one, zero) = (self.source.setup().one.splat::<A::V>(self.isa), self.splat(0));
        // Whole products are not yet scaled, so the output can join them. That saves a reduction.
        let joins = !A::V::PAIRED && terms.accumulates() && !terms.are_prepared();
        let finish =
            Finish { accumulates: terms.accumulates() && !joins, ..Finish::new(self, terms) };
        for group in 0..self.shape.n() / (2 * A::V::LANES) {
            let (at, gamma) = (2 * group * A::V::LANES, self.gamma(group));
            let values: [A::V; 2] = A::V::zip(one.value, gamma.value).into();
            let precomputed: [A::V; 2] = A::V::zip(one.precomputed, gamma.precomputed).into();
            let mut sums = [[zero, zero], [zero, zero]];
            if joins {
                let (old, unit) = (self.load_two(output, at), self.splat(1));
                let (even, odd) = A::V::unzip(old[0], old[1]);
                sums = [
                    A::V::add_signed_products(sums[0], even, unit),
                    A::V::add_signed_products(sums[1], odd, unit),
                ];
            }
            for term in 0..terms.count() {
                let (x, y) = terms.pair(term, output);
                let (x, y) = (self.load_two(x, at), self.load_two(y, at));
                if const { A::V::PAIRED } {
                    unroll!(I in [0 1] => {
                        let w = Factor { value: values[I], precomputed: precomputed[I] };
                        sums[I] = self.add_paired(sums[I], x[I], y[I], w);
                    });
                } else {
                    sums = self.add_unzipped(
                        sums,
                        A::V::unzip(x[0], x[1]),
                        A::V::unzip(y[0], y[1]),
                        gamma,
                    );
                }
            }
            let (low, high) = if const { A::V::PAIRED } {
                (self.reduce_paired(sums[0]), self.reduce_paired(sums[1]))
            } else {
                self.reduce_unzipped(sums)
            };
            let sum = [low, high, zero, zero];
            finish.store::<2>(self, sum, output, at);
        }
    }

    /// Adds the products of blocks whose terms lie in two vectors, with a sum for each term.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_unzipped(
        &self,
        [z0, z1]: [[A::V; 2]; 2],
        (x0, x1): (A::V, A::V),
        (y0, y1): (A::V, A::V),
        gamma: Factor<A::V>,
    ) -> [[A::V; 2]; 2] {
        let wrapped = self.arithmetic.mul_twiddle::<1>(bundle(y1), &bundle(gamma))[0];
        let add = A::V::add_signed_products;
        [add(add(z0, x0, y0), x1, wrapped), add(add(z1, x0, y1), x1, y0)]
    }

    /// Those sums times R⁻¹, as consecutive coefficients.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn reduce_unzipped(&self, [z0, z1]: [[A::V; 2]; 2]) -> (A::V, A::V) {
        let minus_q = self.splat(self.shape.q.wrapping_neg());
        let q_inverse = self.splat(self.source.setup().form.residues.q_inverse);
        A::V::zip(
            montgomery_reduce_sums(z0, minus_q, q_inverse),
            montgomery_reduce_sums(z1, minus_q, q_inverse),
        )
    }

    /// `dot` for blocks of `block` terms, at most `B`, with one block in each lane.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn dot_blocks<const B: usize>(
        &self,
        block: usize,
        terms: &impl Terms<A::Word>,
        output: &mut [A::Word],
    ) {
        let (arithmetic, capacity) = (&self.arithmetic, self.radix().schedule.capacity);
        let (finish, zero) = (Finish::new(self, terms), self.splat(0));
        let [mut x, mut y, mut sum, mut spare] = [[zero; B]; 4];
        let [x, y, sum, spare] =
            [&mut x[..block], &mut y[..block], &mut sum[..block], &mut spare[..block]];
        for group in 0..(1 << self.shape.layers) / A::V::LANES {
            let (start, gamma) = (group * block * A::V::LANES, self.gamma(group));
            sum.fill(zero);
            let mut pending: usize = 0;
            for term in 0..terms.count() {
                let (first, second) = terms.pair(term, output);
                let [first, second] =
                    [first, second].map(|words| window(words, start, block * A::V::LANES));
                for j in 0..block {
                    x[j] = A::V::load(self.isa, &first[j * A::V::LANES..]);
                    y[j] = A::V::load(self.isa, &second[j * A::V::LANES..]);
                }
                transpose::<A::V, true>(x, spare);
                transpose::<A::V, true>(y, spare);
                for i in 0..block {
                    if pending == capacity {
                        for s in sum.iter_mut() {
                            *s = arithmetic.reduce::<1>(bundle(*s))[0];
                        }
                        pending = 0;
                    }
                    pending += 1;
                    // Row i takes y times x^i, in which the top i terms have wrapped around, times
                    // γ.
                    if i > 0 {
                        let top = &mut y[block - i];
                        *top = arithmetic.mul_twiddle::<1>(bundle(*top), &bundle(gamma))[0];
                    }
                    for k in 0..block {
                        let factor = y[k.wrapping_sub(i) & (block - 1)];
                        let product = arithmetic.mul::<1>(bundle(x[i]), bundle(factor))[0];
                        sum[k] = arithmetic.accumulate(sum[k], product);
                    }
                }
            }
            transpose::<A::V, false>(sum, spare);
            for (j, &s) in sum.iter().enumerate() {
                finish.store::<1>(self, bundle(s), output, start + j * A::V::LANES);
            }
        }
    }
}

/// Takes `LANES` blocks `APART`, so that vector j has term j of each, or puts them back.
#[cfg_attr(not(debug_assertions), inline(always))]
fn transpose<V: Lanes, const APART: bool>(v: &mut [V], spare: &mut [V]) {
    let half = v.len() / 2;
    for _ in 0..if V::LANES > 1 { v.len().ilog2() } else { 0 } {
        spare.copy_from_slice(v);
        for j in 0..half {
            if APART {
                (v[j], v[half + j]) = V::unzip(spare[2 * j], spare[2 * j + 1]);
            } else {
                (v[2 * j], v[2 * j + 1]) = V::zip(spare[j], spare[half + j]);
            }
        }
    }
}
