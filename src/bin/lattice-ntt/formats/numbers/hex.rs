//! Signs that a file which is read as hex, on the word of a flag, is something else.

use super::{Cell, Remark, quote};

#[derive(Default)]
pub struct HexHints {
    /// Some word has a letter.
    has_letter: bool,
    /// The digits that would mean something else in decimal, and the first word that has one.
    digits: usize,
    first: Option<Remark>,
    /// Bit i is set if a word of i characters has no `0x`.
    bare_lengths: u64,
    /// The length of the first word with `0x`, and what else it may be.
    prefixed: Option<(usize, Remark)>,
}

impl HexHints {
    pub fn see(&mut self, cell: &Cell) {
        let (text, len) = (cell.text, cell.text.len().min(63));
        let remark = |doubt| Remark::new(cell.line, format_args!("{} {doubt}", quote(text)));
        self.has_letter |= text.contains(char::is_alphabetic);
        if !text.starts_with("0x") && !text.starts_with("0X") {
            self.bare_lengths |= 1 << len;
        } else if cell.bracket.is_none() {
            let doubt = "has unknown bits, or is a number with 0x among bare words of its length; \
                give the missing value, or write all words alike";
            self.prefixed.get_or_insert_with(|| (len, remark(doubt)));
        }
        let digits = text.trim_start_matches(|c| !('1'..='9').contains(&c)).len();
        if digits > 1 && !self.has_letter {
            self.digits += digits - 1;
            let doubt = "and all other words lack the digits a to f, so the file looks decimal, but \
                is read as hex; --radix and --expect-dec set the radix of one file";
            self.first.get_or_insert_with(|| remark(doubt));
        }
    }

    /// Refuses a word that may have unknown bits, and returns the note on a file that looks decimal.
    pub fn finish(self) -> Result<Option<Remark>, Remark> {
        match self.prefixed {
            Some((len, fault)) if self.bare_lengths >> len & 1 == 1 => Err(fault),
            // Six random hex digits are all below ten once in 17 times.
            _ => Ok(self.first.filter(|_| !self.has_letter && self.digits >= 6)),
        }
    }
}
