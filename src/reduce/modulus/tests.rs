//! Each operation against wide integers, for moduli of every kind and on every back end.

use std::vec::Vec;

use super::*;
use crate::backend::Bits;
use crate::backend::testing::{Check, on_every_vector};
use crate::word::{Sealed, max_value};

/// The ends of [0, bound), its middle, and values that look random. They fill any vector.
fn edges(bound: u128) -> Vec<u128> {
    let spread = (1..=25).map(|i: u128| (i * 0x9E37_79B9_7F4A_7C15) >> 3);
    let ends = [0, 1, bound / 2 - 1, bound / 2, bound / 2 + 1, bound - 2, bound - 1];
    ends.into_iter().chain(spread).map(|x| x % bound).collect()
}

/// Checks that `lanes` of each vector of `values` is `word` of each of them.
#[track_caller]
fn check<V: Bits>(
    m: Modulus<V>,
    values: &[u128],
    lanes: &dyn Fn(V) -> V,
    word: &dyn Fn(u128) -> u128,
) {
    for chunk in values.chunks(V::LANES) {
        let words: Vec<_> = chunk.iter().map(|&x| V::Word::truncate(x as u64)).collect();
        for (&x, found) in chunk.iter().zip(lanes(m.load(&words)).to_array()) {
            assert_eq!(found, V::Word::truncate(word(x) as u64), "q = {}, x = {x}", m.q);
        }
    }
}

fn check_all<V: Bits>(isa: V::Isa) {
    let top = max_value(V::BITS);
    let half = top / 2 + 1;
    for q in [2, 3, 3329, 8192, half / 4, half / 4 + 1, half - 1, half, half + 1, top - 1, top] {
        let (m, wide) = (Modulus::<V>::new(isa, q), u128::from(q));
        let (residues, words) = (edges(wide), edges(u128::from(top) + 1));
        let one = Factor::shoup::<V::Word>(1, q);
        check(m, &residues, &|x| m.neg(x), &|x| (wide - x) % wide);
        check(m, &residues, &|x| m.center(x), &|x| {
            if 2 * x > wide { x.wrapping_sub(wide) } else { x }
        });
        check(m, &residues, &|x| m.uncenter(m.center(x)), &|x| x);
        check(m, &words, &|x| m.barrett_divide(x, one).0, &|x| x / wide);
        for &y in &residues[..9] {
            let (v, w) = (m.splat(y as u64), Factor::shoup::<V::Word>(y as u64, q));
            check(m, &residues, &|x| m.less(x, v), &|x| if x < y { u128::MAX } else { 0 });
            check(m, &residues, &|x| m.add(x, v), &|x| (x + y) % wide);
            check(m, &residues, &|x| m.sub(x, v), &|x| (x + wide - y) % wide);
            check(m, &residues, &|x| m.shoup_round(x, w), &|x| (x * y + wide / 2) / wide);
            check(m, &words, &|x| m.shoup_divide(x, w).0, &|x| x * y / wide);
            check(m, &words, &|x| m.shoup_mul(x, w), &|x| x * y % wide);
            let sum = |x: u128| (x + 3 * (x * y % wide)) % wide;
            check(m, &words, &|x| m.shoup_sum(&[x; 4], &[one, w, w, w]), &sum);
            if q & 1 == 1 {
                let times_r = m.splat(((y << V::BITS) % wide) as u64);
                let q_inverse = m.splat(crate::word::word_inverse(q));
                check(m, &residues, &|x| m.montgomery_mul(x, times_r, q_inverse), &|x| {
                    x * y % wide
                });
            }
        }
    }
}

#[test]
fn every_operation_meets_its_definition() {
    #[derive(Clone, Copy)]
    struct All;

    impl Check for All {
        fn run<V: Bits>(self, isa: V::Isa) {
            // A modulus needs a multiplier that sees whole words.
            if V::BITS != 52 {
                call_if!(V::BITS != 52, check_all::<V>, fn(isa: V::Isa));
            }
        }
    }
    on_every_vector(All);
}
