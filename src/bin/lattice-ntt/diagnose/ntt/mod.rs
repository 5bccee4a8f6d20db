//! Explains why another implementation's transform differs from ours.
//!
//! `expect` runs three steps. `search` looks for named conventions that explain every value. If there
//! are none, `nearest` finds the convention that explains the most values, and `fault` traces the
//! rest back to a butterfly or a twiddle.

mod convention;
mod expect;
mod fault;
mod finding;
mod job;
mod layers;
mod nearest;
mod order;
mod search;

pub use expect::explain;
pub use job::Job;
pub use order::Order;
