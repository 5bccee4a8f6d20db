//! A polynomial as a sum of terms, as Sage, SymPy, galois and kyber-py print it.

use super::super::number::{Integer, is_digits};
use super::super::words::{Origin, Words};
use super::super::{Parsed, Radix, Remark, Request};
use super::printed::check_modulus;
use super::scanner::{Comments, Scanner, Token};

/// Comments, and the LaTeX that only spaces or encloses a formula.
#[rustfmt::skip]
const COMMENTS: Comments = &[
    ("#", "\n"), ("//", "\n"), ("```", "\n"), ("\\begin{", "}"), ("\\end{", "}"), ("\\\n", ""),
    ("\\\\", ""), ("\\,", ""), ("\\;", ""), ("\\!", ""), ("\\ ", ""), ("\\[", ""), ("\\]", ""),
    ("\\(", ""), ("\\)", ""), ("$", ""),
];

/// How far a text reads as a polynomial.
pub enum Reading {
    Whole(Result<Parsed<u64>, Remark>),
    /// It starts as one. That line may still be a title above a list.
    Start(Remark),
    None,
}

struct Term<'a> {
    token: Token<'a>,
    coefficient: Integer<'a>,
    exponent: usize,
}

struct Parser<'a> {
    scanner: Scanner<'a>,
    terms: Vec<Term<'a>>,
    variable: Option<&'a str>,
    /// Something has been seen that no list of numbers has.
    is_certain: bool,
    /// That of the coefficients. Exponents are always decimal.
    radix: u32,
}

pub fn read(text: &str, request: Request) -> Reading {
    let scanner = Scanner::new(text, COMMENTS);
    // Only SEAL prints in hex, and it writes no operator between a coefficient and x.
    let is_algebra = |token: &Token| ["*", "·", "⋅", "\\", "{", "Poly"].contains(&token.text);
    let may_be_hex = !scanner.tokens(200).iter().any(is_algebra);
    let radix = if may_be_hex && request.radix == Radix::Hex { 16 } else { 10 };
    let mut parser =
        Parser { scanner, terms: Vec::new(), variable: None, is_certain: false, radix };
    match (parser.polynomial(request), parser.is_certain) {
        (_, false) => Reading::None,
        (Err(fault), true) => Reading::Start(fault),
        (Ok(()), true) => Reading::Whole(coefficients(&parser.terms, request).map(|mut parsed| {
            let is_first_power = |term: &&Term| {
                term.exponent == 1 && text[term.token.at + term.token.text.len()..].starts_with('^')
            };
            let mark =
                parser.terms.iter().find(is_first_power).filter(|_| may_be_hex && radix == 10);
            let text = "the coefficients are read as decimal; SEAL, which writes x^1, needs --hex";
            parsed.notes.extend(mark.map(|term| Remark::new(term.token.line, text)));
            parsed
        })),
    }
}

fn is_sign(token: Token) -> bool {
    token.is("+") || token.is_minus()
}

impl<'a> Parser<'a> {
    fn polynomial(&mut self, request: Request) -> Result<(), Remark> {
        self.skip_preface();
        let wrapped = self.scanner.peek().text == "Poly" && self.scanner.eat("Poly");
        if wrapped {
            self.scanner.expect("(")?;
        }
        loop {
            let last = self.term()?;
            if self.terms.len() > request.limit {
                // Some degree is then too high or repeated, which is reported.
                return Ok(());
            }
            let mut ahead = self.scanner;
            let sign = ahead.next();
            // `-5` on a line of its own is a value in a column.
            if !is_sign(sign) || sign.line > last.line && !ahead.next().spaced {
                break;
            }
        }
        if wrapped {
            self.is_certain = true;
            self.scanner.expect(",")?;
            self.arguments(request)?;
        }
        self.scanner.eat(";");
        let after = self.scanner.next();
        if after.is_end() { Ok(()) } else { Err(after.unexpected("`+`, `-` or the end")) }
    }

    /// Skips an interpreter's prompts, titles without digits, and a label such as `f(x) =`.
    fn skip_preface(&mut self) {
        for _ in 0..40 {
            let mut ahead = self.scanner;
            let first = ahead.next();
            let rest = ahead.rest_of_line();
            let is_plain =
                |text: &str| !text.contains(|c: char| c.is_numeric() || "+-−*^".contains(c));
            let is_prompt = first.is(">") || first.is("In") || first.is("sage");
            let is_title = first.text.len() > 1 && is_plain(first.text) && is_plain(rest);
            ahead.skip_line();
            if !is_prompt && (!is_title || ahead.peek().is_end() || is_sign(ahead.peek())) {
                break;
            }
            self.scanner = ahead;
        }
        let mut ahead = self.scanner;
        let first = ahead.next();
        for _ in (0..5).filter(|_| first.text.starts_with(char::is_alphabetic)) {
            let token = ahead.next();
            if token.line > first.line || is_sign(token) || ["*", "^", ","].contains(&token.text) {
                return;
            } else if token.is("=") || token.is(":") {
                self.scanner = ahead;
                return;
            }
        }
    }

    /// Reads `- 3*x^2` or the like, and returns a token of its last line.
    fn term(&mut self) -> Result<Token<'a>, Remark> {
        let (mut negative, mut has_sign) = (false, false);
        let mut token = self.scanner.next();
        while is_sign(token) {
            (negative, has_sign) = (negative ^ token.is_minus(), true);
            token = self.scanner.next();
        }
        let split = token.text.find(|c: char| !c.is_digit(self.radix)).unwrap_or(token.text.len());
        let (digits, mut name) = token.text.split_at(split);
        let mut has_operator = false;
        if name.is_empty() && !digits.is_empty() {
            let next = self.scanner.peek();
            has_operator = ["*", "·", "⋅"].iter().any(|times| self.scanner.eat(times));
            if self.scanner.eat("\\") {
                let command = self.scanner.next();
                has_operator = command.is("cdot") || command.is("times");
                if !has_operator {
                    return Err(command.fault("is LaTeX that is not read; keep only the terms"));
                }
            }
            if has_operator || next.line == token.line && next.is("x") {
                name = self.scanner.next().text;
            }
        }
        let mut exponent = 0;
        if has_operator || !name.is_empty() || digits.is_empty() {
            if name.is_empty() || token.is("0x") || !name.chars().all(char::is_alphabetic) {
                return Err(token.unexpected("a term such as 3*x^2"));
            } else if name
                .strip_suffix('x')
                .is_some_and(|start| !has_operator && is_digits(start, 16))
            {
                self.is_certain |= self.scanner.peek().is("^");
                return Err(token.fault("has a coefficient in hex; give --hex"));
            } else if *self.variable.get_or_insert(name) != name {
                return Err(token.fault("starts a term in a second variable"));
            }
            let power = self.exponent()?;
            exponent = power.unwrap_or(1);
            self.is_certain |= has_operator || power.is_some();
        }
        // Without an operator, `1e+3` and `a -5` are numbers.
        self.is_certain |= has_sign && matches!(self.variable, Some("x" | "X" | "xbar"));
        let digits = if !digits.is_empty() { digits } else { "1" };
        let coefficient = Integer { negative, radix: self.radix, digits: digits.into() };
        self.terms.push(Term { token, coefficient, exponent });
        Ok(token)
    }

    fn exponent(&mut self) -> Result<Option<usize>, Remark> {
        if self.scanner.eat("*") {
            self.scanner.expect("*")?;
        } else if !self.scanner.eat("^") {
            return Ok(None);
        }
        self.is_certain = true;
        let brackets = [("{", "}"), ("(", ")")].into_iter().find(|pair| self.scanner.eat(pair.0));
        let exponent = self.scanner.next().natural(10)?;
        brackets.map_or(Ok(()), |pair| self.scanner.expect(pair.1))?;
        Ok(Some(exponent))
    }

    /// Reads the rest of `Poly(..., x, modulus=97)` or `Poly(..., GF(97))`.
    fn arguments(&mut self, request: Request) -> Result<(), Remark> {
        let first = self.scanner.peek();
        if !first.text.starts_with(char::is_alphabetic) {
            return Err(first.unexpected("the variable or the field"));
        }
        let mut depth = 1;
        while depth > 0 {
            let token = self.scanner.next();
            match token.text.trim_matches('\'') {
                _ if token.is_end() => return Err(token.unexpected("`)`")),
                "(" => depth += 1,
                ")" => depth -= 1,
                "modulus" | "GF" | "FF" | "FiniteField" => {
                    depth += i32::from(self.scanner.next().is("("));
                    check_modulus(&mut self.scanner, request.modulus)?;
                }
                "" | "," | "=" | "\"" | "domain" | "ZZ" | "QQ" | "symmetric" | "True" | "False" => {
                }
                word if *self.variable.get_or_insert(word) == word => {}
                _ => return Err(token.fault("may change the coefficients; keep only the terms")),
            }
        }
        Ok(())
    }
}

/// The coefficients, lowest degree first. Those of absent terms are zero, up to the ring's degree.
fn coefficients(terms: &[Term], request: Request) -> Result<Parsed<u64>, Remark> {
    let request = Request { packing: None, twos_complement: None, ..request };
    let mut words = Words::new(request, Origin::Source);
    let mut values = vec![0; if request.is_degree { request.limit } else { 0 }];
    let mut given = Vec::new();
    for &Term { token, ref coefficient, exponent } in terms {
        if exponent >= request.limit {
            let cause = format!("starts a term of degree {exponent}, and {}", request.room());
            return Err(token.fault(&cause));
        }
        values.resize(values.len().max(exponent + 1), 0);
        given.resize(values.len(), false);
        if std::mem::replace(&mut given[exponent], true) {
            return Err(token.fault(&format!("starts a second term of degree {exponent}")));
        }
        let place = &mut values[exponent..=exponent];
        words.decode(&token.cell(), coefficient, place).map_err(|cause| token.fault(cause))?;
    }
    Ok(Parsed { values, notes: Vec::new() })
}
