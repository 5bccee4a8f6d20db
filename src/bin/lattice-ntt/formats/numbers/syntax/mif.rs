//! Quartus's `.mif` files: a header, then `ADDRESS : WORDS;` and `[FIRST..LAST] : WORDS;`.

use super::super::Remark;
use super::memory::Memory;
use super::scanner::{Comments, Scanner, Token};

const COMMENTS: Comments = &[("--", "\n"), ("%", "%"), ("#", "\n"), ("//", "\n")];

struct Header {
    width: usize,
    depth: usize,
    address_radix: u32,
    data_radix: u32,
}

pub fn is_format(text: &str) -> bool {
    let tokens = Scanner::new(text, COMMENTS).tokens(200);
    let has = |first, second| tokens.windows(2).any(|two| two[0].is(first) && two[1].is(second));
    has("content", "begin") || has("data_radix", "=")
}

pub fn read(text: &str, memory: &mut Memory) -> Result<(), Remark> {
    let mut scanner = Scanner::new(text, COMMENTS);
    let header = header(&mut scanner)?;
    // Files commonly clear the whole range first, and then give their words.
    memory.may_overwrite = true;
    let mut written = 0;
    while !scanner.eat("END") {
        if scanner.peek().is_end() {
            return Err(scanner.next().unexpected("`END;`"));
        }
        let start = scanner.peek();
        written += entry(&mut scanner, &header, memory)?;
        if written > 4 * memory.depth() + (1 << 16) {
            let text = "the entries overwrite the memory more than four times; remove the repeats";
            return Err(Remark::new(start.line, text));
        }
    }
    scanner.eat(";");
    let after = scanner.next();
    if after.is_end() { Ok(()) } else { Err(after.fault("follows END; a file holds one list")) }
}

fn header(scanner: &mut Scanner) -> Result<Header, Remark> {
    let (mut width, mut depth, mut address_radix, mut data_radix) = (None, None, 16, 16);
    loop {
        let key = scanner.next();
        if key.is("CONTENT") {
            scanner.expect("BEGIN")?;
            let (width, depth) =
                width.zip(depth).ok_or_else(|| key.fault("needs WIDTH and DEPTH above it"))?;
            return Ok(Header { width, depth, address_radix, data_radix });
        }
        let value = if scanner.eat("=") { scanner.next() } else { key };
        match key.text.to_ascii_uppercase().as_str() {
            "WIDTH" => width = Some(value.natural(10)?),
            "DEPTH" => depth = Some(value.natural(10)?),
            "ADDRESS_RADIX" => address_radix = radix(value)?,
            "DATA_RADIX" => data_radix = radix(value)?,
            _ => return Err(key.unexpected("WIDTH, DEPTH, a radix or CONTENT BEGIN")),
        }
        scanner.expect(";")?;
    }
}

fn radix(name: Token) -> Result<u32, Remark> {
    let radices = [("BIN", 2), ("OCT", 8), ("DEC", 10), ("UNS", 10), ("HEX", 16)];
    let found = radices.iter().find(|radix| name.is(radix.0));
    found.map(|radix| radix.1).ok_or_else(|| name.unexpected("BIN, OCT, DEC, UNS or HEX"))
}

/// Reads one entry, and returns the number of words that it sets.
fn entry(scanner: &mut Scanner, header: &Header, memory: &mut Memory) -> Result<usize, Remark> {
    let is_range = scanner.eat("[");
    let start = scanner.next();
    let first = start.natural(header.address_radix)?;
    let mut last = None;
    if is_range {
        scanner.expect(".")?;
        scanner.expect(".")?;
        last = Some(scanner.next().natural(header.address_radix)?);
        scanner.expect("]")?;
    }
    scanner.expect(":")?;
    // After one address the words are consecutive; over a range they are repeated.
    let mut next = first;
    while next == first || !scanner.eat(";") {
        let (token, word) = scanner.signed(header.data_radix)?;
        if word.bits() > header.width {
            return Err(token.fault(&format!("is wider than WIDTH = {}", header.width)));
        } else if last.unwrap_or(next) >= header.depth {
            let cause = format!("starts words that lie past DEPTH = {}", header.depth);
            return Err(start.fault(&cause));
        } else if last.is_some_and(|last| next > last) {
            return Err(start.fault("starts a range that has no room for its words"));
        }
        memory.put(next, token, &word)?;
        next += 1;
    }
    let last = last.unwrap_or(next - 1);
    memory.repeat([first, next, last], start)?;
    Ok(last + 1 - first)
}
