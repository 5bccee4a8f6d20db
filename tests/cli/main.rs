//! The polynomial commands, run as a user runs them.

#![cfg(feature = "cli-arithmetic")]

#[path = "../common/mod.rs"]
mod common;
#[path = "../../src/bin/lattice-ntt/formats/numbers/mod.rs"]
mod parse;

mod benches;
mod commands;
mod expect;
mod files;
mod formats;
mod hdl;
mod orders;
mod parsers;
mod public;
mod readers;
mod roms;
mod samples;
mod tables;

use std::fmt::{Debug, Display};
use std::process::{Command, Stdio};
use std::str::FromStr;

#[derive(Debug)]
struct Run {
    code: Option<i32>,
    out: String,
    err: String,
}

impl Run {
    #[track_caller]
    fn text(self) -> String {
        assert_eq!(self.code, Some(0), "{self:?}");
        self.out
    }

    #[track_caller]
    fn values<T: FromStr<Err: Debug>>(self) -> Vec<T> {
        numbers(&self.text())
    }

    /// Asserts exit 1 and a report with all of `parts`, and returns the report.
    #[track_caller]
    fn fails(self, parts: &[&str]) -> String {
        assert_eq!(self.code, Some(1), "{self:?}");
        assert!(parts.iter().all(|part| self.out.contains(part)), "{parts:?} in\n{}", self.out);
        self.out
    }

    /// Asserts exit 2, no result, and a message with all of `parts`.
    #[track_caller]
    fn refused(self, parts: &[&str]) {
        assert_eq!((self.code, self.out.as_str()), (Some(2), ""), "{self:?}");
        assert!(parts.iter().all(|part| self.err.contains(part)), "{parts:?} in {self:?}");
    }
}

fn numbers<T: FromStr<Err: Debug>>(text: &str) -> Vec<T> {
    text.split_whitespace().map(|word| word.parse().unwrap()).collect()
}

fn join<T: Display>(values: &[T], separator: &str) -> String {
    values.iter().map(T::to_string).collect::<Vec<_>>().join(separator)
}

fn command(line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lattice-ntt"));
    command.args(line.split_whitespace()).current_dir(env!("CARGO_MANIFEST_DIR"));
    command.stdin(Stdio::null());
    command
}

fn finish(command: &mut Command) -> Run {
    let output = command.output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Run { code: output.status.code(), out, err }
}

/// Runs a command line in the crate's folder.
fn run(line: &str) -> Run {
    finish(&mut command(line))
}

/// Runs a command line in a folder with `files`, named A, B and C. A is also standard input.
fn run_on<F: AsRef<[u8]>>(line: &str, files: &[F]) -> Run {
    let folder = tempfile::tempdir().unwrap();
    for (name, contents) in ["A", "B", "C"].iter().zip(files) {
        std::fs::write(folder.path().join(name), contents).unwrap();
    }
    let stdin = std::fs::File::open(folder.path().join("A")).unwrap();
    finish(command(line).current_dir(&folder).stdin(stdin))
}

fn run_on_lists<T: Display>(line: &str, lists: &[&[T]]) -> Run {
    run_on(line, &lists.iter().map(|list| join(list, "\n")).collect::<Vec<_>>())
}

fn ring_flags(q: u64, n: usize, cyclic: bool) -> String {
    format!("-q {q} -n {n} {}", if cyclic { "--cyclic" } else { "" })
}

fn scale(values: &[u64], factor: u64, q: u64) -> Vec<u64> {
    values.iter().map(|&value| common::mul_mod(value, factor, q)).collect()
}

/// The values in a seeded order that has no pattern.
fn shuffled<T: Copy>(values: &[T], seed: u64) -> Vec<T> {
    let mut values = values.to_vec();
    for (i, draw) in common::random(1 << 32, values.len(), seed).into_iter().enumerate() {
        values.swap(i, draw as usize % (i + 1));
    }
    values
}

/// The blocks of a transform, from bit-reversed into natural order.
fn natural(values: &[u64], layers: u32) -> Vec<u64> {
    let blocks: Vec<&[u64]> = values.chunks(values.len() >> layers).collect();
    (0..blocks.len()).flat_map(|i| blocks[common::bitrev(i, layers)].to_vec()).collect()
}
