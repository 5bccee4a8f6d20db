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
//! - Once a block is no longer than a *tile* of eight vectors, it stays in registers for all its
//!   layers. In the *outer* ones x and y lie in different vectors. In the *inner* ones they lie in
//!   one, and an [exchange](Lanes#layers-inside-a-vector) parts them first.
//! - The layers above run in *passes* over memory, two layers at a time.
//! - Passes go depth first: a block is split just before its first tile is needed and, in the
//!   inverse, merged just after its last is done. So a block that fits a cache is finished there.
//!
//! A ring of fewer than eight vectors has smaller tiles; see [`Engine::TILES`].

use super::arithmetic::{Arithmetic, Bundle, bundle};
use super::basemul;
use super::engine::{Engine, window, window_mut};
use super::factor::Factor;
use super::shape::{MAX_BLOCK, Shape};
use super::table::Section;
use crate::backend::{Isa, Lanes};
use crate::reduce::lanes::Twiddle;
use crate::word::max_value;

/// Up to eight vectors, in registers.
type Tile<V> = [V; 8];

/// Which way a layer goes. It is a constant parameter, so that only that way's code is compiled.
type Direction = bool;
const FORWARD: Direction = true;
const INVERSE: Direction = false;

/// In place of the number of one exchange: all of them at once.
const ALL: usize = 5;

/// Evaluates `$body` with `$network` bound to the network on the largest tile that the ring fills.
macro_rules! with_network {
    ($engine:ident, $section:ident, $last_layer:expr, $network:ident => $body:expr) => {
        let (twiddles, last_layer) = ($engine.section(Section::$section), $last_layer);
        unroll!(PAIRS in [1 2 4] => {
            if const { PAIRS == E::TILES[0] || PAIRS == E::TILES[1] }
                && holds!($engine, shape => tile_pairs::<E>(shape) == PAIRS)
            {
                let $network = Network::<E, PAIRS> { engine: $engine, twiddles, last_layer };
                return $body;
            }
        })
    };
}

/// The pairs of vectors in that tile.
#[inline(always)]
const fn tile_pairs<E: Engine>(shape: &Shape) -> usize {
    E::TILES[(shape.n() >= 2 * E::TILES[1] * E::V::LANES) as usize]
}

/// Transforms `input`, or `data` itself, into `data`.
///
/// With `export` the result is canonical and in order. Without, it stays as the registers held it,
/// for a product.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn forward<E: Engine>(
    engine: &E,
    input: Option<&[E::Word]>,
    data: &mut [E::Word],
    export: bool,
) {
    let data = &mut data[..engine.shape().n()];
    with_network!(engine, Forward, &engine.scaling().plain, network => network.forward(input, data, export));
}

/// Transforms `input`, or `data` itself, back into `data`.
///
/// With a `factor`, both are unexported transforms, and their product is transformed back. The
/// factor is left zero.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn inverse<E: Engine>(
    engine: &E,
    input: Option<&[E::Word]>,
    factor: Option<&mut [E::Word]>,
    data: &mut [E::Word],
) {
    let data = &mut data[..engine.shape().n()];
    let scaling = engine.scaling();
    let last_layer =
        if factor.is_some() { scaling.after_product(E::V::BITS) } else { &scaling.plain };
    with_network!(engine, Inverse, last_layer, network => network.inverse(input, factor, data));
}

/// The network on tiles of `PAIRS` pairs of vectors.
struct Network<'e, E: Engine, const PAIRS: usize> {
    engine: &'e E,
    /// The values and the companions for this direction.
    twiddles: [&'e [E::Word]; 2],
    /// What the inverse's last layer multiplies its sum and its difference by.
    last_layer: &'e [Factor; 2],
}

impl<E: Engine, const PAIRS: usize> Network<'_, E, PAIRS> {
    const TILE_LEN: usize = 2 * PAIRS * E::V::LANES;
    /// The layers of a tile between vectors, and inside them.
    const OUTER: usize = PAIRS.ilog2() as usize + 1;
    const INNER: usize = E::V::LANES.ilog2() as usize;
    /// With this few tiles each gets its own code, in which the twiddles are ready constants. Two
    /// pay only for paired lanes, whose twiddles otherwise need a shuffle.
    const UNROLLED: usize = match &E::FIXED {
        Some(shape) if shape.n() == Self::TILE_LEN => 1,
        Some(shape) if shape.n() == 2 * Self::TILE_LEN && E::V::PAIRED => 2,
        _ => 0,
    };

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn forward(&self, mut input: Option<&[E::Word]>, data: &mut [E::Word], export: bool) {
        let n = self.engine.shape().n();
        if const { Self::may_pass(1) } && self.passed_layers() > 0 {
            self.top_pass::<FORWARD>(input.take(), data);
        }
        unroll!(T in [0 1] below Self::UNROLLED => { self.forward_tile(input, data, T, export) });
        if const { Self::UNROLLED == 0 } {
            for tile in 0..n / Self::TILE_LEN {
                let (start, mut layer) = (tile * Self::TILE_LEN, self.top_layers());
                while const { Self::may_pass(3) } && layer < self.passed_layers() {
                    if start & ((n >> layer) - 1) == 0 {
                        self.pass::<FORWARD, 2, false>(None, data, layer, start);
                    }
                    layer += 2;
                }
                self.forward_tile(input, data, tile, export);
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn inverse(
        &self,
        input: Option<&[E::Word]>,
        mut factor: Option<&mut [E::Word]>,
        data: &mut [E::Word],
    ) {
        let n = self.engine.shape().n();
        unroll!(T in [0 1] below Self::UNROLLED => { self.inverse_tile(input, factor.as_deref_mut(), data, T) });
        if const { Self::UNROLLED == 0 } {
            for tile in 0..n / Self::TILE_LEN {
                self.inverse_tile(input, factor.as_deref_mut(), data, tile);
                let (end, mut layer) = ((tile + 1) * Self::TILE_LEN, self.passed_layers());
                while const { Self::may_pass(3) }
                    && layer > self.top_layers()
                    && end & ((n >> (layer - 2)) - 1) == 0
                {
                    layer -= 2;
                    self.pass::<INVERSE, 2, false>(None, data, layer, end - (n >> layer));
                }
            }
        }
        if const { Self::may_pass(1) } && self.passed_layers() > 0 {
            self.top_pass::<INVERSE>(None, data);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn forward_tile(
        &self,
        input: Option<&[E::Word]>,
        data: &mut [E::Word],
        tile: usize,
        export: bool,
    ) {
        let (engine, start) = (self.engine, tile * Self::TILE_LEN);
        let mut v = self.load_tile(input.unwrap_or(data), start);
        unroll!(D in [0 1 2] below Self::OUTER => { self.outer_layer::<FORWARD, D>(&mut v, tile) });
        let [mut x, mut y] = Self::gather::<PAIRS, 1>(&v);
        unroll!(STEP in [0 1 2 3 4] below Self::INNER => {
            if !(STEP + 1 == Self::INNER && self.stays_paired()) {
                unroll!(P in [0 1 2 3] below PAIRS => { (x[P], y[P]) = self.exchange::<FORWARD, STEP>(x[P], y[P]) });
                [x, y] = self.inner_layer::<FORWARD, STEP>([x, y], tile);
            }
        });
        if export {
            x = engine.canonical::<PAIRS>(engine.arithmetic().reduce::<PAIRS>(x));
            y = engine.canonical::<PAIRS>(engine.arithmetic().reduce::<PAIRS>(y));
            unroll!(P in [0 1 2 3] below PAIRS => {
                (x[P], y[P]) = self.exchange::<INVERSE, ALL>(x[P], y[P]);
            });
        }
        Self::scatter::<PAIRS, 1>([x, y], &mut v);
        self.store_tile(&v, data, start);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn inverse_tile(
        &self,
        input: Option<&[E::Word]>,
        factor: Option<&mut [E::Word]>,
        data: &mut [E::Word],
        tile: usize,
    ) {
        let start = tile * Self::TILE_LEN;
        let mut v = self.load_tile(input.unwrap_or(data), start);
        let [mut x, mut y] = Self::gather::<PAIRS, 1>(&v);
        if let Some(factor) = factor {
            let other = Self::gather::<PAIRS, 1>(&self.load_tile(factor, start));
            [x, y] = basemul::multiply_tile::<E, PAIRS>(self.engine, [x, y], other, tile);
            self.store_tile(&self.zeros(), factor, start);
        } else {
            unroll!(P in [0 1 2 3] below PAIRS => {
                (x[P], y[P]) = self.exchange::<FORWARD, ALL>(x[P], y[P]);
            });
        }
        unroll!(STEP in [4 3 2 1 0] below Self::INNER => {
            if !(STEP + 1 == Self::INNER && self.stays_paired()) {
                [x, y] = self.inner_layer::<INVERSE, STEP>([x, y], tile);
                unroll!(P in [0 1 2 3] below PAIRS => { (x[P], y[P]) = self.exchange::<INVERSE, STEP>(x[P], y[P]) });
            }
        });
        Self::scatter::<PAIRS, 1>([x, y], &mut v);
        unroll!(D in [2 1 0] below Self::OUTER => { self.outer_layer::<INVERSE, D>(&mut v, tile) });
        self.store_tile(&v, data, start);
    }

    /// Does or undoes exchange `STEP`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn exchange<const WAY: Direction, const STEP: usize>(&self, x: E::V, y: E::V) -> (E::V, E::V) {
        let isa = self.engine.isa();
        if const { STEP != ALL } {
            step!(
                isa,
                if const { WAY == FORWARD } {
                    E::V::exchange::<STEP>(x, y)
                } else {
                    E::V::unexchange::<STEP>(x, y)
                }
            )
        } else if self.stays_paired() {
            step!(
                isa,
                if const { WAY == FORWARD } {
                    E::V::unzip_pairs(x, y)
                } else {
                    E::V::zip_pairs(x, y)
                }
            )
        } else {
            step!(isa, if const { WAY == FORWARD } { E::V::unzip(x, y) } else { E::V::zip(x, y) })
        }
    }

    #[inline(always)]
    fn stays_paired(&self) -> bool {
        basemul::stays_paired(self.engine)
    }

    /// Whether the transform gets as far as `layer`, which is a tile's layer `depth`.
    #[inline(always)]
    fn has_layer(&self, layer: u32, depth: usize) -> bool {
        // No block has more than `MAX_BLOCK` terms.
        Self::TILE_LEN >> depth > MAX_BLOCK || layer < self.engine.shape().layers
    }

    /// The layer at which a block is one tile.
    #[inline(always)]
    fn tile_layer(&self) -> u32 {
        self.engine.shape().log_n - Self::TILE_LEN.ilog2()
    }

    /// How many layers run in passes.
    #[inline(always)]
    fn passed_layers(&self) -> u32 {
        Self::passed(self.engine.shape())
    }

    #[inline(always)]
    const fn passed(shape: &Shape) -> u32 {
        let above = shape.log_n.saturating_sub(Self::TILE_LEN.ilog2());
        if above < shape.layers { above } else { shape.layers }
    }

    /// Whether that may be `layers` or more. A ring too small for large tiles has one at most.
    const fn may_pass(layers: u32) -> bool {
        match &E::FIXED {
            Some(shape) => Self::passed(shape) >= layers,
            None => PAIRS << layers < E::TILES[1] || PAIRS == E::TILES[1],
        }
    }

    /// How many of those the top pass takes, so that an even number is left.
    #[inline(always)]
    fn top_layers(&self) -> u32 {
        2 - (self.passed_layers() & 1)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn top_pass<const WAY: Direction>(&self, input: Option<&[E::Word]>, data: &mut [E::Word]) {
        if const { Self::may_pass(2) } && holds!(self.engine, shape => Self::passed(shape) & 1 == 0)
        {
            self.pass::<WAY, 2, true>(input, data, 0, 0);
        } else if possibly!(shape => Self::passed(shape) & 1 == 1) {
            self.pass::<WAY, 1, true>(input, data, 0, 0);
        }
    }

    /// Runs `layer`, and if `DEPTH` is 2 the one below, on that layer's block at `start`.
    /// `TOP` says that `layer` is 0.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pass<const WAY: Direction, const DEPTH: usize, const TOP: bool>(
        &self,
        input: Option<&[E::Word]>,
        data: &mut [E::Word],
        layer: u32,
        start: usize,
    ) {
        let shape = self.engine.shape();
        let block = start >> (shape.log_n - layer);
        let upper = self.twiddles::<0>(layer, block);
        let lower = if const { DEPTH == 2 } { self.twiddles::<1>(layer, block) } else { upper };

        // Rows of one known length, so that the loop needs no bounds checks.
        let stride = shape.n() >> (layer + DEPTH as u32);
        let mut rest = window_mut(data, start, stride << DEPTH);
        let mut rows: [&mut [E::Word]; 4] = Default::default();
        unroll!(J in [0 1 2 3] below 1 << DEPTH => { (rows[J], rest) = rest.split_at_mut(stride) });
        let _ = rest;

        let mut column = inlined!(|at: usize| {
            let mut v = self.zeros();
            unroll!(J in [0 1 2 3] below 1 << DEPTH => {
                let row: &[E::Word] = if let Some(input) = input { &input[J * stride..][..stride] } else { rows[J] };
                v[J] = self.engine.load(&row[at..at + E::V::LANES], 0);
            });
            if const { WAY == INVERSE && DEPTH == 2 } {
                self.between_vectors::<WAY, 2, 1>(&mut v, &lower, layer + 1, false);
            }
            self.between_vectors::<WAY, DEPTH, DEPTH>(&mut v, &upper, layer, TOP);
            if const { WAY == FORWARD && DEPTH == 2 } {
                self.between_vectors::<WAY, 2, 1>(&mut v, &lower, layer + 1, false);
            }
            unroll!(J in [0 1 2 3] below 1 << DEPTH => { v[J].store(&mut rows[J][at..at + E::V::LANES]) });
        });
        if const { Self::UNROLLED == 2 } {
            unroll!(C in [0 1 2 3 4 5 6 7] below 2 * PAIRS => { column(C * E::V::LANES) });
            return;
        }
        let mut at: usize = 0;
        while at + E::V::LANES <= stride {
            column(at);
            at += E::V::LANES;
        }
    }

    /// Layer `D` of a tile, whose partners are in different vectors.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn outer_layer<const WAY: Direction, const D: usize>(&self, v: &mut Tile<E::V>, tile: usize) {
        let layer = self.tile_layer() + D as u32;
        if self.has_layer(layer, D) {
            let w = self.twiddles::<D>(self.tile_layer(), tile);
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
        xy: [Bundle<E::V>; 2],
        tile: usize,
    ) -> [Bundle<E::V>; 2] {
        let layer = self.tile_layer() + (Self::OUTER + STEP) as u32;
        if !self.has_layer(layer, Self::OUTER + STEP) {
            return xy;
        }
        let (isa, count) = (self.engine.isa(), 2 << STEP);
        let [values, companions] = self.entries(self.tile_layer(), tile, PAIRS * count);
        let spread = inlined!(|words: &[E::Word]| step!(isa, E::V::spread::<STEP>(isa, words)));
        let w = inlined!(|pair: usize| Twiddle {
            value: spread(window(values, pair * count, count)),
            companion: spread(window(companions, pair * count, count)),
        });
        self.butterflies::<WAY, PAIRS>(xy, w, layer, false)
    }

    /// A layer on the first `C` pairs of vectors that lie `APART`, with a twiddle for each block.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn between_vectors<const WAY: Direction, const C: usize, const APART: usize>(
        &self,
        v: &mut Tile<E::V>,
        twiddles: &[Twiddle<E::V>; 4],
        layer: u32,
        top: bool,
    ) {
        let w = inlined!(|pair: usize| twiddles[pair / APART]);
        let xy = self.butterflies::<WAY, C>(Self::gather::<C, APART>(v), w, layer, top);
        Self::scatter::<C, APART>(xy, v);
    }

    /// `C` butterflies of `layer`. Layer 0, the `top`, takes or leaves canonical values.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn butterflies<const WAY: Direction, const C: usize>(
        &self,
        [mut x, y]: [Bundle<E::V>; 2],
        w: impl Fn(usize) -> Twiddle<E::V>,
        layer: u32,
        top: bool,
    ) -> [Bundle<E::V>; 2] {
        let (engine, arithmetic) = (self.engine, self.engine.arithmetic());
        if cfg!(debug_assertions) {
            let bound = engine.radix().schedule.bounds[usize::from(WAY == INVERSE)][layer as usize];
            assert_within::<E>(&x[..C], bound);
            assert_within::<E>(&y[..C], bound);
        }
        if const { WAY == FORWARD } {
            if top {
                unroll!(P in [0 1 2 3] below C => { x[P] = arithmetic.start(x[P]) });
            }
            return arithmetic.butterflies::<C>([x, y], w, layer);
        }
        let [sum, difference] = arithmetic.sum_and_difference::<C>([x, y], layer);
        if top {
            let [plain, twiddled] = *self.last_layer;
            return [
                engine.mul_factor::<C>(sum, plain),
                engine.mul_factor::<C>(difference, twiddled),
            ];
        }
        [sum, arithmetic.twiddle_difference::<C>(difference, w)]
    }

    /// The first and the second vector of each of `C` pairs that lie `APART`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn gather<const C: usize, const APART: usize>(v: &Tile<E::V>) -> [Bundle<E::V>; 2] {
        let [mut x, mut y] = [bundle(v[0]), bundle(v[0])];
        unroll!(P in [0 1 2 3] below C => {
            let first = const { P + P / APART * APART };
            (x[P], y[P]) = (v[first], v[first + APART]);
        });
        [x, y]
    }

    /// Undoes [`gather`](Self::gather).
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn scatter<const C: usize, const APART: usize>([x, y]: [Bundle<E::V>; 2], v: &mut Tile<E::V>) {
        unroll!(P in [0 1 2 3] below C => {
            let first = const { P + P / APART * APART };
            (v[first], v[first + APART]) = (x[P], y[P]);
        });
    }

    /// The twiddles of the 2^`D` blocks that lie `D` layers below a block.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn twiddles<const D: usize>(&self, layer: u32, block: usize) -> [Twiddle<E::V>; 4] {
        let [values, companions] = self.entries(layer, block, 1 << D);
        let zero = self.engine.splat(0);
        let mut twiddles = bundle(Twiddle { value: zero, companion: zero });
        unroll!(J in [0 1 2 3] below 1 << D => {
            twiddles[J] = Factor { value: values[J].into(), companion: companions[J].into() }.splat(self.engine.isa());
        });
        twiddles
    }

    /// The table's entries for the layer in which `block` of `layer` has become `count` blocks.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn entries(&self, layer: u32, block: usize, count: usize) -> [&[E::Word]; 2] {
        let at = ((usize::from(!self.engine.shape().cyclic) << layer) + block) * count;
        [window(self.twiddles[0], at, count), window(self.twiddles[1], at, count)]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn zeros(&self) -> Tile<E::V> {
        let zero = self.engine.splat(0);
        [zero, zero, zero, zero, zero, zero, zero, zero]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load_tile(&self, words: &[E::Word], start: usize) -> Tile<E::V> {
        let words = window(words, start, Self::TILE_LEN);
        let mut v = self.zeros();
        unroll!(J in [0 1 2 3 4 5 6 7] below 2 * PAIRS => { v[J] = self.engine.load(words, J * E::V::LANES) });
        v
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn store_tile(&self, v: &Tile<E::V>, words: &mut [E::Word], start: usize) {
        let words = window_mut(words, start, Self::TILE_LEN);
        unroll!(J in [0 1 2 3 4 5 6 7] below 2 * PAIRS => { v[J].store(&mut words[J * E::V::LANES..]) });
    }
}

/// Checks the schedule's `bound` against the magnitude of each lane.
#[inline(never)]
fn assert_within<E: Engine>(vectors: &[E::V], bound: u64) {
    for vector in vectors {
        for &word in &vector.to_array()[..E::V::LANES] {
            let word = word.into() & max_value(E::V::BITS);
            let size =
                if E::Arithmetic::SIGNED { (word as i16).unsigned_abs().into() } else { word };
            assert!(size <= bound, "a lane is past its bound {bound}");
        }
    }
}
