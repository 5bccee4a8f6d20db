//! Targets without a vector back end, where the `keccak` crate permutes one state at a time.

pub(super) use super::{by_crate as permute_one, one_by_one as permute};

/// A hash and one stream beside it. More would only take stack.
pub const LANES: usize = 2;
