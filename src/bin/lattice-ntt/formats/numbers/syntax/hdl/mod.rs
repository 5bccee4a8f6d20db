//! Tables in Verilog, SystemVerilog and VHDL source, and what the languages have in common.
//!
//! A value depends on its table's declaration, so each reader resolves that first. They pass over
//! the text several times and keep no list of tokens, so memory does not grow with the file.

mod assignment;
mod constants;
mod declaration;
mod literal;
pub mod verilog;
pub mod vhdl;

use super::super::number::Integer;
use super::super::{Remark, Request, quote};
use super::memory::Memory;
use super::scanner::Token;

/// The indices of one dimension. A bound is `None` if it depends on something outside the file.
#[derive(Clone, Copy, PartialEq)]
struct Range {
    left: Option<i64>,
    right: Option<i64>,
    /// Whether the indices descend, if that is known.
    falls: Option<bool>,
}

impl Range {
    fn len(self) -> Option<usize> {
        usize::try_from(self.left?.abs_diff(self.right?).checked_add(1)?).ok()
    }

    fn contains(self, index: usize) -> bool {
        let within = |(a, b): (i64, i64)| (a.min(b)..=a.max(b)).contains(&(index as i64));
        self.left.zip(self.right).is_none_or(within)
    }
}

/// What a declaration says about a table. The default is that of a table that has none.
#[derive(Clone, Copy, Default)]
struct Table {
    range: Option<Range>,
    signed: bool,
    width: Option<usize>,
}

impl Table {
    /// Checks a list of `count` values without indices, and returns whether it starts with the last.
    fn descends(self, count: usize, start: Token, memory: &mut Memory) -> Result<bool, Remark> {
        let Some(range) = self.range else { return Ok(false) };
        if let Some(len) = range.len().filter(|&len| len != count) {
            let text = format!("the table is declared with {len} entries, and has {count}");
            return Err(Remark::new(start.line, text));
        }
        let text = "the table's indices may ascend or descend; write its bounds as numbers";
        let falls = range.falls.ok_or_else(|| Remark::new(start.line, text))?;
        if falls {
            let text = "the declared indices descend, so the last value is read as entry 0";
            memory.note(start.line, text);
        }
        Ok(falls)
    }

    fn check_index(self, index: usize, token: Token) -> Result<usize, Remark> {
        let is_within = self.range.is_none_or(|range| range.contains(index));
        is_within.then_some(index).ok_or_else(|| token.fault("is outside the table's indices"))
    }

    /// The entry that results from assigning `value`, if that loses no bits.
    fn entry<'a>(
        self,
        value: Integer<'a>,
        token: Token,
        request: Request,
    ) -> Result<Integer<'a>, Remark> {
        let Some(width) = self.width else { return Ok(value) };
        let is_lowest = value.magnitude().is_some_and(u128::is_power_of_two);
        if value.bits() > width || value.negative && value.bits() == width && !is_lowest {
            return Err(token.fault(&format!("is wider than its table, which has {width} bits")));
        } else if self.signed && !value.negative && request.packing.is_none() {
            return signed(value, width, token);
        }
        Ok(value)
    }
}

/// The value of a bit pattern in two's complement.
fn signed<'a>(pattern: Integer<'a>, width: usize, token: Token) -> Result<Integer<'a>, Remark> {
    if pattern.bits() != width || width == 0 {
        return Ok(pattern);
    }
    let bits = pattern.magnitude().ok_or_else(|| token.fault("is signed and too wide"))?;
    let magnitude = bits.wrapping_neg() & u128::MAX >> (128 - width);
    Ok(Integer { negative: true, radix: 10, digits: magnitude.to_string().into() })
}

fn is_name(token: Token) -> bool {
    token.text.starts_with(|c: char| c.is_alphabetic() || c == '_')
}

/// The tables of a file, as far as they matter for the choice of one.
#[derive(Default)]
struct Names<'a>(Vec<Token<'a>>);

impl<'a> Names<'a> {
    fn add(&mut self, name: Token<'a>, request: Request) {
        let has_room = self.0.len() < 8 || request.table.is_some_and(|wanted| name.is(wanted));
        if has_room && self.0.len() < 16 && self.0.iter().all(|known| known.text != name.text) {
            self.0.push(name);
        }
    }

    /// The table that `--table` names, or else the only one.
    fn choose(&self, request: Request) -> Result<Option<Token<'a>>, Remark> {
        let names: Vec<String> = self.0.iter().map(|name| quote(name.text)).collect();
        let choice = format!("pick one with --table: {}", names.join(", "));
        match (request.table, &self.0[..]) {
            (None, [] | [_]) => Ok(self.0.first().copied()),
            (None, [_, second, ..]) => {
                Err(second.fault(&format!("starts a second table or second list; {choice}")))
            }
            (Some(wanted), all) => {
                let exact = all.iter().find(|name| name.text == wanted);
                let found = exact.or_else(|| all.iter().find(|name| name.is(wanted)));
                let choice = if all.is_empty() { "leave out --table" } else { &choice };
                let text = format!("no table is named {}; {choice}", quote(wanted));
                found.map(|&name| Some(name)).ok_or_else(|| Remark::new(1, text))
            }
        }
    }
}
