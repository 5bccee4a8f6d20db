//! The reducers against division, on every back end: 16-bit ones on every input, and wider ones at
//! the edges of their ranges.

use std::vec;
use std::vec::Vec;

use super::*;
use crate::Word;
use crate::backend::testing::{Check, apply, edges, on_every_vector};
use crate::backend::{Bits, ROUNDS, WIDEST_SIGNED};
use crate::word::max_value;
use crate::word::word_inverse;
use crate::zetas::{is_prime, next_prime, previous_prime};

/// Checks that each result is `factor` times its input, over R^`divided`, and within its bounds.
struct Judge<'a> {
    q: u64,
    bits: u32,
    inputs: &'a [[u64; 1]],
    signed: bool,
}

impl Judge<'_> {
    fn value(&self, word: u64) -> i128 {
        let top = word << (64 - self.bits);
        (if self.signed { i128::from(top as i64) } else { top.into() }) >> (64 - self.bits)
    }

    /// `fits` is given an input and its result.
    fn check(
        &self,
        name: &str,
        results: &[u64],
        factor: i128,
        divided: bool,
        fits: &dyn Fn(i128, i128) -> bool,
    ) {
        let (q, shift) = (self.q, if divided { self.bits } else { 0 });
        for (&[x], &result) in self.inputs.iter().zip(results) {
            let (x, result) = (self.value(x), self.value(result));
            let right = if self.bits == 16 {
                ((result << shift) - x * factor) as i64 % q as i64 == 0
            } else if self.signed {
                ((result << shift) - x * factor) % i128::from(q) == 0
            } else {
                ((result as u128) << shift) % u128::from(q)
                    == x as u128 * factor as u128 % u128::from(q)
            };
            assert!(right && fits(x, result), "{name}: {x}·{factor} mod {q} gave {result}");
        }
    }
}

fn signed<V: Bits>(isa: V::Isa, q: u64, inputs: &[[u64; 1]]) {
    let (bits, judge) = (V::BITS, Judge { q, bits: V::BITS, inputs, signed: true });
    let run = |f: &dyn Fn(V) -> V| apply(isa, inputs, &|[x]| f(x));
    let splat = |value: i128| V::splat(isa, value as u64);
    let (q, inverse, half) = (i128::from(q), i128::from(word_inverse(q)), 1i128 << (bits - 1));

    let small = |x: i128, r: i128| r.abs() < q && r.abs() << bits <= (half + x.abs()) * q;
    let reduced = run(&|x| barrett_reduce_signed(x, splat((half + q / 2) / q), splat(q)));
    judge.check("Barrett", &reduced, 1, false, &small);
    for w in [q - 1, q / 3].into_iter().filter(|_| ROUNDS) {
        let twiddle = Factor { value: splat(w), precomputed: splat((w * half + q / 2) / q) };
        let product = run(&|x| barrett_mul_signed(x, twiddle, splat(q)));
        judge.check("Barrett's product", &product, w, false, &small);
    }
    for w in [-q / 2, half - 1] {
        let twiddle = Factor { value: splat(w), precomputed: splat(w * inverse) };
        let fits = |x: i128, r: i128| r.abs() << bits <= (x * w).abs() + q * half;
        let product = run(&|x| montgomery_mul_signed(x, twiddle, splat(q)));
        judge.check("Montgomery", &product, w, true, &fits);
        let reduce = |x: V| {
            let (low, high) = (x.mul_low(splat(w)), x.mul_high_signed(splat(w)));
            montgomery_reduce_signed(low, high, splat(q), splat(inverse))
        };
        judge.check("Montgomery's reduction", &run(&reduce), w, true, &fits);
    }
}

fn unsigned<V: Bits>(isa: V::Isa, modulus: u64, inputs: &[[u64; 1]]) {
    let (bits, judge) = (V::BITS, Judge { q: modulus, bits: V::BITS, inputs, signed: false });
    let run = |f: &dyn Fn(V) -> V| apply(isa, inputs, &|[x]| f(x));
    let splat = |value: i128| V::splat(isa, value as u64);
    let (q, inverse, radix) = (i128::from(modulus), word_inverse(modulus), 1i128 << bits);

    let reduced = run(&|x| barrett_reduce(x, splat(radix / q), splat(-q)));
    judge.check("Barrett", &reduced, 1, false, &|x, r| r < 2 * q && r <= x);
    if bits == V::Word::BITS && q < radix / 2 {
        let reduced = run(&|x| barrett_reduce_by_shift(x, modulus.ilog2() + 1, splat(-q)));
        // A shorter input counts as one of 2q's length, the least that `shift_suffices` accepts.
        let suffices = |x: i128| shift_suffices(modulus, x.max(2 * q).ilog2() + 1);
        judge.check("Barrett by a shift", &reduced, 1, false, &|x, r| r < 2 * q || !suffices(x));
    }
    for w in [q - 1, q / 3] {
        let canonical = |_, r| r < q;
        let twiddle =
            Factor { value: splat(w), precomputed: splat((w as u64).wrapping_mul(inverse).into()) };
        judge.check(
            "Montgomery",
            &run(&|x| montgomery_mul(x, twiddle, splat(q))),
            w,
            true,
            &canonical,
        );
        if modulus == GOLDILOCKS {
            let product = run(&|x| montgomery_mul_goldilocks(x, twiddle, splat(q), splat(-1)));
            judge.check("Goldilocks", &product, w, true, &canonical);
        }
        if 2 * q > radix {
            continue;
        }
        let reduce = |x: V| {
            let (low, high) = (x.mul_low(splat(w)), x.mul_high(splat(w)));
            montgomery_reduce(low, high, splat(q), splat(inverse.into())).add_if_top(splat(q))
        };
        judge.check("Montgomery's reduction", &run(&reduce), w, true, &canonical);
        let twiddle = Factor { value: splat(w), precomputed: splat(w * radix / q) };
        let shoup = |x| shoup_mul(splat(0), x, twiddle, splat(-q));
        judge.check("Shoup", &run(&shoup), w, false, &|x, r| r - q <= (x * q) >> bits);
        judge.check(
            "Shoup, reduced",
            &run(&|x| subtract_if_fits(shoup(x), splat(q))),
            w,
            false,
            &canonical,
        );
        if V::ROUGH && 4 * q < radix {
            let rough = run(&|x| shoup_mul_rough(splat(0), x, twiddle, splat(-q)));
            judge.check("rough Shoup", &rough, w, false, &|_, r| r < 4 * q);
        }
    }
}

#[test]
fn sixteen_bit_reducers_on_every_input() {
    #[derive(Clone, Copy)]
    struct Every;

    impl Check for Every {
        fn run<V: Bits>(self, isa: V::Isa) {
            if const { V::BITS == 16 } {
                let inputs: Vec<_> = (0..1 << 16).map(|x| [x]).collect();
                let small: Vec<_> = if cfg!(debug_assertions) {
                    vec![5, 3329, 16381]
                } else {
                    (5..1 << 14).filter(|&q| is_prime(q)).collect()
                };
                small.iter().for_each(|&q| signed::<V>(isa, q, &inputs));
                // The primes that these support in 16 bits.
                [3, 16411, 32749, 65521].into_iter().for_each(|q| unsigned::<V>(isa, q, &inputs));
            }
        }
    }
    on_every_vector(Every);
}

#[test]
fn wider_reducers_at_the_edges_of_their_ranges() {
    #[derive(Clone, Copy)]
    struct Edges;

    impl Check for Edges {
        fn run<V: Bits>(self, isa: V::Isa) {
            if const { V::BITS > 16 } {
                let limits = [2, 23, V::BITS - 3, V::BITS - 2, V::BITS - 1, V::BITS].map(max_value);
                let near =
                    limits.into_iter().flat_map(|x| [previous_prime(x, 2), next_prime(x, 2)]);
                for q in near.flatten().chain([GOLDILOCKS]).filter(|&q| q <= max_value(V::BITS)) {
                    let top = max_value(V::BITS) / q * q;
                    let turns = [q, top].into_iter().flat_map(|x| [x - 1, x, x.saturating_add(1)]);
                    let inputs: Vec<_> = edges(V::BITS)
                        .into_iter()
                        .chain(turns)
                        .map(|x| [x & max_value(V::BITS)])
                        .collect();
                    unsigned::<V>(isa, q, &inputs);
                    if V::BITS <= WIDEST_SIGNED && q >> (V::BITS - 2) == 0 {
                        signed::<V>(isa, q, &inputs);
                    }
                }
            }
        }
    }
    on_every_vector(Edges);
}
