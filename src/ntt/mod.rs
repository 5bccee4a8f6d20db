//! The number-theoretic transform, written once for every ring, word and instruction set.
//!
//! A [`Shape`] names the ring, and a [`Setup`] and a table hold the constants derived from it.
//! [`execute`] picks the vectors and the arithmetic, and runs a [`Job`] with an [`Engine`] of them.
//! The jobs run the butterfly network and the base multiplication.

mod arithmetic;
mod basemul;
#[cfg(debug_assertions)]
mod bounds;
mod dot;
mod engine;
mod factor;
mod jobs;
#[cfg(feature = "alloc")]
mod lines;
mod network;
pub(crate) mod permute;
#[cfg(feature = "alloc")]
mod plan;
mod run_time;
mod schedule;
mod setup;
mod shape;
mod suggest;
mod table;
mod tile;

pub(crate) use arithmetic::Arithmetic;
pub(crate) use dot::{Dot, InPlace, Terms};
pub(crate) use engine::{Engine, Job, Source, execute};
pub(crate) use jobs::Product;
#[cfg(feature = "alloc")]
pub(crate) use lines::Lines;
pub(crate) use network::{Forward, Inverse};
#[cfg(feature = "alloc")]
pub use plan::{Plan, PreparedTransform};
pub(crate) use run_time::RunTime;
pub(crate) use setup::Scaling;
pub use setup::Setup;
pub(crate) use shape::Shape;
pub use table::Table;
