//! Vectors of words in 128-bit registers.
