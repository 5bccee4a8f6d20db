//! Verilog's integer literals, and what they become in a table.

use super::super::super::Remark;
use super::super::super::number::Integer;
use super::super::memory::Memory;
use super::super::scanner::{Scanner, Token, is_logic_word};
use super::{Table, signed};

/// `[-] [SIZE] ['[s]BASE] DIGITS`.
#[derive(Clone, Copy)]
pub struct Literal<'a> {
    pub token: Token<'a>,
    pub size: Option<usize>,
    pub is_based: bool,
    negative: bool,
    signed: bool,
    radix: u32,
    digits: &'a str,
}

impl<'a> Literal<'a> {
    /// Consumes a literal, if one comes next.
    pub fn read(scanner: &mut Scanner<'a>) -> Option<Self> {
        let mut ahead = *scanner;
        let first = ahead.next();
        let negative = first.is_minus();
        let token = if negative { ahead.next() } else { first };
        let (size, base) = match token.text.split_once('\'') {
            _ if token.is("'0") => ("0", None),
            Some((size, base)) => (size, Some(base)),
            None if !token.starts_with_digit() => return None,
            None => {
                let next = ahead.peek();
                let base = next.text.strip_prefix('\'').filter(|_| next.line == token.line);
                (token.text, base.inspect(|_| _ = ahead.next()))
            }
        };
        let mut literal = Self {
            token,
            size: None,
            is_based: base.is_some(),
            negative,
            signed: false,
            radix: 10,
            digits: size,
        };
        if let Some(base) = base {
            let unsigned = base.strip_prefix(['s', 'S']).unwrap_or(base);
            literal.signed = unsigned.len() < base.len();
            literal.size = if size.is_empty() { None } else { Some(size.parse().ok()?) };
            literal.radix = match unsigned.bytes().next()?.to_ascii_lowercase() {
                b'b' => 2,
                b'o' => 8,
                b'd' => 10,
                b'h' => 16,
                _ => return None,
            };
            literal.digits = if unsigned.len() > 1 { &unsigned[1..] } else { ahead.next().text };
            if literal.digits.is_empty() || !is_logic_word(literal.digits, 16) {
                return None;
            }
        }
        *scanner = ahead;
        Some(literal)
    }

    pub fn is_zero(self) -> bool {
        self.digits.bytes().all(|digit| matches!(digit, b'0' | b'_'))
    }

    fn pattern(self) -> Result<Integer<'a>, Remark> {
        let pattern = Token { text: self.digits, ..self.token }.integer(false, self.radix)?;
        let fits = self.size.is_none_or(|size| pattern.bits() <= size);
        fits.then_some(pattern).ok_or_else(|| self.token.fault("does not fit its size"))
    }

    pub fn index(self, table: Table) -> Result<usize, Remark> {
        let bits = self.pattern()?.bits();
        if self.negative || self.signed && self.size == Some(bits) {
            return Err(self.token.fault("is a negative index"));
        }
        table
            .check_index(Token { text: self.digits, ..self.token }.natural(self.radix)?, self.token)
    }

    /// Assigns the literal to an entry of the table.
    pub fn put(self, address: usize, table: Table, memory: &mut Memory) -> Result<(), Remark> {
        let (request, token, mut table) = (memory.request, self.token, table);
        let mut value = self.pattern()?;
        let fills_size = self.size == Some(value.bits());
        if self.signed && request.packing.is_none() {
            value = signed(value, self.size.unwrap_or(32), token)?;
        }
        if table.width.is_none() && self.negative && value.negative {
            // The most negative number is its own negation.
            table = Table { width: self.size, signed: true, ..table };
        }
        value.negative ^= self.negative;
        if table.signed && table.width.is_none() && !value.negative && request.packing.is_none() {
            table.width = request.twos_complement.map(|bits| bits as usize);
            let is_large = |q| value.magnitude().is_none_or(|value| value >= q);
            if table.width.is_none() && (fills_size || request.modulus.is_some_and(is_large)) {
                let cause =
                    "may be negative in this signed table; give its width with --twos-complement";
                return Err(token.fault(cause));
            }
        }
        if value.negative && !table.signed && table.width.is_some() {
            memory.note(token.line, "the table is unsigned, but negative literals keep their sign");
        }
        memory.put(address, token, &table.entry(value, token, request)?)
    }
}
