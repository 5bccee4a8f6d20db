//! The `kat` command: checks, answers and generates known-answer files.
//!
//! `source` detects a file's format and reads it into records of named fields. `acvp`, `native` and
//! `kem::foreign` turn the records into cases of `kem` or `ring`, which recompute their fields.

mod acvp;
mod check;
mod generate;
mod kem;
mod native;
mod ring;
mod source;

use std::path::PathBuf;

use crate::failure::Outcome;

/// Check, answer and generate known-answer files
#[derive(clap::Args)]
#[command(after_help = "Examples:
  lattice-ntt kat check test-vectors
  lattice-ntt kat answer prompt.json > response.json
  lattice-ntt kat generate --ring ml-dsa --format hex > ml-dsa.hex")]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Recompute every field of known-answer files
    ///
    /// The format is detected from the contents: ACVP as JSON or text, NIST's .rsp and its
    /// variants, the files of OpenSSL, BoringSSL, AWS-LC, Botan, Bouncy Castle, pq-crystals,
    /// CCTV, Wycheproof and libcrux, or a file of `kat generate`. The last line is "N passed, N failed".
    #[command(after_help = "Examples:
  lattice-ntt kat check test-vectors
  lattice-ntt kat check prompt.json response.json")]
    Check {
        /// Files or folders; - is standard input
        #[arg(required = true, value_name = "PATH")]
        paths: Vec<PathBuf>,
    },
    /// Write the response to an ACVP prompt for ML-KEM
    #[command(after_help = "Example:
  lattice-ntt kat answer prompt.json > response.json")]
    Answer {
        /// The prompt; - is standard input
        prompt: PathBuf,
    },
    Generate(generate::Args),
}

pub fn run(args: Args) -> Outcome {
    match args.command {
        Command::Check { paths } => check::run(&paths),
        Command::Answer { prompt } => acvp::answer(&prompt),
        Command::Generate(args) => generate::run(&args),
    }
}
