//! The number-theoretic transform, written once for every ring, word and instruction set.
//!
//! A [`Shape`] says which ring, and a [`Setup`] holds what follows from it. [`execute`] picks the
//! vectors and the [`Arithmetic`] for it, and hands a [`Job`] the [`Engine`] that has the butterfly
//! network and the base multiplication.

/// Whether `$test` holds for some shape that the source `S` may have. Being a constant, it
/// keeps the other branch from being compiled at all.
macro_rules! possibly {
    ($shape:ident => $test:expr) => {
        const {
            match &S::FIXED {
                Some($shape) => $test,
                None => true,
            }
        }
    };
}

mod arithmetic;
mod basemul;
mod engine;
pub(crate) mod jobs;
mod network;
#[cfg(feature = "alloc")]
mod plan;
mod setup;
mod shape;
pub(crate) mod slices;

pub(crate) use arithmetic::Arithmetic;
#[cfg(feature = "alloc")]
pub(crate) use arithmetic::Kind;
pub(crate) use basemul::{InPlace, Terms};
pub(crate) use engine::{Engine, Job, Source, execute};
#[cfg(feature = "alloc")]
pub use plan::Plan;
pub(crate) use setup::Factor;
pub use setup::{Setup, Table};
pub(crate) use shape::Shape;
