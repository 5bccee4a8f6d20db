//! The file formats that the commands read and write.
//!
//! `files` reads bytes and `encoding` decodes them to text. `numbers`, `keys` and `kat` parse the three
//! kinds of content. `input`, `expected` and `output` have the flags that say how numbers are written.

pub mod encoding;
pub mod expected;
pub mod files;
pub mod input;
#[cfg(feature = "cli")]
pub mod kat;
#[cfg(feature = "cli")]
pub mod keys;
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only `kat` writes comments"))]
pub mod memory;
pub mod numbers;
pub mod output;
