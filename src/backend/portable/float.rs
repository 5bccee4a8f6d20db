//! Operations on pairs of `f64`, which the compiler may turn into vectors.

use super::Portable;
use crate::backend::float::Floats;

impl Floats for Portable {
    type Vector = [f64; 2];
    const LANES: usize = 2;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn splat(self, value: f64) -> [f64; 2] {
        [value; 2]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load(self, values: &[f64]) -> [f64; 2] {
        [values[0], values[1]]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn store(self, vector: [f64; 2], values: &mut [f64]) {
        [values[0], values[1]] = vector;
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add(self, a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
        [a[0] + b[0], a[1] + b[1]]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sub(self, a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
        [a[0] - b[0], a[1] - b[1]]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mul(self, a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
        [a[0] * b[0], a[1] * b[1]]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn trade<const RUN: usize>(self, a: [f64; 2], b: [f64; 2]) -> [[f64; 2]; 2] {
        [[a[0], b[0]], [a[1], b[1]]]
    }
}
