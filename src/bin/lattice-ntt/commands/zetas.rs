//! The `zetas` command.

use crate::diagnose::zetas::{self, Table};
use crate::failure::{Failure, Outcome, Verdict};
use crate::field::Field;
use crate::formats::expected::ExpectArgs;
use crate::formats::input::IntegerArgs;
use crate::formats::numbers::Role;
use crate::formats::output::{Element, FormatArgs};
use crate::ring_args::RingArgs;

/// Print a ring's twiddle table, in which entry i is root^bitrev(i), or compare it with another
#[derive(clap::Args)]
#[command(after_help = "Examples:
  lattice-ntt zetas --ring ml-kem --montgomery 16 --signed --format c
  lattice-ntt zetas --ring ml-kem --format mif --packed 2x12
  lattice-ntt zetas --ring ml-kem --expect samples/rom.coe")]
pub struct Args {
    #[command(flatten)]
    ring: RingArgs,
    /// Print the inverse of each entry
    #[arg(long)]
    inverse: bool,
    /// Multiply each entry by 2^BITS
    #[arg(long, value_name = "BITS", value_parser = clap::value_parser!(i32).range(1..=128))]
    montgomery: Option<i32>,
    /// Print values between -q/2 and q/2
    #[arg(long)]
    signed: bool,
    #[command(flatten)]
    theirs: ExpectArgs,
    #[command(flatten)]
    input: IntegerArgs,
    #[command(flatten)]
    output: FormatArgs,
}

pub fn run(args: Args) -> Outcome {
    let plan = args.ring.plan()?;
    let field = Field { q: plan.q() };
    let (name, root) = match args.inverse {
        false => ("zetas", plan.root()),
        true => ("zetas_inverse", field.inverse(plan.root())),
    };
    let radix = field.power_of_two(args.montgomery.unwrap_or(0));
    let (n, layers) = (plan.n(), plan.layers());
    let table = Table { field, n, layers, cyclic: plan.is_cyclic(), root, radix };
    args.input.check_files(1)?;
    if let Some(theirs) = args.theirs.read(&args.input, Role::Table, field.q.into(), 1 << layers)? {
        return zetas::compare(&table, theirs);
    } else if args.input.describes_a_file() {
        return Err(Failure::new(
            "--table, --radix, --hex, --bin and --twos-complement say how the file of --expect is read; \
             to write such a table, give --format hex or bin, and --signed",
        ));
    }
    // With nothing to read, the packed words are those that are written.
    let output =
        FormatArgs { out_packed: args.output.out_packed.or(args.input.packed), ..args.output };
    let table = table.entries(1)?;
    let half = field.q / 2;
    if args.signed {
        let centre = |zeta: u64| zeta.wrapping_sub(if zeta > half { field.q } else { 0 }) as i64;
        output.print(
            name,
            Element::signed(half.into()),
            &mut table.into_iter().map(|zeta| centre(zeta).into()),
        )?;
    } else {
        output.print_residues(name, field.q.into(), &table)?;
    }
    Ok(Verdict::Holds)
}
