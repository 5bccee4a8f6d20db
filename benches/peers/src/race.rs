//! Timing two sides in turn.

use std::hint::black_box;
use std::time::{Duration, Instant};

use lattice_ntt::Word;
use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

/// Batches this short often escape interruption, so the fastest shows the code and not the noise.
const BATCH: Duration = Duration::from_micros(200);
/// Long enough to outlast most bursts of work elsewhere on a shared machine.
pub const ROW: Duration = Duration::from_secs(3);

/// Which rows to run, and whether to time them.
pub struct Race {
    pub filter: String,
    pub timed: bool,
    /// How long a row takes.
    pub row: Duration,
}

impl Race {
    /// Whether the filter picks a row. It may list several words, with `|` between them.
    pub fn wants(&self, work: &str, peer: &str) -> bool {
        self.filter.split('|').any(|word| format!("{work} {peer}").contains(word))
    }

    /// Prints one row: the least time of each side, over batches that take turns.
    pub fn row<A, B>(
        &self,
        work: &str,
        peer: &str,
        mut theirs: impl FnMut() -> A,
        mut ours: impl FnMut() -> B,
    ) {
        if !self.wants(work, peer) {
            return;
        }
        if !self.timed {
            println!("| {work} | {peer} | | | same answer |");
            return;
        }
        let mut calls: u32 = 1;
        while batch(calls, &mut theirs).max(batch(calls, &mut ours)) < BATCH {
            calls *= 2;
        }
        let (start, mut best) = (Instant::now(), [Duration::MAX; 2]);
        while start.elapsed() < self.row {
            best = [best[0].min(batch(calls, &mut theirs)), best[1].min(batch(calls, &mut ours))];
        }
        let [theirs, ours] = best.map(|time| time.as_secs_f64() * 1e9 / f64::from(calls));
        println!("| {work} | {peer} | {theirs:.0} | {ours:.0} | {:.2} |", theirs / ours);
    }
}

/// Times `calls` calls, each with the drop of its result, after one that warms the caches.
#[inline(never)]
fn batch<T>(calls: u32, work: &mut impl FnMut() -> T) -> Duration {
    black_box(&work());
    let start = Instant::now();
    for _ in 0..calls {
        black_box(&work());
    }
    start.elapsed()
}

/// n seeded values below `bound`.
pub fn random<T: TryFrom<u64>>(bound: u64, n: usize, seed: u64) -> Vec<T> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    (0..n)
        .map(|_| T::try_from(rng.next_u64() % bound).ok().expect("the bound fits the type"))
        .collect()
}

/// Such values from a cache line on, so that neither side depends on the allocator's luck.
pub fn aligned<W: Word>(bound: u64, n: usize, seed: u64) -> &'static mut [W] {
    let space = vec![W::default(); n + 64].leak();
    let start = space.as_ptr().align_offset(64);
    space[start..][..n].copy_from_slice(&random(bound, n, seed));
    &mut space[start..][..n]
}
