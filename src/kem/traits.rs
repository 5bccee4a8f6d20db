//! The `kem` crate's traits.
