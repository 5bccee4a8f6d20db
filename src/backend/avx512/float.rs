//! Operations on `f64` lanes.

use super::Avx512;
use crate::backend::float::Floats;

impl Floats for Avx512<false> {}
