//! The butterfly network, forward and inverse.
//!
//! A *tile* is eight vectors of consecutive coefficients. The layers whose blocks fit in a tile run
//! in registers. The layers above run in *passes* over memory, two at a time. Passes go depth
//! first: a block is split just before its first tile is needed and, in the inverse, merged just
//! after its last is done. So whatever the cache's size, a block that fits is finished there.

use super::arithmetic::{Arithmetic, Twiddle};
use super::engine::{Engine, Source};
use super::setup::{Factor, Section};
use crate::backend::{Isa, Lanes};

/// Up to eight vectors, in registers.
type Tile<V> = [V; 8];

/// The twiddles of one layer of a tile, one for each pair of vectors.
type Twiddles<V> = [Twiddle<V>; 4];

/// The two factors of the inverse's last layer, or `None` in the forward direction.
type Direction<'a> = Option<&'a [Factor; 2]>;

const FORWARD: Direction<'static> = None;

impl<'a, S, A, I, V> Engine<'a, S, A>
where
    S: Source<'a>,
    A: Arithmetic<'a, S::Word, V = V>,
    I: Isa,
    V: Lanes<Word = S::Word, Isa = I>,
{
    const TILE_LEN: usize = I::TILE * V::LANES;
    /// The layers of a tile between vectors, and inside them.
    const OUTER: usize = I::TILE.ilog2() as usize;
    const INNER: usize = V::LANES.ilog2() as usize;
    /// With this few tiles each gets its own code, in which the twiddles are ready constants.
    const UNROLLED: usize = match &S::FIXED {
        Some(shape) if shape.n() <= 2 * Self::TILE_LEN => shape.n() / Self::TILE_LEN,
        _ => 0,
    };

    /// Transforms `input`, or `data` itself, into `data`.
    ///
    /// With `export` the result is canonical and in order. Without, it stays as the registers held
    /// it, for a product.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn forward(self, mut input: Option<&[S::Word]>, data: &mut [S::Word], export: bool) {
        let data: &mut [S::Word] = &mut data[..self.shape().n()];
        if self.passed_layers() > 0 {
            self.top_pass(input.take(), data, FORWARD);
        }
        unroll!(T in [0 1] below Self::UNROLLED => { self.forward_tile(input, data, T, export) });
        if const { Self::UNROLLED == 0 } {
            for tile in 0..self.shape().n() / Self::TILE_LEN {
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
        self,
        input: Option<&[S::Word]>,
        mut factor: Option<&mut [S::Word]>,
        data: &mut [S::Word],
    ) {
        let data: &mut [S::Word] = &mut data[..self.shape().n()];
        let direction: Direction = Some(if factor.is_some() {
            &self.radix().last_layer
        } else {
            &self.source.setup().last_layer
        });
        unroll!(T in [0 1] below Self::UNROLLED => { self.inverse_tile(input, factor.as_deref_mut(), data, T, direction) });
        if const { Self::UNROLLED == 0 } {
            for tile in 0..self.shape().n() / Self::TILE_LEN {
                self.inverse_tile(input, factor.as_deref_mut(), data, tile, direction);
            }
        }
        if self.passed_layers() > 0 {
            self.top_pass(None, data, direction);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn forward_tile(
        self,
        input: Option<&[S::Word]>,
        data: &mut [S::Word],
        tile: usize,
        export: bool,
    ) {
        let start: usize = tile * Self::TILE_LEN;
        let mut layer: u32 = self.top_layers();
        while layer < self.passed_layers() && start & ((self.shape().n() >> layer) - 1) != 0 {
            layer += 2;
        }
        while layer < self.passed_layers() {
            self.pass::<2>(None, data, layer, start >> (self.shape().log_n - layer), FORWARD);
            layer += 2;
        }

        let mut v: Tile<V> = self.load_tile(input.unwrap_or(data), start);
        unroll!(D in [0 1 2] below Self::OUTER => { self.outer_layer::<D>(&mut v, tile, FORWARD) });
        unroll!(STEP in [0 1 2 3 4] below Self::INNER => {
            unroll!(P in [0 1 2 3] below I::TILE / 2 => { (v[2 * P], v[2 * P + 1]) = V::exchange::<STEP>(v[2 * P], v[2 * P + 1]) });
            self.inner_layer::<STEP>(&mut v, tile, FORWARD);
        });
        if export {
            unroll!(P in [0 1 2 3] below I::TILE / 2 => { (v[2 * P], v[2 * P + 1]) = V::zip(v[2 * P], v[2 * P + 1]) });
            unroll!(J in [0 1 2 3 4 5 6 7] below I::TILE => { v[J] = self.arithmetic.finish(self.arithmetic.shrink(v[J])) });
        }
        self.store_tile(&v, data, start);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn inverse_tile(
        self,
        input: Option<&[S::Word]>,
        factor: Option<&mut [S::Word]>,
        data: &mut [S::Word],
        tile: usize,
        direction: Direction,
    ) {
        let start: usize = tile * Self::TILE_LEN;
        let mut v: Tile<V> = self.load_tile(input.unwrap_or(data), start);
        if let Some(factor) = factor {
            let f: Tile<V> = self.load_tile(factor, start);
            self.store_tile(&[self.splat(0); 8], factor, start);
            unroll!(P in [0 1 2 3] below I::TILE / 2 => {
                [v[2 * P], v[2 * P + 1]] =
                    self.multiply_pair([v[2 * P], v[2 * P + 1]], [f[2 * P], f[2 * P + 1]], start / 2 + P * V::LANES);
            });
        } else {
            unroll!(P in [0 1 2 3] below I::TILE / 2 => { (v[2 * P], v[2 * P + 1]) = V::unzip(v[2 * P], v[2 * P + 1]) });
        }
        unroll!(STEP in [4 3 2 1 0] below Self::INNER => {
            self.inner_layer::<STEP>(&mut v, tile, direction);
            unroll!(P in [0 1 2 3] below I::TILE / 2 => { (v[2 * P], v[2 * P + 1]) = V::unexchange::<STEP>(v[2 * P], v[2 * P + 1]) });
        });
        unroll!(D in [2 1 0] below Self::OUTER => { self.outer_layer::<D>(&mut v, tile, direction) });
        self.store_tile(&v, data, start);

        let mut layer: u32 = self.passed_layers();
        while layer > self.top_layers()
            && (start + Self::TILE_LEN) & ((self.shape().n() >> (layer - 2)) - 1) == 0
        {
            layer -= 2;
            self.pass::<2>(None, data, layer, start >> (self.shape().log_n - layer), direction);
        }
    }

    /// The layer at which a block is one tile.
    #[inline(always)]
    fn tile_layer(self) -> u32 {
        self.shape().log_n - Self::TILE_LEN.ilog2()
    }

    /// How many layers run in passes.
    #[inline(always)]
    fn passed_layers(self) -> u32 {
        self.tile_layer().min(self.shape().layers)
    }

    /// How many of those the top pass takes, so that an even number is left.
    #[inline(always)]
    fn top_layers(self) -> u32 {
        2 - (self.passed_layers() & 1)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn top_pass(self, input: Option<&[S::Word]>, data: &mut [S::Word], direction: Direction) {
        if self.top_layers() == 1 {
            self.pass::<1>(input, data, 0, 0, direction);
        } else {
            self.pass::<2>(input, data, 0, 0, direction);
        }
    }

    /// Runs `DEPTH` layers, from `layer` down or up to it, on one block of that layer.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pass<const DEPTH: usize>(
        self,
        input: Option<&[S::Word]>,
        data: &mut [S::Word],
        layer: u32,
        block: usize,
        direction: Direction,
    ) {
        let len: usize = self.shape().n() >> layer;
        let stride: usize = len >> DEPTH;
        let data: &mut [S::Word] = &mut data[block * len..][..len];
        let first: Twiddles<V> = self.twiddles::<0>(layer, block, direction);
        let second: Twiddles<V> =
            if DEPTH == 2 { self.twiddles::<1>(layer, block, direction) } else { first };
        for column in 0..stride / V::LANES {
            let at: usize = column * V::LANES;
            let mut v: Tile<V> = [self.splat(0); 8];
            unroll!(J in [0 1 2 3] below 1 << DEPTH => { v[J] = self.load(input.unwrap_or(data), at + J * stride) });
            if direction.is_none() {
                self.butterflies(&mut v, DEPTH, 0, &first, layer, direction);
            }
            if DEPTH == 2 {
                self.butterflies(&mut v, DEPTH, 1, &second, layer + 1, direction);
            }
            if direction.is_some() {
                self.butterflies(&mut v, DEPTH, 0, &first, layer, direction);
            }
            unroll!(J in [0 1 2 3] below 1 << DEPTH => { v[J].store(&mut data[at + J * stride..]) });
        }
    }

    /// Layer `D` of a tile, whose partners are in different vectors.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn outer_layer<const D: usize>(self, v: &mut Tile<V>, tile: usize, direction: Direction) {
        let layer: u32 = self.tile_layer() + D as u32;
        if layer < self.shape().layers {
            let twiddles: Twiddles<V> = self.twiddles::<D>(self.tile_layer(), tile, direction);
            self.butterflies(v, Self::OUTER, D, &twiddles, layer, direction);
        }
    }

    /// The layer of a tile that exchange `STEP` has prepared.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn inner_layer<const STEP: usize>(self, v: &mut Tile<V>, tile: usize, direction: Direction) {
        let layer: u32 = self.tile_layer() + (Self::OUTER + STEP) as u32;
        if layer < self.shape().layers {
            let count: usize = I::TILE << STEP;
            let (values, companions): (&[S::Word], &[S::Word]) =
                self.layer_entries(layer, tile * count, count, direction);
            unroll!(P in [0 1 2 3] below I::TILE / 2 => {
                let w: Twiddle<V> = Twiddle::new(
                    V::spread::<STEP>(self.isa, &values[P << (STEP + 1)..]),
                    V::spread::<STEP>(self.isa, &companions[P << (STEP + 1)..]),
                );
                (v[2 * P], v[2 * P + 1]) = self.butterfly(v[2 * P], v[2 * P + 1], w, layer, direction);
            });
        }
    }

    /// Layer `d` of the `depth` layers between 2^`depth` vectors.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn butterflies(
        self,
        v: &mut Tile<V>,
        depth: usize,
        d: usize,
        twiddles: &Twiddles<V>,
        layer: u32,
        direction: Direction,
    ) {
        let shift: usize = depth - 1 - d;
        unroll!(P in [0 1 2 3] => {
            if P < 1 << (depth - 1) {
                let block: usize = P >> shift;
                let (i, j): (usize, usize) = (P + (block << shift), P + ((block + 1) << shift));
                (v[i], v[j]) = match direction {
                    Some(last) if d == 0 && layer == 0 => {
                        let (sum, difference): (V, V) = self.arithmetic.sum_difference(v[i], v[j], 0);
                        (self.scale_canonical(sum, last[0]), self.scale_canonical(difference, last[1]))
                    }
                    _ => self.butterfly(v[i], v[j], twiddles[block], layer, direction),
                };
            }
        });
    }

    /// Cooley–Tukey going forward, and Gentleman–Sande going back.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn butterfly(self, x: V, y: V, w: Twiddle<V>, layer: u32, direction: Direction) -> (V, V) {
        if direction.is_none() {
            return self.arithmetic.butterfly(x, y, w, layer);
        }
        let (sum, difference): (V, V) = self.arithmetic.sum_difference(x, y, layer);
        (self.arithmetic.carry(sum, layer), self.arithmetic.scale(difference, w))
    }

    /// The twiddles of the 2^`D` blocks that lie `D` layers below a block.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn twiddles<const D: usize>(
        self,
        layer: u32,
        block: usize,
        direction: Direction,
    ) -> Twiddles<V> {
        let (values, companions): (&[S::Word], &[S::Word]) =
            self.layer_entries(layer + D as u32, block << D, 1 << D, direction);
        let mut twiddles: Twiddles<V> = [Twiddle::new(self.splat(0), self.splat(0)); 4];
        unroll!(J in [0 1 2 3] below 1 << D => {
            twiddles[J] = Twiddle::splat(self.isa, Factor { value: values[J].into(), companion: companions[J].into() });
        });
        twiddles
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn layer_entries(
        self,
        layer: u32,
        block: usize,
        count: usize,
        direction: Direction,
    ) -> (&'a [S::Word], &'a [S::Word]) {
        let section: Section =
            if direction.is_none() { Section::Forward } else { Section::Inverse };
        self.entries(section, (usize::from(!self.shape().cyclic) << layer) + block, count)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load_tile(self, words: &[S::Word], start: usize) -> Tile<V> {
        let words: &[S::Word] = &words[start..][..Self::TILE_LEN];
        let mut v: Tile<V> = [self.splat(0); 8];
        unroll!(J in [0 1 2 3 4 5 6 7] below I::TILE => { v[J] = self.load(words, J * V::LANES) });
        v
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn store_tile(self, v: &Tile<V>, words: &mut [S::Word], start: usize) {
        let words: &mut [S::Word] = &mut words[start..][..Self::TILE_LEN];
        unroll!(J in [0 1 2 3 4 5 6 7] below I::TILE => { v[J].store(&mut words[J * V::LANES..]) });
    }
}
