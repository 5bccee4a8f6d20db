//! SHA-3 and SHAKE.
