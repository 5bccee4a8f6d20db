//! Operations on `f64` lanes, under the complex transform.

/// A vector of `f64`.
pub trait Floats: Copy {}
