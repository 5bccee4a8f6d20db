//! Operations on `f64` lanes.

use super::Avx2;
use crate::backend::float::Floats;

impl Floats for Avx2 {}
