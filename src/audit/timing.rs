//! The timing method: compares the running times for a fixed secret and for random ones, in their
//! means and in their tails.

use core::fmt;
use core::time::Duration;
use std::prelude::rust_2024::*;
use std::time::Instant;

use rand_core::Rng;

use super::evidence::{Evidence, Obstacle};
use super::secrets::ZEROS;
use super::subject::{Check, random_bytes};
use super::task::Task;
use super::{Examiner, marks};
use crate::xof;

/// The |t| at which a difference is significant. The usual 4.5 is for one test, on a quiet machine.
const THRESHOLD: f64 = 10.0;

/// The smallest difference of the means that counts as a leak, in nanoseconds. On a Zen 4, a plain
/// vector sum of zeros is up to 2 ns faster than one of random words, with the same instructions
/// and addresses.
const FLOOR: f64 = 3.0;

/// At this |t|, a measurement is extended to up to [`PATIENCE`] times its share of the time budget.
const SUSPICION: f64 = 4.5;
const PATIENCE: u32 = 8;

/// Inputs are prepared in batches, so that preparing one does not affect the time of its own run.
const BATCH: usize = 32;

/// The fewest and the most runs in a measurement, whatever the budget.
const RUNS: (usize, usize) = (256, 1 << 21);

/// A measurement with fewer runs than this is extended too, up to the same limit. Extra work for
/// one secret in 16 needs about 3,200 runs to reach [`THRESHOLD`], and a fifth of that to reach
/// [`SUSPICION`].
const ENOUGH: usize = 1024;

/// The running times of an operation on two classes of secret, and three tests of their difference.
///
/// Each statistic is positive if the fixed secret is slower. A magnitude of 10 or more is a leak,
/// unless the means differ by less than 3 ns.
#[derive(Clone)]
pub struct Timing {
    /// Both are without the slowest 5% of all runs.
    fixed: Vec<u32>,
    random: Vec<u32>,
    /// The difference of the means of all runs, and its standard error.
    uncropped: (f64, f64),
    tails: f64,
}

impl Timing {
    /// Welch's t without the slowest 5% of all runs, most of which the system interrupted.
    #[must_use]
    pub fn t(&self) -> f64 {
        welch(self.cropped())
    }

    /// Welch's t over all runs.
    #[must_use]
    pub fn t_uncropped(&self) -> f64 {
        welch(self.uncropped)
    }

    /// How unevenly the classes share the slowest runs, in standard deviations. It is the most
    /// extreme of the values for the slowest 1/16 of all runs, 1/32, and so on, where one class has
    /// at least twice the share of the other.
    #[must_use]
    pub fn t_tails(&self) -> f64 {
        self.tails
    }

    /// The smallest difference of the means, in nanoseconds, that [`t`](Self::t) would have called
    /// a leak with these samples.
    #[must_use]
    pub fn resolution(&self) -> f64 {
        FLOOR.max(THRESHOLD * self.cropped().1)
    }

    fn cropped(&self) -> (f64, f64) {
        difference_and_its_error(&self.fixed, &self.random)
    }

    /// The number of runs that count for [`t`](Self::t), in both classes together.
    #[must_use]
    pub fn samples(&self) -> usize {
        self.fixed.len() + self.random.len()
    }

    /// The nanoseconds of each of those runs on the fixed secret: all zeros, or the first real key.
    #[must_use]
    pub fn fixed(&self) -> &[u32] {
        &self.fixed
    }

    /// The nanoseconds of each of those runs on a random secret.
    #[must_use]
    pub fn random(&self) -> &[u32] {
        &self.random
    }

    pub(super) fn leaks(&self) -> bool {
        self.reaches(THRESHOLD)
    }

    fn reaches(&self, threshold: f64) -> bool {
        let counts = |means: (f64, f64)| means.0.abs() >= FLOOR && welch(means).abs() >= threshold;
        counts(self.cropped()) || counts(self.uncropped) || self.tails.abs() >= threshold
    }

    fn new(fixed: &[u32], random: &[u32]) -> Self {
        let mut all = [fixed, random].concat();
        all.sort_unstable();
        let cropped = |times: &[u32]| {
            times.iter().copied().filter(|&time| time <= all[all.len() * 19 / 20]).collect()
        };
        let limits = (4..all.len().ilog2()).map(|k| all[all.len() - 1 - (all.len() >> k)]);
        let tails = limits.map(|limit| excess(fixed, random, limit));
        Self {
            fixed: cropped(fixed),
            random: cropped(random),
            uncropped: difference_and_its_error(fixed, random),
            tails: tails.fold(0.0, |most: f64, z| if z.abs() > most.abs() { z } else { most }),
        }
    }
}

impl fmt::Debug for Timing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Timing").field("t", &self.t()).field("samples", &self.samples()).finish()
    }
}

fn welch((difference, error): (f64, f64)) -> f64 {
    if difference == 0.0 { 0.0 } else { difference / error }
}

fn difference_and_its_error(fixed: &[u32], random: &[u32]) -> (f64, f64) {
    let [(fixed, a), (random, b)] = [fixed, random].map(mean_and_its_variance);
    (fixed - random, (a + b).sqrt())
}

/// The z-test on the two proportions of runs that are slower than `limit`. It counts a run once
/// however slow it is, so long interruptions cannot hide a rare leak as they do in a mean.
fn excess(fixed: &[u32], random: &[u32], limit: u32) -> f64 {
    let [(a, m), (b, n)] = [fixed, random].map(|times| {
        (times.iter().filter(|&&time| time > limit).count() as f64, times.len() as f64)
    });
    let pooled = (a + b) / (m + n);
    let error = (pooled * (1.0 - pooled) * (1.0 / m + 1.0 / n)).sqrt();
    // A steady difference, however small, also moves a few runs across the limit.
    let lopsided = (a / m).max(b / n) >= 2.0 * (a / m).min(b / n);
    if error == 0.0 || !lopsided { 0.0 } else { (a / m - b / n) / error }
}

fn mean_and_its_variance(times: &[u32]) -> (f64, f64) {
    let count = times.len() as f64;
    let mean = times.iter().map(|&time| f64::from(time)).sum::<f64>() / count;
    let squares: f64 = times.iter().map(|&time| (f64::from(time) - mean).powi(2)).sum();
    (mean, squares / (count - 1.0) / count)
}

/// The method, with a time budget of `share` for each measurement.
pub fn examiner(share: Duration) -> Examiner {
    Box::new(move |check, task| {
        let share = if check.planted.is_some() { Duration::from_millis(100) } else { share };
        task.extend(share.saturating_mul(2 * PATIENCE));
        // The fixed class is the first real key, or else zeros.
        let mut fixed = std::vec![0; check.len];
        task.secrets.write_comparable(if task.secrets.keys() > 0 { 0 } else { ZEROS }, &mut fixed);
        #[cfg(unix)]
        if check.planted.is_none() {
            super::rehearsal::returns(check, task, &fixed)?;
        }
        let mut evidence = Evidence::default();
        evidence.reach_all(&[marks::record(check, &task.secrets.get(0))]);
        let mut timing = measure(check, task, &fixed, share, 1)?;
        // A leak shows again on other secrets in another order. A burst of noise does not.
        if timing.leaks() {
            timing = measure(check, task, &fixed, share, 2)?;
        }
        if !timing.leaks() && timing.t().abs() >= THRESHOLD {
            let difference = timing.cropped().0.abs();
            evidence.warn(format_args!(
                "the means differ by {difference:.1} ns, as a CPU's may on the same instructions"
            ));
        }
        Ok(Evidence { timing: Some(timing), ..evidence })
    })
}

fn measure(
    check: &mut Check<'_>,
    task: &Task<'_>,
    fixed: &[u8],
    share: Duration,
    round: u8,
) -> Result<Timing, Obstacle> {
    let (start, secrets) = (Instant::now(), &task.secrets);
    // A random secret is a window of the pool, which is far quicker than new bytes.
    let pool = random_bytes(round, check.len + (1 << 16));
    let mut inputs: [Vec<u8>; BATCH] = core::array::from_fn(|_| fixed.into());
    let mut rng = xof::shake128(&[b"classes", &[round]]);
    let mut times: [Vec<u32>; 2] = [Vec::new(), Vec::new()];
    let (mut runs, mut deadline) = (0, share);
    loop {
        let (elapsed, patience) = (start.elapsed(), share.saturating_mul(PATIENCE));
        let wanted = elapsed < deadline || runs < ENOUGH && elapsed < patience;
        if runs >= RUNS.1 || runs >= RUNS.0 && !wanted {
            let timing = Timing::new(&times[0], &times[1]);
            if runs >= RUNS.1 || elapsed >= patience || timing.leaks() || !timing.reaches(SUSPICION)
            {
                return Ok(timing);
            }
            deadline = patience.min(2 * elapsed);
        }
        let draws: [usize; BATCH] = core::array::from_fn(|_| rng.next_u32() as usize);
        task.go_on(&format_args!("{runs} runs timed"))?;
        for (input, draw) in inputs.iter_mut().zip(draws) {
            match (draw & 1, secrets.keys()) {
                (0, _) => input.copy_from_slice(fixed),
                (_, 0 | 1) => input.copy_from_slice(&pool[draw >> 16..][..check.len]),
                (_, keys) => secrets.write(1 + (draw >> 16) % (keys - 1), input),
            }
            secrets.fix_public_bytes(input);
        }
        check.subject.prepare(&inputs.each_ref().map(Vec::as_slice));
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
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::{Timing, excess};

    #[test]
    fn the_statistics_follow_their_definitions() {
        // Means 3 and 6, variances 5/2 and 16: the error is √(5/2/5 + 16/3).
        let (timing, error) = (Timing::new(&[1, 2, 3, 4, 5], &[2, 6, 10]), (35.0f64 / 6.0).sqrt());
        assert!((timing.t() + 3.0 / error).abs() < 1e-12);
        assert!((timing.resolution() - 10.0 * error).abs() < 1e-12);
        // 1/5 against 2/3, and 3/8 together: z = (−7/15)/√(3/8 · 5/8 · 8/15).
        assert!(
            (excess(&[1, 2, 3, 4, 5], &[2, 6, 10], 4) + 7.0 / 15.0 * 8f64.sqrt()).abs() < 1e-12
        );
    }

    #[test]
    fn a_clock_without_noise_gives_a_verdict() {
        assert!(!Timing::new(&[7; 99], &[7; 99]).leaks());
        assert!(!Timing::new(&[7; 99], &[9; 99]).leaks());
        assert!(Timing::new(&[7; 99], &[10; 99]).leaks());
    }

    #[test]
    fn cropping_keeps_an_interruption_from_hiding_a_leak() {
        let fixed: Vec<u32> = (0..100).map(|i| 100 + i % 3).chain([1 << 20]).collect();
        let random: Vec<u32> = (0..100).map(|i| 110 + i % 3).collect();
        let timing = Timing::new(&fixed, &random);
        assert!(timing.t_uncropped().abs() < 2.0 && timing.t() < -10.0);
    }

    #[test]
    fn the_tails_show_rare_extra_work_among_interruptions() {
        let class = |extra: u32| -> Vec<u32> {
            let time =
                |i| if i % 500 == 1 { 1 << 24 } else { 100 + extra * u32::from(i % 16 == 0) };
            (0..4000).map(time).collect()
        };
        let timing = Timing::new(&class(0), &class(100_000));
        assert!(
            timing.t().abs() < 2.0 && timing.t_uncropped().abs() < 2.0 && timing.t_tails() < -10.0
        );
        assert!(!Timing::new(&class(100_000), &class(100_000)).leaks());
    }
}
