//! Parses files of numbers. An ambiguous file is refused, never guessed at.
//!
//! `integers` detects a file's format, and `syntax` has a reader for each. Any other file is a
//! `list`: `lexer` splits it into tokens, `preamble` skips titles and a declaration, `walk` visits
//! the values of a table or an array, and `layout` then refuses the ambiguous arrangements.
//! `number` parses one number, and `words` turns it into values for every reader.
//!
//! The folder uses nothing outside it, so tests can include it whole.

mod binary;
mod complex;
mod hex;
mod integers;
mod layout;
mod lexer;
mod list;
mod number;
mod packing;
mod preamble;
mod syntax;
mod walk;
mod words;

use std::fmt::Display;

pub use complex::complex;
pub use integers::{integers, polynomials};
pub use number::Radix;
pub use packing::Packing;
pub use syntax::judge::two_lists;

/// What a command expects from a file of integers.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    /// The radix of a file that states none.
    pub radix: Radix,
    /// The width of two's-complement bit patterns, from 1 to 128.
    pub twos_complement: Option<u32>,
    /// Whether decimal numbers are such patterns too.
    pub signs_decimals: bool,
    pub packing: Option<Packing>,
    /// The name of the table to read, in a file that has several.
    pub table: Option<&'static str>,
    /// Values are reduced into [0, q) for a q up to 2^64. Without one they are the bits of an `i64`.
    pub modulus: Option<u128>,
    /// The most values that the file may hold.
    pub limit: usize,
    /// Whether the limit is the ring's degree, and so the number of values to expect.
    pub is_degree: bool,
    pub role: Role,
}

/// What a file is read for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Input,
    /// The input of an inverse transform.
    Transform,
    /// A result to compare with. It may be cut short with `...`.
    Result,
    /// A twiddle table to compare with. It may also leave its word 0 unknown.
    Table,
}

impl Request {
    /// Up to `limit` decimal values, as they are.
    pub const fn exact(limit: usize) -> Self {
        Self {
            radix: Radix::Decimal,
            twos_complement: None,
            signs_decimals: false,
            packing: None,
            table: None,
            modulus: None,
            limit,
            is_degree: false,
            role: Role::Input,
        }
    }

    fn values_per_word(self) -> usize {
        self.packing.map_or(1, |packing| packing.count)
    }

    fn word_limit(self) -> usize {
        self.limit.div_ceil(self.values_per_word())
    }

    /// The limit, in words for a message.
    fn room(self) -> String {
        let limit = match (self.role, self.is_degree) {
            (Role::Table, _) => format!("the table has {}", self.limit),
            (_, true) => format!("n = {}", self.limit),
            (_, false) => format!("the limit is {}", self.limit),
        };
        match self.packing {
            Some(packing) => {
                format!("{limit}, or {} words with --packed {packing}", self.word_limit())
            }
            None => limit,
        }
    }
}

/// One number, as written.
struct Cell<'a> {
    text: &'a str,
    line: usize,
    /// The innermost bracket around it.
    bracket: Option<&'a str>,
}

/// Something to tell the user about one line.
#[derive(Debug, PartialEq, Eq)]
pub struct Remark {
    pub line: usize,
    pub text: String,
}

impl Remark {
    fn new(line: usize, text: impl Display) -> Self {
        Self { line, text: text.to_string() }
    }
}

/// The values of a file, and what was assumed to get them.
#[derive(Debug)]
pub struct Parsed<T> {
    pub values: Vec<T>,
    pub notes: Vec<Remark>,
}

/// A piece of the file, made short and safe for a terminal.
fn quote(text: &str) -> String {
    let mut shown = if text.is_empty() { "\"\"".into() } else { String::new() };
    for c in text.chars().take(40) {
        if matches!(c, '"' | '\'' | '\\') { shown.push(c) } else { shown.extend(c.escape_debug()) }
    }
    format!("`{shown}{}`", text.chars().nth(40).map_or("", |_| "..."))
}
