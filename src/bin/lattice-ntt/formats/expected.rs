//! The file of `--expect`: how the flags say to read it, and how else it could be read.

use std::path::PathBuf;

use super::files::{name, read_text};
use super::input::{IntegerArgs, MAX_VALUES, parse_with, table_name};
use super::numbers::{self, Packing, Radix, Request, Role};
use crate::failure::Failure;

/// The most bytes that are parsed for all other readings together, and the most values in each.
const REREAD_BYTES: usize = 1 << 24;
const REREAD_VALUES: usize = 1 << 20;

/// The flags that name another implementation's result, and say how it alone is written.
#[derive(clap::Args)]
pub struct ExpectArgs {
    /// Compare the result with this file, and name the convention that explains a difference
    #[arg(long, value_name = "THEIRS", conflicts_with_all = ["format", "out_packed"])]
    pub expect: Option<PathBuf>,
    /// Read THEIRS alone as decimal
    #[arg(long, requires = "expect", conflicts_with_all = ["expect_hex", "expect_bin"])]
    expect_dec: bool,
    /// Read THEIRS alone as hex
    #[arg(long, requires = "expect", conflicts_with = "expect_bin")]
    expect_hex: bool,
    /// Read THEIRS alone as binary
    #[arg(long, requires = "expect")]
    expect_bin: bool,
    /// Read THEIRS alone as packed words
    #[arg(long, value_name = "COUNTxBITS", requires = "expect")]
    expect_packed: Option<Packing>,
    /// Read the table, array or column of this name from THEIRS
    #[arg(long, value_name = "NAME", requires = "expect", value_parser = table_name)]
    expect_table: Option<&'static str>,
}

/// Their polynomials. If there is only one, it may be short.
pub type Lists = Vec<Vec<u64>>;

pub struct Expected {
    pub name: String,
    /// What the flags give.
    pub lists: Result<Lists, Failure>,
    text: String,
    request: Request,
}

impl ExpectArgs {
    /// Their lists of n values modulo q, if a file is named.
    pub fn read(
        &self,
        all: &IntegerArgs,
        role: Role,
        q: u128,
        n: usize,
    ) -> Result<Option<Expected>, Failure> {
        let Some(path) = &self.expect else { return Ok(None) };
        let packed = self.expect_packed.or(all.packed);
        // A twiddle table is its command's only file.
        let mut request =
            all.request((role == Role::Table).then_some(0), packed, Some(q), Some(n))?;
        let flags = [self.expect_dec, self.expect_hex, self.expect_bin];
        request.radix = flags.iter().position(|&flag| flag).map_or(request.radix, |i| RADICES[i].0);
        (request.role, request.table) = (role, self.expect_table.or(request.table));
        let text = read_text(path)?;
        let lists = parse_with(path, &text, &|text, advance| {
            numbers::polynomials(text, request, MAX_VALUES, advance).map_err(|mut fault| {
                let flags = ["give --hex", "give --bin", "give --packed"];
                if flags.iter().any(|flag| fault.text.contains(flag)) {
                    fault.text +=
                        "; --expect-hex, --expect-bin and --expect-packed apply to this file only";
                } else if role != Role::Table {
                    fault.text = fault.text.replace(" --table", " --expect-table");
                }
                fault
            })
        });
        Ok(Some(Expected { name: name(path), lists, text, request }))
    }
}

const RADICES: [(Radix, &str, &str); 3] = [
    (Radix::Decimal, "decimal", "dec"),
    (Radix::Hex, "hex", "hex"),
    (Radix::Binary, "binary", "bin"),
];

impl Expected {
    /// The other values that the file gives in another radix or in two's complement, simplest
    /// first. Each comes with the end of a sentence, such as "if the file is hex".
    pub fn other_readings(&self) -> Vec<(String, Lists)> {
        let asked = self.request;
        let bits = asked.modulus.map_or(64, |q| (q - 1).ilog2() + 1);
        let mut signs = vec![asked.twos_complement];
        let widths = [16, 32, bits, bits + 1, bits.next_multiple_of(4), 18, 24, 64];
        for sign in [None].into_iter().chain(widths.map(Some)) {
            if sign.is_none_or(|width| width >= bits) && !signs.contains(&sign) {
                signs.push(sign);
            }
        }
        let mut radices = RADICES;
        radices.sort_by_key(|radix| radix.0 != asked.radix);
        let mut readings: Vec<(String, Lists)> = Vec::new();
        let ways = signs.into_iter().flat_map(|sign| radices.map(|radix| (sign, radix)));
        for (twos_complement, (radix, word, flag)) in
            ways.take(REREAD_BYTES / self.text.len().max(1))
        {
            let signs_decimals = radix == Radix::Decimal && twos_complement.is_some();
            let request = Request { radix, twos_complement, signs_decimals, ..asked };
            let most = REREAD_VALUES.max(asked.limit);
            let Ok(parsed) = numbers::polynomials(&self.text, request, most, &mut |_| {}) else {
                continue;
            };
            let mut known = self.lists.iter().chain(readings.iter().map(|other| &other.1));
            if known.any(|lists| *lists == parsed.values) {
                continue;
            }
            let sign = match twos_complement {
                Some(bits) => Some(format!("as {bits}-bit two's complement")),
                None => asked.twos_complement.map(|_| "as unsigned numbers".into()),
            };
            let radix =
                (radix != asked.radix).then(|| format!("if the file is {word} (--expect-{flag})"));
            let parts: Vec<String> = sign.into_iter().chain(radix).collect();
            readings.push((parts.join(", "), parsed.values));
        }
        readings
    }
}
