//! The `lattice-ntt` command line.
//!
//! `commands` has the commands themselves. They read and write files through `formats`, and explain
//! a mismatch through `diagnose`.

mod allocator;
mod any_plan;
mod commands;
mod diagnose;
mod failure;
mod field;
mod formats;
#[cfg(feature = "cli")]
mod parameter_set;
mod progress;
mod ring_args;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;
use lattice_ntt::Backend;

use commands::Command;
use failure::{Failure, Outcome, Verdict};

#[derive(Parser)]
#[command(version, about)]
struct Cli {
    /// Run on portable, avx2, avx512 or neon code [default: the fastest here]
    #[arg(long, global = true, value_name = "NAME", value_parser = str::parse::<Backend>)]
    backend: Option<Backend>,
    #[command(subcommand)]
    command: Command,
}

fn run(cli: Cli) -> Outcome {
    if let Some(backend) = cli.backend {
        Backend::force(backend)?;
    }
    commands::run(cli.command)
}

fn main() -> ExitCode {
    match run(Cli::parse()) {
        Ok(Verdict::Holds) | Err(Failure::ClosedPipe) => ExitCode::SUCCESS,
        Ok(Verdict::Fails) => ExitCode::from(1),
        Err(Failure::Input(message)) => {
            let lines: Vec<String> = message.split('\n').map(formats::files::printable).collect();
            let _ = writeln!(io::stderr(), "error: {}", lines.join("\n"));
            ExitCode::from(2)
        }
    }
}
