//! The butterfly network, forward and inverse. Plainly, the forward transform is this:
//!
//! ```text
//! for layer in 0..layers {
//!     let half = n >> (layer + 1);
//!     for (i, block) in a.chunks_mut(2 * half).enumerate() {
//!         let w = twiddle(layer, i);
//!         for j in 0..half {
//!             let (x, t) = (block[j], block[half + j] * w);
//!             (block[j], block[half + j]) = (x + t, x - t);
//!         }
//!     }
//! }
//! ```
//!
//! The inverse undoes it from the last layer up, with (x + y, (x − y)/w), and divides by 2^layers
//! at the end. The code below does the same butterflies, in an order that suits a CPU:
//!
//! - The loop over j takes a vector at a time.
//! - Once a block is no longer than a *tile* of eight vectors, it stays in registers for several
//!   layers, or all. In the *outer* ones x and y lie in different vectors. In the *inner* ones they lie
//!   in one, and an [exchange](Lanes#layers-inside-a-vector) separates them first.
//! - The layers above run in *passes* over memory, one or two layers at a time.
//! - Passes go depth first down to a *chunk*: a block is split just before its first chunk is needed
//!   and, in the inverse, merged just after its last is done. So a block that fits a cache is
//!   finished there. Within a chunk they go layer by layer, so that no loop waits for its own results.
//!
//! A ring of fewer than eight vectors has smaller tiles; see [`tile::pairs`].

use core::ops::Range;

use super::arithmetic::{Arithmetic, Bundle, bundle};
use super::engine::{Engine, Source};
use super::shape::{MAX_BLOCK, Shape};
use super::table::Section;
use super::tile::{
    self, Direction, FORWARD, INVERSE, Tile, exchange, exchange_all, gather, load, scatter, spread,
    store, zeros,
};
use crate::Word;
use crate::backend::{Lanes, window, window_mut};
use crate::opaque::opaque;
use crate::reduce::Factor;

/// Transforms `input`, or `data` itself, into `data`.
pub struct Forward<'a, W> {
    pub input: Option<&'a [W]>,
    pub data: &'a mut [W],
    /// Whether the result must be canonical and in order. If not, it stays as the registers held
    /// it.
    pub export: bool,
}

/// Transforms `input`, or `data` itself, back into `data`.
pub struct Inverse<'a, W> {
    pub input: Option<&'a [W]>,
    /// An unexported transform to multiply by first. The data is then one too. It is left zero.
    pub factor: Option<&'a mut [W]>,
    pub data: &'a mut [W],
}

/// The network on tiles of `PAIRS` pairs of vectors.
pub struct Network<'e, S, A: Arithmetic, const PAIRS: usize> {
    engine: &'e Engine<S, A>,
    /// The twiddles for this direction, and their precomputed words.
    twiddles: [&'e [A::Word]; 2],
    /// What the inverse's last layer multiplies its sum and its difference by.
    last_layer: &'e [Factor; 2],
}

impl<S: Source<A::Word>, A: Arithmetic, const PAIRS: usize> Network<'_, S, A, PAIRS> {
    const TILE_LEN: usize = 2 * PAIRS * A::V::LANES;
    /// The layers of a tile between vectors, and inside them.
    const OUTER: usize = PAIRS.ilog2() as usize + 1;
    const INNER: usize = A::V::LANES.ilog2() as usize;
    /// With this few tiles each gets its own code, in which the twiddles are ready constants. Two
    /// pay only for 16 lanes or more, whose twiddles otherwise need a shuffle.
    const UNROLLED: usize = match &S::FIXED {
        Some(shape) if shape.n() == Self::TILE_LEN => 1,
        Some(shape) if shape.n() == 2 * Self::TILE_LEN && A::V::LANES >= 16 => 2,
        _ => 0,
    };
    const CHUNK: usize = 8192 / size_of::<A::Word>();
    /// Whether a tile is so long that a CPU cannot overlap it with the next. Fewer layers then run
    /// between a load and a store, which saves a tenth to a third of the time.
    const LONG: bool = (A::Word::BITS == 64
        || A::Word::BITS == 32 && A::V::LANES == 16 && S::FIXED.is_none())
        && A::V::LANES > 1
        && Self::UNROLLED == 0;
    /// The layers in a pass, and in each *stage* of a tile.
    const DEPTH: u32 = if Self::LONG && A::V::BITS == 64 { 1 } else { 2 };
    const RUN: usize = if Self::LONG { Self::DEPTH as usize } else { Self::OUTER + Self::INNER };
    const LAST_STAGE: usize = (Self::OUTER + Self::INNER - 1) / Self::RUN;
    /// Whether the top pass runs three layers, on tiles of vectors that lie n/8 apart. With narrow
    /// vectors, a pass of one layer would be mostly loads and stores.
    const TOP_IS_TILE: bool = size_of::<A::V>() == 16
        && !A::V::BASELINE
        && PAIRS == 4
        && matches!(&S::FIXED, Some(shape) if Self::passed(shape) >= 3 && Self::passed(shape) & 1 == 1);

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn forward(engine: &Engine<S, A>, Forward { input, data, export }: Forward<A::Word>) {
        let (twiddles, n) = (engine.section(Section::Forward), engine.shape.n());
        let last_layer = &engine.source.scaling().plain;
        let network = Network::<S, A, PAIRS> { engine, twiddles, last_layer };
        let (mut input, data) = Self::operands(input, data, n);
        if const { Self::may_pass(1) } && network.passed_layers() > 0 {
            network.top_pass::<FORWARD>(input.take(), data);
        }
        unroll!(T in [0 1] below Self::UNROLLED => { network.forward_tile::<0>(input, data, T, export) });
        if const { Self::UNROLLED == 0 } {
            for chunk in 0..n.div_ceil(Self::CHUNK) {
                network.lower_passes::<FORWARD>(data, chunk);
                unroll!(STAGE in [0 1 2 3 4 5] below Self::LAST_STAGE + 1 => {
                    let input = if STAGE == 0 { input } else { None };
                    for tile in network.in_chunk(chunk, Self::TILE_LEN.ilog2(), FORWARD) {
                        network.forward_tile::<STAGE>(input, data, tile, export);
                    }
                });
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn inverse(engine: &Engine<S, A>, Inverse { input, mut factor, data }: Inverse<A::Word>) {
        let (twiddles, scaling) = (engine.section(Section::Inverse), engine.source.scaling());
        let last_layer =
            if factor.is_some() { scaling.after_product(A::V::BITS) } else { &scaling.plain };
        let network = Network::<S, A, PAIRS> { engine, twiddles, last_layer };
        let (input, data) = Self::operands(input, data, engine.shape.n());
        unroll!(T in [0 1] below Self::UNROLLED => { network.inverse_tile::<0>(input, factor.as_deref_mut(), data, T) });
        if const { Self::UNROLLED == 0 } {
            for chunk in 0..engine.shape.n().div_ceil(Self::CHUNK) {
                unroll!(STAGE in [5 4 3 2 1 0] below Self::LAST_STAGE + 1 => {
                    let input = if STAGE == Self::LAST_STAGE { input } else { None };
                    for tile in network.in_chunk(chunk, Self::TILE_LEN.ilog2(), INVERSE) {
                        network.inverse_tile::<STAGE>(input, factor.as_deref_mut(), data, tile);
                    }
                });
                network.lower_passes::<INVERSE>(data, chunk);
            }
        }
        if const { Self::may_pass(1) } && network.passed_layers() > 0 {
            network.top_pass::<INVERSE>(None, data);
        }
    }

    /// Checks the lengths once, and tells the compiler that only fixed rings have a separate input.
    #[inline(always)]
    fn operands<'a, W>(
        input: Option<&'a [W]>,
        data: &'a mut [W],
        n: usize,
    ) -> (Option<&'a [W]>, &'a mut [W]) {
        assert!(S::FIXED.is_some() || input.is_none());
        (input.map(|input| window(input, 0, n)), window_mut(data, 0, n))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn forward_tile<const STAGE: usize>(
        &self,
        input: Option<&[A::Word]>,
        data: &mut [A::Word],
        tile: usize,
        export: bool,
    ) {
        let (engine, isa, start) = (self.engine, self.engine.isa, tile * Self::TILE_LEN);
        let (place, paired) = (self.place(tile), self.engine.stays_paired());
        let mut v = load::<A::V, PAIRS>(isa, input.unwrap_or(data), start);
        unroll!(D in [0 1 2] below Self::OUTER => {
            if const { D / Self::RUN == STAGE } { self.outer_layer::<FORWARD, D>(&mut v, place) }
        });
        let [mut x, mut y] = gather::<A::V, PAIRS, 1>(&v);
        unroll!(STEP in [0 1 2 3 4] below Self::INNER => {
            if const { (Self::OUTER + STEP) / Self::RUN == STAGE } && (STEP + 1 < Self::INNER || !paired) {
                [x, y] = exchange::<A::V, PAIRS, FORWARD, STEP>(isa, [x, y]);
                [x, y] = self.inner_layer::<FORWARD, STEP>([x, y], place);
            }
        });
        if const { STAGE == Self::LAST_STAGE } && export {
            x = engine.arithmetic.canonical::<PAIRS>(engine.arithmetic.reduce::<PAIRS>(x));
            y = engine.arithmetic.canonical::<PAIRS>(engine.arithmetic.reduce::<PAIRS>(y));
            [x, y] = exchange_all::<A::V, PAIRS, INVERSE>([x, y], paired);
        }
        scatter::<A::V, PAIRS, 1>([x, y], &mut v);
        store::<A::V, PAIRS>(&v, data, start);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn inverse_tile<const STAGE: usize>(
        &self,
        input: Option<&[A::Word]>,
        factor: Option<&mut [A::Word]>,
        data: &mut [A::Word],
        tile: usize,
    ) {
        let (isa, start) = (self.engine.isa, tile * Self::TILE_LEN);
        let (place, paired) = (self.place(tile), self.engine.stays_paired());
        let mut v = load::<A::V, PAIRS>(isa, input.unwrap_or(data), start);
        let [mut x, mut y] = gather::<A::V, PAIRS, 1>(&v);
        if const { STAGE == Self::LAST_STAGE }
            && let Some(factor) = factor
        {
            let other = gather::<A::V, PAIRS, 1>(&load::<A::V, PAIRS>(isa, factor, start));
            [x, y] = self.engine.multiply_tile::<PAIRS>([x, y], other, tile);
            store::<A::V, PAIRS>(&zeros(self.engine.isa), factor, start);
        } else if const { STAGE == Self::LAST_STAGE } {
            [x, y] = exchange_all::<A::V, PAIRS, FORWARD>([x, y], paired);
        }
        unroll!(STEP in [4 3 2 1 0] below Self::INNER => {
            if const { (Self::OUTER + STEP) / Self::RUN == STAGE } && (STEP + 1 < Self::INNER || !paired) {
                [x, y] = self.inner_layer::<INVERSE, STEP>([x, y], place);
                [x, y] = exchange::<A::V, PAIRS, INVERSE, STEP>(isa, [x, y]);
            }
        });
        scatter::<A::V, PAIRS, 1>([x, y], &mut v);
        unroll!(D in [2 1 0] below Self::OUTER => {
            if const { D / Self::RUN == STAGE } { self.outer_layer::<INVERSE, D>(&mut v, place) }
        });
        store::<A::V, PAIRS>(&v, data, start);
    }

    /// Whether the transform gets as far as `layer`, which is a tile's layer `depth`.
    #[inline(always)]
    fn has_layer(&self, layer: u32, depth: usize) -> bool {
        // No block has more than `MAX_BLOCK` terms.
        Self::TILE_LEN >> depth > MAX_BLOCK || layer < self.engine.shape.layers
    }

    /// The layer at which a block is one tile, and that block.
    #[inline(always)]
    fn place(&self, tile: usize) -> (u32, usize) {
        let layer = self.engine.shape.log_n - Self::TILE_LEN.ilog2();
        // The layer is hidden, or the compiler would hoist all that depends on it out of the loop
        // over tiles, which costs a small ring a fifth of its time.
        let hidden = const { S::FIXED.is_none() };
        (if hidden { opaque(tile << 5 | layer as usize) as u32 & 31 } else { layer }, tile)
    }

    /// How many layers run in passes.
    #[inline(always)]
    fn passed_layers(&self) -> u32 {
        Self::passed(&self.engine.shape)
    }

    #[inline(always)]
    const fn passed(shape: &Shape) -> u32 {
        let above = shape.log_n.saturating_sub(Self::TILE_LEN.ilog2());
        if above < shape.layers { above } else { shape.layers }
    }

    /// Whether `layers` or more may run in passes. A ring too small for large tiles has one at
    /// most.
    const fn may_pass(layers: u32) -> bool {
        match &S::FIXED {
            Some(shape) => Self::passed(shape) >= layers,
            None => {
                let large = tile::pairs::<A::V>(A::KIND, &None)[1];
                PAIRS << layers < large || PAIRS == large
            }
        }
    }

    /// How many layers the top pass runs, so that whole passes are left.
    #[inline(always)]
    fn top_layers(&self) -> u32 {
        if Self::TOP_IS_TILE { 3 } else { Self::DEPTH - (self.passed_layers() & (Self::DEPTH - 1)) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn top_pass<const WAY: Direction>(&self, input: Option<&[A::Word]>, data: &mut [A::Word]) {
        if const { Self::TOP_IS_TILE } {
            let stride = self.engine.shape.n() / 8;
            for at in (0..stride / A::V::LANES).map(|column| column * A::V::LANES) {
                let mut v = zeros(self.engine.isa);
                unroll!(J in [0 1 2 3 4 5 6 7] => { v[J] = self.engine.load(input.unwrap_or(data), at + J * stride) });
                if const { WAY == FORWARD } {
                    unroll!(D in [0 1 2] => { self.outer_layer::<WAY, D>(&mut v, (0, 0)) });
                } else {
                    unroll!(D in [2 1 0] => { self.outer_layer::<WAY, D>(&mut v, (0, 0)) });
                }
                unroll!(J in [0 1 2 3 4 5 6 7] => { v[J].store(window_mut(data, at + J * stride, A::V::LANES)) });
            }
        } else if const {
            Self::DEPTH == 2
                && Self::may_pass(2)
                && possibly!(shape => Self::passed(shape) & 1 == 0)
        } && self.top_layers() == 2
        {
            self.pass::<WAY, 2, true>(input, data, 0, 0);
        } else if possibly!(shape => Self::DEPTH == 1 || Self::passed(shape) & 1 == 1) {
            self.pass::<WAY, 1, true>(input, data, 0, 0);
        }
    }

    /// The blocks of 2^`log_len` words that start in `chunk` or, for the inverse, that end in it.
    #[inline(always)]
    fn in_chunk(&self, chunk: usize, log_len: u32, way: Direction) -> Range<usize> {
        let (start, up) = (chunk * Self::CHUNK, usize::from(way == FORWARD) * ((1 << log_len) - 1));
        (start + up) >> log_len..(self.engine.shape.n().min(start + Self::CHUNK) + up) >> log_len
    }

    /// The passes between the top one and the tiles, on the blocks [in](Self::in_chunk) `chunk`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lower_passes<const WAY: Direction>(&self, data: &mut [A::Word], chunk: usize) {
        let (mut done, top, passed) = (0, self.top_layers(), self.passed_layers());
        while const { Self::may_pass(Self::DEPTH + 1) } && top + done < passed {
            let layer = if WAY == FORWARD { top + done } else { passed - done - Self::DEPTH };
            for block in self.in_chunk(chunk, self.engine.shape.log_n - layer, WAY) {
                match Self::DEPTH {
                    1 => self.pass::<WAY, 1, false>(None, data, layer, block),
                    _ => self.pass::<WAY, 2, false>(None, data, layer, block),
                }
            }
            done += Self::DEPTH;
        }
    }

    /// Runs `layer`, and if `DEPTH` is 2 the one below, on a `block`. `TOP` says that it is layer 0.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pass<const WAY: Direction, const DEPTH: usize, const TOP: bool>(
        &self,
        input: Option<&[A::Word]>,
        data: &mut [A::Word],
        layer: u32,
        block: usize,
    ) {
        let upper = self.twiddles::<0>(layer, block);
        let lower = if const { DEPTH == 2 } { self.twiddles::<1>(layer, block) } else { upper };

        // Rows of one known length, so that the loop needs no bounds checks.
        let stride = self.engine.shape.n() >> (layer + DEPTH as u32);
        let mut rest = window_mut(data, block * (stride << DEPTH), stride << DEPTH);
        let mut rows: [&mut [A::Word]; 4] = Default::default();
        each!(j < 1 << DEPTH => (rows[j], rest) = rest.split_at_mut(stride));
        let _ = rest;

        // One layer takes a tile's worth of vectors at a time. Two, or single words, take a column.
        let width = if DEPTH == 1 && A::V::LANES > 1 { PAIRS } else { 1 };
        let mut columns = inlined!(|at: usize| {
            let mut v = zeros(self.engine.isa);
            each!(j < 1 << DEPTH => {
                let row: &[A::Word] = if let Some(input) = input { window(input, j * stride, stride) } else { rows[j] };
                let row = window(row, at, width * A::V::LANES);
                each!(c < PAIRS => if c < width { v[j * width + c] = self.engine.load(row, c * A::V::LANES) });
            });
            if const { DEPTH == 1 && A::V::LANES == 1 } {
                self.between_vectors::<WAY, 1, 1>(&mut v, &upper, layer, TOP);
            } else if const { DEPTH == 1 } {
                self.between_vectors::<WAY, PAIRS, PAIRS>(&mut v, &upper, layer, TOP);
            } else if const { WAY == FORWARD } {
                self.between_vectors::<WAY, 2, 2>(&mut v, &upper, layer, TOP);
                self.between_vectors::<WAY, 2, 1>(&mut v, &lower, layer + 1, false);
            } else {
                self.between_vectors::<WAY, 2, 1>(&mut v, &lower, layer + 1, false);
                self.between_vectors::<WAY, 2, 2>(&mut v, &upper, layer, TOP);
            }
            each!(j < 1 << DEPTH => {
                let row = window_mut(rows[j], at, width * A::V::LANES);
                each!(c < PAIRS => if c < width { v[j * width + c].store(window_mut(row, c * A::V::LANES, A::V::LANES)) });
            });
        });
        if const { Self::UNROLLED == 2 } {
            unroll!(C in [0 1] => { columns(C * width * A::V::LANES) });
            return;
        }
        for i in 0..stride / (width * A::V::LANES) {
            columns(i * width * A::V::LANES);
        }
    }

    /// Layer `D` of a tile, whose partners are in different vectors.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn outer_layer<const WAY: Direction, const D: usize>(
        &self,
        v: &mut Tile<A::V>,
        (first, tile): (u32, usize),
    ) {
        let layer = first + D as u32;
        if self.has_layer(layer, D) {
            let w = self.twiddles::<D>(first, tile);
            if const { D == 0 } {
                self.between_vectors::<WAY, PAIRS, PAIRS>(v, &w, layer, layer == 0);
            } else if const { PAIRS >> D == 2 } {
                self.between_vectors::<WAY, PAIRS, 2>(v, &w, layer, false);
            } else {
                self.between_vectors::<WAY, PAIRS, 1>(v, &w, layer, false);
            }
        }
    }

    /// The layer of a tile that exchange `STEP` has prepared.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn inner_layer<const WAY: Direction, const STEP: usize>(
        &self,
        mut xy: [Bundle<A::V>; 2],
        (first, tile): (u32, usize),
    ) -> [Bundle<A::V>; 2] {
        let layer = first + (Self::OUTER + STEP) as u32;
        if !self.has_layer(layer, Self::OUTER + STEP) {
            return xy;
        }
        #[cfg(debug_assertions)]
        self.engine.assert_bounds(&xy, PAIRS, WAY, layer);
        if const { WAY == INVERSE } {
            xy = self.engine.arithmetic.sum_and_difference::<PAIRS>(xy, layer);
        }
        let (count, zero) = (2 << STEP, self.engine.splat(0));
        let [values, precomputed] = self.entries(first, tile, PAIRS * count);
        let mut w = bundle(Factor { value: zero, precomputed: zero });
        each!(p < PAIRS => {
            w[p].value = spread::<A::V, STEP>(self.engine.isa, window(values, p * count, count));
            w[p].precomputed = spread::<A::V, STEP>(self.engine.isa, window(precomputed, p * count, count));
        });
        if const { WAY == FORWARD } {
            return self.engine.arithmetic.butterflies::<PAIRS>(xy, &w, layer);
        }
        [xy[0], self.engine.arithmetic.twiddle_difference::<PAIRS>(xy[1], &w)]
    }

    /// A layer on the first `C` pairs of vectors that lie `APART`, with a twiddle for each block.
    /// Layer 0, the `top`, starts from canonical values going forward, and ends with them going
    /// back.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn between_vectors<const WAY: Direction, const C: usize, const APART: usize>(
        &self,
        v: &mut Tile<A::V>,
        twiddles: &Bundle<Factor<A::V>>,
        layer: u32,
        top: bool,
    ) {
        let (engine, arithmetic) = (self.engine, &self.engine.arithmetic);
        let w = [twiddles[0], twiddles[1 / APART], twiddles[2 / APART], twiddles[3 / APART]];
        let [mut x, mut y] = gather::<A::V, C, APART>(v);
        if const { WAY == FORWARD } {
            if top {
                each!(p < C => x[p] = arithmetic.start(x[p]));
            }
            #[cfg(debug_assertions)]
            self.engine.assert_bounds(&[x, y], C, WAY, layer);
            [x, y] = arithmetic.butterflies::<C>([x, y], &w, layer);
        } else {
            #[cfg(debug_assertions)]
            self.engine.assert_bounds(&[x, y], C, WAY, layer);
            [x, y] = arithmetic.sum_and_difference::<C>([x, y], layer);
            if top {
                x = engine.mul_factor::<C>(x, self.last_layer[0]);
                y = engine.mul_factor::<C>(y, self.last_layer[1]);
            } else {
                y = arithmetic.twiddle_difference::<C>(y, &w);
            }
        }
        scatter::<A::V, C, APART>([x, y], v);
    }

    /// The twiddles of the 2^`D` blocks that lie `D` layers below a block.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn twiddles<const D: usize>(&self, layer: u32, block: usize) -> [Factor<A::V>; 4] {
        let [values, precomputed] = self.entries(layer, block, 1 << D);
        let (isa, zero) = (self.engine.isa, self.engine.splat(0));
        let mut twiddles = bundle(Factor { value: zero, precomputed: zero });
        each!(j < 1 << D => twiddles[j] = Factor { value: A::V::splat_from(isa, values, j), precomputed: A::V::splat_from(isa, precomputed, j) });
        twiddles
    }

    /// The table's entries for the layer in which `block` of `layer` has become `count` blocks.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn entries(&self, layer: u32, block: usize, count: usize) -> [&[A::Word]; 2] {
        let at = ((usize::from(!self.engine.shape.cyclic) << layer) + block) * count;
        [window(self.twiddles[0], at, count), window(self.twiddles[1], at, count)]
    }
}
