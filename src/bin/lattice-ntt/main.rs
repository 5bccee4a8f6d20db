//! The `lattice-ntt` command line.

mod allocator;
mod any_plan;
mod audit;
mod compare;
mod conv;
mod failure;
mod fft;
mod field;
mod info;
mod input;
mod kat;
mod kem;
mod mul;
mod ntt;
mod output;
mod progress;
mod ring_args;
mod zetas;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use lattice_ntt::Backend;

use failure::{Failure, Outcome, Verdict};

#[derive(Parser)]
#[command(version, about)]
struct Cli {
    /// Run on portable, avx2, avx512 or neon code [default: the fastest here]
    #[arg(long, global = true, value_name = "NAME", value_parser = parse_backend)]
    backend: Option<Backend>,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Info(info::Args),
    Mul(mul::Args),
    Ntt(ntt::Args),
    Zetas(zetas::Args),
    Conv(conv::Args),
    Fft(fft::Args),
    Kem(kem::Args),
    Kat(kat::Args),
    Audit(audit::Args),
}

fn parse_backend(name: &str) -> Result<Backend, &'static str> {
    [Backend::Portable, Backend::Avx2, Backend::Avx512, Backend::Neon]
        .into_iter()
        .find(|backend| backend.to_string().eq_ignore_ascii_case(name))
        .ok_or("the back ends are portable, avx2, avx512 and neon")
}

fn run(cli: Cli) -> Outcome {
    if let Some(backend) = cli.backend {
        Backend::force(backend)?;
    }
    match cli.command {
        Command::Info(args) => info::run(args),
        Command::Mul(args) => mul::run(args),
        Command::Ntt(args) => ntt::run(args),
        Command::Zetas(args) => zetas::run(args),
        Command::Conv(args) => conv::run(args),
        Command::Fft(args) => fft::run(args),
        Command::Kem(args) => kem::run(args),
        Command::Kat(args) => kat::run(args),
        Command::Audit(args) => audit::run(args),
    }
}

fn main() -> ExitCode {
    match run(Cli::parse()) {
        Ok(Verdict::Holds) | Err(Failure::ClosedPipe) => ExitCode::SUCCESS,
        Ok(Verdict::Fails) => ExitCode::from(1),
        Err(Failure::Input(message)) => {
            let _ = writeln!(io::stderr(), "error: {message}");
            ExitCode::from(2)
        }
    }
}
