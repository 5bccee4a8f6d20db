//! Files of numbers, as the commands ask for them.

use std::path::Path;

use super::parse::{self, Parsed, Radix, Remark, Request};
use super::{name, read_text};
use crate::any_plan::AnyPlan;
use crate::failure::Failure;
use crate::progress::{self, Ticker};

/// The most values in a file.
const MAX_VALUES: usize = AnyPlan::MAX_N;

/// The flags that say how integers are written.
#[derive(clap::Args, Clone, Copy)]
pub struct IntegerArgs {
    /// Read values as hex even without 0x
    #[arg(long)]
    pub hex: bool,
    /// Read hex values as signed numbers of this width
    #[arg(long, value_name = "BITS", value_parser = clap::value_parser!(u32).range(1..=128))]
    twos_complement: Option<u32>,
}

impl IntegerArgs {
    /// The n coefficients of a polynomial, modulo q. Those that the file leaves out are zero.
    pub fn polynomial(self, path: &Path, q: u128, n: usize) -> Result<Vec<u64>, Failure> {
        let mut values = self.read(path, Some(q), Some(n))?;
        if values.len() < n {
            let (name, count) = (name(path), values.len());
            progress::note(format_args!("{name}: has {count} of {n} values; padded with zeros"));
            values.resize(n, 0);
        }
        Ok(values)
    }

    /// The n values of a transform, modulo q.
    pub fn transform(self, path: &Path, q: u128, n: usize) -> Result<Vec<u64>, Failure> {
        let values = self.read(path, Some(q), Some(n))?;
        let (name, count) = (name(path), values.len());
        if count < n {
            let cause = "a transform needs them all, so it is not padded";
            return Err(Failure::new(format_args!("{name}: has {count} of {n} values; {cause}")));
        }
        Ok(values)
    }

    /// Any number of values, modulo q.
    pub fn residues(self, path: &Path, q: u128) -> Result<Vec<u64>, Failure> {
        self.read(path, Some(q), None)
    }

    /// Any number of values, as they are.
    pub fn exact(self, path: &Path) -> Result<Vec<i64>, Failure> {
        Ok(self.read(path, None, None)?.into_iter().map(|bits| bits as i64).collect())
    }

    fn read(self, path: &Path, q: Option<u128>, n: Option<usize>) -> Result<Vec<u64>, Failure> {
        let request = Request {
            radix: if self.hex { Radix::Hex } else { Radix::Decimal },
            twos_complement: self.twos_complement,
            modulus: q,
            limit: n.unwrap_or(MAX_VALUES),
            is_degree: n.is_some(),
        };
        read_with(path, |text, advance| parse::integers(text, request, advance))
    }
}

/// Complex values, as real and imaginary parts.
pub fn read_complex(path: &Path) -> Result<Vec<[f64; 2]>, Failure> {
    read_with(path, |text, advance| parse::complex(text, MAX_VALUES, advance))
}

fn read_with<T>(
    path: &Path,
    parse: impl FnOnce(&str, &mut dyn FnMut(usize)) -> Result<Parsed<T>, Remark>,
) -> Result<Vec<T>, Failure> {
    let text = read_text(path)?;
    let located = |Remark { line, text }: Remark| format!("{}: line {line}: {text}", name(path));
    let mut ticker = Ticker::new(text.len(), &format!("reading {}", name(path)));
    let parsed = parse(&text, &mut |bytes| ticker.advance(bytes));
    drop(ticker);
    let Parsed { values, notes } = parsed.map_err(|fault| Failure::new(located(fault)))?;
    notes.into_iter().map(located).for_each(progress::note);
    Ok(values)
}
