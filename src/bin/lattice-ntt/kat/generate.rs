//! `kat generate`: seeded cases for ML-KEM or a ring. A seed gives the same bytes for good.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::rc::Rc;

use clap::ValueEnum;
use indicatif::ProgressBar;
use lattice_ntt::Error;
use lattice_ntt::xof::{self, Reader};

use super::kem::Set;
use super::native::{FORMAT, VERSION};
use super::ring::{Arithmetic, Operation};
use super::source::MAX_BYTES;
use super::write::{Format, Item, Items, Writer};
use crate::failure::{Failure, Outcome, Verdict};
use crate::progress;
use crate::ring_args::{AnyPlan, RingArgs};

/// Write seeded known answers for ML-KEM, or for a ring's reduction, transform and product
///
/// The extreme inputs come first, then the random ones. `kat check` reads every format back.
#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = "Examples:
  lattice-ntt kat generate --params 512 --count 100 --out ml-kem-512.rsp
  lattice-ntt kat generate -q 7681 -n 256 --seed 42 --format json
  lattice-ntt kat generate --ring ml-dsa --only forward --format hex --out forward.hex")]
pub struct Args {
    /// The ML-KEM parameter set [default: 768, unless a ring is named]
    #[arg(long, value_name = "512|768|1024", value_parser = parse_set)]
    params: Option<&'static Set>,
    #[command(flatten)]
    ring: RingArgs,
    /// Write only this operation of the ring
    #[arg(long, value_name = "OPERATION", ignore_case = true)]
    only: Option<Operation>,
    /// The number of random cases for each operation, besides the extreme ones
    #[arg(long, value_name = "N", default_value_t = 10)]
    count: u32,
    /// Any text; the same text gives the same file
    #[arg(long, value_name = "TEXT", default_value = "0")]
    seed: String,
    /// The form of the file
    #[arg(long, ignore_case = true, default_value = "rsp")]
    format: Format,
    /// Write to this new file, not to standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

/// What a file will hold.
struct Contents<'a> {
    /// The fields of the header that depend on the kind.
    header: Items,
    count: u64,
    /// A bound on the bytes of its values, in any form.
    size: u64,
    cases: Box<dyn Iterator<Item = Result<Items, Error>> + 'a>,
}

fn parse_set(text: &str) -> Result<&'static Set, &'static str> {
    Set::named(text).or(Set::named(&format!("ML-KEM-{text}"))).ok_or("expected 512, 768 or 1024")
}

pub fn run(args: &Args) -> Outcome {
    let arithmetic: Arithmetic;
    let contents = match (args.ring.is_given() || args.only.is_some(), args.params) {
        (false, set) => kem(args, set.unwrap_or(Set::DEFAULT)),
        (true, None) => {
            let plan = args.ring.plan()?;
            let word = (plan.q().ilog2() + 1).next_power_of_two().max(16);
            arithmetic = Arithmetic { plan, word };
            ring(args, &arithmetic)
        }
        (true, Some(_)) => {
            return Err(Failure::new("--params is for ML-KEM; it excludes a ring and --only"));
        }
    };
    // The names of a case's fields take less than 200 bytes.
    let size = contents.size.saturating_add(200 * contents.count);
    if size > MAX_BYTES {
        return Err(Failure::new(format_args!(
            "the file would be too large, up to {} MiB; the limit is {} MiB, so lower --count or n, or give --only",
            size.div_ceil(1 << 20),
            MAX_BYTES >> 20
        )));
    }
    let Some(path) = args.out.as_ref().filter(|path| path.as_os_str() != "-") else {
        return write(args, contents, &mut io::stdout().lock());
    };
    let about =
        |cause: &dyn std::fmt::Display| Failure::new(format!("{}: {cause}", path.display()));
    let mut file = File::create_new(path).map_err(|error| match error.kind() {
        io::ErrorKind::AlreadyExists => about(&"the file exists; remove it or name another"),
        _ => about(&error),
    })?;
    write(args, contents, &mut file).map_err(|failure| match failure {
        Failure::Input(cause) => about(&cause),
        other => other,
    })
}

fn write(args: &Args, contents: Contents<'_>, out: &mut dyn Write) -> Outcome {
    let mut header = vec![("format", Item::Word(FORMAT)), ("version", Item::Number(VERSION))];
    header.extend(contents.header);
    header.push(("cases", Item::Number(contents.count)));
    let seed = args.seed.escape_default();
    let comment = format!("Made by lattice-ntt kat generate from the seed '{seed}'");
    let mut writer = Writer::start(BufWriter::new(out), args.format, &comment, &header)?;
    let bar = progress::bar(contents.count, "generating");
    for case in bar.wrap_iter(contents.cases) {
        writer.case(&case?)?;
    }
    writer.finish()?;
    Ok(Verdict::Holds)
}

/// Each operation has its own stream, so that `--only` gives the cases of the whole file.
fn stream(args: &Args, name: &str) -> Reader {
    xof::shake256(&[name.as_bytes(), b":", args.seed.as_bytes()])
}

/// A value from 0 to `largest`. A test input need not be exactly uniform.
fn draw(stream: &mut Reader, largest: u128) -> u128 {
    let mut bytes: [u8; 16] = [0; 16];
    stream.read(&mut bytes);
    let x = u128::from_le_bytes(bytes);
    largest.checked_add(1).map_or(x, |bound| x % bound)
}

fn kem<'a>(args: &Args, set: &'static Set) -> Contents<'a> {
    let mut stream = stream(args, set.name);
    let count = 2 + u64::from(args.count);
    let case = move |i: u64| {
        let extreme: Option<u8> = [0, 0xff].into_iter().nth(i as usize);
        let mut coins = [[extreme.unwrap_or(0); 32]; 3];
        if extreme.is_none() {
            stream.read(coins.as_flattened_mut());
        }
        let [d, z, m] = coins;
        let (ek, dk) = (set.generate)(&d, &z);
        let (c, k) = (set.encapsulate)(&ek, &m)?;
        // One wrong bit finds a comparison that leaves out part of the ciphertext.
        let mut bad = extreme.map_or(c.clone(), |byte| vec![byte; c.len()]);
        if extreme.is_none() {
            let bit = draw(&mut stream, 8 * c.len() as u128 - 1) as usize;
            bad[bit / 8] ^= 1 << (bit % 8);
        }
        let rejection = (set.decapsulate)(&dk, &bad)?;
        let values: [Vec<u8>; 9] = [d.into(), z.into(), m.into(), ek, dk, c, k, bad, rejection];
        let names = ["d", "z", "m", "pk", "sk", "ct", "ss", "ct_n", "ss_n"];
        Ok(names.into_iter().zip(values.map(Item::Bytes)).collect())
    };
    let bytes = (set.ek_len + set.dk_len + 2 * set.c_len + 5 * 32) as u64;
    Contents {
        header: vec![("kind", Item::Word(set.name))],
        count,
        size: count * bytes * if args.format == Format::Hex { 3 } else { 2 },
        cases: Box::new((0..count).map(case)),
    }
}

/// Coefficient i of a polynomial, for q and n. These push lazy sums furthest, or single out a term.
const PATTERNS: [fn(u128, usize, usize) -> u128; 8] = [
    |q, _, _| q - 1,
    |q, _, _| q / 2,
    |q, _, i| (q - 1) * (i as u128 & 1),
    |q, n, i| (q - 1) * u128::from(i < n / 2),
    |q, _, i| q / 2 + u128::from(i.count_ones() & 1),
    |q, n, i| (q - 1) * u128::from(i == n - 1),
    |_, _, i| u128::from(i == 0),
    |_, _, _| 0,
];

/// The inputs of a reduction at which a quotient steps or a word fills up.
fn edges(arithmetic: &Arithmetic, operation: Operation) -> Vec<u128> {
    let q: u128 = arithmetic.plan.q().into();
    let (radix, top): (u128, u128) = (1 << arithmetic.word, arithmetic.largest(operation));
    let (square, last) = ((q - 1) * (q - 1), top - top % q);
    vec![0, 1, q - 1, q, 2 * q - 1, 2 * q, square, radix - 1, radix, top / 2, last - 1, last, top]
}

fn ring<'a>(args: &'a Args, arithmetic: &'a Arithmetic) -> Contents<'a> {
    let (plan, word) = (&arithmetic.plan, arithmetic.word);
    let (q, n): (u128, usize) = (plan.q().into(), plan.n());
    let mut contents = Contents {
        header: vec![
            ("kind", Item::Word("ring")),
            ("q", Item::Number(plan.q())),
            ("n", Item::Number(n as u64)),
            ("root", Item::Number(plan.root())),
            ("wrap", Item::Word(if plan.is_cyclic() { "cyclic" } else { "negacyclic" })),
            ("word", Item::Number(word.into())),
        ],
        count: 0,
        size: 0,
        cases: Box::new(std::iter::empty()),
    };
    for &operation in args.only.as_ref().map_or(Operation::value_variants(), std::slice::from_ref) {
        let edges: Vec<u128> =
            if operation.is_reduction() { edges(arithmetic, operation) } else { Vec::new() };
        let (extremes, len, bits): (usize, usize, u32) = match operation {
            _ if operation.is_reduction() => (edges.len(), 1, 2 * word),
            // A factor of zero would hide a fault in the other one.
            Operation::Product => (PATTERNS.len() - 1, n, word),
            _ => (PATTERNS.len(), n, word),
        };
        let count = extremes as u64 + u64::from(args.count);
        let values = count * len as u64 * (operation.operands().len() as u64 + 1);
        contents.count += count;
        contents.size =
            contents.size.saturating_add(values.saturating_mul(u64::from(bits / 3 + 3)));

        let mut stream = stream(args, operation.name());
        let case = move |i: u64| {
            let mut value = |j: usize| match i < extremes as u64 {
                true if operation.is_reduction() => edges[i as usize],
                true => PATTERNS[i as usize](q, n, j),
                false => draw(&mut stream, arithmetic.largest(operation)),
            };
            let names = operation.operands();
            let operands: Vec<Rc<[u128]>> =
                names.iter().map(|_| (0..len).map(&mut value).collect()).collect();
            let mut items = vec![("operation", Item::Word(operation.name()))];
            let lists = operands.iter().map(|operand| Item::List(operand.to_vec(), bits));
            items.extend(names.iter().copied().zip(lists));
            items.push(("result", Item::List(arithmetic.apply(operation, &operands)?, word)));
            Ok(items)
        };
        contents.cases = Box::new(contents.cases.chain((0..count).map(case)));
    }
    contents
}
