//! Our own times on each back end, for following a change. `benches/peers` has the comparisons.
//!
//! Words after `--` pick the rows whose names contain them all.

use std::hint::black_box;
use std::time::{Duration, Instant};

use lattice_ntt::kem::{DecapsulationKey, EncapsulationKey, MlKem768};
use lattice_ntt::rings::{Falcon512, MlDsa, MlKem};
use lattice_ntt::{Backend, Plan, Poly, Ring, xof};

/// The rows of one back end.
struct Rows<'a> {
    backend: Backend,
    words: &'a [String],
}

impl Rows<'_> {
    /// Prints the time of one call in the quickest batch, since noise only ever adds time.
    fn time<T>(&self, name: &str, mut work: impl FnMut() -> T) {
        let name = format!("{}/{name}", self.backend);
        if !self.words.iter().all(|word| name.contains(word)) {
            return;
        }
        let mut batch = |calls: u32| {
            let start = Instant::now();
            for _ in 0..calls {
                black_box(work());
            }
            start.elapsed()
        };
        let mut calls = 1;
        while batch(calls).min(batch(calls)) < Duration::from_micros(200) {
            calls *= 2;
        }
        let least = (0..1000).map(|_| batch(calls)).fold(Duration::MAX, Duration::min);
        println!("{name:40} {:12.1} ns", least.as_secs_f64() * 1e9 / f64::from(calls));
    }
}

fn ring<R: Ring>(rows: &Rows, name: &str) {
    let a = Poly::<R>::sample_uniform(b"a");
    let a_hat = a.ntt();
    rows.time(&format!("{name}/forward"), || black_box(&a).ntt());
    rows.time(&format!("{name}/inverse"), || black_box(&a_hat).intt());
    rows.time(&format!("{name}/product"), || black_box(&a) * black_box(&a));
}

fn plan(rows: &Rows, q: u64, n: usize) {
    let plan = Plan::<u64>::negacyclic(q, n).expect("q has the roots");
    // The time does not depend on the values, so it does not matter that they turn to zeros.
    let [mut x, mut y] = [vec![1; n], vec![2; n]];
    rows.time(&format!("plan/{}-bit/{n}/product", q.ilog2() + 1), || plan.multiply(&mut x, &mut y));
}

fn kem(rows: &Rows) {
    let mut rng = xof::shake256(&[b"seed"]);
    let dk = DecapsulationKey::<MlKem768>::generate(&mut rng);
    let ek = dk.encapsulation_key();
    let (c, _) = ek.encapsulate(&mut rng);
    rows.time("ml-kem-768/generate", || DecapsulationKey::<MlKem768>::generate(&mut rng));
    rows.time("ml-kem-768/parse", || {
        EncapsulationKey::<MlKem768>::from_bytes(black_box(ek.as_bytes())).is_ok()
    });
    rows.time("ml-kem-768/encapsulate", || ek.encapsulate(&mut rng));
    rows.time("ml-kem-768/decapsulate", || dk.decapsulate(black_box(c.as_ref())));
}

fn main() {
    // Cargo passes `--bench`.
    let words: Vec<String> = std::env::args().skip(1).filter(|w| !w.starts_with("--")).collect();
    for &backend in Backend::available() {
        Backend::force(backend).expect("it is available");
        let rows = Rows { backend, words: &words };
        ring::<MlKem>(&rows, "ml-kem");
        ring::<MlDsa>(&rows, "ml-dsa");
        ring::<Falcon512>(&rows, "falcon-512");
        plan(&rows, 1_125_899_903_827_969, 4096);
        plan(&rows, 4_611_686_018_425_815_041, 4096);
        kem(&rows);
    }
}
