//! Base multiplication: products of blocks modulo x^block − γ, one block in each lane.

use super::arithmetic::{Arithmetic, Twiddle};
use super::engine::{Engine, Source};
use super::setup::{Section, Setup};
use super::shape::MAX_BLOCK;
use crate::backend::{Isa, Lanes};

/// The pairs of transforms in a sum of products.
pub trait Terms<W> {
    const COUNT: usize;
    /// Pair `i`. `output` is where the sum goes, for a product in place.
    fn pair<'t>(&'t self, i: usize, output: &'t [W]) -> (&'t [W], &'t [W]);
}

/// The one product of the output itself and a factor.
pub struct InPlace<'f, W>(pub &'f [W]);

impl<W> Terms<W> for InPlace<'_, W> {
    const COUNT: usize = 1;

    #[inline(always)]
    fn pair<'t>(&'t self, _: usize, output: &'t [W]) -> (&'t [W], &'t [W]) {
        (output, self.0)
    }
}

impl<'a, S, A, I, V> Engine<'a, S, A>
where
    S: Source<'a>,
    A: Arithmetic<'a, S::Word, V = V>,
    I: Isa,
    V: Lanes<Word = S::Word, Isa = I>,
{
    /// The product, times R⁻¹, of the even and odd coefficients that two forward transforms left in
    /// registers. Blocks have one or two terms, and `group` counts the pairs of vectors before these.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn multiply_pair(&self, mut x: [V; 2], mut y: [V; 2], group: usize) -> [V; 2] {
        let a = &self.arithmetic;
        (x[0], y[0]) = self.operands(x[0], y[0]);
        (x[1], y[1]) = self.operands(x[1], y[1]);
        if self.shape().block() == 1 {
            return [a.settle(self.mul(x[0], y[0])), a.settle(self.mul(x[1], y[1]))];
        }
        let wrapped = self.scale(x[1], self.gamma(group));
        [
            a.settle(a.accumulate(self.mul(x[0], y[0]), self.mul(wrapped, y[1]))),
            a.settle(a.accumulate(self.mul(x[0], y[1]), self.mul(x[1], y[0]))),
        ]
    }

    /// Sets `output` to a sum of products of exported transforms. It reduces only when it must.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn dot<T: Terms<S::Word>>(&self, terms: &T, output: &mut [S::Word]) {
        let block = self.shape().block();
        if const { V::PAIRED && matches!(&S::FIXED, Some(shape) if shape.paired_capacity() > T::COUNT) }
        {
            self.dot_pairs(terms, output);
        } else if possibly!(shape => shape.block() == 1) && block == 1 {
            self.dot_blocks::<1, T>(1, terms, output);
        } else if const { matches!(&S::FIXED, Some(shape) if shape.block() == 2) } {
            self.dot_blocks::<2, T>(2, terms, output);
        } else if possibly!(shape => shape.block() > 2) {
            self.dot_blocks::<MAX_BLOCK, T>(block, terms, output);
        }
    }

    /// `dot` for signed blocks of two, summed in 32 bits without taking the pairs apart. It is
    /// about twice as fast as `dot_blocks`, which took a quarter of an ML-KEM encapsulation.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn dot_pairs<T: Terms<S::Word>>(&self, terms: &T, output: &mut [S::Word]) {
        let (q, setup) = (self.splat(self.shape().q), self.source.setup());
        let one = Twiddle::splat(self.isa, setup.one);
        for group in 0..self.shape().n() / (2 * V::LANES) {
            let gamma = self.gamma(group);
            let values: [V; 2] = V::zip(one.value, gamma.value).into();
            let companions: [V; 2] = V::zip(one.companion, gamma.companion).into();
            unroll!(H in [0 1] => {
                let at = (2 * group + H) * V::LANES;
                let w = Twiddle { value: values[H], companion: companions[H] };
                let mut sums = [self.splat(0); 2];
                for term in 0..T::COUNT {
                    let (x, y) = terms.pair(term, output);
                    let y: V = self.load(y, at);
                    sums = V::add_block_products(sums, self.load(x, at), y, self.arithmetic.scale(y, w));
                }
                let sum: V = V::reduce_sums(sums, self.splat(setup.q_inverse), q);
                self.scale_canonical(sum, self.radix().factor).store(&mut output[at..]);
            });
        }
    }

    /// `dot` for blocks of `block` terms, at most `B`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn dot_blocks<const B: usize, T: Terms<S::Word>>(
        &self,
        block: usize,
        terms: &T,
        output: &mut [S::Word],
    ) {
        let a: &A = &self.arithmetic;
        for group in 0..(1 << self.shape().layers) / V::LANES {
            let start: usize = group * block * V::LANES;
            let mut sum: [V; B] = [self.splat(0); B];
            let mut pending: usize = 0;
            for term in 0..T::COUNT {
                let (x, y): (&[S::Word], &[S::Word]) = terms.pair(term, output);
                let (x, mut y): ([V; B], [V; B]) =
                    (self.load_blocks(x, start, block), self.load_blocks(y, start, block));
                for (i, &coefficient) in x[..block].iter().enumerate() {
                    if pending == a.capacity() {
                        for s in &mut sum[..block] {
                            *s = a.shrink(*s);
                        }
                        pending = 0;
                    }
                    pending += 1;
                    // Row i takes y times x^i, in which the top i terms have wrapped round, times γ.
                    if i > 0 {
                        y[block - i] = a.scale(y[block - i], self.gamma(group));
                    }
                    for (k, s) in sum[..block].iter_mut().enumerate() {
                        *s = a
                            .accumulate(*s, a.mul(coefficient, y[k.wrapping_sub(i) & (block - 1)]));
                    }
                }
            }
            for s in &mut sum[..block] {
                *s = self.scale_canonical(*s, self.radix().factor);
            }
            for _ in 0..block.ilog2() {
                let before = sum;
                for j in 0..block / 2 {
                    (sum[2 * j], sum[2 * j + 1]) = V::zip(before[j], before[block / 2 + j]);
                }
            }
            for (j, s) in sum[..block].iter().enumerate() {
                s.store(&mut output[start + j * V::LANES..]);
            }
        }
    }

    /// `LANES` blocks, transposed so that vector j has term j of each.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load_blocks<const B: usize>(&self, words: &[S::Word], start: usize, block: usize) -> [V; B] {
        let mut v = [self.splat(0); B];
        for (j, vector) in v[..block].iter_mut().enumerate() {
            *vector = self.load(words, start + j * V::LANES);
        }
        for _ in 0..block.ilog2() {
            let before = v;
            for j in 0..block / 2 {
                (v[j], v[block / 2 + j]) = V::unzip(before[2 * j], before[2 * j + 1]);
            }
        }
        v
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn operands(&self, x: V, y: V) -> (V, V) {
        step!(self.isa, self.arithmetic.operands(x, y))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul(&self, x: V, y: V) -> V {
        step!(self.isa, self.arithmetic.mul(x, y))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn scale(&self, x: V, w: Twiddle<V>) -> V {
        step!(self.isa, self.arithmetic.scale(x, w))
    }

    /// The γ of the `LANES` blocks in `group`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn gamma(&self, group: usize) -> Twiddle<V> {
        let [values, companions] = self.entries(Section::Gamma, V::LANES, group);
        Twiddle { value: self.load(values, 0), companion: self.load(companions, 0) }
    }
}
