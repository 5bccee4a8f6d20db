//! Step 2: the real network and base multiplication, run on the machine for one ring at a time.

use model::definition::{Definition, PRODUCT, Residue, Value};
use model::machine::{expect, map_memory, write};

use super::schedules::{changes, widths};
use super::sources::{offer, offer_flat, offer_network, start};
use super::vectors::{Avx2, Avx512, Fallback, Ifma, Neon, Scalar, Sse2, Target, Vector};
use super::{Case, during};
use crate::Word;
use crate::backend::Lanes;
use crate::ntt::shape::{Kind, MAX_BLOCK};
use crate::ntt::{
    Dot, Forward, Inverse, Job, Product, RunTime, Scaling, Setup, Shape, Terms, table,
};
use crate::word::max_value;
use crate::zetas::{any_root, next_prime, previous_prime};

/// The longest `ring!`.
const LONGEST_FIXED: usize = 1 << 15;

/// The most products in a sum that is run here, on wide words. The schedules' step has the rest.
const LONGEST_WIDE_SUM: usize = 40;

fn term(polynomial: u32, layer: u32) -> Value {
    Value::Term { polynomial, layer, index: 0 }
}

/// Words that only give the machine's memory its addresses, in `rows` of n.
fn memory<W: Word>(rows: usize, n: usize) -> Vec<W> {
    let words = vec![W::default(); rows * n];
    map_memory(words.as_ptr() as usize, words.len());
    words
}

/// A sum of products of rows that follow the output in memory.
#[derive(Clone, Copy, Debug, Default)]
struct Sum {
    count: usize,
    in_place: bool,
    accumulates: bool,
    prepared: bool,
}

#[derive(Clone, Copy)]
struct Rows<'a, W>(Sum, &'a [W], usize);

impl<W: Copy> Terms<W> for Rows<'_, W> {
    fn count(&self) -> usize {
        self.0.count
    }

    fn pair<'t>(&'t self, i: usize, output: &'t [W]) -> (&'t [W], &'t [W]) {
        let (x, y) = self.1[2 * i * self.2..2 * (i + 1) * self.2].split_at(self.2);
        (if self.0.in_place { output } else { x }, y)
    }

    fn is_in_place(&self) -> bool {
        self.0.in_place
    }

    fn accumulates(&self) -> bool {
        self.0.accumulates
    }

    fn are_prepared(&self) -> bool {
        self.0.prepared
    }
}

/// Offers a transform or a product as a `Plan` would, or if `fixed` as a `ring!` would.
fn network<W: Word, T: Target, J: Job<W, Output = ()>>(
    ring: &RunTime<W>,
    fixed: bool,
    job: J,
) -> bool {
    if fixed { offer_network::<W, T, J>(ring, job) } else { offer::<W, T, _, J>(ring, job) }
}

/// The forward transform, the inverse and the fused product. Only a `ring!` has a separate input.
fn transforms<W: Word, T: Target>(ring: &RunTime<W>, fixed: bool) {
    let Shape { layers, .. } = ring.setup.shape;
    let (shape, [plain, transformed]) =
        (&ring.setup.shape, [0, layers].map(|layer| Residue(1, term(0, layer))));
    let mut words = memory::<W>(3, shape.n());
    let (x, rest) = words.split_at_mut(shape.n());
    let (y, separate) = rest.split_at_mut(shape.n());
    let (input, row) = if fixed { (Some(&*separate), 2) } else { (None, 0) };

    write(row, plain);
    if !network::<W, T, _>(ring, fixed, Forward { input, data: x, export: true }) {
        return;
    }
    expect(0, transformed);
    write(0, Residue::ANY);
    write(row, transformed);
    assert!(network::<W, T, _>(ring, fixed, Inverse { input, factor: None, data: x }));
    expect(0, plain);

    if shape.fuses() && (fixed || shape.block() == 1 || shape.kind() == Kind::Signed) {
        write(row, plain);
        write(1, Residue(1, term(1, 0)));
        assert!(network::<W, T, _>(ring, fixed, Product { inputs: [input, None], x, y }));
        expect(0, Residue(1, term(PRODUCT, 0)));
    }
}

/// Proves one sum of products, and returns true, unless the vectors do not take the ring.
fn sum<W: Word, T: Target>(ring: &RunTime<W>, fixed: bool, sum: Sum) -> bool {
    let shape = &ring.setup.shape;
    let mut words = memory::<W>(1 + 2 * sum.count, shape.n());
    let (data, rows) = words.split_at_mut(shape.n());
    let prepared = ((1u128 << shape.narrowest_multiplier()) % u128::from(shape.q)) as u64;
    for i in 0..2 * sum.count {
        write(
            1 + i,
            Residue(
                if sum.prepared && i % 2 == 1 { prepared } else { 1 },
                term(i as u32, shape.layers),
            ),
        );
    }
    write(
        0,
        Residue(
            1,
            if sum.in_place {
                term(0, shape.layers)
            } else {
                Value::Rows { index: 0, first: 0, end: 1 }
            },
        ),
    );
    let job = Dot { terms: &Rows(sum, rows, shape.n()), data };
    let taken =
        if fixed { offer_flat::<W, T, _>(ring, job) } else { offer::<W, T, _, _>(ring, job) };
    if taken {
        let (first, end) = ((!sum.accumulates).into(), (1 + sum.count * shape.block()) as u32);
        expect(0, Residue(1, Value::Rows { index: 0, first, end }));
    }
    taken
}

/// One product, and sums that fill each capacity twice.
fn sums<W: Word, T: Target>(ring: &RunTime<W>) {
    let (shape, one) = (&ring.setup.shape, Sum { count: 1, in_place: true, ..Sum::default() });
    // Both sources have the same loops, but for blocks of two. A `ring!` runs on more vectors.
    let vectors = shape.n() / Vector::<W, T>::LANES;
    let fixed = T::BASELINE || vectors < 4 || shape.block() == 2 && shape.kind() != Kind::Signed;
    if !sum::<W, T>(ring, fixed, one) || shape.block() == 1 && vectors > 4 {
        return;
    }
    let schedule = &ring.setup.radix(Vector::<W, T>::BITS).schedule;
    let capacity = if shape.kind() == Kind::Strict { 0 } else { schedule.capacity };
    // A capacity counts rows, so blocks of four test it as longer ones would.
    let (mut long, wide) = (vec![2 * capacity / shape.block() + 1], schedule.wide_capacity);
    match shape.block() {
        1 if Vector::<W, T>::WIDE_SUMS => long = vec![2 * wide + 1],
        2 if shape.kind() == Kind::Signed => long = vec![wide, long[0].max(wide + 1)],
        8.. => long.clear(),
        _ => {}
    }
    let long = long
        .into_iter()
        .map(|count| if W::BITS > 16 { count.min(LONGEST_WIDE_SUM) } else { count });
    let short = if shape.block() <= 2 { &[(1, false), (1, true), (2, false)][..] } else { &[] };
    for (count, accumulates) in long.map(|count| (count, true)).chain(short.iter().copied()) {
        for prepared in [false, true] {
            let terms = Sum { count, in_place: false, accumulates, prepared };
            during(|| format!("{terms:?}"), || assert!(sum::<W, T>(ring, fixed, terms)));
        }
    }
}

/// A product as `Plan`, `convolve` and lifted rings compose it, with a CRT prime's extra factor.
fn composed<W: Word>(ring: &RunTime<W>) {
    let Setup { shape, form, .. } = ring.setup;
    let mut words = memory::<W>(2, shape.n());
    let (x, y) = words.split_at_mut(shape.n());
    (0..2).for_each(|i| write(i as usize, Residue(1, term(i, 0))));
    // The last layer applies the factor, and every CRT prime has one.
    let factor = if shape.layers > 0 { 2 } else { 1 };
    RunTime { scaling: &Scaling::new(shape, form, factor), ..*ring }.multiply(x, y);
    expect(0, Residue(factor, term(PRODUCT, 0)));
}

fn on_target<W: Word, T: Target>(ring: &RunTime<W>) {
    let Shape { q, log_n, layers, root, cyclic, .. } = ring.setup.shape;
    let lanes = Vector::<W, T>::LANES;
    start::<W, T>(Definition::new(q, log_n, layers, root, cyclic), lanes);
    during(
        || std::any::type_name::<T>().into(),
        || {
            during(|| "a plan's transforms".into(), || transforms::<W, T>(ring, false));
            if !cyclic && 1 << log_n <= LONGEST_FIXED {
                during(|| "a ring's transforms".into(), || transforms::<W, T>(ring, true));
            }
            // Sums have no tiles, which is all that fallback words change.
            if !T::FALLBACK {
                sums::<W, T>(ring);
            }
            if lanes == 1 && !T::FALLBACK && log_n <= 3 {
                composed(ring);
            }
        },
    );
}

fn on_targets<W: Word>(shape: Shape, targets: &[fn(&RunTime<W>)]) {
    let setup = &Setup::new(shape);
    let ring = RunTime { setup, scaling: &setup.scaling, table: &table(setup) };
    during(|| format!("{shape:?}"), || targets.iter().for_each(|prove| prove(&ring)));
}

/// Proves a ring on every back end that has its word.
fn prove(shape: Shape) {
    macro_rules! on {
        ($word:ty: $($target:ty),*) => { on_targets::<$word>(shape, &[$(on_target::<$word, $target>),*]) };
    }
    #[cfg(not(feature = "rounds"))]
    match shape.bits {
        16 => on!(u16: Scalar, Fallback, Sse2, Avx2, Avx512),
        32 => on!(u32: Scalar, Neon, Avx2, Avx512),
        _ => on!(u64: Scalar, Avx2, Avx512, Ifma),
    }
    // Only signed arithmetic differs from the other build, which also has NEON's unsigned 32 bits.
    #[cfg(feature = "rounds")]
    match (shape.bits, shape.kind()) {
        (16, Kind::Signed) => on!(u16: Scalar, Neon),
        (16, _) => on!(u16: Neon),
        (_, Kind::Signed) => on!(u32: Scalar, Neon),
        _ => {}
    }
}

/// Every odd prime below 2^16, at every length, negacyclic and cyclic.
pub fn narrow_cases() -> Vec<Case> {
    let primes = (3..1 << 16).filter(|&q: &u64| (2..=q.isqrt()).all(|divisor| q % divisor != 0));
    let case = |q: u64| {
        Case::new(format!("q = {q}"), move || {
            for cyclic in [false, true] {
                let shapes = (1..).map_while(|log_n| {
                    Shape::new(q, 1 << log_n, None, cyclic, 16, usize::MAX).ok()
                });
                let longest =
                    shapes.inspect(|&shape| prove(shape)).last().expect("every prime has a ring");
                assert_eq!(longest.block(), MAX_BLOCK);
            }
        })
    };
    primes.map(case).collect()
}

/// The prime's ring with these layers and blocks, although q may have roots for more layers.
fn wide_case(bits: u32, q: u64, layers: u32, log_block: u32, cyclic: bool) -> Case {
    let root = any_root(q, 1 << (layers + u32::from(!cyclic)));
    let shape = Shape { q, log_n: layers + log_block, layers, root, cyclic, bits };
    Case::new(format!("{shape:?}"), move || prove(shape))
}

/// For 32 and 64 bits: a few primes at every small size, and at one size the primes around every
/// change of schedule.
pub fn wide_cases() -> Vec<Case> {
    const LONGEST: u32 = 13;
    const LAYERS: u32 = 7;
    let mut cases = Vec::new();
    for &bits in widths() {
        let tops = [bits, bits - 1, bits - 2, 20].into_iter().chain((bits == 64).then_some(51));
        let goldilocks = (bits == 64).then_some(model::contracts::GOLDILOCKS as u64);
        for q in
            tops.filter_map(|top| previous_prime(max_value(top), 2 << LONGEST)).chain(goldilocks)
        {
            for (layers, log_block) in (0..=LONGEST)
                .flat_map(|layers| (0..=MAX_BLOCK.ilog2()).map(move |log| (layers, log)))
            {
                // Longer blocks only repeat what these do.
                if log_block == 0 && layers > 0 || log_block > 0 && layers + log_block <= 9 {
                    cases.push(wide_case(bits, q, layers, log_block, false));
                    cases.extend((layers > 0).then(|| wide_case(bits, q, layers, log_block, true)));
                }
            }
        }
        for log_block in 0..2 {
            let sides = changes(bits, LAYERS, log_block)
                .into_iter()
                .flat_map(|q| [previous_prime(q + 1, 2 << LAYERS), next_prime(q, 2 << LAYERS)]);
            let mut primes: Vec<u64> = sides.flatten().filter(|&q| q <= max_value(bits)).collect();
            primes.sort_unstable();
            primes.dedup();
            cases.extend(primes.into_iter().map(|q| wide_case(bits, q, LAYERS, log_block, false)));
        }
    }
    cases
}
