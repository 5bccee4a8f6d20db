//! Strips what galois, C++, Go, Node and OpenFHE print around a list, and leaves a plain array on the same
//! lines.

use std::borrow::Cow;
use std::ops::Range;

use super::super::Remark;
use super::super::lexer::{Kind, Lexer};
use super::scanner::{Comments, Scanner, Token};

const COMMENTS: Comments = &[("//", "\n"), ("/*", "*/"), ("#", "\n")];

/// The text without its wrapping. A modulus that it states must be `q`, if there is one.
pub fn unwrap(text: &str, q: Option<u128>) -> Result<Cow<'_, str>, Remark> {
    let mut text = Cow::Borrowed(text);
    let head = Scanner::new(&text, COMMENTS).tokens(200);
    let edit = galois(&head).or_else(|| initialiser(&head));
    let typed = typed_array(&head).filter(|_| edit.is_none());
    if let Some((range, replacement)) = edit {
        if let Some(open) = text[range.clone()].find('(') {
            check_modulus_at(&text, range.start + open + 1, q)?;
        }
        replace(&mut text, range, replacement);
    }
    if let Some(range) = typed {
        replace(&mut text, range, "");
    }
    // galois ends with `], order=97)`, and OpenFHE with `] modulus: 97`.
    let Some(tail) = text.rfind(']').map(|at| at + 1) else { return Ok(text) };
    let mut scanner = Scanner::new(&text[tail..], COMMENTS);
    scanner.eat(",");
    if scanner.eat("order") && scanner.eat("=") || scanner.eat("modulus") && scanner.eat(":") {
        let start = tail + scanner.peek().at;
        let end = check_modulus_at(&text, start, q)?;
        replace(&mut text, tail..end, "");
    }
    Ok(text)
}

/// Replaces a piece of the text, keeping its line ends.
fn replace(text: &mut Cow<str>, range: Range<usize>, replacement: &str) {
    let lines = "\n".repeat(text[range.clone()].matches('\n').count());
    text.to_mut().replace_range(range, &[replacement, &lines].concat());
}

/// `GF([...` and `GF(97)([...` become `array([...`.
fn galois(head: &[Token]) -> Option<(Range<usize>, &'static str)> {
    (0..head.len()).filter(|&start| head[start].text == "GF").find_map(|start| {
        let open = match head[start + 1..] {
            [open, Token { text: "[", .. }, ..]
            | [_, _, Token { text: ")", .. }, open, Token { text: "[", .. }, ..] => open,
            _ => return None,
        };
        open.is("(").then_some((head[start].at..open.at, "array"))
    })
}

/// `std::vector<int> a{...`, `std::vector<int>({...` and `int a[4]{...` get an `=`.
fn initialiser(head: &[Token]) -> Option<(Range<usize>, &'static str)> {
    let brace = head.iter().position(|token| token.is("{"))?;
    let start = brace - usize::from(head[..brace].last()?.is("("));
    let typed = match head[..start] {
        [.., last] if last.is(">") || last.is("]") => true,
        [.., close, name] => close.is(">") && name.text.starts_with(char::is_alphabetic),
        _ => false,
    };
    typed.then_some((head[start].at..head[start].at, "="))
}

/// The type in Go's `[4]uint16{...` and in Node's `Uint16Array(4) [...`.
fn typed_array(head: &[Token]) -> Option<Range<usize>> {
    (0..head.len()).find_map(|start| {
        let open = match head[start..] {
            [name, Token { text: "(", .. }, _, Token { text: ")", .. }, open, ..] => {
                Some(open).filter(|_| name.text.ends_with("Array") && open.is("["))
            }
            [Token { text: "[", .. }, ..] => {
                let close = start + head[start..].iter().take(5).position(|token| token.is("]"))?;
                let [name, open, ..] = head[close + 1..] else { return None };
                Some(open).filter(|_| !name.spaced && name.text.contains("int") && open.is("{"))
            }
            _ => None,
        };
        Some(head[start].at..open?.at)
    })
}

/// The line on which OpenFHE marks a list as a transform.
pub fn transform_mark(text: &str) -> Option<usize> {
    let head = Scanner::new(text, COMMENTS).tokens(200);
    head.iter().find(|token| ["EVAL", "EVALUATION"].contains(&token.text)).map(|token| token.line)
}

/// The array that the text assigns to `name`, alone on its lines, if there is exactly one.
pub fn named(text: &str, name: &str) -> Option<String> {
    let (mut scanner, mut found) = (Scanner::new(text, COMMENTS), None);
    while !scanner.peek().is_end() {
        let token = scanner.next();
        if token.text != name {
            continue;
        }
        let line = scanner.tokens(24);
        let on_line = |text| line.iter().position(|it| it.text == text && it.line == token.line);
        let Some(binder) = on_line("=").or_else(|| on_line(":")) else { continue };
        let is_constructor = |it: &&Token| ["np", ".", "array", "vec", "!", "&"].contains(&it.text);
        let open = line[binder + 1..].iter().find(|it| !is_constructor(it));
        if let Some(open) = open.filter(|open| ["[", "{", "("].contains(&open.text))
            && found.replace(*open).is_some()
        {
            return None;
        }
    }
    let open = found?;
    let (mut scanner, mut depth) = (Scanner::new(&text[open.at..], COMMENTS), 0);
    let end = loop {
        let token = scanner.next();
        depth += i64::from(["[", "{", "("].contains(&token.text));
        depth -= i64::from(["]", "}", ")"].contains(&token.text));
        // Go's type follows its brackets, and an operator would change the values.
        let next = scanner.peek();
        let ends = next.line > token.line || ["", ";", ",", "}"].contains(&next.text);
        if token.is_end() || depth == 0 && ends {
            break token.at + token.text.len();
        }
    };
    Some("\n".repeat(open.line - 1) + &text[open.at..][..end])
}

/// Checks the modulus that starts at byte `start`, and returns where the next token starts.
fn check_modulus_at(text: &str, start: usize, q: Option<u128>) -> Result<usize, Remark> {
    let mut scanner = Scanner::new(&text[start..], COMMENTS);
    let above = text[..start].matches('\n').count();
    check_modulus(&mut scanner, q).map_err(|fault| Remark { line: fault.line + above, ..fault })?;
    Ok(start + scanner.peek().at)
}

/// Reads the modulus that a file states, and refuses one that is not the command's.
pub fn check_modulus(scanner: &mut Scanner, q: Option<u128>) -> Result<(), Remark> {
    let token = scanner.next();
    let stated = token.integer(false, 10)?.magnitude();
    if scanner.eat("^") || scanner.eat("*") {
        return Err(
            token.fault("starts the order of an extension field; its elements are not integers")
        );
    }
    match q.filter(|&q| stated != Some(q)) {
        Some(q) => {
            Err(token.fault(&format!("is the modulus in the file, but the command has {q}")))
        }
        None => Ok(()),
    }
}

/// The list up to a `...` that follows its first values, with its brackets closed; and that line.
pub fn first_values(text: &str) -> Option<(String, usize)> {
    if !text.contains("...") && !text.contains('…') {
        return None;
    }
    let mut lexer = Lexer::new(text);
    let (mut closers, mut follows_number) = (Vec::new(), false);
    loop {
        let token = lexer.next_across_lines();
        match token.kind {
            Kind::End | Kind::OpenComment => return None,
            Kind::Open => {
                closers.push(["[]", "{}", "()"].into_iter().find(|p| p.starts_with(token.text))?)
            }
            Kind::Close => drop(closers.pop()),
            Kind::Atom => {
                let value = token.text.strip_suffix("...").or(token.text.strip_suffix('…'));
                follows_number = match value.unwrap_or(token.text) {
                    "" => follows_number,
                    word => word.ends_with(|c: char| c.is_ascii_hexdigit()),
                };
                let read = &text[..text.len() - lexer.remaining()];
                let kept = read.strip_suffix("...").or(read.strip_suffix('…'));
                if let Some(kept) = kept.filter(|_| follows_number) {
                    let mut list = kept.to_owned();
                    list.extend(closers.iter().rev().map(|pair| &pair[1..]));
                    return Some((list, token.line));
                }
            }
            _ => {}
        }
    }
}
