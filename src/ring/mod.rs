//! Rings that are known at compile time, and their elements.
//!
//! [`ring!`](crate::ring!) names a ring. [`Poly`] and [`NttPoly`] are its elements in the two
//! domains, and [`Vector`] and [`Matrix`] hold several. Only `boxed` allocates, and nothing
//! branches on a coefficient unless its first line says that it is for public data.
//!
//! Transforms and their products are jobs of [`ntt`](crate::ntt). All else is a
//! [`Sweep`](crate::reduce::sweep::Sweep), which supports any q.

mod codec;
mod define;
mod element;
mod extent;
mod fixed;
#[cfg(feature = "alloc")]
mod heap;
mod invert;
mod kind;
mod lifted;
mod linear;
mod norm;
mod operators;
mod plain;
mod range;
mod rotate;
mod rounding;
mod sample;
mod select;
mod transform;

pub use define::{Ring, expansion};
pub use element::{Element, NttPoly, Poly};
pub use lifted::Prepared;
pub use linear::{Matrix, Vector};
pub use sample::{Gaussian, UniformRows};
