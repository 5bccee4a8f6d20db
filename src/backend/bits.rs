//! Byte-level operations under the samplers and encoders.

/// Sampling and packing steps.
pub trait Bits: Copy {}
