//! Step 3: on wide words, the ranges through up to 24 layers and through the longest sums.
//!
//! Such rings are too large to run. Step 2 shows that the network applies the same arithmetic once
//! for each layer, so here one butterfly stands for a layer. A range does not need q to be prime.

use model::definition::Definition;
use model::machine::Handle;

use super::sources::{offer_flat, start};
use super::vectors::{Avx2, Ifma, Scalar, Target};
use super::{Case, during};
use crate::Word;
use crate::backend::{Bits, Lanes, ROUNDS};
use crate::ntt::arithmetic::{Arithmetic, Bundle, bundle};
use crate::ntt::schedule::Schedule;
use crate::ntt::shape::{Kind, MAX_LAYERS};
use crate::ntt::{Engine, Job, RunTime, Setup, Shape, Source};
use crate::reduce::lanes::{montgomery_multiple, montgomery_reduce_sums};
use crate::word::max_value;
use crate::zetas::{next_prime, previous_prime};

/// The layers of the shape that the job is shown, so that its table is short and fills any vector.
const SHOWN: u32 = 4;

/// The wide words whose arithmetic this build has to prove.
pub fn widths() -> &'static [u32] {
    if ROUNDS { &[32] } else { &[32, 64] }
}

/// Follows the ranges through that many layers.
struct Layers(u32);

fn either<V: Bits>([x, y]: [Bundle<V>; 2]) -> Bundle<V> {
    bundle(V::of(x[0].handle().either(y[0].handle())))
}

impl Layers {
    fn transforms<S: Source<A::Word>, A: Arithmetic>(&self, engine: &Engine<S, A>) {
        let (arithmetic, one) = (&engine.arithmetic, engine.source.setup().one);
        let (input, w) = (bundle(A::V::of(Handle::canonical())), bundle(one.splat(engine.isa)));
        let mut xy = [bundle(arithmetic.start(input[0])), input];
        for layer in 0..self.0 {
            xy = [either(arithmetic.butterflies::<1>(xy, &w, layer)); 2];
        }
        arithmetic.canonical::<1>(arithmetic.reduce::<1>(xy[0]))[0].handle().expect_canonical();

        for mut x in [input, either(engine.multiply_tile::<1>(xy, xy, 0))] {
            for layer in (1..self.0).rev() {
                let [sum, difference] = arithmetic.sum_and_difference::<1>([x, x], layer);
                x = either([sum, arithmetic.twiddle_difference::<1>(difference, &w)]);
            }
            for last in arithmetic.sum_and_difference::<1>([x, x], 0) {
                engine.mul_factor::<1>(last, one)[0].handle().expect_canonical();
            }
        }
    }

    /// Sums of any length: a reduced sum that takes its capacity of products reduces to no more.
    fn sums<S: Source<A::Word>, A: Arithmetic>(engine: &Engine<S, A>) {
        let (arithmetic, setup, schedule) =
            (&engine.arithmetic, engine.source.setup(), &engine.radix().schedule);
        let (input, zero) = (bundle(A::V::of(Handle::canonical())), engine.splat(0));
        let (q, q_inverse) =
            (engine.splat(setup.shape.q), engine.splat(setup.form.residues.q_inverse));
        let finish = |sum: Bundle<A::V>| {
            engine.mul_factor::<1>(sum, setup.one)[0].handle().expect_canonical();
            arithmetic.canonical::<1>(arithmetic.reduce::<1>(sum))[0].handle().expect_canonical();
        };
        let repeated = |x: A::V, count: usize| A::V::of(x.handle().repeated(count));

        let wrapped = either([
            input,
            arithmetic.mul_twiddle::<1>(input, &bundle(setup.one.splat(engine.isa))),
        ]);
        let product = arithmetic.mul::<1>(input, wrapped)[0];
        // Strict arithmetic reduces every sum.
        let products =
            repeated(product, if A::KIND == Kind::Strict { 1 } else { schedule.capacity });
        let mut reduced = bundle(zero);
        loop {
            let sum = bundle(arithmetic.accumulate(reduced[0], products));
            finish(sum);
            let wider = either([reduced, arithmetic.reduce::<1>(sum)]);
            if wider[0].handle().range() == reduced[0].handle().range() {
                break;
            }
            reduced = wider;
        }

        if A::SIGNED {
            let [sum, _] = A::V::add_signed_products([zero; 2], input[0], wrapped[0]);
            let sums = A::V::add_signed_products(
                [repeated(sum, 2 * schedule.wide_capacity), zero],
                input[0],
                engine.splat(1),
            );
            finish(bundle(montgomery_reduce_sums(sums, zero.sub(q), q_inverse)));
        } else if A::V::WIDE_SUMS {
            let [sum, _] = A::V::add_products([zero; 2], input[0], input[0]);
            let (low, high) = A::V::split_sums([repeated(sum, schedule.wide_capacity), zero]);
            arithmetic
                .sub_mod(high, montgomery_multiple(low, q, q_inverse))
                .handle()
                .expect_canonical();
        }
    }
}

impl<W> Job<W> for Layers {
    type Output = ();

    fn run<S: Source<W>, A: Arithmetic<Word = W>>(self, source: S, isa: A::Isa) {
        Engine::<S, A>::enter(source, isa, |engine| {
            if self.0 == 0 { Self::sums(engine) } else { self.transforms(engine) }
        });
    }
}

fn shape(bits: u32, q: u64, layers: u32, log_block: u32) -> Shape {
    Shape { q, log_n: layers + log_block, layers, root: 1, cyclic: true, bits }
}

/// Proves the ranges of the transforms, or without layers those of the sums.
fn prove<W: Word>(shape: Shape, targets: &[fn(&RunTime<W>, u32)]) {
    let mut setup = Setup::new(shape);
    (setup.shape.log_n, setup.shape.layers) = (SHOWN + 1 + shape.log_n - shape.layers, SHOWN + 1);
    // Every twiddle is 1, since no range depends on its value.
    let words =
        [setup.one.value, setup.one.precomputed].map(|word| [W::truncate(word); 2 << SHOWN]);
    let ring =
        RunTime { setup: &setup, scaling: &setup.scaling, table: &words.as_flattened().repeat(3) };
    during(|| format!("{shape:?}"), || targets.iter().for_each(|prove| prove(&ring, shape.layers)));
}

fn on_target<W: Word, T: Target>(ring: &RunTime<W>, layers: u32) {
    start::<W, T>(Definition::ranges_only(ring.setup.shape.q), 1);
    let taken = offer_flat::<W, T, _>(ring, Layers(layers));
    assert!(taken || T::IFMA && ring.setup.shape.q >> 51 != 0);
}

/// These have all the constants that arithmetic depends on. The other vectors differ in length.
fn prove_on_all(shape: Shape) {
    if shape.bits == 32 {
        prove::<u32>(shape, &[on_target::<u32, Scalar>, on_target::<u32, Avx2>]);
    } else {
        prove::<u64>(
            shape,
            &[on_target::<u64, Scalar>, on_target::<u64, Avx2>, on_target::<u64, Ifma>],
        );
    }
}

/// The odd q whose `key` differs from that of q + 2, as bisection finds them between powers of two.
fn bisect<K: PartialEq>(bits: u32, key: impl Fn(u64) -> K) -> Vec<u64> {
    let mut found = Vec::new();
    let mut ranges: Vec<[u64; 2]> = (2..bits)
        .flat_map(|log| [[(1 << log) - 1, (1 << log) + 1], [(1 << log) + 1, max_value(log + 1)]])
        .collect();
    while let Some([low, high]) = ranges.pop() {
        if key(low) != key(high) {
            let middle = low.midpoint(high) | 1;
            if high - low == 2 {
                found.push(low)
            } else {
                ranges.extend([[low, middle], [middle, high]])
            }
        }
    }
    found
}

/// `part` of the schedule for each multiplier, and the kind of arithmetic.
fn schedules<K>(shape: Shape, part: impl Fn(Schedule) -> K) -> (Kind, u32, [K; 2]) {
    let narrowest = shape.narrowest_multiplier();
    (shape.kind(), narrowest, [shape.bits, narrowest].map(|bits| part(Schedule::new(&shape, bits))))
}

/// The last odd q before each change in how the transforms reduce. The arithmetic tells apart no
/// `room` above 4.
pub fn changes(bits: u32, layers: u32, log_block: u32) -> Vec<u64> {
    let part = |s: Schedule| {
        (s.forward, s.inverse, s.operand, s.product, s.drift == 0, s.shift, s.room.min(8))
    };
    bisect(bits, |q| schedules(shape(bits, q, layers, log_block), part))
}

pub fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    for &bits in widths() {
        cases.push(Case::new(format!("the capacities of {bits} bits"), move || {
            let points = bisect(bits, |q| {
                schedules(shape(bits, q, 0, 1), |s| (s.capacity, s.wide_capacity, s.shift))
            });
            for q in points.into_iter().flat_map(|q| [q, q + 2]).chain([3, max_value(bits)]) {
                prove_on_all(shape(bits, q, 0, 1));
            }
        }));
        for (layers, log_block) in
            (1..=MAX_LAYERS as u32).flat_map(|layers| [(layers, 0), (layers, 1)])
        {
            cases.push(Case::new(
                format!("{layers} layers on {bits} bits, in blocks of {}", 1 << log_block),
                move || {
                    let sides = |q: u64| {
                        [
                            Some(q),
                            Some(q + 2),
                            previous_prime(q + 1, 1 << layers),
                            next_prime(q, 1 << layers),
                        ]
                    };
                    let moduli = changes(bits, layers, log_block)
                        .into_iter()
                        .flat_map(sides)
                        .flatten()
                        .chain([max_value(bits)]);
                    for q in moduli.filter(|&q| q <= max_value(bits) && q >> layers != 0) {
                        prove_on_all(shape(bits, q, layers, log_block));
                    }
                },
            ));
        }
    }
    cases
}
