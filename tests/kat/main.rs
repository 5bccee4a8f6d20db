//! The `kat` command, run as a user runs it.

#![cfg(feature = "cli")]

#[path = "../common/mod.rs"]
mod common;

mod acvp;
mod altered;
mod folders;
mod generate;
mod layouts;
mod properties;
mod public;
mod support;
mod text;
mod vectors;
