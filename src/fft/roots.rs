//! Complex roots of unity, each as accurate as the platform's sine and cosine.

use alloc::vec::Vec;
use core::f64::consts::TAU;

use super::Complex;

/// The roots of unity up to some order. Only an eighth of the circle is computed, where rounding
/// the angle costs least; the rest follows exactly by symmetry.
pub struct Roots {
    octant: Vec<Complex<f64>>,
}

impl Roots {
    /// For orders up to `order`, a power of two.
    pub fn new(order: usize) -> Self {
        let order = order.max(8);
        Self {
            octant: (0..=order / 8).map(|k| Complex::cis(TAU * k as f64 / order as f64)).collect(),
        }
    }

    /// e^(−2πi·k/order), for k below `order`.
    pub fn get(&self, k: usize, order: usize) -> Complex<f64> {
        let quarter = 2 * (self.octant.len() - 1);
        let k = k << ((4 * quarter).ilog2() - order.ilog2());
        let rest = k & (quarter - 1);
        let (cos, sin) = match self.octant.get(rest) {
            Some(root) => (root.re, root.im),
            None => (self.octant[quarter - rest].im, self.octant[quarter - rest].re),
        };
        match k >> quarter.ilog2() {
            0 => Complex::new(cos, -sin),
            1 => Complex::new(-sin, -cos),
            2 => Complex::new(-cos, sin),
            _ => Complex::new(sin, cos),
        }
    }
}
