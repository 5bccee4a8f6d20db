//! Finds the assignments in Verilog source, and what each one assigns to.

use super::super::super::Remark;
use super::super::scanner::{Scanner, Token};
use super::is_name;
use super::literal::Literal;

/// The left side of an assignment.
#[derive(Clone, Copy)]
pub enum Target<'a> {
    Whole,
    /// `NAME[LITERAL]`, as a statement that no `if` or loop precedes.
    Entry(Literal<'a>),
    /// `LITERAL: NAME`, in a `case`.
    Item(Literal<'a>),
    Default,
    /// Any other part of the name.
    Part,
}

pub struct Assignment<'a> {
    pub name: Token<'a>,
    pub target: Target<'a>,
    /// The token before the name. `else begin` counts as `else`.
    pub after: &'a str,
    pub is_blocking: bool,
    /// Where the innermost `case` around it starts.
    pub case: Option<usize>,
    pub value: Scanner<'a>,
}

impl<'a> Assignment<'a> {
    /// The list on the right side, from its `{`, and whether an apostrophe precedes it.
    pub fn list(&self) -> Option<(Scanner<'a>, bool)> {
        let mut value = self.value;
        let is_pattern =
            value.eat("'") || is_name(value.peek()) && value.next().text.ends_with('\'');
        let mut ahead = value;
        let is_list = ahead.eat("{") && (is_pattern || is_only_literals(ahead));
        (is_list && matches!(self.target, Target::Whole | Target::Part))
            .then_some((value, is_pattern))
    }

    pub fn literal(&self) -> Option<Literal<'a>> {
        let mut value = self.value;
        Literal::read(&mut value).filter(|_| value.eat(";"))
    }
}

fn is_only_literals(mut scanner: Scanner) -> bool {
    while Literal::read(&mut scanner).is_some() && scanner.eat(",") {}
    ["}", ""].contains(&scanner.next().text)
}

/// Passes each assignment of the text to `visit`.
pub fn assignments<'a>(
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
                (previous, starts_statement) =
                    (if previous == "else" { previous } else { "begin" }, true);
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
