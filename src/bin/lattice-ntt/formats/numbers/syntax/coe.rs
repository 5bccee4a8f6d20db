//! Xilinx's `.coe` files: `KEY = VALUE;` statements, of which one has the radix and one the words.

use super::super::{Radix, Remark};
use super::memory::Memory;
use super::scanner::{Comments, Scanner, Token};

/// A semicolon ends a statement, and elsewhere starts a comment.
const BETWEEN: Comments = &[(";", "\n"), ("#", "\n"), ("//", "\n")];
const WITHIN: Comments = &[("#", "\n"), ("//", "\n")];

// The second name of each is that of a filter's coefficients.
fn is_radix(key: Token) -> bool {
    key.is("memory_initialization_radix") || key.is("radix")
}

fn is_vector(key: Token) -> bool {
    key.is("memory_initialization_vector") || key.is("coefdata")
}

pub fn is_format(text: &str) -> bool {
    let tokens = Scanner::new(text, BETWEEN).tokens(200);
    let has_filter = tokens.iter().any(|token| token.is("radix"))
        && text.as_bytes().windows(8).any(|word| word.eq_ignore_ascii_case(b"coefdata"));
    tokens.windows(3).any(|three| {
        let is_code = ["{", "[", "("].contains(&three[2].text);
        let filter = three[0].is("radix") && has_filter;
        let key = filter || is_vector(three[0]) || three[0].is("memory_initialization_radix");
        key && three[1].is("=") && !is_code
    })
}

pub fn read(text: &str, memory: &mut Memory) -> Result<(), Remark> {
    let mut scanner = Scanner::new(text, BETWEEN);
    let mut radix = Some(memory.request.radix).filter(|&r| r != Radix::Decimal).map(Radix::base);
    loop {
        scanner.comments = BETWEEN;
        let key = scanner.next();
        if key.is_end() {
            return Ok(());
        }
        scanner.comments = WITHIN;
        if key.starts_with_digit() || !scanner.eat("=") {
            return Err(key.fault("is outside every KEY = VALUE; statement of this .coe file"));
        }
        if memory.depth() > 0 && (is_radix(key) || is_vector(key)) {
            return Err(key.fault("follows the vector; a file holds one radix and then one list"));
        } else if is_vector(key) {
            let unstated = || key.fault("needs a memory_initialization_radix above it");
            vector(&mut scanner, radix.ok_or_else(unstated)?, memory)?;
        } else if is_radix(key) {
            let value = scanner.next();
            let known = value.text.parse().ok().filter(|radix| [2, 8, 10, 16].contains(radix));
            radix = Some(known.ok_or_else(|| value.unexpected("the radix 2, 8, 10 or 16"))?);
            scanner.eat(";");
        } else {
            while !matches!(scanner.next().text, ";" | "") {}
        }
        // The rest of the line is a comment, unless it is clearly more than that.
        scanner.comments = BETWEEN;
        let next = scanner.peek();
        let more_values = is_vector(key) && next.integer(false, radix.unwrap_or(10)).is_ok();
        if next.line == scanner.line() && !(is_radix(next) || is_vector(next) || more_values) {
            scanner.skip_line();
        }
    }
}

fn vector(scanner: &mut Scanner, radix: u32, memory: &mut Memory) -> Result<(), Remark> {
    loop {
        let mut ahead = *scanner;
        if let (first, Token { text: "\"", spaced: false, .. }) = (ahead.next(), ahead.next()) {
            let cause =
                "starts a VHDL literal, which a .coe file cannot have; keep only the digits";
            return Err(first.fault(cause));
        }
        let (token, word) = scanner.signed(radix)?;
        memory.put(memory.depth(), token, &word)?;
        let comma = scanner.eat(",");
        let next = scanner.peek();
        // Without its semicolon, only the right number of words shows that a file is complete.
        let is_whole = memory.request.is_degree && memory.depth() == memory.request.word_limit();
        if scanner.eat(";") || next.is_end() && is_whole {
            return Ok(());
        } else if next.is_end() || !comma && !next.spaced {
            return Err(next.unexpected("`,` or `;`"));
        }
    }
}
