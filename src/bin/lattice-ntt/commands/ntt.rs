//! The `ntt` command.

use std::path::PathBuf;

use clap::ValueEnum;

use crate::diagnose::ntt::{self, Job, Order};
use crate::diagnose::verdict;
use crate::failure::{Failure, Outcome, Verdict};
use crate::formats::expected::ExpectArgs;
use crate::formats::input::IntegerArgs;
use crate::formats::numbers::Role;
use crate::formats::output::{Array, Element, FormatArgs};
use crate::ring_args::RingArgs;

/// Transform a polynomial, or compare the transform with another implementation's
#[derive(clap::Args)]
#[command(after_help = "Examples:
  lattice-ntt ntt --ring ml-kem samples/a.txt
  lattice-ntt ntt --ring ml-kem samples/a.txt --expect samples/a-theirs.txt")]
pub struct Args {
    #[command(flatten)]
    ring: RingArgs,
    /// Integers, lowest degree first; - is standard input
    file: PathBuf,
    /// Compute the inverse transform
    #[arg(long)]
    inverse: bool,
    /// The order of the transform's blocks
    #[arg(long, ignore_case = true, default_value = "bit-reversed")]
    order: OrderArg,
    /// Print the values after each layer, a line each; the last line is the result
    #[arg(long, conflicts_with = "expect")]
    trace: bool,
    #[command(flatten)]
    theirs: ExpectArgs,
    #[command(flatten)]
    input: IntegerArgs,
    #[command(flatten)]
    output: FormatArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum OrderArg {
    BitReversed,
    Natural,
}

pub fn run(args: Args) -> Outcome {
    let order = match args.order {
        OrderArg::BitReversed => Order::BitReversed,
        OrderArg::Natural => Order::Natural,
    };
    let job = Job { plan: args.ring.plan()?, inverse: args.inverse, order };
    let (q, n) = (job.plan.q().into(), job.plan.n());
    let role = if job.inverse { Role::Transform } else { Role::Input };
    args.input.check_files(1)?;
    let several = args.theirs.expect.is_some();
    let mut inputs = args.input.polynomials((0, &args.file), role, (q, n), several)?;
    if let Some(theirs) = args.theirs.read(&args.input, Role::Result, q, n)? {
        let ours = inputs.iter().map(|input| job.apply(input.clone()));
        let ours = ours.collect::<Result<Vec<_>, _>>()?;
        return verdict::pairs(q, &ours, theirs, &|i, theirs, budget| {
            ntt::explain(&job, &inputs[i], &ours[i], theirs, budget)
        });
    }
    let input = inputs.swap_remove(0);
    let element = Element::modulo(job.plan.q().into());
    if args.trace {
        trace(&job, input, element, &args.output)?;
    } else {
        let name = if job.inverse { "poly" } else { "poly_hat" };
        args.output.print_residues(name, job.plan.q().into(), &job.apply(input)?)?;
    }
    Ok(Verdict::Holds)
}

fn trace(job: &Job, input: Vec<u64>, element: Element, output: &FormatArgs) -> Result<(), Failure> {
    let (network, layers) = (job.network()?, job.plan.layers());
    // The layers leave the inverse unscaled and the transform in bit-reversed order.
    let one_more = job.inverse || job.order == Order::Natural || layers == 0;
    let rows = Some(layers as usize + usize::from(one_more));
    let mut printer = output.open(Array { name: "trace", element, rows, len: input.len() })?;
    let mut values =
        if job.inverse { job.order.to_bit_reversed(&input, layers) } else { input.clone() };
    for step in 0..layers {
        if job.inverse {
            network.inverse(&mut values, layers - 1 - step);
        } else {
            network.forward(&mut values, step);
        }
        printer.integers(&mut values.iter().map(|&value| value.into()))?;
    }
    if one_more {
        printer.integers(&mut job.apply(input)?.into_iter().map(i128::from))?;
    }
    printer.close()
}
