//! Sampling and packing steps.

use super::Avx512;
use crate::backend::bits::Bits;

impl Bits for Avx512 {}
