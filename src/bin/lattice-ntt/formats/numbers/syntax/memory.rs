//! The words of a memory, which a file may give in any order.

use super::super::number::Integer;
use super::super::words::{Origin, Words};
use super::super::{Parsed, Remark, Request, Role};
use super::scanner::Token;

/// A memory may have this many values even where fewer are wanted, since its end may be unused.
const SPARE: usize = 1 << 16;

pub struct Memory<'f> {
    pub request: Request,
    /// Whether a later word replaces an earlier one at its address.
    pub may_overwrite: bool,
    notes: Vec<Remark>,
    words: Words,
    values: Vec<u64>,
    /// The line that gives each word, or 0.
    lines: Vec<u32>,
    advance: &'f mut dyn FnMut(usize),
    passed: usize,
}

impl<'f> Memory<'f> {
    pub fn new(request: Request, origin: Origin, advance: &'f mut dyn FnMut(usize)) -> Self {
        Self {
            request,
            may_overwrite: false,
            notes: Vec::new(),
            words: Words::new(request, origin),
            values: Vec::new(),
            lines: Vec::new(),
            advance,
            passed: 0,
        }
    }

    /// The address after the highest that is given.
    pub fn depth(&self) -> usize {
        self.lines.len()
    }

    /// Whether word 0 holds only the unused first entry of a twiddle table.
    pub fn may_lack_word_0(&self) -> bool {
        self.request.role == Role::Table && self.request.values_per_word() == 1
    }

    fn reserve(&mut self, address: usize, token: Token) -> Result<(), Remark> {
        let count = self.request.values_per_word();
        if address >= self.request.limit.max(SPARE).div_ceil(count) {
            let text =
                format!("too many values: this is word {address}, and {}", self.request.room());
            return Err(Remark::new(token.line, text));
        }
        if address >= self.depth() {
            self.lines.resize(address + 1, 0);
            self.values.resize((address + 1) * count, 0);
        }
        Ok(())
    }

    pub fn put(&mut self, address: usize, token: Token, word: &Integer) -> Result<(), Remark> {
        self.reserve(address, token)?;
        let count = self.request.values_per_word();
        let earlier = std::mem::replace(&mut self.lines[address], token.line as u32);
        if earlier > 0 && !self.may_overwrite {
            let cause =
                format!("is a second value for word {address}; line {earlier} has the first");
            return Err(token.fault(&cause));
        }
        (self.advance)(token.at.saturating_sub(self.passed));
        self.passed = token.at;
        let values = &mut self.values[address * count..][..count];
        self.words.decode(&token.cell(), word, values).map_err(|cause| token.fault(cause))
    }

    /// Repeats the words from `first` to the one before `next`, up to word `last`.
    pub fn repeat(&mut self, [first, next, last]: [usize; 3], token: Token) -> Result<(), Remark> {
        self.reserve(last, token)?;
        self.lines[next..=last].fill(token.line as u32);
        let count = self.request.values_per_word();
        let (start, mut done, end) = (first * count, next * count, (last + 1) * count);
        while done < end {
            let len = (done - start).min(end - done);
            self.values.copy_within(start..start + len, done);
            done += len;
        }
        Ok(())
    }

    /// Adds a note, unless it has been made already.
    pub fn note(&mut self, line: usize, text: &str) {
        if self.notes.iter().all(|note| note.text != text) {
            self.notes.push(Remark::new(line, text));
        }
    }

    pub fn finish(mut self) -> Result<Parsed<u64>, Remark> {
        let Some(&last) = self.lines.last() else {
            return Err(Remark::new(1, "the memory is empty: it holds no numbers"));
        };
        if self.lines[0] == 0 && self.may_lack_word_0() {
            self.lines[0] = 1;
        }
        if let Some(start) = self.lines.iter().position(|&line| line == 0) {
            let end = start + self.lines[start..].iter().take_while(|&&line| line == 0).count() - 1;
            let words = match end == start {
                true => format!("word {start} (@{start:x}) is"),
                false => format!("words {start} to {end} (@{start:x} to @{end:x}) are"),
            };
            let text = format!("{words} missing; give every word from address 0 on");
            return Err(Remark::new(self.lines[end + 1] as usize, text));
        }
        self.words.check_binary()?;
        let wanted = self.request.word_limit();
        if let Some(&line) = self.lines.get(wanted) {
            let (depth, room) = (self.depth(), self.request.room());
            let unused = self.values[self.request.limit..].iter().all(|&value| value == 0);
            if !unused || !self.request.is_degree {
                let text = format!("too many values: there are {depth} words, and {room}");
                return Err(Remark::new(line as usize, text));
            }
            let text =
                format!("the last {} of {depth} words are zero, and are left out", depth - wanted);
            self.notes.push(Remark::new(line as usize, text));
        }
        self.words.finish(Parsed { values: self.values, notes: self.notes }, last as usize)
    }
}
