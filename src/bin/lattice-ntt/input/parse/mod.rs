//! From text to numbers: a file is read rightly or refused, never guessed at.
//!
//! `lexer` cuts the text into tokens, `preamble` passes over titles and a declaration, `walk` visits
//! the values of a table or an array, and `layout` then refuses the shapes that have two readings.
//! `number` reads one value. The folder uses nothing outside it, so tests can include it whole.

mod complex;
mod integers;
mod layout;
mod lexer;
mod number;
mod packing;
mod preamble;
mod walk;

use std::fmt::Display;

pub use complex::complex;
pub use integers::{Request, integers};
pub use number::Radix;
pub use packing::Packing;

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
