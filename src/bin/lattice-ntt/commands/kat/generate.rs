//! `kat generate`: seeded cases for ML-KEM or a ring. A seed must give the same bytes in every
//! release.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::rc::Rc;

use clap::ValueEnum;
use lattice_ntt::Error;
use lattice_ntt::xof::{self, Reader};

use super::kem::Scheme;
use super::native::VERSION;
use super::ring::{Arithmetic, Operation};
use super::source::MAX_BYTES;
use crate::failure::{Failure, Outcome, Verdict};
use crate::formats::files;
use crate::formats::kat::names::FORMAT;
use crate::formats::kat::write::{Format, Item, Items, Shape, Writer};
use crate::formats::numbers::Packing;
use crate::parameter_set::Set;
use crate::progress;
use crate::ring_args::RingArgs;

/// Write seeded known answers for ML-KEM, or for a ring's reduction, transform and product
///
/// The extreme inputs come first, then the random ones. `kat check` reads every format back.
#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = "Examples:
  lattice-ntt kat generate --params 512 --count 100 --out ml-kem-512.rsp
  lattice-ntt kat generate -q 7681 -n 256 --seed 42 --format json
  lattice-ntt kat generate --ring ml-dsa --only forward --format hex --out forward.hex
  lattice-ntt kat generate --ring ml-kem --only product --format coe --packed 2x12")]
pub struct Args {
    /// The ML-KEM parameter set [default: 768, unless a ring is named]
    #[arg(long, value_name = "512|768|1024", value_parser = parse_set)]
    params: Option<Set>,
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
    /// In a memory file, put COUNT values of BITS bits in each word, the first in the low bits
    #[arg(long, value_name = "COUNTxBITS")]
    packed: Option<Packing>,
    /// Write to this new file, not to standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

/// What a file will hold.
struct Contents<'a> {
    /// The fields of the header that depend on the kind.
    header: Items,
    count: u64,
    /// A bound on the bytes of its values, as text, JSON or plain hex.
    size: u64,
    lists: Vec<Lists>,
    cases: Box<dyn Iterator<Item = Result<Items, Error>> + 'a>,
}

/// Lists of one kind in a file.
struct Lists {
    count: u64,
    /// The values in each.
    len: usize,
    /// The width of a value's word, and the bits of it that the largest value needs.
    bits: u32,
    used_bits: u32,
}

fn parse_set(text: &str) -> Result<Set, &'static str> {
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
    let shape = shape(args, &contents.lists)?;
    // The names of a case's fields take less than 200 bytes, or 400 with the lengths of the lists.
    let size = match shape {
        None => contents.size.saturating_add(200 * contents.count),
        Some(Shape { packing, depth }) => {
            let digits = packing.width().div_ceil(if args.format == Format::Bin { 1 } else { 4 });
            let line = digits as u64 + if args.format == Format::Mif { 14 } else { 2 };
            depth.saturating_mul(line).saturating_add(400 * contents.count)
        }
    };
    if size > MAX_BYTES {
        return Err(Failure::new(format_args!(
            "the file would be too large, up to {} MiB; the limit is {} MiB, so lower --count or n, or give --only",
            size.div_ceil(1 << 20),
            MAX_BYTES >> 20
        )));
    }
    let Some(path) = args.out.as_ref().filter(|path| path.as_os_str() != "-") else {
        return write(args, contents, shape, &mut io::stdout().lock());
    };
    let about =
        |cause: &dyn std::fmt::Display| Failure::new(format!("{}: {cause}", files::name(path)));
    let mut file = File::create_new(path).map_err(|error| match error.kind() {
        io::ErrorKind::AlreadyExists => about(&"the file exists; remove it or name another"),
        _ => about(&error),
    })?;
    let written = write(args, contents, shape, &mut file).and_then(|verdict| {
        // Some file systems report a full disk only now.
        file.sync_all()?;
        Ok(verdict)
    });
    drop(file);
    // The file is new, so nothing is lost with it.
    written.inspect_err(|_| drop(fs::remove_file(path))).map_err(|failure| match failure {
        Failure::Input(cause) => about(&cause),
        other => other,
    })
}

/// The words of a memory file, unless it is in the plain hex form.
fn shape(args: &Args, lists: &[Lists]) -> Result<Option<Shape>, Failure> {
    let widest = |bits: fn(&Lists) -> u32| lists.iter().map(bits).fold(0, u32::max);
    let packing = match (args.format, args.packed) {
        (Format::Rsp | Format::Json | Format::Hex, None) => return Ok(None),
        (Format::Rsp | Format::Json, Some(_)) => {
            return Err(Failure::new("--packed needs a memory: --format hex, bin, coe or mif"));
        }
        (_, packed) => packed.unwrap_or(Packing { count: 1, bits: widest(|it| it.bits) }),
    };
    let used = widest(|it| it.used_bits);
    if packing.bits < used {
        let has_narrower = lists.iter().any(|it| it.used_bits <= packing.bits);
        return Err(Failure::new(format_args!(
            "--packed {packing} is too narrow: the values have up to {used} bits{}",
            if has_narrower && args.only.is_none() {
                "; --only leaves out the reductions"
            } else {
                ""
            }
        )));
    }
    let words = |it: &Lists| it.count.saturating_mul(it.len.div_ceil(packing.count) as u64);
    Ok(Some(Shape { packing, depth: lists.iter().map(words).fold(0, u64::saturating_add) }))
}

fn write(
    args: &Args,
    contents: Contents<'_>,
    shape: Option<Shape>,
    out: &mut dyn Write,
) -> Outcome {
    let mut header = vec![("format", Item::Word(FORMAT)), ("version", Item::Number(VERSION))];
    header.extend(contents.header);
    header.push(("cases", Item::Number(contents.count)));
    let seed = args.seed.escape_default();
    let comment = format!("Made by lattice-ntt kat generate from the seed '{seed}'");
    let out = &mut BufWriter::new(out);
    let mut writer = Writer::start(out, args.format, shape, &comment, &header)?;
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
    let mut bytes = [0; 16];
    stream.read(&mut bytes);
    let x = u128::from_le_bytes(bytes);
    largest.checked_add(1).map_or(x, |bound| x % bound)
}

fn kem<'a>(args: &Args, set: Set) -> Contents<'a> {
    let mut stream = stream(args, set.name());
    let count = 2 + u64::from(args.count);
    let case = move |i: u64| {
        let extreme: Option<u8> = [0, 0xff].into_iter().nth(i as usize);
        let mut coins = [[extreme.unwrap_or(0); 32]; 3];
        if extreme.is_none() {
            stream.read(coins.as_flattened_mut());
        }
        let [d, z, m] = coins;
        let (ek, dk) = Scheme::Standard.generate(set, &d, &z)?;
        let (c, k) = Scheme::Standard.encapsulate(set, &ek, &m)?;
        // One flipped bit detects a comparison that skips part of the ciphertext.
        let mut bad = extreme.map_or(c.clone(), |byte| vec![byte; c.len()]);
        if extreme.is_none() {
            let bit = draw(&mut stream, 8 * c.len() as u128 - 1) as usize;
            bad[bit / 8] ^= 1 << (bit % 8);
        }
        let rejection = Scheme::Standard.decapsulate(set, &dk, &bad)?;
        let values: [Vec<u8>; 9] = [d.into(), z.into(), m.into(), ek, dk, c, k, bad, rejection];
        let names = ["d", "z", "m", "pk", "sk", "ct", "ss", "ct_n", "ss_n"];
        Ok(names.into_iter().zip(values.map(Item::Bytes)).collect())
    };
    let lens = [(5, 32), (1, set.public_len()), (1, set.expanded_len()), (2, set.ciphertext_len())];
    let bytes: u64 = lens.iter().map(|&(each, len)| each * len as u64).sum();
    Contents {
        header: vec![("kind", Item::Word(set.name()))],
        count,
        size: count * bytes * if args.format == Format::Hex { 3 } else { 2 },
        lists: lens
            .map(|(each, len)| Lists { count: each * count, len, bits: 8, used_bits: 8 })
            .into(),
        cases: Box::new((0..count).map(case)),
    }
}

/// Coefficient i of a polynomial, for q and n. These patterns maximise lazily reduced sums, or
/// isolate one term.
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

/// The boundary inputs of a reduction: where the quotient changes, or a word is full.
fn edges(arithmetic: &Arithmetic, operation: Operation) -> Vec<u128> {
    let q: u128 = arithmetic.plan.q().into();
    let (radix, top): (u128, u128) = (1 << arithmetic.word, arithmetic.largest(operation));
    let (square, last) = ((q - 1) * (q - 1), top - top % q);
    vec![0, 1, q - 1, q, 2 * q - 1, 2 * q, square, radix - 1, radix, top / 2, last - 1, last, top]
}

fn ring<'a>(args: &'a Args, arithmetic: &'a Arithmetic) -> Contents<'a> {
    let (plan, word) = (&arithmetic.plan, arithmetic.word);
    let (q, n) = (u128::from(plan.q()), plan.n());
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
        lists: Vec::new(),
        cases: Box::new(std::iter::empty()),
    };
    for &operation in args.only.as_ref().map_or(Operation::value_variants(), std::slice::from_ref) {
        let edges =
            if operation.is_reduction() { edges(arithmetic, operation) } else { Vec::new() };
        let (extremes, len, bits) = match operation {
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
        contents.lists.push(Lists {
            count: count * (operation.operands().len() as u64 + 1),
            len,
            bits,
            used_bits: arithmetic.largest(operation).ilog2() + 1,
        });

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
