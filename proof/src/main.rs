//! Proves the transforms and the products right for all inputs; see `docs/proof.md`.
//!
//! The modules with a `path` are the library's own files. Those in `library/` put them on vectors
//! that stand for all values, and replace each reducer by its contract.

// The proof calls only part of those files, and the rest of the library uses the remainder.
#![allow(dead_code, unused_imports, unused_macros)]

#[macro_use]
#[path = "../../src/macros.rs"]
mod macros;

/// Compiles every branch, so that one constant shape can stand for many.
macro_rules! possibly {
    ($shape:ident => $test:expr) => {
        true
    };
}

#[path = "library/backend.rs"]
mod backend;
#[path = "../../src/error.rs"]
mod error;
#[path = "library/lift.rs"]
mod lift;
#[path = "library/ntt.rs"]
mod ntt;
#[path = "../../src/opaque.rs"]
mod opaque;
#[path = "library/reduce.rs"]
mod reduce;
#[path = "../../src/wide.rs"]
mod wide;
#[path = "../../src/wipe.rs"]
mod wipe;
#[path = "../../src/word.rs"]
mod word;
#[path = "../../src/zetas/mod.rs"]
mod zetas;

#[cfg_attr(not(feature = "rounds"), warn(dead_code, unused_imports))]
mod steps;

use error::Error;
use lattice_ntt::Backend;
use word::Word;

fn main() -> std::process::ExitCode {
    steps::run(&std::env::args().skip(1).collect::<Vec<String>>())
}
