//! The `mul` command.

use std::path::PathBuf;

use lattice_ntt::convolve;

use crate::diagnose::{product, verdict};
use crate::failure::{Failure, Outcome, Verdict};
use crate::formats::expected::ExpectArgs;
use crate::formats::files::name;
use crate::formats::input::IntegerArgs;
use crate::formats::numbers::Role;
use crate::formats::output::FormatArgs;
use crate::progress;
use crate::ring_args::{Ring, RingArgs};

/// Multiply two polynomials in a ring, for any q from 2 to 2^64 and any n
#[derive(clap::Args)]
#[command(after_help = "Examples:
  lattice-ntt mul --ring ml-kem samples/a.txt samples/b.txt
  lattice-ntt mul -q 2048 -n 509 --cyclic samples/a.txt samples/b.txt")]
pub struct Args {
    #[command(flatten)]
    ring: RingArgs,
    /// Integers, lowest degree first; - is standard input
    a: PathBuf,
    /// The other factor
    b: PathBuf,
    #[command(flatten)]
    theirs: ExpectArgs,
    #[command(flatten)]
    input: IntegerArgs,
    #[command(flatten)]
    output: FormatArgs,
}

pub fn run(args: Args) -> Outcome {
    let ring @ Ring { q, n, .. } = args.ring.ring()?;
    // A product needs no root, but one that is given is checked.
    let plan = if ring.root.is_some() { Some(ring.plan()?) } else { ring.plan().ok() };
    args.input.check_files(2)?;
    let several = args.theirs.expect.is_some();
    let mut a = args.input.polynomials((0, &args.a), Role::Input, (q, n), several)?;
    let b = args.input.polynomials((1, &args.b), Role::Input, (q, n), several)?;
    let multiply = |mut a: Vec<u64>, b: &[u64]| {
        progress::waiting(n, "multiplying", || match &plan {
            Some(plan) => plan.multiply(&mut a, b).map(|()| a),
            None if ring.cyclic => convolve::cyclic(&a, b, q),
            None => convolve::negacyclic(&a, b, q),
        })
    };
    let Some(theirs) = args.theirs.read(&args.input, Role::Result, q, n)? else {
        args.output.print_residues("product", q, &multiply(a.swap_remove(0), &b[0])?)?;
        return Ok(Verdict::Holds);
    };
    if a.len() != b.len() && a.len().min(b.len()) > 1 {
        return Err(Failure::new(format_args!(
            "{} has {} polynomials, and {} has {}; give as many of each, or a single factor",
            name(&args.a),
            a.len(),
            name(&args.b),
            b.len()
        )));
    }
    let factors = |i: usize| [&a[i % a.len()][..], &b[i % b.len()]];
    let ours = (0..a.len().max(b.len())).map(factors).map(|[a, b]| multiply(a.into(), b));
    let ours = ours.collect::<Result<Vec<_>, _>>()?;
    verdict::pairs(q, &ours, theirs, &|i, theirs, budget| {
        budget.charge(64 * n);
        product::explain(ring, plan.as_ref(), factors(i), &ours[i], theirs)
    })
}
