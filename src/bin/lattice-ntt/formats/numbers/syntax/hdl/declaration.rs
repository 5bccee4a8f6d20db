//! Resolves the declaration of a Verilog name: its dimensions and its sign, through any typedef.

use std::collections::HashMap;

use super::super::super::Remark;
use super::super::scanner::{Scanner, Token};
use super::constants::{Constants, MOST_NAMES};
use super::{Range, Table, is_name};

const PORTS: [&str; 3] = ["input", "output", "inout"];
const PARAMETERS: [&str; 2] = ["parameter", "localparam"];
const QUALIFIERS: [&str; 6] = ["const", "var", "static", "automatic", "function", "typedef"];
const BITS: [&str; 4] = ["reg", "wire", "logic", "bit"];
const INTEGERS: [(&str, i64); 5] =
    [("byte", 8), ("shortint", 16), ("int", 32), ("integer", 32), ("longint", 64)];
/// The words other than a type that may precede a name.
const NOT_TYPES: [&str; 9] =
    ["module", "package", "interface", "assign", "initial", "begin", "end", "else", "default"];

#[derive(Clone, Default, PartialEq)]
pub struct Type {
    /// Each list has its outermost dimension first.
    unpacked: Vec<Range>,
    packed: Vec<Range>,
    /// The sign of the innermost vector.
    signed: bool,
    /// It is built on a type that the file does not define as a vector or an array.
    is_unknown: bool,
}

impl Type {
    /// Whether a list in plain braces is a concatenation of bits.
    pub fn is_packed(&self) -> bool {
        self.unpacked.is_empty()
    }

    pub fn lacks_width(&self) -> bool {
        self.packed.last().is_some_and(|bits| bits.len().is_none())
    }

    /// The type as an array of words, or as the one word that a `case` assigns.
    pub fn table(&self, is_array: bool) -> Option<Table> {
        let (range, bits) = match (&self.unpacked[..], &self.packed[..], is_array) {
            ([], [], false) => (None, None),
            ([], [bits], false) => (None, Some(bits)),
            ([range], [], true) => (Some(*range), None),
            ([range], [bits], true) | ([], [range, bits], true) => (Some(*range), Some(bits)),
            _ => return None,
        };
        Some(Table { range, signed: self.signed, width: bits.and_then(|bits| bits.len()) })
    }
}

#[derive(Default)]
struct Scope<'a> {
    constants: Constants,
    types: HashMap<&'a str, Type>,
    /// The declarations of the name, and whether each is that of a port.
    found: Vec<(Type, bool)>,
}

/// The type of `name` in the module where that token is, or `None` if nothing declares it.
pub fn resolve(name: Token, mut scanner: Scanner) -> Result<Option<Type>, Remark> {
    let mut scope = Scope::default();
    let (mut follows_type, mut has_unknown_type) = (false, false);
    loop {
        let token = scanner.peek();
        if token.is_end() || token.text == "endmodule" && token.at > name.at {
            break;
        } else if token.text == "endmodule" {
            scope.found.clear();
            has_unknown_type = false;
        } else if scope.starts_declaration(token.text) {
            scope.declaration(&mut scanner, name.text);
            follows_type = false;
            continue;
        }
        has_unknown_type |= follows_type && token.text == name.text;
        follows_type = token.is("]") || is_name(token) && !NOT_TYPES.contains(&token.text);
        scanner.next();
    }
    let unknown = || {
        name.fault("has a type that this file does not define; add its typedef, or declare it as `logic [11:0]` or the like")
    };
    let kind = match &scope.found[..] {
        [] if has_unknown_type => return Err(unknown()),
        [] => return Ok(None),
        // A port may be declared again as a variable, and is signed if either says so.
        [(port, true), (kind, false)] if port.packed.is_empty() || port.packed == kind.packed => {
            Type { signed: port.signed || kind.signed, ..kind.clone() }
        }
        [(first, _), rest @ ..] if rest.iter().all(|other| other.0 == *first) => first.clone(),
        _ => return Err(name.fault("has several declarations that differ; keep one")),
    };
    if kind.is_unknown { Err(unknown()) } else { Ok(Some(kind)) }
}

impl<'a> Scope<'a> {
    fn starts_declaration(&self, word: &str) -> bool {
        [&PORTS[..], &PARAMETERS, &QUALIFIERS, &BITS].iter().any(|words| words.contains(&word))
            || INTEGERS.iter().any(|integer| integer.0 == word)
            || self.types.contains_key(word)
    }

    /// Reads a type and the names that share it.
    fn declaration(&mut self, scanner: &mut Scanner<'a>, wanted: &str) {
        let first = scanner.peek().text;
        if first == "typedef" {
            // Scopes are not tracked, so a name that is defined twice stands for neither type.
            let tokens = scanner.tokens(64);
            let statement = tokens.split(|token| token.is(";")).next().unwrap_or(&[]);
            let mut depth = 0;
            let name = statement.iter().rfind(|token| {
                depth += i32::from(token.is("]")) - i32::from(token.is("["));
                depth == 0 && is_name(**token)
            });
            if let Some(kind) = name.and_then(|name| self.types.get_mut(name.text)) {
                kind.is_unknown = true;
            }
        }
        let base = self.base_type(scanner);
        while is_name(scanner.peek()) && !self.starts_declaration(scanner.peek().text) {
            let name = scanner.next().text;
            let mut kind = base.clone();
            kind.unpacked.splice(..0, self.dimensions(scanner));
            kind.unpacked.truncate(3);
            if first == "typedef" && self.types.len() < MOST_NAMES {
                self.types.insert(name, kind);
            } else if name == wanted && self.found.len() < MOST_NAMES {
                self.found.push((kind, PORTS.contains(&first)));
            }
            if scanner.eat("=") {
                if PARAMETERS.contains(&first) {
                    self.constants.define(name, *scanner);
                }
                skip_value(scanner);
            }
            if !scanner.eat(",") {
                return;
            }
        }
    }

    fn base_type(&self, scanner: &mut Scanner<'a>) -> Type {
        let (mut kind, mut sign) = (Type::default(), None);
        loop {
            let mut ahead = *scanner;
            let token = ahead.next();
            if let Some(&(_, bits)) = INTEGERS.iter().find(|integer| integer.0 == token.text) {
                let range = Range { left: Some(bits - 1), right: Some(0), falls: Some(true) };
                kind = Type { packed: vec![range], signed: true, ..kind };
            } else if ["signed", "unsigned"].contains(&token.text) {
                sign = Some(token.text == "signed");
            } else if let Some(named) = self.types.get(token.text) {
                kind = Type { is_unknown: kind.is_unknown || named.is_unknown, ..named.clone() };
            } else if self.starts_declaration(token.text)
                || is_name(token) && ahead.eat(":") && ahead.eat(":")
            {
                // A keyword, or the name of a package.
            } else {
                let mut after = *scanner;
                after.next();
                self.dimensions(&mut after);
                if !(is_name(token) && is_name(after.peek())) {
                    break;
                }
                kind.is_unknown = true;
            }
            *scanner = ahead;
        }
        let own = self.dimensions(scanner);
        // `signed` before two packed dimensions applies to the whole, and not to its words.
        kind.signed = sign.map_or(kind.signed, |sign| sign && own.len() < 2);
        kind.packed.splice(..0, own);
        kind.packed.truncate(3);
        kind
    }

    /// Reads any `[LEFT:RIGHT]` and `[COUNT]`, and returns the first three.
    fn dimensions(&self, scanner: &mut Scanner) -> Vec<Range> {
        let mut ranges = Vec::new();
        while scanner.eat("[") {
            let range = match self.constants.bound(scanner, &[":", "]"]) {
                (left, ":") => {
                    let right = self.constants.bound(scanner, &["]"]).0;
                    let falls = match (left, right) {
                        (Some(left), Some(right)) => Some(left > right),
                        (Some(0), _) => Some(false),
                        (_, Some(0)) => Some(true),
                        _ => None,
                    };
                    Range { left, right, falls }
                }
                (count, _) => {
                    let right = count.and_then(|count| count.checked_sub(1));
                    Range { left: Some(0), right, falls: Some(false) }
                }
            };
            ranges.extend((ranges.len() < 3).then_some(range));
        }
        ranges
    }
}

/// Moves to the `,`, `;` or `)` that ends an initial value.
fn skip_value(scanner: &mut Scanner) {
    let mut depth = 0;
    loop {
        let mut ahead = *scanner;
        match ahead.next().text {
            "" | ";" => return,
            "," | ")" | "}" if depth == 0 => return,
            "(" | "{" => depth += 1,
            ")" | "}" => depth -= 1,
            _ => {}
        }
        *scanner = ahead;
    }
}
