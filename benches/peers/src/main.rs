//! Prints the peer's time over ours for each piece of work, after checking that the answers agree.
//!
//! Usage: `peers [--backend NAME] [--check] [--seconds S] [--sweep] [FILTER]`. With `--check`
//! nothing is timed. `--sweep` runs a prime of every length in place of the usual rows.

mod assembly;
mod aws_lc;
mod convolution;
mod kem;
mod lifted;
mod limits;
mod ml_dsa;
mod ntru_prime;
mod plans;
mod race;
mod rings;
mod toolkit;
mod wolfssl;

use std::process::ExitCode;
use std::time::Duration;

use lattice_ntt::Backend;

use race::Race;

fn main() -> ExitCode {
    let mut race = Race { filter: String::new(), timed: true, row: race::ROW };
    let mut sweep = false;
    let mut arguments = std::env::args();
    arguments.next();
    while let Some(argument) = arguments.next() {
        match argument.as_str() {
            "--check" => race.timed = false,
            "--sweep" => sweep = true,
            "--seconds" => {
                let seconds = arguments.next().and_then(|word| word.parse().ok());
                let Some(row) = seconds.and_then(|s| Duration::try_from_secs_f64(s).ok()) else {
                    eprintln!("--seconds takes the time for each row, such as 0.5");
                    return ExitCode::from(2);
                };
                race.row = row;
            }
            "--backend" => {
                let name = arguments.next().unwrap_or_default();
                if let Err(error) = name.parse().and_then(Backend::force) {
                    eprintln!("--backend {name}: {error}");
                    return ExitCode::from(2);
                }
            }
            _ => race.filter = argument,
        }
    }
    if !Backend::available().contains(&Backend::Avx2) {
        eprintln!("the peers need AVX2");
        return ExitCode::from(2);
    }

    aws_lc::start();
    println!("Back end: {}. The peers pick their own code.\n", Backend::active());
    println!("| Work | Peer | Peer, ns | Ours, ns | Ratio |\n|---|---|--:|--:|--:|");
    if sweep {
        plans::sweep(&race);
        return ExitCode::SUCCESS;
    }
    assembly::run(&race);
    rings::run(&race);
    plans::run(&race);
    convolution::run(&race);
    ntru_prime::run(&race);
    lifted::run(&race);
    kem::run(&race);
    wolfssl::run(&race);
    ml_dsa::run(&race);
    toolkit::run(&race);
    limits::run(&race);
    ExitCode::SUCCESS
}
