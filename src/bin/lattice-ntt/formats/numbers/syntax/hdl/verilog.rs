//! Tables in Verilog and SystemVerilog source: `'{12'd5, ...}`, `rom[3] = 12'h005;`, the items of a
//! `case`, or literals alone. Any other assignment to the table is refused.

use super::super::super::Remark;
use super::super::memory::Memory;
use super::super::scanner::{CODE, Comments, Scanner, Token};
use super::declaration::{Type, resolve};
use super::literal::Literal;
use super::{Names, Table, is_name};

/// In a module, `# ` starts a delay or the parameters, and a string may have any text.
const IN_MODULE: Comments = &[("//", "\n"), ("/*", "*/"), ("\"", "\"")];

fn scan(text: &str) -> Scanner<'_> {
    let has_module = text.lines().any(|line| line.trim_start().starts_with("module "));
    Scanner::new(text, if has_module { IN_MODULE } else { CODE })
}

pub fn is_format(text: &str) -> bool {
    const WORDS: [&str; 8] =
        ["'", "endmodule", "endcase", "localparam", "parameter", "logic", "reg", "wire"];
    if !WORDS.iter().any(|word| text.contains(word)) {
        return false;
    }
    let mut scanner = scan(text);
    loop {
        let mut before = scanner;
        let token = scanner.next();
        let is_followed_by = |words: &[&str]| words.contains(&scanner.peek().text);
        let is_verilog = match token.text {
            "" => return false,
            "endmodule" | "endcase" | "localparam" => true,
            "parameter" | "logic" | "reg" | "wire" => {
                is_followed_by(&["[", "signed", "int", "integer"]) && text.contains(';')
            }
            "'" => is_followed_by(&["{"]),
            word => word.contains('\'') && Literal::read(&mut before).is_some_and(|it| it.is_based),
        };
        if is_verilog {
            return true;
        }
    }
}

/// The left side of an assignment.
#[derive(Clone, Copy)]
enum Target<'a> {
    Whole,
    /// `NAME[LITERAL]`, as a statement that no `if` or loop precedes.
    Entry(Literal<'a>),
    /// `LITERAL: NAME`, in a `case`.
    Item(Literal<'a>),
    Default,
    /// Any other part of the name.
    Part,
}

struct Assignment<'a> {
    name: Token<'a>,
    target: Target<'a>,
    /// The token before the name.
    after: &'a str,
    is_blocking: bool,
    /// Where the innermost `case` around it starts.
    case: Option<usize>,
    value: Scanner<'a>,
}

impl<'a> Assignment<'a> {
    /// The list on the right side, from its `{`, and whether an apostrophe precedes it.
    fn list(&self) -> Option<(Scanner<'a>, bool)> {
        let mut value = self.value;
        let is_pattern =
            value.eat("'") || is_name(value.peek()) && value.next().text.ends_with('\'');
        let mut ahead = value;
        let is_list = ahead.eat("{") && (is_pattern || is_only_literals(ahead));
        (is_list && matches!(self.target, Target::Whole | Target::Part))
            .then_some((value, is_pattern))
    }

    fn literal(&self) -> Option<Literal<'a>> {
        let mut value = self.value;
        Literal::read(&mut value).filter(|_| value.eat(";"))
    }
}

fn is_only_literals(mut scanner: Scanner) -> bool {
    while Literal::read(&mut scanner).is_some() && scanner.eat(",") {}
    ["}", ""].contains(&scanner.next().text)
}

/// Passes each assignment of the text to `visit`.
fn assignments<'a>(
    mut scanner: Scanner<'a>,
    visit: &mut dyn FnMut(Assignment<'a>) -> Result<(), Remark>,
) -> Result<(), Remark> {
    let (mut previous, mut starts_statement) = ("", true);
    let (mut label, mut cases) = (None, Vec::new());
    loop {
        let mut ahead = scanner;
        let may_be_label = ["", ";", ")", "end"].contains(&previous);
        if may_be_label && let Some(index) = Literal::read(&mut ahead).filter(|_| ahead.eat(":")) {
            (scanner, label, previous) = (ahead, Some(Target::Item(index)), ":");
        }
        let token = scanner.next();
        match token.text {
            "" => return Ok(()),
            "case" | "casex" | "casez" if cases.len() < 64 => cases.push(token.at),
            "endcase" => drop(cases.pop()),
            "default" => {
                scanner.eat(":");
                (label, previous) = (Some(Target::Default), ":");
                continue;
            }
            "begin" => {
                if scanner.eat(":") {
                    scanner.next();
                }
                (previous, starts_statement) = ("begin", true);
                continue;
            }
            _ if is_name(token) => {
                let mut value = scanner;
                let mut target = label.unwrap_or(Target::Whole);
                for group in 0..4 {
                    if !value.eat("[") {
                        break;
                    }
                    let index = Literal::read(&mut value).filter(|_| value.peek().is("]"));
                    let index = index.filter(|_| group == 0 && starts_statement && label.is_none());
                    target = index.map_or(Target::Part, Target::Entry);
                    skip_index(&mut value);
                }
                let operator = value.peek().text;
                let is_compound = ["+", "-", "*", "/", "^", "|", "&", "%"].contains(&operator);
                if is_compound || operator == "<" {
                    value.next();
                }
                let compares = operator == "<" && ["(", "=", "&", "|", "?"].contains(&previous);
                if value.eat("=") && !value.peek().is("=") && !compares {
                    visit(Assignment {
                        name: token,
                        target: if is_compound { Target::Part } else { target },
                        after: previous,
                        is_blocking: operator != "<",
                        case: cases.last().copied(),
                        value,
                    })?;
                }
            }
            _ => {}
        }
        starts_statement = [";", "end", "initial", "assign", "generate"].contains(&token.text);
        (label, previous) = (None, token.text);
    }
}

/// Moves past the `]` of an index of ordinary length.
fn skip_index(scanner: &mut Scanner) {
    let mut depth = 1;
    for _ in 0..64 {
        let token = scanner.next();
        depth += i32::from(token.is("[")) - i32::from(token.is("]"));
        if depth == 0 {
            return;
        }
    }
}

pub fn read(text: &str, memory: &mut Memory) -> Result<(), Remark> {
    let start = scan(text);
    let (request, mut names) = (memory.request, Names::default());
    let mut concatenations = Names::default();
    assignments(start, &mut |it| {
        match (it.target, it.list()) {
            (Target::Entry(_) | Target::Item(_), _) if it.literal().is_some() => {
                names.add(it.name, request);
            }
            (_, Some((_, true))) => names.add(it.name, request),
            (_, Some(_)) => concatenations.add(it.name, request),
            _ => {}
        }
        Ok(())
    })?;
    // Plain braces are mostly concatenations, and count only in a file without any other table.
    if names.0.is_empty() || request.table.is_some() {
        concatenations.0.into_iter().for_each(|name| names.add(name, request));
    }
    match names.choose(request)? {
        Some(name) => named(name, start, memory),
        None => {
            let mut scanner = start;
            scanner.eat("'");
            let close = if scanner.eat("{") { "}" } else { "" };
            list(&mut scanner, close, Table::default(), false, memory)?;
            scanner.eat(";");
            let after = scanner.next();
            after.is_end().then_some(()).ok_or_else(|| after.fault("follows the end of the list"))
        }
    }
}

fn named(name: Token, start: Scanner, memory: &mut Memory) -> Result<(), Remark> {
    let declared = resolve(name, start)?;
    let table = |is_array: bool, cause: &str| match &declared {
        Some(kind) => kind.table(is_array).ok_or_else(|| name.fault(cause)),
        None => Ok(Table::default()),
    };
    if declared.as_ref().is_some_and(Type::lacks_width) {
        let text = "the table's width is not in this file, so its values are assumed to fit";
        memory.note(name.line, text);
    }
    const NOT_WORDS: &str = "is not declared as one list of words; write its values as such a list";
    const CONCATENATION: &str = "is given a concatenation, whose first value is in the high bits; \
        write the values in order as '{...}";
    // The `case` that has the items, and a value that may stand for the items that it lacks.
    let (mut items, mut fallback) = (None, None);
    assignments(start, &mut |it| {
        if it.name.text != name.text {
            return Ok(());
        }
        let is_first = memory.depth() == 0;
        if let Some((mut scanner, is_pattern)) = it.list() {
            if !is_first {
                return Err(it.name.fault("is given a second list; keep one"));
            }
            let is_bits = !is_pattern && declared.as_ref().is_none_or(Type::is_packed);
            let table = table(true, if is_bits { CONCATENATION } else { NOT_WORDS })?;
            let is_part = matches!(it.target, Target::Part)
                && ["", ";", "begin", "assign", "initial"].contains(&it.after);
            if is_bits && declared.is_none() || is_part {
                return Err(it.name.fault(if is_part { NOT_WORDS } else { CONCATENATION }));
            }
            scanner.expect("{")?;
            list(&mut scanner, "}", table, is_bits, memory)?;
            let after = scanner.next();
            let ends = ["", ";", ",", ")"].contains(&after.text);
            return ends.then_some(()).ok_or_else(|| after.unexpected("`;`"));
        }
        let mut value = it.value;
        let is_copy = is_name(value.next()) && value.eat(";");
        match (it.target, it.literal()) {
            (Target::Entry(index), Some(literal)) => {
                let table = table(true, NOT_WORDS)?;
                literal.put(index.index(table)?, table, memory)
            }
            (Target::Item(index), Some(literal)) if *items.get_or_insert(it.case) == it.case => {
                let table = table(false, NOT_WORDS)?;
                literal.put(index.index(table)?, table, memory)
            }
            // A default, or a value for the time of a reset.
            (target @ (Target::Default | Target::Whole), literal)
                if matches!(target, Target::Default)
                    || it.case.is_none() && (is_first || it.after == "else") =>
            {
                // Only a polynomial is padded, and only with zeros.
                let pads = memory.request.is_degree && literal.is_some_and(Literal::is_zero);
                fallback = fallback.or((!pads).then_some(it.name));
                Ok(())
            }
            // A loop that clears the memory first, or its write port.
            (Target::Part, Some(literal)) if is_first && literal.is_zero() => Ok(()),
            (Target::Part, None) if is_copy && !it.is_blocking => Ok(()),
            _ => Err(it.name.fault(
                "is not given one plain number here, at one index and without a condition; \
                 write out the values, or dump them with $writememh",
            )),
        }
    })?;
    let (request, depth) = (memory.request, memory.depth());
    let is_short =
        if request.is_degree { depth < request.word_limit() } else { !depth.is_power_of_two() };
    match fallback.filter(|_| is_short) {
        Some(name) => Err(name.fault(&format!(
            "has a default, and only {depth} items; write an item for each entry"
        ))),
        None => Ok(()),
    }
}

/// Reads literals up to `close`, all with an index or all without. In a concatenation, which
/// `is_bits` indicates, each must be as wide as a word.
fn list(
    scanner: &mut Scanner,
    close: &str,
    table: Table,
    is_bits: bool,
    memory: &mut Memory,
) -> Result<(), Remark> {
    let (mut count, mut is_keyed) = (0, None);
    items(&mut { *scanner }, close, &mut |index, literal| {
        count += 1;
        if *is_keyed.get_or_insert(index.is_some()) != index.is_some() {
            return Err(literal.token.fault("is in a list that has indices for only some values"));
        } else if is_bits
            && (literal.size.is_none() || table.width.is_some_and(|w| literal.size != Some(w)))
        {
            return Err(literal
                .token
                .fault("is not one word wide in this concatenation; write '{...}"));
        }
        Ok(())
    })?;
    let falls = is_keyed == Some(false) && table.descends(count, scanner.peek(), memory)?;
    let mut place = 0;
    items(scanner, close, &mut |index, literal| {
        place += 1;
        let position = if falls { count - place } else { place - 1 };
        literal.put(index.map_or(Ok(position), |index| index.index(table))?, table, memory)
    })
}

type Visitor<'a, 'f> = &'f mut dyn FnMut(Option<Literal<'a>>, Literal<'a>) -> Result<(), Remark>;

fn items<'a>(scanner: &mut Scanner<'a>, close: &str, visit: Visitor<'a, '_>) -> Result<(), Remark> {
    let literal = |scanner: &mut Scanner<'a>| {
        Literal::read(scanner).ok_or_else(|| {
            let mut fault = scanner.peek().unexpected("a number");
            fault.text += "; a table is read only if each of its values is written as a literal";
            fault
        })
    };
    loop {
        let first = literal(scanner)?;
        if scanner.eat(":") { visit(Some(first), literal(scanner)?) } else { visit(None, first) }?;
        let (comma, next) = (scanner.eat(","), scanner.peek());
        if scanner.eat(close) {
            return Ok(());
        } else if !comma && (!close.is_empty() || !next.spaced) {
            return Err(next.unexpected("`,`"));
        }
    }
}
