//! Reads a list of integers.

use super::number::{Integer, Radix, parse_integer};
use super::walk::{Cell, walk};
use super::{Parsed, Remark, quote};

/// What a command wants of a file.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    pub radix: Radix,
    /// The width at which hex values are in two's complement, from 1 to 128.
    pub twos_complement: Option<u32>,
    /// Values are reduced into [0, q) for a q up to 2^64. Without one they are the bits of an `i64`.
    pub modulus: Option<u128>,
    /// The most values that the file may hold.
    pub limit: usize,
    /// Whether the limit is the ring's degree, and so the number of values to expect.
    pub is_degree: bool,
}

/// Reads the integers of `text`, and tells `advance` the bytes passed.
pub fn integers(
    text: &str,
    request: Request,
    advance: &mut dyn FnMut(usize),
) -> Result<Parsed<u64>, Remark> {
    let Request { radix, limit, is_degree, .. } = request;
    let mut reader: Reader = Reader { request, values: Vec::new(), doubts: Doubts::default() };
    let layout = walk(text, radix, limit, advance, &mut |cell| reader.take(&cell))?;
    let confirmed = is_degree && layout.count == limit;
    layout.check_one_list(confirmed)?;
    layout.check_joints(confirmed)?;
    let mut notes = layout.check_start(confirmed)?;
    layout.check_count(&format!("{} {limit}", if is_degree { "n =" } else { "the limit is" }))?;

    let Doubts { thousands_point, decimal_point, leading_zero, top_bit } = reader.doubts;
    if let Some(doubt) = thousands_point.filter(|_| !decimal_point) {
        return Err(doubt);
    }
    notes.extend(leading_zero.into_iter().chain(top_bit));
    Ok(Parsed { values: reader.values, notes })
}

struct Reader {
    request: Request,
    values: Vec<u64>,
    doubts: Doubts,
}

/// The first value of each kind that has a second reading.
#[derive(Default)]
struct Doubts {
    thousands_point: Option<Remark>,
    /// Some value shows that a point is a decimal point.
    decimal_point: bool,
    leading_zero: Option<Remark>,
    top_bit: Option<Remark>,
}

fn remember(slot: &mut Option<Remark>, cell: &Cell, doubt: &str) {
    slot.get_or_insert_with(|| {
        Remark::new(cell.line, format_args!("{} {doubt}", quote(cell.text)))
    });
}

impl Reader {
    fn take(&mut self, cell: &Cell) -> Result<(), &'static str> {
        let mut integer = parse_integer(cell.text, self.request.radix, cell.bracket.is_some())?;
        let magnitude = match integer.radix {
            16 if !integer.negative => self.hex_magnitude(cell, &mut integer)?,
            10 => self.check_decimal(cell, &integer).map(|()| integer.magnitude())?,
            _ => integer.magnitude(),
        };
        self.values.push(match self.request.modulus {
            Some(q) => {
                let reduced = match magnitude {
                    Some(small) if small < q => small,
                    Some(large) => large % q,
                    None => integer.magnitude_modulo(q),
                };
                (if integer.negative && reduced != 0 { q - reduced } else { reduced }) as u64
            }
            None => {
                let sign: i128 = if integer.negative { -1 } else { 1 };
                let exact: Option<i64> =
                    magnitude.and_then(|m| (sign * i128::try_from(m).ok()?).try_into().ok());
                exact.ok_or("does not fit a signed 64-bit integer; with --mod any size works")?
                    as u64
            }
        });
        Ok(())
    }

    fn check_decimal(&mut self, cell: &Cell, integer: &Integer) -> Result<(), &'static str> {
        if let Some((whole, fraction)) = cell.text.split_once('.') {
            let whole = whole.trim_start_matches(|c: char| !c.is_ascii_digit());
            if fraction == "000" && whole.len() <= 3 && !whole.starts_with('0') {
                let doubt = "has a decimal point or a thousands separator; write it without";
                remember(&mut self.doubts.thousands_point, cell, doubt);
            } else {
                self.doubts.decimal_point = true;
            }
        }
        if integer.digits.starts_with('0') && integer.digits.len() > 1 {
            if cell.bracket == Some("{") && integer.magnitude().is_none_or(|value| value > 7) {
                return Err("is octal in C; write it in decimal or with 0x");
            }
            let doubt = "has a leading zero and is read as decimal; for hex, give --hex";
            remember(&mut self.doubts.leading_zero, cell, doubt);
        }
        Ok(())
    }

    /// Applies two's complement if it was asked for, which may change the sign.
    fn hex_magnitude(
        &mut self,
        cell: &Cell,
        integer: &mut Integer,
    ) -> Result<Option<u128>, &'static str> {
        let value = integer.magnitude();
        let Some(bits) = self.request.twos_complement else {
            let width = 4 * integer.digits.len();
            let unreduced = |value: u128| self.request.modulus.is_none_or(|q| value >= q);
            if matches!(width, 16 | 32 | 64 | 128)
                && value.is_some_and(|value| value >> (width - 1) == 1 && unreduced(value))
            {
                let doubt = "is read as positive; if it is negative, give --twos-complement BITS";
                remember(&mut self.doubts.top_bit, cell, doubt);
            }
            return Ok(value);
        };
        let mask = u128::MAX >> (128 - bits);
        let value = value.filter(|&v| v <= mask).ok_or("is wider than --twos-complement says")?;
        integer.negative = value >> (bits - 1) == 1;
        Ok(Some(if integer.negative { value.wrapping_neg() & mask } else { value }))
    }
}
