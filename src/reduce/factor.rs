//! Fixed factors, such as twiddles, which are prepared once for many modular products.

use crate::backend::Lanes;

/// A factor w and a word precomputed from it: one number, or one in each lane of a vector `T`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Factor<T = u64> {
    pub value: T,
    /// For Shoup's product, the quotient ⌊w·R/q⌋. For Barrett's, round(w·R/2q). For Montgomery's,
    /// the twist w·q⁻¹ mod R.
    pub precomputed: T,
}

impl Factor {
    /// The factor in every lane.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn splat<V: Lanes>(self, isa: V::Isa) -> Factor<V> {
        Factor { value: V::splat(isa, self.value), precomputed: V::splat(isa, self.precomputed) }
    }
}
