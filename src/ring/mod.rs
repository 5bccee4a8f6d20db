//! Rings that are known at compile time, and their elements.
//!
//! [`ring!`](crate::ring!) names a ring. [`Poly`] and [`NttPoly`] are its elements in the two
//! domains, and [`Vector`] and [`Matrix`] hold several. Only `boxed` allocates, and nothing
//! branches on a coefficient unless its first line says that it is for public data.
//!
//! Transforms and their products are jobs of [`ntt`](crate::ntt). All else is a [`task`], which
//! works on lanes for any q.

mod decompose;
mod define;
mod element;
mod encode;
mod format;
mod gaussian;
#[cfg(feature = "alloc")]
mod heap;
mod integers;
mod invert;
mod lifting;
mod linear;
mod noise;
mod norm;
mod operators;
mod prepared;
mod random;
mod range;
mod rotate;
mod round;
mod rows;
mod sample;
mod signed;
mod task;
mod transform;

pub use define::{Ring, expansion};
pub use element::{Element, NttPoly, Poly};
pub use gaussian::Gaussian;
pub use linear::{Matrix, Vector};
pub use prepared::Prepared;
pub use rows::UniformRows;
pub use signed::Signed;
