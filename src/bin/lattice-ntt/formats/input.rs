//! Files of numbers, as the commands ask for them.

use std::convert::Infallible;
use std::path::Path;

use super::files::{name, read_text};
use super::numbers::{self, Packing, Parsed, Radix, Remark, Request, Role};
use crate::any_plan::AnyPlan;
use crate::failure::Failure;
use crate::progress::{self, Ticker};

/// The most values in a file.
pub const MAX_VALUES: usize = AnyPlan::MAX_N;

/// The flags that say how integers are written.
#[derive(clap::Args)]
pub struct IntegerArgs {
    /// Read values as hex even without 0x
    #[arg(long, conflicts_with = "bin")]
    hex: bool,
    /// Read values as binary
    #[arg(long)]
    bin: bool,
    /// Give each input file its own radix, in order, as in hex,dec
    #[arg(long, value_delimiter = ',', ignore_case = true, conflicts_with_all = ["hex", "bin"])]
    radix: Vec<RadixArg>,
    /// Read the table, array or column of this name from each input file, in order
    #[arg(long, value_name = "NAME", value_delimiter = ',', value_parser = table_name)]
    table: Vec<&'static str>,
    /// Read COUNT values of BITS bits from each word, the first in the low bits
    #[arg(long, value_name = "COUNTxBITS")]
    pub packed: Option<Packing>,
    /// Read hex and binary values, and memory words, as signed numbers of this width
    #[arg(long, value_name = "BITS", value_parser = clap::value_parser!(u32).range(1..=128))]
    twos_complement: Option<u32>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum RadixArg {
    Dec,
    Hex,
    Bin,
}

/// The name lasts as long as the program, so that a [`Request`] needs no lifetime.
pub fn table_name(name: &str) -> Result<&'static str, Infallible> {
    Ok(name.to_owned().leak())
}

impl IntegerArgs {
    /// Whether a flag other than `--packed` is given.
    pub fn describes_a_file(&self) -> bool {
        self.hex
            || self.bin
            || self.twos_complement.is_some()
            || self.radix.len() + self.table.len() > 0
    }

    /// Refuses lists in the flags that do not fit the number of input files.
    pub fn check_files(&self, files: usize) -> Result<(), Failure> {
        if ![0, files].contains(&self.radix.len()) || self.table.len() > files {
            return Err(Failure::new(format_args!(
                "--radix and --table take a value for each input file, here {files}; \
                 --expect-hex, --expect-dec and --expect-table are for the file of --expect"
            )));
        }
        Ok(())
    }

    /// The polynomials or transforms of input `file`, with n values each, modulo q. There is one
    /// unless `several` are allowed. The coefficients that a lone polynomial leaves out are zero.
    pub fn polynomials(
        &self,
        (file, path): (usize, &Path),
        role: Role,
        (q, n): (u128, usize),
        several: bool,
    ) -> Result<Vec<Vec<u64>>, Failure> {
        let request = Request { role, ..self.request(Some(file), self.packed, Some(q), Some(n))? };
        let most = if several { MAX_VALUES } else { n };
        let mut lists =
            read_with(path, &|text, advance| numbers::polynomials(text, request, most, advance))?;
        let (name, count) = (name(path), lists[0].len());
        if count < n && role == Role::Transform {
            let cause = "a transform needs them all, so it is not padded";
            return Err(Failure::new(format_args!("{name}: has {count} of {n} values; {cause}")));
        } else if count < n {
            progress::note(format_args!("{name}: has {count} of {n} values; padded with zeros"));
            lists[0].resize(n, 0);
        }
        Ok(lists)
    }

    /// Two lists of any length, from two files or from one that gives their lengths. The values are
    /// reduced modulo q, and without one they are the bits of an `i64`.
    pub fn two_lists(
        &self,
        first: &Path,
        second: Option<&Path>,
        q: Option<u128>,
    ) -> Result<[Vec<u64>; 2], Failure> {
        self.check_files(1 + usize::from(second.is_some()))?;
        let read = |file: usize, path: &Path| {
            let request = self.request(Some(file), self.packed, q, None)?;
            read_with(path, &|text, advance| numbers::integers(text, request, advance))
        };
        if let Some(second) = second {
            return Ok([read(0, first)?, read(1, second)?]);
        }
        let request = self.request(Some(0), self.packed, q, None)?;
        let mut lists =
            read_with(first, &|text, advance| numbers::two_lists(text, request, advance))?;
        Ok([0, 1].map(|i| std::mem::take(&mut lists[i])))
    }

    /// How to read an input `file`, or without one, the file of `--expect`.
    pub fn request(
        &self,
        file: Option<usize>,
        packed: Option<Packing>,
        q: Option<u128>,
        n: Option<usize>,
    ) -> Result<Request, Failure> {
        if let Some((packing, bits)) = packed.zip(self.twos_complement)
            && bits > packing.bits
        {
            return Err(Failure::new(format_args!(
                "--twos-complement is the width of one value, so with --packed {packing} it is at most {}",
                packing.bits
            )));
        }
        Ok(Request {
            radix: match (file.and_then(|file| self.radix.get(file)), self.hex, self.bin) {
                (Some(RadixArg::Hex), ..) | (_, true, _) => Radix::Hex,
                (Some(RadixArg::Bin), ..) | (.., true) => Radix::Binary,
                _ => Radix::Decimal,
            },
            twos_complement: self.twos_complement,
            packing: packed,
            table: file.and_then(|file| self.table.get(file)).copied().filter(|it| !it.is_empty()),
            modulus: q,
            is_degree: n.is_some(),
            ..Request::exact(n.unwrap_or(MAX_VALUES))
        })
    }
}

/// Complex values, as real and imaginary parts.
pub fn read_complex(path: &Path) -> Result<Vec<[f64; 2]>, Failure> {
    read_with(path, &|text, advance| numbers::complex(text, MAX_VALUES, advance))
}

/// Turns a text into values, and reports how many bytes it has read.
type Parser<'a, T> = &'a dyn Fn(&str, &mut dyn FnMut(usize)) -> Result<Parsed<T>, Remark>;

fn read_with<T>(path: &Path, parse: Parser<T>) -> Result<Vec<T>, Failure> {
    parse_with(path, &read_text(path)?, parse)
}

/// Parses the text of the file at `path`, and prints the notes.
pub fn parse_with<T>(path: &Path, text: &str, parse: Parser<T>) -> Result<Vec<T>, Failure> {
    let located = |Remark { line, text }: Remark| format!("{}: line {line}: {text}", name(path));
    let mut ticker = Ticker::new(text.len(), &format!("reading {}", name(path)));
    let parsed = parse(text, &mut |bytes| ticker.advance(bytes));
    drop(ticker);
    let Parsed { values, notes } = parsed.map_err(|fault| Failure::new(located(fault)))?;
    notes.into_iter().map(located).for_each(progress::note);
    Ok(values)
}
