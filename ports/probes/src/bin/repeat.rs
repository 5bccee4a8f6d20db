//! Repeats an ML-KEM-1024 exchange on a thread with 512 KiB of stack, and prints the time of each.
//!
//! Usage: `repeat BACKEND COUNT`

use std::error::Error;
use std::thread;
use std::time::Instant;

use lattice_ntt::{Backend, xof};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [name, count]: [String; 2] =
        arguments.try_into().map_err(|_| "usage: repeat BACKEND COUNT")?;
    let backend = Backend::available().iter().find(|it| it.to_string() == name);
    Backend::force(*backend.ok_or("no such back end runs here")?)?;
    let count: u32 = count.parse()?;

    let (start, mut rng) = (Instant::now(), xof::shake128(&[]));
    let work = move || (0..count).for_each(|_| probes::exchange(&mut rng));
    thread::Builder::new()
        .stack_size(512 << 10)
        .spawn(work)?
        .join()
        .map_err(|_| "the exchange failed")?;
    println!("{name}: {:.2?}", start.elapsed() / count.max(1));
    Ok(())
}
