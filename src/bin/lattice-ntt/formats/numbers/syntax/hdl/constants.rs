//! The integer constants of a file, for the bounds of a declaration.

use std::collections::HashMap;

use super::super::scanner::Scanner;

/// A name maps to `None` if its value is not understood, or if it has two.
#[derive(Default)]
pub struct Constants(HashMap<String, Option<i64>>);

/// More constants, or more nesting, than a file of tables has.
pub const MOST_NAMES: usize = 1 << 12;
const MOST_DEPTH: usize = 8;

impl Constants {
    /// Defines `name` as the expression at `scanner`.
    pub fn define(&mut self, name: &str, mut scanner: Scanner) {
        let value = self.evaluate(&mut scanner);
        let value = value.filter(|_| [";", ",", ")"].contains(&scanner.next().text));
        let key = name.to_lowercase();
        if let Some(known) = self.0.get_mut(&key) {
            *known = known.filter(|_| *known == value);
        } else if self.0.len() < MOST_NAMES {
            self.0.insert(key, value);
        }
    }

    /// Reads a bound up to one of `ends`, and returns it and that end.
    pub fn bound<'a>(&self, scanner: &mut Scanner<'a>, ends: &[&str]) -> (Option<i64>, &'a str) {
        let mut ahead = *scanner;
        let value = self.evaluate(&mut ahead);
        let (understood, mut depth) = (ahead.peek().at, 0usize);
        loop {
            let token = scanner.next();
            if token.is_end() || token.is(";") || depth == 0 && ends.iter().any(|e| token.is(e)) {
                return (value.filter(|_| token.at == understood), token.text);
            }
            depth += usize::from(token.is("(") || token.is("["));
            depth = depth.saturating_sub((token.is(")") || token.is("]")).into());
        }
    }

    /// Decimal numbers and constants, with `+`, `-`, `*`, `/`, `**`, parentheses and `$clog2`.
    fn evaluate(&self, scanner: &mut Scanner) -> Option<i64> {
        self.expression(scanner, 0, 0)
    }

    fn expression(&self, scanner: &mut Scanner, binding: u8, depth: usize) -> Option<i64> {
        let mut value = self.operand(scanner, depth)?;
        loop {
            let mut ahead = *scanner;
            type Operation = fn(i64, i64) -> Option<i64>;
            let (strength, operation): (u8, Operation) = match ahead.next().text {
                "+" => (1, i64::checked_add),
                "-" => (1, i64::checked_sub),
                "*" if ahead.eat("*") => (3, |a, b| a.checked_pow(b.try_into().ok()?)),
                "*" => (2, i64::checked_mul),
                "/" => (2, i64::checked_div),
                _ => return Some(value),
            };
            if strength <= binding {
                return Some(value);
            }
            *scanner = ahead;
            value = operation(value, self.expression(scanner, strength, depth)?)?;
        }
    }

    fn operand(&self, scanner: &mut Scanner, depth: usize) -> Option<i64> {
        let is_log = scanner.eat("$") && scanner.eat("clog2");
        let token = scanner.next();
        let value = if token.is("(") && depth < MOST_DEPTH {
            self.expression(scanner, 0, depth + 1).filter(|_| scanner.eat(")"))?
        } else if token.starts_with_digit() {
            token.natural(10).ok()? as i64
        } else {
            (*self.0.get(&token.text.to_lowercase())?)?
        };
        Some(if is_log { (value.max(1) as u64).next_power_of_two().ilog2().into() } else { value })
    }
}
