//! Our own times on each back end, for following a change. `benches/peers` has the comparisons.

use std::hint::black_box;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion};
use lattice_ntt::kem::{Ciphertext, DecapsulationKey, EncapsulationKey, MlKem768};
use lattice_ntt::rings::{Falcon512, MlDsa, MlKem};
use lattice_ntt::xof::{self, Reader};
use lattice_ntt::{Backend, NttPoly, Plan, Poly, Ring};

type Group<'a> = BenchmarkGroup<'a, WallTime>;

fn ring<R: Ring>(group: &mut Group, name: &str) {
    let a: Poly<R> = Poly::sample_uniform(b"a");
    let a_hat: NttPoly<R> = a.ntt();
    group.bench_function(format!("{name}/forward"), |b| b.iter(|| black_box(&a).ntt()));
    group.bench_function(format!("{name}/inverse"), |b| b.iter(|| black_box(&a_hat).intt()));
    group.bench_function(format!("{name}/product"), |b| b.iter(|| black_box(&a) * black_box(&a)));
}

fn plan(group: &mut Group, q: u64, n: usize) {
    let plan: Plan<u64> = Plan::negacyclic(q, n).expect("q has the roots");
    // The time does not depend on the values, so it does not matter that they turn to zeros.
    let [mut x, mut y]: [Vec<u64>; 2] = [vec![1; n], vec![2; n]];
    group.bench_function(format!("plan/{}-bit/{n}/product", q.ilog2() + 1), |b| {
        b.iter(|| plan.multiply(&mut x, &mut y))
    });
}

fn kem(group: &mut Group) {
    let mut rng: Reader = xof::shake256(&[b"seed"]);
    let dk: DecapsulationKey<MlKem768> = DecapsulationKey::generate(&mut rng);
    let ek: &EncapsulationKey<MlKem768> = dk.encapsulation_key();
    let c: Ciphertext<MlKem768> = ek.encapsulate(&mut rng).0;
    group.bench_function("ml-kem-768/generate", |b| {
        b.iter(|| DecapsulationKey::<MlKem768>::generate(&mut rng))
    });
    group.bench_function("ml-kem-768/parse", |b| {
        b.iter(|| EncapsulationKey::<MlKem768>::from_bytes(black_box(ek.as_bytes())).is_ok())
    });
    group.bench_function("ml-kem-768/encapsulate", |b| b.iter(|| ek.encapsulate(&mut rng)));
    group.bench_function("ml-kem-768/decapsulate", |b| {
        b.iter(|| dk.decapsulate(black_box(c.as_ref())))
    });
}

fn main() {
    let mut criterion: Criterion = Criterion::default().configure_from_args();
    for &backend in Backend::available() {
        Backend::force(backend).expect("it is available");
        let mut group: Group = criterion.benchmark_group(backend.to_string());
        ring::<MlKem>(&mut group, "ml-kem");
        ring::<MlDsa>(&mut group, "ml-dsa");
        ring::<Falcon512>(&mut group, "falcon-512");
        plan(&mut group, 1_125_899_903_827_969, 4096);
        plan(&mut group, 4_611_686_018_425_815_041, 4096);
        kem(&mut group);
        group.finish();
    }
    criterion.final_summary();
}
