//! The `zetas` command.

use crate::failure::{Outcome, Verdict};
use crate::field::Field;
use crate::output::{Element, FormatArgs};
use crate::ring_args::RingArgs;

/// Print a ring's twiddle table: entry i is root^bitrev(i)
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  lattice-ntt zetas --ring ml-kem --montgomery 16 --signed --format c"
)]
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
    let mut table = field.powers(root, plan.layers())?;
    table.iter_mut().for_each(|zeta| *zeta = field.mul(*zeta, radix));
    let half = field.q / 2;
    if args.signed {
        let centre = |zeta: u64| zeta.wrapping_sub(if zeta > half { field.q } else { 0 }) as i64;
        args.output.print(
            name,
            Element::signed(half.into()),
            &mut table.into_iter().map(|zeta| centre(zeta).into()),
        )?;
    } else {
        args.output.print_residues(name, field.q.into(), &table)?;
    }
    Ok(Verdict::Holds)
}
