//! Operations on `f64` lanes.

use super::Neon;
use crate::backend::float::Floats;

impl Floats for Neon {}
