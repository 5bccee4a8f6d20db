//! Tables in Verilog and SystemVerilog source: `'{12'd5, ...}`, `rom[3] = 12'h005;`, the items of a
//! `case`, or literals alone. Any other assignment to the table is refused.

use super::super::super::Remark;
use super::super::memory::Memory;
use super::super::scanner::{Comments, Scanner, Token};
use super::assignment::{Target, assignments};
use super::declaration::{Type, resolve};
use super::literal::Literal;
use super::{Names, Table, is_name};

/// In a module, `# ` starts a delay or the parameters, and a string may have any text.
const IN_MODULE: Comments = &[("//", "\n"), ("/*", "*/"), ("\"", "\"")];
const IN_FRAGMENT: Comments = &[("//", "\n"), ("/*", "*/"), ("# ", "\n"), ("```", "\n")];

fn scan(text: &str) -> Scanner<'_> {
    let has_module = text.lines().any(|line| line.trim_start().starts_with("module "));
    Scanner::new(text, if has_module { IN_MODULE } else { IN_FRAGMENT })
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
                // In C, `reg[4]` is an array of that name.
                let has_range = || scanner.tokens(8).iter().any(|token| token.is(":"));
                (is_followed_by(&["signed", "int", "integer"])
                    || is_followed_by(&["["]) && has_range())
                    && text.contains(';')
            }
            "'" => is_followed_by(&["{"]),
            word => word.contains('\'') && Literal::read(&mut before).is_some_and(|it| it.is_based),
        };
        if is_verilog {
            return true;
        }
    }
}

pub fn read(text: &str, memory: &mut Memory) -> Result<(), Remark> {
    let start = scan(text);
    let (request, mut names) = (memory.request, Names::default());
    let (mut statements, mut concatenations) = (Names::default(), Names::default());
    assignments(start, &mut |it| {
        match (it.target, it.list()) {
            (Target::Entry(_) | Target::Item(_), _) if it.literal().is_some() => {
                statements.add(it.name, request);
            }
            (_, Some((_, true))) => names.add(it.name, request),
            (_, Some(_)) => concatenations.add(it.name, request),
            _ => {}
        }
        Ok(())
    })?;
    // Logic has assignments and braces too, so those count only where there is no clearer table.
    if let (Some(other), [_], None) = (statements.0.first(), &names.0[..], request.table) {
        let text = other.fault("is ignored beside the list in braces; --table picks it").text;
        memory.note(other.line, &text);
    }
    for others in [statements, concatenations] {
        if names.0.is_empty() || request.table.is_some() {
            others.0.into_iter().for_each(|name| names.add(name, request));
        }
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
                && ["", ";", "begin", "else", "assign", "initial"].contains(&it.after);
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
                    || it.case.is_none()
                        && (is_first || ["else", "initial"].contains(&it.after)) =>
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
