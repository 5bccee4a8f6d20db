//! What the proof knows about numbers. None of it depends on the library's source.

pub mod contracts;
pub mod definition;
pub mod machine;
mod polynomial;
mod reducers;
pub mod solver;
mod z3;
