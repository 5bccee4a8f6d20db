//! Sampling and packing steps.

use super::Portable;
use crate::backend::bits::Bits;

impl Bits for Portable {}
