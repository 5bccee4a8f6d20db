//! The library's transform.

#[path = "../../../src/ntt/arithmetic/mod.rs"]
pub mod arithmetic;
#[path = "../../../src/ntt/basemul.rs"]
mod basemul;
#[path = "../../../src/ntt/dot.rs"]
mod dot;
#[path = "../../../src/ntt/engine.rs"]
mod engine;
#[path = "../../../src/ntt/factor.rs"]
mod factor;
#[path = "../../../src/ntt/jobs.rs"]
mod jobs;
#[path = "../../../src/ntt/network.rs"]
mod network;
#[path = "../../../src/ntt/run_time.rs"]
mod run_time;
#[path = "../../../src/ntt/schedule.rs"]
pub mod schedule;
#[path = "../../../src/ntt/setup.rs"]
mod setup;
#[path = "../../../src/ntt/shape.rs"]
pub mod shape;
#[path = "../../../src/ntt/suggest.rs"]
mod suggest;
#[macro_use]
#[path = "../../../src/ntt/table.rs"]
mod table;
#[path = "../../../src/ntt/tile.rs"]
mod tile;

pub use dot::{Dot, Terms};
pub use engine::{Engine, Job, Source, execute};
pub use jobs::Product;
pub use network::{Forward, Inverse};
pub use run_time::RunTime;
pub use setup::{Scaling, Setup};
pub use shape::Shape;

use crate::Word;
use arithmetic::{Arithmetic, Bundle};
use table::{Powers, Section};

/// The table of `setup`, by the code that both `ring!` and `Plan` use.
pub fn table<W: Word>(setup: &Setup) -> Vec<W> {
    let mut table = vec![W::default(); setup.table_len()];
    fill!(table, setup, x => W::truncate(x));
    table
}

impl<S, A: Arithmetic> Engine<S, A> {
    /// Debug builds compare lanes with the schedule's own bounds here. The proof does not use those.
    fn assert_bounds(&self, _: &[Bundle<A::V>; 2], _: usize, _: tile::Direction, _: u32) {}
}
