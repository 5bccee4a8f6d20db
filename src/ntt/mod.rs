//! The number-theoretic transform, written once for every ring, word and instruction set.
//!
//! A [`Shape`] says which ring, and a [`Setup`] and a table hold what follows from it. [`execute`]
//! picks the vectors and the arithmetic for it, and hands them to a [`Job`] as an [`Engine`]. The
//! jobs run the butterfly network and the base multiplication.

/// Whether `$test` holds for some shape that the engine `E` may have. Being a constant, it keeps
/// the other branch from being compiled at all.
macro_rules! possibly {
    ($shape:ident => $test:expr) => {
        const {
            match &E::FIXED {
                Some($shape) => $test,
                None => true,
            }
        }
    };
}

/// Whether `$test` holds for the shape of `$engine`, decided at compile time if it can be.
macro_rules! holds {
    ($engine:expr, $shape:ident => $test:expr) => {
        possibly!($shape => $test) && {
            let $shape = $engine.shape();
            $test
        }
    };
}

/// Runs `$body` for each `$i` below the constant `$count`, which is at most 8, on vectors `$vector`.
///
/// The compiler tidies a loop's body once and then unrolls it, which is much quicker than being
/// handed the copies. But it would not unroll emulated lanes, which are long until they become
/// vector code. A `for` would make several calls a round in an unoptimised build.
macro_rules! each {
    ($vector:ty, $i:ident < $count:expr => $body:expr) => {
        if const { <$vector>::EMULATED && !cfg!(debug_assertions) } {
            #[cfg(not(debug_assertions))]
            unroll!(INDEX in [0 1 2 3 4 5 6 7] below $count => {
                // The remainder keeps the copies that are left out in range too.
                let $i = const { INDEX % ($count) };
                $body;
            });
        } else {
            let mut $i: usize = 0;
            while $i < $count {
                $body;
                $i += 1;
            }
        }
    };
}

mod arithmetic;
mod basemul;
mod engine;
mod factor;
pub(crate) mod jobs;
#[cfg(feature = "alloc")]
mod lines;
mod network;
pub(crate) mod permute;
#[cfg(feature = "alloc")]
mod plan;
#[cfg(feature = "alloc")]
pub(crate) mod pointwise;
mod run_time;
mod schedule;
mod setup;
mod shape;
pub(crate) mod slices;
mod table;
mod tile;

pub(crate) use basemul::{InPlace, Terms};
pub(crate) use engine::{Engine, Job, Source, execute};
#[cfg(feature = "alloc")]
pub(crate) use lines::Lines;
#[cfg(feature = "alloc")]
pub use plan::{Plan, PreparedTransform};
pub(crate) use run_time::RunTime;
pub(crate) use setup::Scaling;
pub use setup::Setup;
pub(crate) use shape::Shape;
pub use table::Table;
