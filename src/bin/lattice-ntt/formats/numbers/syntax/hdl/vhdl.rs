//! Tables in VHDL source: a constant or a signal whose value is an aggregate of literals.

use std::collections::HashMap;

use super::super::super::Remark;
use super::super::super::number::Integer;
use super::super::memory::Memory;
use super::super::scanner::{Comments, Scanner, Token};
use super::constants::{Constants, MOST_NAMES};
use super::{Names, Range, Table, is_name};

const COMMENTS: Comments = &[("--", "\n"), ("/*", "*/")];
const VECTORS: [&str; 5] =
    ["signed", "unsigned", "std_logic_vector", "std_ulogic_vector", "bit_vector"];

pub fn is_format(text: &str) -> bool {
    if !text.contains(":=") {
        return false;
    }
    let mut scanner = Scanner::new(text, COMMENTS);
    while !scanner.peek().is_end() {
        if is_object(scanner.next()) && is_name(scanner.next()) && scanner.eat(":") {
            return true;
        }
    }
    false
}

fn is_object(token: Token) -> bool {
    ["constant", "signal", "variable"].iter().any(|word| token.is(word))
}

#[derive(Clone, Copy, Default)]
struct Type {
    table: Table,
    is_array: bool,
    /// The file does not define the type, or that of its elements.
    is_unknown: bool,
}

#[derive(Default)]
struct Scope {
    constants: Constants,
    types: HashMap<String, Type>,
}

pub fn read(text: &str, memory: &mut Memory) -> Result<(), Remark> {
    let (mut scanner, mut scope) = (Scanner::new(text, COMMENTS), Scope::default());
    let (request, mut names, mut tables) = (memory.request, Names::default(), Vec::new());
    while !scanner.peek().is_end() {
        let word = scanner.next();
        if word.is("type") || word.is("subtype") {
            let name = scanner.next().text.to_lowercase();
            if scanner.eat("is") && scope.types.len() < MOST_NAMES {
                let kind = scope.definition(&mut scanner);
                scope.types.insert(name, kind);
            }
        } else if is_object(word) || word.is("generic") && scanner.eat("(") {
            let name = scanner.next();
            let kind = if scanner.eat(":") { scope.subtype(&mut scanner) } else { continue };
            if !(scanner.eat(":") && scanner.eat("=")) {
                continue;
            }
            scope.constants.define(name.text, scanner);
            let is_list = kind.is_array || kind.is_unknown;
            if is_list && scanner.eat("(") && !scanner.peek().is("others") {
                names.add(name, request);
                if names.0.iter().any(|it| it.text == name.text) && tables.len() < MOST_NAMES {
                    tables.push((name, kind, scanner));
                }
            }
        }
    }
    let none =
        || Remark::new(1, "no VHDL array is given a list of values; write NAME : TYPE := (...)");
    let name = names.choose(request)?.ok_or_else(none)?;
    tables.retain(|table| table.0.text == name.text);
    let [(_, kind, scanner)] = tables[..] else {
        return Err(name.fault("is declared twice; keep one"));
    };
    if kind.is_unknown {
        let order = if kind.table.range.is_none() { "indices ascend and its " } else { "" };
        let text = format!(
            "the table's type is not in this file; it is assumed that its {order}bits are unsigned"
        );
        memory.note(name.line, &text);
    }
    aggregate(scanner, kind.table, memory)
}

impl Scope {
    /// What follows `type NAME is`.
    fn definition(&self, scanner: &mut Scanner) -> Type {
        if !(scanner.eat("array") && scanner.eat("(")) {
            return self.subtype(scanner);
        }
        let range = self.range(scanner);
        scanner.eat("of");
        let element = self.subtype(scanner);
        Type { table: Table { range: Some(range), ..element.table }, is_array: true, ..element }
    }

    /// A type's name and its constraints.
    fn subtype(&self, scanner: &mut Scanner) -> Type {
        let mut name = scanner.next();
        while scanner.eat(".") {
            name = scanner.next();
        }
        let is_vector = VECTORS.iter().any(|vector| name.is(vector));
        let is_integer = ["integer", "natural", "positive"].iter().any(|word| name.is(word));
        let mut kind = self.types.get(&name.text.to_lowercase()).copied().unwrap_or(Type {
            table: Table { signed: name.is("signed"), ..Table::default() },
            is_array: name.is("integer_vector"),
            is_unknown: !(is_vector || is_integer || name.is("integer_vector")),
        });
        if (kind.is_array || kind.is_unknown) && scanner.eat("(") {
            kind.table.range = Some(self.range(scanner));
        }
        if scanner.eat("(") {
            kind.table.width = self.range(scanner).len();
        }
        if scanner.eat("range") {
            while !["", ";", ":"].contains(&scanner.peek().text) {
                scanner.next();
            }
        }
        kind
    }

    /// What follows the `(` of a constraint.
    fn range(&self, scanner: &mut Scanner) -> Range {
        let mut ahead = *scanner;
        let index = ahead.next();
        if ahead.eat("range") {
            *scanner = ahead;
        }
        let (left, word) = self.constants.bound(scanner, &["to", "downto", ")"]);
        if word == ")" {
            // An unconstrained array takes its direction from its index type.
            let ascends = ["natural", "integer", "positive"].iter().any(|word| index.is(word));
            return Range { left: None, right: None, falls: ascends.then_some(false) };
        }
        let right = self.constants.bound(scanner, &[")"]).0;
        Range { left, right, falls: Some(word.eq_ignore_ascii_case("downto")) }
    }
}

/// Reads the values after the `(`, which all have `INDEX =>` or all lack it.
fn aggregate(start: Scanner, table: Table, memory: &mut Memory) -> Result<(), Remark> {
    let has_index = |mut ahead: Scanner| !ahead.next().is_end() && ahead.eat("=");
    let is_keyed = has_index(start);
    let (mut scanner, mut count) = (start, 1);
    while !is_keyed && literal(&mut scanner, table).is_ok() && scanner.eat(",") {
        count += 1;
    }
    let is_whole = !is_keyed && scanner.peek().is(")");
    let falls = is_whole && table.descends(count, start.peek(), memory)?;
    let mut scanner = start;
    for place in 0.. {
        let mut address = if falls { count - 1 - place } else { place };
        let first = scanner.peek();
        if first.is("others") {
            return Err(first.fault("stands for values that are left out; write each entry"));
        } else if is_keyed {
            address = table.check_index(scanner.next().natural(10)?, first)?;
            scanner.expect("=")?;
            scanner.expect(">")?;
        }
        let (token, value) = literal(&mut scanner, table)?;
        memory.put(address, token, &value)?;
        if !scanner.eat(",") {
            break;
        }
    }
    scanner.expect(")")?;
    let after = scanner.next();
    (after.is(";") || after.is_end()).then_some(()).ok_or_else(|| after.unexpected("`;`"))
}

/// `-5`, `16#ff#`, `"0101"`, `x"ff"`, or `to_signed(-5, 12)` and `to_unsigned`.
fn literal<'a>(
    scanner: &mut Scanner<'a>,
    table: Table,
) -> Result<(Token<'a>, Integer<'a>), Remark> {
    let first = scanner.peek();
    if scanner.eat("to_signed") || scanner.eat("to_unsigned") {
        scanner.expect("(")?;
        let (token, value) = scanner.signed(10)?;
        scanner.expect(",")?;
        let size = scanner.next().natural(10).ok().or(table.width);
        scanner.expect(")")?;
        let room = size.map(|size| size.saturating_sub(first.is("to_signed").into()));
        let is_lowest = value.negative && value.magnitude().is_some_and(u128::is_power_of_two);
        let fits = room.is_some_and(|room| value.bits() <= room + usize::from(is_lowest));
        return fits.then_some((token, value)).ok_or_else(|| token.fault("may not fit its size"));
    }
    let prefixes = [("x", 16), ("o", 8), ("b", 2), ("\"", 2)];
    let Some(&(_, radix)) = prefixes.iter().find(|prefix| scanner.eat(prefix.0)) else {
        let (token, value) = scanner.signed(10)?;
        if !scanner.eat("#") {
            return Ok((token, value));
        }
        let radix = token.natural(10).ok().filter(|radix| (2..=16).contains(radix));
        let radix = radix.ok_or_else(|| token.unexpected("a radix from 2 to 16"))?;
        let digits = scanner.next();
        scanner.expect("#")?;
        return Ok((digits, digits.integer(value.negative, radix as u32)?));
    };
    if !first.is("\"") {
        scanner.expect("\"")?;
    }
    let token = scanner.next();
    let pattern = token.integer(false, radix)?;
    scanner.expect("\"")?;
    let bits = token.text.bytes().filter(|&digit| digit != b'_').count() * radix.ilog2() as usize;
    if let Some(width) = table.width.filter(|&width| width != bits) {
        return Err(token.fault(&format!("has {bits} bits, and its table has {width}")));
    }
    Ok((token, if table.signed { super::signed(pattern, bits, token)? } else { pattern }))
}
