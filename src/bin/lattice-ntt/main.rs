//! The `lattice-ntt` command line.

mod audit;
mod failure;
mod kat;
mod kem;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use failure::{Failure, Outcome, Verdict};

#[derive(Parser)]
#[command(version, about)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Kem(kem::Args),
    Kat(kat::Args),
    Audit(audit::Args),
}

fn main() -> ExitCode {
    let outcome: Outcome = match Cli::parse().command {
        Command::Kem(args) => kem::run(args),
        Command::Kat(args) => kat::run(args),
        Command::Audit(args) => audit::run(args),
    };
    match outcome {
        Ok(Verdict::Holds) | Err(Failure::ClosedPipe) => ExitCode::SUCCESS,
        Ok(Verdict::Fails) => ExitCode::from(1),
        Err(Failure::Input(message)) => {
            let _ = writeln!(io::stderr(), "error: {message}");
            ExitCode::from(2)
        }
    }
}
