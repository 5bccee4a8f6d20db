//! Sampling and packing steps.

use super::Neon;
use crate::backend::bits::Bits;

impl Bits for Neon {}
