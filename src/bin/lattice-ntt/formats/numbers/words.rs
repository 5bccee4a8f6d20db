//! From a number as written to the values that it holds: unpacked, signed and reduced.

use super::binary::BinaryHints;
use super::hex::HexHints;
use super::number::Integer;
use super::{Cell, Packing, Parsed, Radix, Remark, Request, quote};

/// Where words come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// A file that leaves its radix to the flags.
    List,
    /// A memory file that states its radix. Even its decimal words are bit patterns.
    Memory,
    /// Source code, in which each number shows its radix.
    Source,
}

/// Decodes the words of one file, and gathers the signs that it was misread.
pub struct Words {
    request: Request,
    origin: Origin,
    binary: BinaryHints,
    hex: HexHints,
    /// The first word that may be negative.
    top_bit: Option<Remark>,
    /// The widest word that is at least q: its bits, its line and how it is written.
    widest: Option<(usize, usize, String)>,
    /// Bit b − 1 is set while each word that is at least q splits into fields of b bits that are
    /// all below q.
    field_widths: u64,
}

impl Words {
    pub fn new(request: Request, origin: Origin) -> Self {
        let (binary, hex) = Default::default();
        Self { request, origin, binary, hex, top_bit: None, widest: None, field_widths: !0 }
    }

    /// Fills `values`, which has room for the values of one word.
    pub fn decode(
        &mut self,
        cell: &Cell,
        word: &Integer,
        values: &mut [u64],
    ) -> Result<(), &'static str> {
        if self.origin == Origin::List {
            self.binary.see(cell);
            if self.request.radix == Radix::Hex {
                self.hex.see(cell);
            }
        }
        if let Some(packing) = self.request.packing {
            return self.unpack(word, packing, values);
        }
        let magnitude = word.magnitude();
        let is_pattern = match (self.origin, word.radix) {
            _ if word.negative => false,
            _ if self.request.signs_decimals => true,
            (Origin::Memory, _) | (_, 16) => true,
            (Origin::Source, radix) => radix != 10,
            (Origin::List, _) => self.request.radix == Radix::Binary,
        };
        values[0] = match (self.request.twos_complement, self.request.modulus) {
            (Some(_), _) if is_pattern => self.signed(magnitude.ok_or(TOO_WIDE)?)?,
            (_, q) => {
                if q.is_none_or(|q| magnitude.is_none_or(|value| value >= q)) {
                    self.see_unreduced(cell, word, is_pattern);
                }
                let reduced = magnitude.or_else(|| q.map(|q| word.magnitude_modulo(q)));
                self.residue(word.negative, reduced.unwrap_or(u128::MAX))?
            }
        };
        Ok(())
    }

    fn unpack(
        &self,
        word: &Integer,
        packing: Packing,
        values: &mut [u64],
    ) -> Result<(), &'static str> {
        if word.negative {
            return Err("has a sign, which a --packed word cannot have");
        }
        let limbs = word.limbs(packing.width()).ok_or("is wider than --packed says")?;
        let bit = |i: usize| limbs.get(i / 64).map_or(0, |limb| u128::from(limb >> (i % 64) & 1));
        let bits = packing.bits as usize;
        for (i, value) in values.iter_mut().enumerate() {
            *value = self.signed((0..bits).map(|b| bit(i * bits + b) << b).sum())?;
        }
        Ok(())
    }

    /// The value of a bit pattern, in two's complement if that was asked for.
    fn signed(&self, pattern: u128) -> Result<u64, &'static str> {
        let Some(bits) = self.request.twos_complement else { return self.residue(false, pattern) };
        let mask = u128::MAX >> (128 - bits);
        match pattern >> (bits - 1) {
            0 => self.residue(false, pattern),
            1 => self.residue(true, pattern.wrapping_neg() & mask),
            _ => Err(TOO_WIDE),
        }
    }

    fn residue(&self, negative: bool, magnitude: u128) -> Result<u64, &'static str> {
        let Some(q) = self.request.modulus else {
            let signed = i128::try_from(magnitude).map(|m| if negative { -m } else { m });
            let exact = signed.ok().and_then(|value| i64::try_from(value).ok());
            let cause = "does not fit a signed 64-bit integer; with --mod any size works";
            return exact.map(|value| value as u64).ok_or(cause);
        };
        let reduced = if magnitude < q { magnitude } else { magnitude % q };
        Ok((if negative && reduced != 0 { q - reduced } else { reduced }) as u64)
    }

    fn see_unreduced(&mut self, cell: &Cell, word: &Integer, is_pattern: bool) {
        let bits = word.bits();
        let written = word.digits.len() * word.radix.ilog2() as usize;
        if is_pattern && word.radix != 10 && bits == written && [16, 32, 64, 128].contains(&bits) {
            let doubt = "is read as positive; if it is negative, give --twos-complement BITS";
            let text = || Remark::new(cell.line, format_args!("{} {doubt}", quote(cell.text)));
            self.top_bit.get_or_insert_with(text);
        }
        let Some(q) = self.request.modulus else { return };
        if word.negative {
            self.field_widths = 0;
        } else if self.widest.as_ref().is_none_or(|widest| bits > widest.0) {
            self.widest = Some((bits, cell.line, quote(cell.text)));
        }
        // Only a file that turns out short is judged by its fields.
        let matters = self.request.is_degree && self.field_widths != 0;
        let Some(value) = matters.then(|| word.magnitude()).flatten() else { return };
        for width in 1..=64 {
            let overflows = |low: usize| value >> low & ((1 << width) - 1) >= q;
            let is_open = self.field_widths >> (width - 1) & 1 == 1;
            if is_open && (1 << width < q || (0..bits).step_by(width).any(overflows)) {
                self.field_widths &= !(1 << (width - 1));
            }
        }
    }

    /// Refuses binary words that were read in another radix.
    pub fn check_binary(&self) -> Result<(), Remark> {
        let overflows =
            |digits| self.widest.is_some() && self.q_bits().is_some_and(|q| digits >= q);
        match (self.request.radix, self.request.packing) {
            (Radix::Hex, Some(_)) => Ok(()),
            (radix, _) => self.binary.check(radix, &overflows),
        }
    }

    fn q_bits(&self) -> Option<usize> {
        self.request.modulus.map(|q| (q - 1).ilog2() as usize + 1)
    }

    /// Drops the unused end of the last word, which is on `last_line`, and reports any ambiguity.
    pub fn finish(self, mut parsed: Parsed<u64>, last_line: usize) -> Result<Parsed<u64>, Remark> {
        if parsed.values.iter().skip(self.request.limit).any(|&value| value != 0) {
            let text = format!("too many values in the last word: {}", self.request.room());
            return Err(Remark::new(last_line, text));
        }
        parsed.values.truncate(self.request.limit);
        let packed = self.check_packing(parsed.values.len())?;
        parsed.notes.extend(self.top_bit.or(packed));
        parsed.notes.extend(self.hex.finish()?);
        Ok(parsed)
    }

    /// Refuses `count` words that are too few and too wide to be one value each. A weaker sign of
    /// packing gives a note.
    fn check_packing(&self, count: usize) -> Result<Option<Remark>, Remark> {
        let Some(((bits, line, word), q_bits)) = self.widest.as_ref().zip(self.q_bits()) else {
            return Ok(None);
        };
        let (bits, n) = (*bits, self.request.limit);
        let is_short = self.request.is_degree && count < n;
        let each = n.div_ceil(count);
        let divides = is_short && n.div_ceil(each) == count && bits > (each - 1) * q_bits;
        let fits = |&width: &usize| {
            self.field_widths >> (width - 1) & 1 == 1 && bits.div_ceil(width) == each
        };
        let width = (q_bits..=64).find(fits).filter(|_| divides);
        let is_memory = self.origin != Origin::List || self.request.radix != Radix::Decimal;
        let is_double = is_memory && bits >= 2 * q_bits;
        let example = width.map_or("COUNTxBITS".into(), |width| format!("{each}x{width}"));
        if is_memory && divides || is_short && is_double || width.is_some() && count >= 16 {
            let text = format!(
                "{word} is wider than q, and there are only {count} words for {n} values; \
                 give --packed {example} if each holds several, or --packed 1x{} if not",
                bits.next_multiple_of(4).min(128)
            );
            return Err(Remark::new(*line, text));
        }
        let text = format!(
            "{word} is reduced modulo q; if it holds several values, give --packed {example}"
        );
        Ok((is_double || width.is_some()).then(|| Remark::new(*line, text)))
    }
}

const TOO_WIDE: &str = "is wider than --twos-complement says";
