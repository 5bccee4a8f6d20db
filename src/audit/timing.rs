//! The timing method: Welch's t-test on a fixed secret against random ones.

use core::fmt;
use core::time::Duration;
use std::prelude::rust_2024::*;
use std::time::Instant;

use rand_core::Rng;

use super::report::Evidence;
use super::subject::{Check, random_bytes};
use super::{Examiner, marks};
use crate::xof::{self, Reader};

/// The |t| from which a difference counts. The usual 4.5 is for one test, on a quiet machine.
const THRESHOLD: f64 = 10.0;

/// Inputs are made this many at a time, so that the making of one leaves no mark on its own run.
const BATCH: usize = 32;

/// The fewest and the most runs in a measurement, whatever the budget.
const RUNS: (usize, usize) = (256, 1 << 21);

/// The running times of an operation on two classes of secret, without the slowest 5% of all.
#[derive(Clone)]
pub struct Timing {
    fixed: Vec<u32>,
    random: Vec<u32>,
}

impl Timing {
    /// Welch's t. It is positive if the fixed secret is the slower, and from ±10 on it is a leak.
    #[must_use]
    pub fn t(&self) -> f64 {
        let [(fixed, a), (random, b)] =
            [&self.fixed, &self.random].map(|times| mean_and_its_variance(times));
        if fixed == random { 0.0 } else { (fixed - random) / (a + b).sqrt() }
    }

    /// The number of runs that count, in both classes together.
    #[must_use]
    pub fn samples(&self) -> usize {
        self.fixed.len() + self.random.len()
    }

    /// The nanoseconds of each run on the secret of all zeros.
    #[must_use]
    pub fn fixed(&self) -> &[u32] {
        &self.fixed
    }

    /// The nanoseconds of each run on a random secret.
    #[must_use]
    pub fn random(&self) -> &[u32] {
        &self.random
    }

    pub(super) fn leaks(&self) -> bool {
        self.t().abs() >= THRESHOLD
    }

    /// Drops the slowest runs, which are those that the system interrupted.
    fn cropped(mut fixed: Vec<u32>, mut random: Vec<u32>) -> Self {
        let mut all = [&fixed[..], &random[..]].concat();
        let limit = *all.select_nth_unstable((fixed.len() + random.len()) * 19 / 20).1;
        fixed.retain(|&time| time <= limit);
        random.retain(|&time| time <= limit);
        Self { fixed, random }
    }
}

impl fmt::Debug for Timing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Timing").field("t", &self.t()).field("samples", &self.samples()).finish()
    }
}

fn mean_and_its_variance(times: &[u32]) -> (f64, f64) {
    let count = times.len() as f64;
    let mean = times.iter().map(|&time| f64::from(time)).sum::<f64>() / count;
    let squares: f64 = times.iter().map(|&time| (f64::from(time) - mean).powi(2)).sum();
    (mean, squares / (count - 1.0) / count)
}

/// The method, with `share` for each measurement.
pub fn examiner(share: Duration) -> Examiner {
    Box::new(move |check| {
        let share = if check.planted.is_some() { Duration::from_millis(100) } else { share };
        let declassified = marks::record(check);
        let mut timing = measure(check, share, 1);
        // A leak shows again on other secrets in another order. A burst of noise does not.
        if timing.leaks() {
            timing = measure(check, share, 2);
        }
        Ok(Evidence { timing: Some(timing), declassified, ..Evidence::default() })
    })
}

fn measure(check: &mut Check<'_>, share: Duration, round: u8) -> Timing {
    let start = Instant::now();
    let zeros: Vec<u8> = std::vec![0; check.len];
    // A random secret is a window of the pool, which is far quicker than new bytes.
    let pool: Vec<u8> = random_bytes(round, check.len + (1 << 16));
    let mut rng = xof::shake128(&[b"classes", &[round]]);
    let mut times: [Vec<u32>; 2] = [Vec::new(), Vec::new()];
    let mut runs: usize = 0;
    while runs < RUNS.0 || (runs < RUNS.1 && start.elapsed() < share) {
        let draws: [usize; BATCH] = core::array::from_fn(|_| rng.next_u32() as usize);
        check.subject.prepare(&draws.map(|draw| match draw & 1 {
            0 => &zeros[..],
            _ => &pool[draw >> 16..][..check.len],
        }));
        let batch: [Duration; BATCH] = core::array::from_fn(|i| {
            marks::replay(|| {
                let before = Instant::now();
                check.subject.run(i);
                before.elapsed()
            })
        });
        // The first run comes straight after the preparation, with cold caches.
        for (draw, time) in draws.iter().zip(batch).skip(1) {
            times[draw & 1].push(time.as_nanos().try_into().unwrap_or(u32::MAX));
        }
        runs += BATCH;
    }
    let [fixed, random] = times;
    Timing::cropped(fixed, random)
}

#[cfg(test)]
mod tests {
    use std::vec;

    use super::Timing;

    #[test]
    fn t_follows_the_definition() {
        // Means 3 and 6, variances 5/2 and 16: t = −3/√(5/2/5 + 16/3).
        let timing = Timing { fixed: vec![1, 2, 3, 4, 5], random: vec![2, 6, 10] };
        assert!((timing.t() + 3.0 / (35.0f64 / 6.0).sqrt()).abs() < 1e-12);
    }

    #[test]
    fn a_clock_without_noise_gives_a_verdict() {
        assert!(!Timing { fixed: vec![7; 9], random: vec![7; 9] }.leaks());
        assert!(Timing { fixed: vec![7; 9], random: vec![8; 9] }.leaks());
    }

    #[test]
    fn cropping_keeps_an_interruption_from_hiding_a_leak() {
        let fixed: std::vec::Vec<u32> = (0..100).map(|i| 100 + i % 3).chain([1 << 20]).collect();
        let random: std::vec::Vec<u32> = (0..100).map(|i| 110 + i % 3).collect();
        assert!(!Timing { fixed: fixed.clone(), random: random.clone() }.leaks());
        assert!(Timing::cropped(fixed, random).leaks());
    }
}
