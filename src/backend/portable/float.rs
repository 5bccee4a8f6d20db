//! Operations on `f64` lanes.

use super::Portable;
use crate::backend::float::Floats;

impl Floats for Portable<8> {}
