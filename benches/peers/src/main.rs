//! Prints the peer's time over ours for each piece of work, after checking that the answers agree.
//!
//! Usage: `peers [--backend NAME] [--check] [FILTER]`. With `--check` nothing is timed.

mod assembly;
mod convolution;
mod kem;
mod limits;
mod race;
mod rings;
mod scheme;
mod toolkit;
mod wolfssl;

use std::process::ExitCode;

use lattice_ntt::Backend;

use race::Race;

fn main() -> ExitCode {
    let mut race = Race { filter: String::new(), timed: true };
    let mut arguments = std::env::args();
    arguments.next();
    while let Some(argument) = arguments.next() {
        match argument.as_str() {
            "--check" => race.timed = false,
            "--backend" => {
                let name = arguments.next().unwrap_or_default();
                let Some(&backend) =
                    Backend::available().iter().find(|backend| backend.to_string() == name)
                else {
                    eprintln!(
                        "no back end named {name:?} runs here; these do: {:?}",
                        Backend::available()
                    );
                    return ExitCode::from(2);
                };
                Backend::force(backend).expect("it is available");
            }
            _ => race.filter = argument,
        }
    }
    if !Backend::available().contains(&Backend::Avx2) {
        eprintln!("the peers need AVX2");
        return ExitCode::from(2);
    }

    println!("Back end: {}. The peers pick their own code.\n", Backend::active());
    println!("| Work | Peer | Peer, ns | Ours, ns | Ratio |\n|---|---|--:|--:|--:|");
    assembly::run(&race);
    rings::run(&race);
    convolution::run(&race);
    kem::run(&race);
    wolfssl::run(&race);
    scheme::run(&race);
    toolkit::run(&race);
    limits::run(&race);
    ExitCode::SUCCESS
}
