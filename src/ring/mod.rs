//! Rings that are known at compile time, and their elements.
//!
//! [`ring!`](crate::ring!) names a ring. [`Poly`] and [`NttPoly`] are its elements in the two
//! domains, and [`Vector`] and [`Matrix`] hold several. Nothing here allocates, and nothing
//! branches on a coefficient unless its first line says that it is for public data.

mod algebra;
mod define;
mod element;
mod encode;
mod linear;
mod norm;
mod operators;
mod range;
mod rows;
mod sample;
mod task;
mod transform;

pub use define::{Ring, expansion};
pub use element::{Element, NttPoly, Poly};
pub use linear::{Matrix, Vector};
pub use rows::UniformRows;
