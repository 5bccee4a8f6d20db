//! Products without roots, and the complex transform.

use crate::race::Race;

pub fn run(_: &Race) {}
