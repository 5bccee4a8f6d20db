//! The output of a test bench: polynomials with index labels, a simulator's prefix on each line, and
//! lines of text between them.
//!
//! Such a file is loose in form, so it is checked by its content: indices must count up, and text
//! may appear only between whole polynomials.

use super::super::number::{is_placeholder, parse_integer, starts_like_a_number};
use super::super::words::{Origin, Words};
use super::super::{Cell, Parsed, Radix, Remark, Request, Role, quote};
use super::labels::{INDEX_NAMES, cells, is_octal, split_label, without_prefix};

struct Bench<'a> {
    /// That of one polynomial.
    request: Request,
    most: usize,
    words: Words,
    parsed: Parsed<u64>,
    /// The radix of an index.
    address_radix: u32,
    /// The number of words so far, and the line of the last.
    count: usize,
    line: usize,
    /// The first index, if the values have any.
    base: Option<usize>,
    /// The first name that labels values, without its digits.
    name: Option<String>,
    /// The words of the last line of text, which may name columns.
    header: Vec<&'a str>,
    /// The depth of brackets, and whether they hold a table that is not wanted.
    depth: usize,
    is_skipping: bool,
    /// The rows without a label, and how many of them start with their own number.
    rows: [usize; 2],
    /// There are several named lists or columns, or text follows the values.
    has_names: bool,
    has_ending: bool,
    /// A column without a header is read as indices, which only the full count confirms.
    has_bare_pairs: bool,
}

/// Reads whole polynomials, of at most `most` values together. `None` means that nothing in the
/// text is that of a test bench, so that another reader's refusal says more.
pub fn read(text: &str, request: Request, most: usize) -> Option<Result<Parsed<u64>, Remark>> {
    let mut bench = Bench {
        request,
        most,
        words: Words::new(Request { limit: most, is_degree: false, ..request }, Origin::List),
        parsed: Parsed { values: Vec::new(), notes: Vec::new() },
        address_radix: 10,
        count: 0,
        line: 1,
        base: None,
        name: None,
        header: Vec::new(),
        depth: 0,
        is_skipping: false,
        rows: [0; 2],
        has_names: false,
        has_ending: false,
        has_bare_pairs: false,
    };
    // In a transcript every line has a `#`. Elsewhere that starts a comment.
    let is_bare_value =
        |line: &str| !line.trim_start().starts_with('#') && starts_like_a_number(line);
    let is_transcript = text.contains('#') && !text.lines().any(is_bare_value);
    let result = (1..).zip(text.lines()).try_for_each(|(number, line)| {
        let line = match line.trim().strip_prefix('#') {
            Some(rest) if is_transcript => rest,
            Some(_) if !is_placeholder(line.trim()) => "",
            _ => line,
        };
        bench.line(number, without_prefix(line)).map_err(|text| Remark::new(number, text))
    });
    let is_evident = bench.base.is_some()
        || bench.has_names
        || bench.count > request.word_limit() && most > request.limit
        || is_transcript && bench.count > 0
        || request.table.is_some();
    let has_ending = bench.has_ending;
    Some(result.and_then(|()| bench.finish())).filter(|it| is_evident || has_ending && it.is_ok())
}

impl<'a> Bench<'a> {
    fn is_number(&self, cell: &str) -> bool {
        parse_integer(cell, self.request.radix, false).is_ok()
    }

    /// Whether the text has three numbers in a row.
    fn has_values(&self, text: &str) -> bool {
        let mut run = 0;
        cells(text).any(|cell| {
            run = if self.is_number(cell) { run + 1 } else { 0 };
            run == 3
        })
    }

    fn index_column(&self) -> Option<usize> {
        self.header.iter().position(|name| INDEX_NAMES.contains(&name.to_lowercase().as_str()))
    }

    fn position(&self) -> usize {
        self.count % self.request.word_limit()
    }

    fn line(&mut self, number: usize, line: &'a str) -> Result<(), String> {
        let (line, comment) = line.split_once("//").unwrap_or((line, ""));
        self.radices(comment)?;
        let (label, list) = line.rsplit_once(['=', ':']).unwrap_or(("", line));
        let opens = list.trim_start().starts_with(['[', '{']);
        let width = cells(list).count();
        let (mut name, mut index) = split_label(label, width);
        // `int a[4] = {` gives a length.
        index = index.filter(|_| !opens);
        if index.is_none() && self.address_radix == 16 && usize::from_str_radix(name, 16).is_ok() {
            (name, index) = ("", Some(name));
        }
        let is_list = label.is_empty() || index.is_some() || opens || width > 2;
        let is_word = |cell: &str| {
            !self.is_number(cell) && !starts_like_a_number(cell) && !is_placeholder(cell)
        };
        if line.trim_matches([' ', '\t', ',', ';', '"']).is_empty() {
            return Ok(());
        } else if self.depth == 0 && (!is_list || cells(list).any(is_word)) {
            return self.text(number, line);
        } else if list.split([',', ';']).rev().skip(1).any(|cell| cell.trim().is_empty()) {
            return Err("a cell is empty; write 0 if the value is zero".into());
        } else if list.contains(',') && list.split(',').any(|cell| cells(cell).nth(1).is_some()) {
            return Err("the values have different separators; use commas throughout".into());
        } else if self.has_values(label) || label.contains("] =") || label.contains("]=") {
            return Err("the line has several lists; print each on lines of its own".into());
        } else if self.depth > 0 && !label.is_empty() && !opens {
            return Err(format!("{} is out of place in a list of numbers", quote(label)));
        }
        if self.depth == 0 || !label.is_empty() {
            self.is_skipping = !self.is_wanted(name, self.header.len() == width)?;
        }
        if self.depth > 0 || opens {
            return self.array(number, list);
        } else if self.is_skipping {
            return Ok(());
        }
        let mut row = cells(list);
        let has_header = label.is_empty() && width > 1 && self.header.len() == width;
        if has_header || label.is_empty() && width == 2 && self.request.word_limit() != 2 {
            let indices = if has_header { self.index_column() } else { Some(0) };
            self.has_bare_pairs |= !has_header;
            self.has_names |= has_header && indices.is_some();
            let column = match self.request.table.filter(|_| has_header) {
                Some(wanted) => self.header.iter().position(|&name| name == wanted),
                None => indices.filter(|_| width == 2).map(|at| 1 - at),
            };
            let column = column.ok_or("the table has several columns; pick one with --table")?;
            if let Some(at) = indices {
                self.index(row.clone().nth(at).unwrap_or(""))?;
            }
            return self.value(number, row.nth(column).unwrap_or(""));
        } else if label.is_empty() && self.header.len() == 2 && self.index_column().is_some() {
            self.has_names = true;
            return Err("the row needs one index and one value, as in its header".into());
        } else if let Some(index) = index {
            self.index(index)?;
        } else if width > 1 {
            let first = row.clone().next().and_then(|cell| cell.parse::<usize>().ok());
            self.rows[1] += usize::from(first.is_some_and(|i| i.wrapping_sub(self.rows[0]) < 2));
            self.rows[0] += 1;
            if self.position() + width > self.request.word_limit() {
                return Err(format!(
                    "this row runs past the end of a polynomial; {}",
                    self.request.room()
                ));
            }
        }
        row.try_for_each(|cell| self.value(number, cell))
    }

    /// Takes the radices from the header that ModelSim's `mem save` writes.
    fn radices(&mut self, comment: &str) -> Result<(), String> {
        for (key, value) in comment.split_whitespace().filter_map(|pair| pair.split_once('=')) {
            let radix = match (key, value.chars().next()) {
                ("addressradix" | "dataradix", Some('d' | 'u')) => Radix::Decimal,
                ("addressradix" | "dataradix", Some('h')) => Radix::Hex,
                ("dataradix", Some('b' | 's')) => Radix::Binary,
                ("addressradix" | "dataradix", _) => {
                    return Err(format!("save the memory with a hex or decimal {key}"));
                }
                _ => continue,
            };
            if key == "addressradix" {
                self.address_radix = radix.base();
            } else if self.count == 0 {
                self.request.radix = radix;
                let request = Request { limit: self.most, is_degree: false, ..self.request };
                self.words = Words::new(request, Origin::Memory);
            } else if radix != self.request.radix {
                return Err("the radix changes here; save each memory in a file of its own".into());
            }
        }
        Ok(())
    }

    /// Whether the values under `name` are to be read. `in_columns` leaves that to the header.
    fn is_wanted(&mut self, name: &str, in_columns: bool) -> Result<bool, String> {
        let stem: String = name.chars().filter(|c| !c.is_ascii_digit()).collect();
        if let Some(wanted) = self.request.table {
            let is_under_title =
                self.header.iter().any(|word| word.trim_end_matches(':') == wanted);
            // Words may precede the name, but `a * s` is not `s`.
            let is_last = name.ends_with(&format!(" {wanted}")) && !name.contains(['*', '+', '-']);
            let is_named = [name, stem.trim()].contains(&wanted) || is_last;
            return Ok(is_named
                || name.is_empty() && (is_under_title || in_columns && self.header.len() > 1));
        } else if !name.is_empty() && *self.name.get_or_insert_with(|| stem.clone()) != stem {
            self.has_names = true;
            return Err(format!("{} starts a second list; pick one with --table", quote(name)));
        }
        Ok(true)
    }

    fn text(&mut self, number: usize, line: &'a str) -> Result<(), String> {
        let words: Vec<&str> = cells(line).take(200).collect();
        let stray = words.iter().find(|word| !self.is_number(word)).unwrap_or(&line);
        if self.position() > 0 || self.has_values(line) || line.contains("/*") {
            let (stray, count) = (quote(stray), self.position());
            return Err(format!(
                "{stray} is not a number, and follows {count} values of a polynomial"
            ));
        }
        if self.parsed.notes.len() < 3 {
            let text = format!("skipped as text ({})", quote(line.trim()));
            self.parsed.notes.push(Remark::new(number, text));
        }
        (self.header, self.has_ending) = (words, self.count > 0);
        Ok(())
    }

    /// Reads a line of values in brackets. Each innermost list must be a whole polynomial.
    fn array(&mut self, number: usize, list: &str) -> Result<(), String> {
        for piece in list.split_inclusive(['[', ']', '{', '}']) {
            if !self.is_skipping {
                cells(piece).try_for_each(|cell| match self.depth {
                    0 => Err(format!("{} follows the end of a list", quote(cell))),
                    _ if self.request.radix == Radix::Decimal && is_octal(cell) => {
                        Err(format!("{} may be octal; write it without the zero", quote(cell)))
                    }
                    _ => self.value(number, cell),
                })?;
            }
            if piece.ends_with(['[', '{']) {
                self.depth += 1;
            } else if piece.ends_with([']', '}']) {
                self.depth =
                    self.depth.checked_sub(1).ok_or("a bracket closes that is not open")?;
            } else {
                continue;
            }
            if self.position() > 0 {
                return Err(format!(
                    "a list ends that is not a whole polynomial; {}",
                    self.request.room()
                ));
            }
        }
        Ok(())
    }

    /// Indices count from 0 or from 1, through the file or through each polynomial.
    fn index(&mut self, text: &str) -> Result<(), String> {
        let hex = |text| usize::from_str_radix(text, 16).ok();
        let stated = text
            .strip_prefix("0x")
            .map_or_else(|| usize::from_str_radix(text, self.address_radix).ok(), hex);
        let bare_hex = hex(text).filter(|_| self.request.radix == Radix::Hex);
        let base = match (self.base, stated) {
            (Some(base), _) => base,
            (None, Some(base @ (0 | 1))) => *self.base.insert(base),
            _ => 0,
        };
        let expected = [self.position() + base, self.count + base];
        if [stated, bare_hex].iter().flatten().any(|index| expected.contains(index)) {
            return Ok(());
        }
        Err(format!(
            "index {} appears where {} should; list the values in order",
            quote(text),
            expected[0]
        ))
    }

    fn value(&mut self, line: usize, text: &str) -> Result<(), String> {
        let start = self.parsed.values.len();
        if start >= self.most {
            return Err(format!("too many values: {}", self.request.room()));
        }
        self.parsed.values.resize(start + self.request.values_per_word(), 0);
        (self.count, self.line) = (self.count + 1, line);
        let cell = Cell { text, line, bracket: None };
        let integer = match text.ends_with(".000") {
            true => Err("has a decimal point or a thousands separator; write it without"),
            false => parse_integer(text, self.request.radix, false),
        };
        integer
            .and_then(|word| self.words.decode(&cell, &word, &mut self.parsed.values[start..]))
            .map_err(|cause| format!("{} {cause}", quote(text)))
    }

    fn finish(self) -> Result<Parsed<u64>, Remark> {
        // Only a twiddle table is expected to start at its entry 1.
        let is_partial = matches!(
            (self.request.role, self.base),
            (Role::Result, Some(0)) | (Role::Table, Some(_))
        );
        let may_be_short =
            is_partial && !self.has_bare_pairs && self.count < self.request.word_limit();
        let text = if self.count == 0 {
            format!("no table is named {}", quote(self.request.table.unwrap_or("")))
        } else if self.depth > 0 {
            "a bracket is never closed; the file may be cut off".into()
        } else if self.position() > 0 && !may_be_short {
            format!(
                "the last polynomial has only {} words; {}",
                self.position(),
                self.request.room()
            )
        } else if self.rows[0] > 2 && self.rows[0] == self.rows[1] {
            "the first column counts up like an index; add a header that names it `index`".into()
        } else {
            self.words.check_binary()?;
            return self.words.finish(self.parsed, self.line);
        };
        Err(Remark::new(self.line, text))
    }
}
