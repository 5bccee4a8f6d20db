//! Sampling and packing steps.

use super::Avx2;
use crate::backend::bits::Bits;

impl Bits for Avx2 {}
