//! Reads one number. An error is the end of a sentence that starts with the number.

use std::borrow::Cow;

/// The hyphen, and what word processors and PDFs turn it into.
pub const MINUS: [char; 8] =
    ['-', '\u{2212}', '\u{2010}', '\u{2011}', '\u{2012}', '\u{2013}', '\u{2014}', '\u{ff0d}'];

/// How digits without a prefix are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Radix {
    Decimal,
    Hex,
    Binary,
}

impl Radix {
    pub fn base(self) -> u32 {
        match self {
            Self::Decimal => 10,
            Self::Hex => 16,
            Self::Binary => 2,
        }
    }
}

/// An integer of any length, as written.
pub struct Integer<'a> {
    pub negative: bool,
    pub radix: u32,
    /// Digits, with `_` or `'` between some.
    pub digits: Cow<'a, str>,
}

impl Integer<'_> {
    fn digits(&self) -> impl Iterator<Item = u128> {
        self.digits.chars().filter_map(|c| c.to_digit(self.radix)).map(u128::from)
    }

    /// The absolute value, if it fits.
    pub fn magnitude(&self) -> Option<u128> {
        self.digits().try_fold(0, |sum: u128, d| sum.checked_mul(self.radix.into())?.checked_add(d))
    }

    /// The absolute value in words of 64 bits, lowest first, if it has at most `most` bits.
    pub fn limbs(&self, most: usize) -> Option<Vec<u64>> {
        let mut limbs: Vec<u64> = Vec::new();
        for mut carry in self.digits() {
            for limb in &mut limbs {
                carry += u128::from(*limb) * u128::from(self.radix);
                (*limb, carry) = (carry as u64, carry >> 64);
            }
            limbs.extend((carry > 0).then_some(carry as u64));
            if limbs
                .last()
                .is_some_and(|top| 64 * limbs.len() - top.leading_zeros() as usize > most)
            {
                return None;
            }
        }
        Some(limbs)
    }

    /// The bits of the absolute value. For a decimal one past 128 bits, it may be up to 4 too few.
    pub fn bits(&self) -> usize {
        if let Some(value) = self.magnitude() {
            return (u128::BITS - value.leading_zeros()) as usize;
        }
        let mut digits = self.digits().skip_while(|&digit| digit == 0);
        let top = digits.next().map_or(0, |digit| digit.ilog2() as usize + 1);
        top + (digits.count() as f64 * f64::from(self.radix).log2()) as usize
    }

    /// The absolute value modulo q, for q up to 2^64.
    pub fn magnitude_modulo(&self, q: u128) -> u128 {
        let step = |sum: u128, digit: u128| {
            (if sum >> 120 == 0 { sum } else { sum % q }) * u128::from(self.radix) + digit
        };
        self.digits().fold(0, step) % q
    }
}

fn split_sign(text: &str) -> (bool, &str) {
    match text.strip_prefix(MINUS) {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

pub fn is_digits(text: &str, radix: u32) -> bool {
    let digit = |c: char| c.is_digit(radix);
    text.starts_with(digit)
        && text.ends_with(digit)
        && text.chars().all(|c| digit(c) || c == '_' || c == '\'')
}

/// Drops the type suffix of a C, Rust or JavaScript literal.
fn strip_type(text: &str) -> &str {
    let (literal, suffix) =
        text.split_at(text.find(['u', 'U', 'i', 'l', 'L', 'n']).unwrap_or(text.len()));
    let c = ["u", "l", "ul", "lu", "ll", "ull", "llu", "n"];
    let rust = ["8", "16", "32", "64", "128", "size"];
    let known = c.iter().any(|name| suffix.eq_ignore_ascii_case(name))
        || suffix.strip_prefix(['u', 'i']).is_some_and(|width| rust.contains(&width));
    if known { literal.trim_end_matches('_') } else { text }
}

/// Reads an integer. Only in `code`, between brackets, may it have a type.
pub fn parse_integer(text: &str, bare: Radix, code: bool) -> Result<Integer<'_>, &'static str> {
    let (negative, body) = split_sign(if code { strip_type(text) } else { text });
    let (radix, digits): (u32, &str) = match (body.as_bytes(), bare) {
        ([b'0', b'x' | b'X', ..], _) => (16, &body[2..]),
        (_, Radix::Hex) => (16, body),
        ([b'0', b'b', ..], Radix::Binary) => (2, &body[2..]),
        (_, Radix::Binary) => (2, body),
        ([b'0', b'o', ..], _) if code => (8, &body[2..]),
        ([b'0', b'b', ..], _) if code => (2, &body[2..]),
        _ => (10, body),
    };
    if is_digits(digits, radix) {
        Ok(Integer { negative, radix, digits: digits.into() })
    } else if bare == Radix::Binary && is_digits(digits, 16) {
        Err("is not binary, as --bin says")
    } else if radix == 10 && is_digits(digits, 16) && !is_decimal_float(digits) {
        Err("is not a decimal integer; if the file is in hex, give --hex")
    } else if radix == 10 && parse_float(text).is_ok() && is_decimal_float(digits) {
        Ok(Integer { negative, radix, digits: whole_float(digits)?.to_string().into() })
    } else {
        Err(why_not_a_number(text))
    }
}

/// Whether a number is in floating-point form. `1e3` is not, since it may be bare hex.
fn is_decimal_float(text: &str) -> bool {
    text.contains(['.', '+', '-'])
}

/// The integer that `12.0` or `1.2e+01` stands for, if no digit of it can have been rounded away.
fn whole_float(text: &str) -> Result<u64, &'static str> {
    const ROUNDED: &str = "is a floating-point number that may have lost digits; \
        save the values as integers (in NumPy, fmt='%d')";
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = [whole, fraction].concat();
    let digits = digits.trim_start_matches('0');
    let kept = digits.trim_end_matches('0');
    if kept.is_empty() {
        return Ok(0);
    }
    let unwritten =
        i64::from(exponent.parse::<i32>().map_err(|_| ROUNDED)?) - fraction.len() as i64;
    let zeros: u32 = u32::try_from(unwritten + (digits.len() - kept.len()) as i64)
        .map_err(|_| "is a fraction, not an integer")?;
    // `2.5e+3` is how a person writes 2500, but `2.50E+03` is how a spreadsheet rounds 2503.
    let complete: bool = unwritten <= 0 || digits.len() <= 2;
    let value = || kept.parse::<u64>().ok()?.checked_mul(10u64.checked_pow(zeros)?);
    value().filter(|value| complete && value >> f64::MANTISSA_DIGITS == 0).ok_or(ROUNDED)
}

/// Reads a finite real number.
pub fn parse_float(text: &str) -> Result<f64, &'static str> {
    let plain: Cow<str> =
        if text.is_ascii() { text.into() } else { text.replace(MINUS, "-").into() };
    let (negative, body) = split_sign(&plain);
    let hex = (body.strip_prefix("0x").or_else(|| body.strip_prefix("0X")))
        .filter(|digits| is_digits(digits, 16))
        .and_then(|digits| u64::from_str_radix(digits, 16).ok());
    match (hex, plain.parse::<f64>()) {
        (Some(value), _) => Ok(if negative { -(value as f64) } else { value as f64 }),
        (_, Ok(value)) if value.is_finite() => Ok(value),
        (_, Ok(_)) if starts_like_a_number(text) => Err("is too large for a 64-bit float"),
        _ => Err(why_not_a_number(text)),
    }
}

/// Reads `1+2j`, `1 - 2i` or `2j`. `None` if the text does not end like those.
pub fn parse_imaginary(text: &str) -> Option<Result<[f64; 2], &'static str>> {
    let body = text.strip_suffix(['i', 'j']).filter(|body| starts_like_a_number(body))?;
    let is_sign = |&(at, c): &(usize, char)| {
        at > 0 && (c == '+' || MINUS.contains(&c)) && !body[..at].ends_with(['e', 'E'])
    };
    let Some((at, _)) = body.char_indices().find(is_sign) else {
        return Some(parse_float(body).map(|im| [0.0, im]));
    };
    let (re, im) = body.split_at(at);
    // NumPy pads the real part, but then it writes a point in both.
    if re.ends_with(' ') && !im.contains(' ') && !(re.contains('.') && im.contains('.')) {
        return Some(Err("may be one value or two; remove the space, or put a comma there"));
    }
    Some(parse_float(re.trim_end()).and_then(|re| Ok([re, parse_float(&im.replace(' ', ""))?])))
}

/// Whether the text was meant as a number, valid or not.
pub fn starts_like_a_number(text: &str) -> bool {
    text.trim_start_matches(|c: char| !c.is_alphanumeric()).starts_with(char::is_numeric)
}

/// What a spreadsheet puts in a cell whose formula failed. These are lost values, not comments.
const CELL_ERRORS: [&str; 14] = [
    "#N/A", "#DIV/0", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#SPILL!", "#CALC!",
    "#ERROR!", "#NV", "#WERT!", "#ZAHL!", "#VALEUR!",
];

pub fn is_cell_error(text: &str) -> bool {
    CELL_ERRORS.iter().any(|error| text.starts_with(error))
}

/// Whether the text is what tools write in place of a value that they lack.
pub fn is_placeholder(text: &str) -> bool {
    let words =
        ["nan", "inf", "infinity", "n/a", "na", "null", "none", "nil", "true", "false", "?"];
    // A simulator dumps unknown bits as x or z.
    let unknown_bits = text.len() > 1 && text.chars().all(|c| "xXzZ".contains(c));
    let word = split_sign(text).1;
    unknown_bits || is_cell_error(text) || words.iter().any(|w| word.eq_ignore_ascii_case(w))
}

fn why_not_a_number(text: &str) -> &'static str {
    if text.is_empty() {
        "is an empty cell; write 0 if it is zero"
    } else if text == "..." || text == "…" {
        "stands for values that were left out; save the whole array (in NumPy, with savetxt)"
    } else if text.contains('\u{1b}') {
        "starts a terminal's colour code; save the output without colours"
    } else if text.contains(|c: char| c.is_numeric() && !c.is_ascii()) {
        "is not a number: only the ASCII digits 0 to 9 are read"
    } else if starts_like_a_number(text) && text.ends_with(MINUS) {
        "is not a number: a minus sign goes in front"
    } else if is_placeholder(text) {
        "is not a number: a value is missing here"
    } else if starts_like_a_number(text) && text.contains(',') {
        "has a comma inside; write numbers without thousands separators or decimal commas"
    } else if starts_like_a_number(text) && text.contains('/') {
        "is a fraction or a date, not a plain number"
    } else {
        "is not a number"
    }
}
