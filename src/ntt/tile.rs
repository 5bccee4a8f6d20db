//! Tiles: up to eight vectors of consecutive coefficients, and the moves between their layers.

use super::arithmetic::{Bundle, bundle};
use super::shape::{Kind, Shape};
use crate::backend::{Isa, Lanes, window, window_mut};

/// `PAIRS` pairs of vectors, in registers. The rest are ignored.
pub type Tile<V> = [V; 8];

/// The pairs of vectors in a small tile, and in the large one that a ring uses if it fills it.
///
/// Four pairs keep a CPU busy while each waits for its multiplications. But a ring that is not
/// `fixed` has code for every size and schedule, so it uses no more than it needs: a long
/// butterfly keeps the CPU busy in two pairs.
#[inline(always)]
pub const fn pairs<V: Lanes>(kind: Kind, fixed: &Option<Shape>) -> [usize; 2] {
    match (fixed, kind) {
        _ if V::FALLBACK => [1, 1],
        (Some(shape), _) if shape.n() >= 8 * V::LANES => [4, 4],
        (Some(_), _) => [1, 1],
        _ if V::BASELINE => [1, 1],
        _ if V::LANES == 1 => [1, 2],
        (_, Kind::Strict) => [2, 2],
        _ if V::BITS == 64 => [2, V::LANES / 2],
        _ => [1, 4],
    }
}

/// Which way a layer goes. It is a constant parameter, so that only that way's code is compiled.
pub type Direction = bool;
pub const FORWARD: Direction = true;
pub const INVERSE: Direction = false;

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn zeros<V: Lanes>(isa: V::Isa) -> Tile<V> {
    let zero = V::splat(isa, 0);
    [zero, zero, zero, zero, zero, zero, zero, zero]
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn load<V: Lanes, const PAIRS: usize>(isa: V::Isa, words: &[V::Word], start: usize) -> Tile<V> {
    let (words, mut v) = (window(words, start, 2 * PAIRS * V::LANES), zeros(isa));
    unroll!(J in [0 1 2 3 4 5 6 7] below 2 * PAIRS => { v[J] = V::load(isa, window(words, J * V::LANES, V::LANES)) });
    v
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn store<V: Lanes, const PAIRS: usize>(v: &Tile<V>, words: &mut [V::Word], start: usize) {
    let words = window_mut(words, start, 2 * PAIRS * V::LANES);
    unroll!(J in [0 1 2 3 4 5 6 7] below 2 * PAIRS => { v[J].store(window_mut(words, J * V::LANES, V::LANES)) });
}

/// The first and the second vector of each of `C` pairs that lie `APART`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn gather<V: Lanes, const C: usize, const APART: usize>(v: &Tile<V>) -> [Bundle<V>; 2] {
    let [mut x, mut y] = [bundle(v[0]), bundle(v[0])];
    unroll!(P in [0 1 2 3] below C => {
        let first = const { P + P / APART * APART };
        (x[P], y[P]) = (v[first], v[first + APART]);
    });
    [x, y]
}

/// Undoes [`gather`].
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn scatter<V: Lanes, const C: usize, const APART: usize>(
    [x, y]: [Bundle<V>; 2],
    v: &mut Tile<V>,
) {
    unroll!(P in [0 1 2 3] below C => {
        let first = const { P + P / APART * APART };
        (v[first], v[first + APART]) = (x[P], y[P]);
    });
}

/// Does or undoes exchange `STEP` in `C` pairs.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn exchange<V: Lanes, const C: usize, const WAY: Direction, const STEP: usize>(
    isa: V::Isa,
    [mut x, mut y]: [Bundle<V>; 2],
) -> [Bundle<V>; 2] {
    each!(p < C => (x[p], y[p]) = step!(isa, {
        if const { WAY == FORWARD } { V::exchange::<STEP>(x[p], y[p]) } else { V::unexchange::<STEP>(x[p], y[p]) }
    }));
    [x, y]
}

/// Does or undoes all the exchanges at once, or all but the last if the words stay `paired`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn exchange_all<V: Lanes, const C: usize, const WAY: Direction>(
    [mut x, mut y]: [Bundle<V>; 2],
    paired: bool,
) -> [Bundle<V>; 2] {
    if const { V::PAIRED } && paired {
        each!(p < C => (x[p], y[p]) = if const { WAY == FORWARD } { V::unzip_pairs(x[p], y[p]) } else { V::zip_pairs(x[p], y[p]) });
    } else {
        each!(p < C => (x[p], y[p]) = if const { WAY == FORWARD } { V::unzip(x[p], y[p]) } else { V::zip(x[p], y[p]) });
    }
    [x, y]
}

/// [`Lanes::spread`].
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn spread<V: Lanes, const STEP: usize>(isa: V::Isa, twiddles: &[V::Word]) -> V {
    step!(isa, V::spread::<STEP>(isa, twiddles))
}
