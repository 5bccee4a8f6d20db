//! The butterfly network, forward and inverse.
//!
//! A *tile* is eight vectors of consecutive coefficients. The layers whose blocks fit in a tile run
//! in registers. The layers above run in *passes* over memory, two at a time. Passes go depth
//! first: a block is split just before its first tile is needed and, in the inverse, merged just
//! after its last is done. So whatever the cache's size, a block that fits is finished there.

use super::arithmetic::{Arithmetic, Twiddle};
use super::engine::{Engine, Source};
use super::setup::{Factor, Section};
use super::shape::Shape;
use crate::backend::{Isa, Lanes};

/// Up to eight vectors, in registers.
type Tile<V> = [V; 8];

/// The twiddles of one layer between the vectors of a tile, one for each block.
type Twiddles<V> = [Twiddle<V>; 4];

/// What a butterfly does. It is a constant parameter, so that only its own code is compiled.
type Role = u8;
/// Cooley–Tukey, in layer 0 or below it.
const FIRST: Role = 0;
const FORWARD: Role = 1;
/// Gentleman–Sande, below layer 0 or in it, where it also scales and makes canonical.
const INVERSE: Role = 2;
const LAST: Role = 3;

impl<'a, S, A, I, V> Engine<'a, S, A>
where
    S: Source<'a>,
    A: Arithmetic<'a, S::Word, V = V>,
    I: Isa,
    V: Lanes<Word = S::Word, Isa = I>,
{
    const TILE_LEN: usize = I::TILE * V::LANES;
    const PAIRS: usize = I::TILE / 2;
    /// The layers of a tile between vectors, and inside them.
    const OUTER: usize = I::TILE.ilog2() as usize;
    const INNER: usize = V::LANES.ilog2() as usize;
    /// With this few tiles each gets its own code, in which the twiddles are ready constants. Two
    /// pay only for paired lanes, whose twiddles otherwise need a shuffle.
    const UNROLLED: usize = match &S::FIXED {
        Some(shape) if shape.n() == Self::TILE_LEN => 1,
        Some(shape) if shape.n() == 2 * Self::TILE_LEN && V::PAIRED => 2,
        _ => 0,
    };

    /// Transforms `input`, or `data` itself, into `data`.
    ///
    /// With `export` the result is canonical and in order. Without, it stays as the registers held
    /// it, for a product.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn forward(&self, mut input: Option<&[S::Word]>, data: &mut [S::Word], export: bool) {
        let data = &mut data[..self.shape().n()];
        if possibly!(shape => Self::passed(shape) > 0) && self.passed_layers() > 0 {
            self.top_pass::<FIRST, FORWARD>(input.take(), data);
        }
        unroll!(T in [0 1] below Self::UNROLLED => { self.forward_tile(input, data, T, export) });
        if const { Self::UNROLLED == 0 } {
            for tile in 0..self.shape().n() / Self::TILE_LEN {
                let start = tile * Self::TILE_LEN;
                let mut layer = self.top_layers();
                while possibly!(shape => Self::passed(shape) > 2) && layer < self.passed_layers() {
                    if start & ((self.shape().n() >> layer) - 1) == 0 {
                        self.pass::<2, FORWARD, FORWARD>(None, data, layer, start);
                    }
                    layer += 2;
                }
                self.forward_tile(input, data, tile, export);
            }
        }
    }

    /// Transforms `input`, or `data` itself, back into `data`.
    ///
    /// With a `factor`, both are unexported transforms, and their product is transformed back.
    /// The factor is left zero.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn inverse(
        mut self,
        input: Option<&[S::Word]>,
        mut factor: Option<&mut [S::Word]>,
        data: &mut [S::Word],
    ) {
        let data = &mut data[..self.shape().n()];
        if factor.is_some() {
            self.last_layer = &self.radix().last_layer;
        }
        unroll!(T in [0 1] below Self::UNROLLED => { self.inverse_tile(input, factor.as_deref_mut(), data, T) });
        if const { Self::UNROLLED == 0 } {
            for tile in 0..self.shape().n() / Self::TILE_LEN {
                self.inverse_tile(input, factor.as_deref_mut(), data, tile);
                let end = (tile + 1) * Self::TILE_LEN;
                let mut layer = self.passed_layers();
                while possibly!(shape => Self::passed(shape) > 2)
                    && layer > self.top_layers()
                    && end & ((self.shape().n() >> (layer - 2)) - 1) == 0
                {
                    layer -= 2;
                    self.pass::<2, INVERSE, INVERSE>(
                        None,
                        data,
                        layer,
                        end - (self.shape().n() >> layer),
                    );
                }
            }
        }
        if possibly!(shape => Self::passed(shape) > 0) && self.passed_layers() > 0 {
            self.top_pass::<LAST, INVERSE>(None, data);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn forward_tile(
        &self,
        input: Option<&[S::Word]>,
        data: &mut [S::Word],
        tile: usize,
        export: bool,
    ) {
        let start = tile * Self::TILE_LEN;
        let mut v = self.load_tile(input.unwrap_or(data), start);
        self.top_layer::<FIRST, FORWARD>(&mut v, tile);
        unroll!(D in [1 2] below Self::OUTER => { self.outer_layer::<D, FORWARD>(&mut v, tile) });
        unroll!(STEP in [0 1 2 3 4] below Self::INNER => {
            if !(export && STEP + 1 == Self::INNER && self.stays_paired()) {
                unroll!(P in [0 2 4 6] below I::TILE => { (v[P], v[P + 1]) = V::exchange::<STEP>(v[P], v[P + 1]) });
                self.inner_layer::<STEP, FORWARD>(&mut v, tile);
            }
        });
        if export {
            unroll!(P in [0 2 4 6] below I::TILE => {
                (v[P], v[P + 1]) = if self.stays_paired() { V::zip_pairs(v[P], v[P + 1]) } else { V::zip(v[P], v[P + 1]) };
            });
            unroll!(J in [0 1 2 3 4 5 6 7] below I::TILE => { v[J] = self.canonical(v[J]) });
        }
        self.store_tile(&v, data, start);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn inverse_tile(
        &self,
        input: Option<&[S::Word]>,
        factor: Option<&mut [S::Word]>,
        data: &mut [S::Word],
        tile: usize,
    ) {
        let start = tile * Self::TILE_LEN;
        let paired = factor.is_none() && self.stays_paired();
        let mut v = self.load_tile(input.unwrap_or(data), start);
        if let Some(factor) = factor {
            let f = self.load_tile(factor, start);
            self.store_tile(&[self.splat(0); 8], factor, start);
            unroll!(P in [0 2 4 6] below I::TILE => {
                [v[P], v[P + 1]] = self.multiply_pair([v[P], v[P + 1]], [f[P], f[P + 1]], tile * Self::PAIRS + P / 2);
            });
        } else {
            unroll!(P in [0 2 4 6] below I::TILE => {
                (v[P], v[P + 1]) = if paired { V::unzip_pairs(v[P], v[P + 1]) } else { V::unzip(v[P], v[P + 1]) };
            });
        }
        unroll!(STEP in [4 3 2 1 0] below Self::INNER => {
            if !(STEP + 1 == Self::INNER && paired) {
                self.inner_layer::<STEP, INVERSE>(&mut v, tile);
                unroll!(P in [0 2 4 6] below I::TILE => { (v[P], v[P + 1]) = V::unexchange::<STEP>(v[P], v[P + 1]) });
            }
        });
        unroll!(D in [2 1] below Self::OUTER => { self.outer_layer::<D, INVERSE>(&mut v, tile) });
        self.top_layer::<LAST, INVERSE>(&mut v, tile);
        self.store_tile(&v, data, start);
    }

    /// Whether the last exchange can be left out, since it has no layer and would only be undone.
    #[inline(always)]
    fn stays_paired(&self) -> bool {
        V::PAIRED && self.shape().block() > 1
    }

    /// The layer at which a block is one tile.
    #[inline(always)]
    fn tile_layer(&self) -> u32 {
        self.shape().log_n - Self::TILE_LEN.ilog2()
    }

    /// How many layers run in passes.
    #[inline(always)]
    fn passed_layers(&self) -> u32 {
        Self::passed(self.shape())
    }

    #[inline(always)]
    const fn passed(shape: &Shape) -> u32 {
        let above = shape.log_n.saturating_sub(Self::TILE_LEN.ilog2());
        if above < shape.layers { above } else { shape.layers }
    }

    /// How many of those the top pass takes, so that an even number is left.
    #[inline(always)]
    fn top_layers(&self) -> u32 {
        2 - (self.passed_layers() & 1)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn top_pass<const UPPER: Role, const LOWER: Role>(
        &self,
        input: Option<&[S::Word]>,
        data: &mut [S::Word],
    ) {
        if possibly!(shape => Self::passed(shape) & 1 == 0) && self.top_layers() == 2 {
            self.pass::<2, UPPER, LOWER>(input, data, 0, 0);
        } else if possibly!(shape => Self::passed(shape) & 1 == 1) {
            self.pass::<1, UPPER, LOWER>(input, data, 0, 0);
        }
    }

    /// Runs `layer`, and if `DEPTH` is 2 the one below, on that layer's block at `start`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pass<const DEPTH: usize, const UPPER: Role, const LOWER: Role>(
        &self,
        input: Option<&[S::Word]>,
        data: &mut [S::Word],
        layer: u32,
        start: usize,
    ) {
        let block = start >> (self.shape().log_n - layer);
        let upper = self.twiddles::<0, UPPER>(layer, block);
        let lower =
            if const { DEPTH == 2 } { self.twiddles::<1, LOWER>(layer, block) } else { upper };
        let twiddles = [upper, lower];

        // Rows of one known length, so that the loop needs no bounds checks.
        let stride = self.shape().n() >> (layer + DEPTH as u32);
        let mut rest = &mut data[start..];
        let mut rows: [&mut [S::Word]; 4] = Default::default();
        unroll!(J in [0 1 2 3] below 1 << DEPTH => { (rows[J], rest) = rest.split_at_mut(stride) });
        let _ = rest;

        if const { Self::UNROLLED == 2 } {
            unroll!(C in [0 1 2 3 4 5 6 7] => {
                self.column::<DEPTH, UPPER, LOWER>(input, &mut rows, stride, C * V::LANES, &twiddles, layer);
            });
            return;
        }
        let mut at: usize = 0;
        while at + V::LANES <= stride {
            self.column::<DEPTH, UPPER, LOWER>(input, &mut rows, stride, at, &twiddles, layer);
            at += V::LANES;
        }
    }

    /// The butterflies of a pass between the vectors at `at` in each row.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn column<const DEPTH: usize, const UPPER: Role, const LOWER: Role>(
        &self,
        input: Option<&[S::Word]>,
        rows: &mut [&mut [S::Word]; 4],
        stride: usize,
        at: usize,
        [upper, lower]: &[Twiddles<V>; 2],
        layer: u32,
    ) {
        let mut v: Tile<V> = [self.splat(0); 8];
        unroll!(J in [0 1 2 3] below 1 << DEPTH => {
            let row: &[S::Word] = if let Some(input) = input { &input[J * stride..][..stride] } else { rows[J] };
            v[J] = V::load(self.isa, &row[at..at + V::LANES]);
        });
        if const { UPPER <= FORWARD } {
            self.butterflies::<DEPTH, 0, UPPER>(&mut v, upper, layer);
        }
        if const { DEPTH == 2 } {
            self.butterflies::<DEPTH, 1, LOWER>(&mut v, lower, layer + 1);
        }
        if const { UPPER >= INVERSE } {
            self.butterflies::<DEPTH, 0, UPPER>(&mut v, upper, layer);
        }
        unroll!(J in [0 1 2 3] below 1 << DEPTH => { v[J].store(&mut rows[J][at..at + V::LANES]) });
    }

    /// Layer 0 of a tile, in the role `WHOLE` if the tile is the whole ring.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn top_layer<const WHOLE: Role, const PART: Role>(&self, v: &mut Tile<V>, tile: usize) {
        if possibly!(shape => shape.n() == Self::TILE_LEN) && self.tile_layer() == 0 {
            self.outer_layer::<0, WHOLE>(v, tile);
        } else if const { Self::UNROLLED != 1 } {
            self.outer_layer::<0, PART>(v, tile);
        }
    }

    /// Layer `D` of a tile, whose partners are in different vectors.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn outer_layer<const D: usize, const ROLE: Role>(&self, v: &mut Tile<V>, tile: usize) {
        let layer = self.tile_layer() + D as u32;
        if layer < self.shape().layers {
            let twiddles = self.twiddles::<D, ROLE>(self.tile_layer(), tile);
            if const { I::TILE == 8 } {
                self.butterflies::<3, D, ROLE>(v, &twiddles, layer);
            } else {
                self.butterflies::<1, D, ROLE>(v, &twiddles, layer);
            }
        }
    }

    /// The layer of a tile that exchange `STEP` has prepared.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn inner_layer<const STEP: usize, const ROLE: Role>(&self, v: &mut Tile<V>, tile: usize) {
        let layer = self.tile_layer() + (Self::OUTER + STEP) as u32;
        if layer < self.shape().layers {
            let [values, companions] =
                self.entries_below::<ROLE>(self.tile_layer(), tile, I::TILE << STEP);
            unroll!(P in [0 2 4 6] below I::TILE => {
                let w = Twiddle {
                    value: V::spread::<STEP>(self.isa, &values[P << STEP..]),
                    companion: V::spread::<STEP>(self.isa, &companions[P << STEP..]),
                };
                (v[P], v[P + 1]) = self.butterfly::<ROLE>(v[P], v[P + 1], w, layer);
            });
        }
    }

    /// Layer `D` of the `DEPTH` layers between 2^`DEPTH` vectors.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn butterflies<const DEPTH: usize, const D: usize, const ROLE: Role>(
        &self,
        v: &mut Tile<V>,
        twiddles: &Twiddles<V>,
        layer: u32,
    ) {
        let shift = const { DEPTH.saturating_sub(1 + D) };
        unroll!(P in [0 1 2 3] below 1 << (DEPTH - 1) => {
            let block = P >> shift;
            let (i, j) = (P + (block << shift), P + ((block + 1) << shift));
            (v[i], v[j]) = self.butterfly::<ROLE>(v[i], v[j], twiddles[block], layer);
        });
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn butterfly<const ROLE: Role>(&self, x: V, y: V, w: Twiddle<V>, layer: u32) -> (V, V) {
        let a = &self.arithmetic;
        step!(self.isa, {
            if const { ROLE <= FORWARD } {
                let x = if const { ROLE == FIRST } { a.start(x) } else { a.make_room(x, layer) };
                return a.butterfly(x, y, w, layer);
            }
            let (sum, difference) = a.sum_difference(x, y, layer);
            if const { ROLE == LAST } {
                let [plain, twiddled] = *self.last_layer;
                (self.scale_canonical(sum, plain), self.scale_canonical(difference, twiddled))
            } else {
                (a.carry(sum, layer), a.scale(difference, w))
            }
        })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn canonical(&self, x: V) -> V {
        step!(self.isa, self.arithmetic.finish(self.arithmetic.shrink(x)))
    }

    /// The twiddles of the 2^`D` blocks that lie `D` layers below a block.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn twiddles<const D: usize, const ROLE: Role>(&self, layer: u32, block: usize) -> Twiddles<V> {
        let [values, companions] = self.entries_below::<ROLE>(layer, block, 1 << D);
        let mut twiddles = [Twiddle { value: self.splat(0), companion: self.splat(0) }; 4];
        unroll!(J in [0 1 2 3] below 1 << D => {
            twiddles[J] = Twiddle::splat(self.isa, Factor { value: values[J].into(), companion: companions[J].into() });
        });
        twiddles
    }

    /// The table's entries for the layer in which a block has become `count` blocks.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn entries_below<const ROLE: Role>(
        &self,
        layer: u32,
        block: usize,
        count: usize,
    ) -> [&'a [S::Word]; 2] {
        let section = if ROLE <= FORWARD { Section::Forward } else { Section::Inverse };
        self.entries(section, count, (usize::from(!self.shape().cyclic) << layer) + block)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load_tile(&self, words: &[S::Word], start: usize) -> Tile<V> {
        let words = &words[start..][..Self::TILE_LEN];
        let mut v = [self.splat(0); 8];
        unroll!(J in [0 1 2 3 4 5 6 7] below I::TILE => { v[J] = self.load(words, J * V::LANES) });
        v
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn store_tile(&self, v: &Tile<V>, words: &mut [S::Word], start: usize) {
        let words = &mut words[start..][..Self::TILE_LEN];
        unroll!(J in [0 1 2 3 4 5 6 7] below I::TILE => { v[J].store(&mut words[J * V::LANES..]) });
    }
}
