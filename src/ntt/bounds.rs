//! The check, in debug builds, that no value is larger than the schedule allows.

use super::arithmetic::{Arithmetic, Bundle};
use super::engine::{Engine, Source};
use super::tile::Direction;
use crate::backend::{Bits, Lanes};
use crate::word::{Sealed, max_value};

impl<S: Source<A::Word>, A: Arithmetic> Engine<S, A> {
    /// Checks the first `count` pairs of vectors that enter `layer`.
    pub fn assert_bounds(&self, xy: &[Bundle<A::V>; 2], count: usize, way: Direction, layer: u32) {
        assert_within::<A>(xy, count, self.radix().schedule.bounds[!way as usize][layer as usize]);
    }
}

/// Rings with the same arithmetic share this.
#[inline(never)]
fn assert_within<A: Arithmetic>(xy: &[Bundle<A::V>; 2], count: usize, bound: u64) {
    for vector in xy[0][..count].iter().chain(&xy[1][..count]) {
        for &word in &vector.to_array()[..A::V::LANES] {
            let unsigned = word.into() & max_value(A::V::BITS);
            let size = if A::SIGNED { word.signed().unsigned_abs() } else { unsigned };
            assert!(size <= bound, "a lane is past its bound {bound}");
        }
    }
}
