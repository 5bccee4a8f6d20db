//! Converting elements from and to bytes and integers.

mod bit_packing;
mod bytes;
mod signed_slices;
pub(super) mod wide_integers;
