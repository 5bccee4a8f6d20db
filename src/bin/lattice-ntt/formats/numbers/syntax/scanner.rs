//! Splits a file of a known format into words and punctuation.

use super::super::number::{Integer, MINUS, is_digits};
use super::super::{Cell, Remark, quote};

/// What opens and what closes each kind of comment.
pub type Comments = &'static [(&'static str, &'static str)];

/// The comments of C and Verilog, and those of a script.
pub const CODE: Comments = &[("//", "\n"), ("/*", "*/"), ("# ", "\n")];

/// A run of letters, digits, `_` and `'`, or any one other character. It is empty at the end.
#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub text: &'a str,
    pub line: usize,
    /// Where it starts in the text.
    pub at: usize,
    /// White space or a comment precedes it.
    pub spaced: bool,
}

impl<'a> Token<'a> {
    pub fn is(self, text: &str) -> bool {
        self.text.eq_ignore_ascii_case(text)
    }

    pub fn is_end(self) -> bool {
        self.text.is_empty()
    }

    pub fn is_minus(self) -> bool {
        self.text.starts_with(MINUS)
    }

    pub fn starts_with_digit(self) -> bool {
        self.text.starts_with(|c: char| c.is_ascii_digit())
    }

    pub fn cell(self) -> Cell<'a> {
        Cell { text: self.text, line: self.line, bracket: None }
    }

    /// `cause` ends a sentence that starts with the token.
    pub fn fault(self, cause: &str) -> Remark {
        Remark::new(self.line, format_args!("{} {cause}", quote(self.text)))
    }

    pub fn unexpected(self, wanted: &str) -> Remark {
        let text = match self.text {
            "" => format!("the file ends where {wanted} should follow; it may be cut off"),
            "/*" | "%" => format!("a {} comment is never closed", self.text),
            other => format!("{} appears where {wanted} should", quote(other)),
        };
        Remark::new(self.line, text)
    }

    /// The token as digits of `radix`.
    pub fn integer(self, negative: bool, radix: u32) -> Result<Integer<'a>, Remark> {
        let prefixed = self.text.strip_prefix("0x").filter(|rest| radix == 16 && !rest.is_empty());
        let digits = prefixed.unwrap_or(self.text);
        if is_digits(digits, radix) {
            Ok(Integer { negative, radix, digits: digits.into() })
        } else if !self.is_end() && is_logic_word(digits, radix) && digits.contains(UNKNOWN) {
            Err(self.fault("has unknown bits: a value is missing here"))
        } else {
            Err(self.unexpected(&format!("a number in radix {radix}")))
        }
    }

    /// The token as an address or a size.
    pub fn natural(self, radix: u32) -> Result<usize, Remark> {
        let value = self.integer(false, radix)?.magnitude();
        let small = value.and_then(|value| u32::try_from(value).ok());
        small.map(|value| value as usize).ok_or_else(|| self.fault("is too large"))
    }
}

/// How a simulator writes bits that are unknown or not driven.
pub const UNKNOWN: [char; 4] = ['x', 'X', 'z', 'Z'];

/// Whether the text has only what a simulator may write in a word.
pub fn is_logic_word(text: &str, radix: u32) -> bool {
    text.chars().all(|c| c.is_digit(radix) || c == '_' || UNKNOWN.contains(&c))
}

/// A position in the text. To look ahead, copy it.
#[derive(Clone, Copy)]
pub struct Scanner<'a> {
    text: &'a str,
    at: usize,
    line: usize,
    pub comments: Comments,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str, comments: Comments) -> Self {
        Self { text, at: 0, line: 1, comments }
    }

    pub fn next(&mut self) -> Token<'a> {
        let start = self.at;
        while let len @ 1.. = self.blank_len() {
            self.skip(len);
        }
        let rest = self.rest();
        let in_word = |c: char| c.is_alphanumeric() || c == '_' || c == '\'';
        let len = match rest.find(|c| !in_word(c)).unwrap_or(rest.len()) {
            0 if rest.starts_with("/*") => 2,
            0 => rest.chars().next().map_or(0, char::len_utf8),
            len => len,
        };
        let token =
            Token { text: &rest[..len], line: self.line, at: self.at, spaced: self.at > start };
        // A comment that is never closed extends over the rest of the file.
        self.skip(if token.text == "/*" { rest.len() } else { len });
        token
    }

    pub fn line(&self) -> usize {
        self.line
    }

    pub fn peek(&self) -> Token<'a> {
        { *self }.next()
    }

    /// Consumes the next token if it is `text`, in either case.
    pub fn eat(&mut self, text: &str) -> bool {
        let mut ahead = *self;
        let found = ahead.next().is(text);
        if found {
            *self = ahead;
        }
        found
    }

    pub fn expect(&mut self, text: &str) -> Result<(), Remark> {
        let token = self.next();
        if token.is(text) { Ok(()) } else { Err(token.unexpected(&format!("`{text}`"))) }
    }

    /// Consumes a number of `radix`, which may have a minus sign.
    pub fn signed(&mut self, radix: u32) -> Result<(Token<'a>, Integer<'a>), Remark> {
        let first = self.next();
        let token = if first.is_minus() { self.next() } else { first };
        Ok((token, token.integer(first.is_minus(), radix)?))
    }

    /// The text that is still to be read, up to the end of the line.
    pub fn rest_of_line(&self) -> &'a str {
        self.rest().split('\n').next().unwrap_or("")
    }

    pub fn skip_line(&mut self) {
        self.skip(self.rest_of_line().len());
    }

    /// The next tokens, up to `most` of them.
    pub fn tokens(mut self, most: usize) -> Vec<Token<'a>> {
        (0..most).map(|_| self.next()).take_while(|token| !token.is_end()).collect()
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn skip(&mut self, len: usize) {
        self.line += self.rest().as_bytes()[..len].iter().filter(|&&byte| byte == b'\n').count();
        self.at += len;
    }

    /// The length of the white space or the comment that comes next.
    fn blank_len(&self) -> usize {
        let rest = self.rest();
        if rest.starts_with(|c: char| c.is_ascii_alphanumeric()) {
            return 0;
        }
        let comment = self.comments.iter().find_map(|&(open, close)| {
            let end = rest.strip_prefix(open)?.find(close);
            end.map(|end| open.len() + end + close.len()).or((close == "\n").then_some(rest.len()))
        });
        comment.unwrap_or(rest.len() - rest.trim_start().len())
    }
}
