//! Results, written for people or for other tools.

use std::fmt::{self, Display};
use std::io::{self, BufWriter, IsTerminal, Write};

use clap::ValueEnum;

use crate::failure::Failure;
use crate::progress;

/// The `--format` flag.
#[derive(clap::Args)]
pub struct FormatArgs {
    /// Write the result for another tool [default: decimal, apart by spaces]
    #[arg(long, ignore_case = true)]
    pub format: Option<Format>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// An array
    Json,
    /// One value a line, for Verilog's $readmemh
    Hex,
    /// A constant array
    C,
    /// A constant array
    Rust,
}

/// What an array holds. The number is the bits that a value may need.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Element {
    Unsigned(u32),
    Signed(u32),
    Float,
}

impl Element {
    /// Values in [0, q).
    pub fn modulo(q: u128) -> Self {
        Self::Unsigned((q - 1).ilog2() + 1)
    }

    /// The narrowest machine integer that holds ±`magnitude`.
    pub fn signed(magnitude: u128) -> Self {
        Self::Signed((129 - magnitude.leading_zeros()).clamp(16, 128).next_power_of_two())
    }

    fn type_name(self, format: Option<Format>) -> String {
        let width = |bits: u32| bits.max(16).next_power_of_two();
        match (self, format == Some(Format::C)) {
            (Self::Unsigned(bits), true) => format!("uint{}_t", width(bits)),
            (Self::Signed(bits), true) => format!("int{}_t", width(bits)),
            (Self::Float, true) => "double".into(),
            (Self::Unsigned(bits), false) => format!("u{}", width(bits)),
            (Self::Signed(bits), false) => format!("i{}", width(bits)),
            (Self::Float, false) => "f64".into(),
        }
    }
}

/// An array to be written: `len` values, or `rows` rows of that many.
pub struct Array<'a> {
    pub name: &'a str,
    pub element: Element,
    pub rows: Option<usize>,
    pub len: usize,
}

impl FormatArgs {
    /// Writes one list of integers to standard output.
    pub fn print<T: Copy + Into<i128>>(
        &self,
        name: &str,
        element: Element,
        values: &[T],
    ) -> Result<(), Failure> {
        let mut printer = self.open(Array { name, element, rows: None, len: values.len() })?;
        printer.integers(values)?;
        printer.close()
    }

    /// Starts an array on standard output.
    pub fn open<'a>(&self, array: Array<'a>) -> Result<Printer<'a>, Failure> {
        match (self.format, array.element) {
            (Some(Format::Hex), Element::Float) => {
                return Err(Failure::new("--format hex is for integers; use json, c or rust"));
            }
            (Some(Format::C), Element::Signed(65..)) => {
                return Err(Failure::new("C has no literals past 64 bits; use another --format"));
            }
            (Some(Format::Hex), Element::Signed(bits)) => progress::note(format_args!(
                "values are in two's complement; --hex --twos-complement {bits} reads them back"
            )),
            _ => {}
        }
        // A bar would tear through results that go to the same terminal.
        let values: usize = if io::stdout().is_terminal() { 0 } else { array.len };
        let mut printer = Printer {
            out: BufWriter::with_capacity(1 << 16, io::stdout().lock()),
            format: self.format,
            bar: progress::Ticker::new(values * array.rows.unwrap_or(1), "writing"),
            array,
            rows_done: 0,
        };
        printer.declare()?;
        Ok(printer)
    }
}

/// Writes an array a row at a time, so that the whole is never in memory.
pub struct Printer<'a> {
    out: BufWriter<io::StdoutLock<'static>>,
    format: Option<Format>,
    array: Array<'a>,
    rows_done: usize,
    bar: progress::Ticker,
}

impl Printer<'_> {
    /// Writes the next row.
    pub fn integers<T: Copy + Into<i128>>(&mut self, values: &[T]) -> io::Result<()> {
        let (format, element) = (self.format, self.array.element);
        self.row(values.iter().map(|&value| Integer { value: value.into(), format, element }))
    }

    /// Writes the next row, each value with the fewest digits that read back exactly.
    pub fn floats(&mut self, values: &[f64]) -> io::Result<()> {
        // Adding zero turns −0 into 0.
        self.row(values.iter().map(|value| format!("{:?}", value + 0.0)))
    }

    /// Ends the array.
    pub fn close(mut self) -> Result<(), Failure> {
        let nested = self.array.rows.is_some();
        self.out.write_all(match self.format {
            None | Some(Format::Hex) => b"\n",
            Some(Format::Json) if !nested => b"]\n",
            Some(Format::Json) => b"\n]\n",
            Some(Format::C) => b"\n};\n",
            Some(Format::Rust) => b"\n];\n",
        })?;
        Ok(self.out.flush()?)
    }

    fn declare(&mut self) -> io::Result<()> {
        let Array { name, element, rows, len } = self.array;
        let kind = element.type_name(self.format);
        match self.format {
            None | Some(Format::Hex) => Ok(()),
            Some(Format::Json) => write!(self.out, "[{}", rows.map_or("", |_| "\n    ")),
            Some(Format::C) => {
                let rows = rows.map(|rows| format!("[{rows}]")).unwrap_or_default();
                write!(
                    self.out,
                    "#include <stdint.h>\n\nconst {kind} {name}{rows}[{len}] = {{\n    "
                )
            }
            Some(Format::Rust) => {
                let row = format!("[{kind}; {len}]");
                let kind = rows.map_or(row.clone(), |rows| format!("[{row}; {rows}]"));
                write!(self.out, "pub static {}: {kind} = [\n    ", name.to_uppercase())
            }
        }
    }

    fn row(&mut self, values: impl Iterator<Item = impl Display>) -> io::Result<()> {
        // What parts two values, every eighth pair of them, and two rows; then a row's brackets.
        let [comma, wrap, gap, open, close] = match self.format {
            None => [" ", " ", "\n", "", ""],
            Some(Format::Hex) => ["\n", "\n", "\n\n", "", ""],
            Some(Format::Json) => [", ", ", ", ",\n    ", "[", "]"],
            Some(Format::C) => [", ", ",\n    ", ",\n    ", "{", "}"],
            Some(Format::Rust) => [", ", ",\n    ", ",\n    ", "[", "]"],
        };
        let (open, close) = self.array.rows.map_or(("", ""), |_| (open, close));
        write!(self.out, "{}{open}", if self.rows_done > 0 { gap } else { "" })?;
        for (i, value) in values.enumerate() {
            if i > 0 {
                self.out.write_all(if i % 8 == 0 { wrap } else { comma }.as_bytes())?;
            }
            write!(self.out, "{value}")?;
            self.bar.advance(1);
        }
        self.rows_done += 1;
        self.out.write_all(close.as_bytes())
    }
}

struct Integer {
    value: i128,
    format: Option<Format>,
    element: Element,
}

impl Display for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.format, self.element, i64::try_from(self.value)) {
            (Some(Format::Hex), Element::Unsigned(bits) | Element::Signed(bits), _) => {
                let digits = bits.div_ceil(4) as usize;
                write!(f, "{:0digits$x}", self.value as u128 & u128::MAX >> (128 - bits))
            }
            // C gives a decimal literal without a suffix a signed type.
            (Some(Format::C), _, Err(_)) => write!(f, "{}u", self.value),
            (_, _, Ok(short)) => short.fmt(f),
            _ => self.value.fmt(f),
        }
    }
}
