//! Each method of [`Lanes`] against its meaning on single words, on every back end.

use core::any::type_name;
use std::vec::Vec;

use super::{ROUNDS, WIDEST_SIGNED};
use crate::Word;
use crate::backend::Bits;
use crate::backend::testing::{Check, apply, edges, on_every_vector, values, vector, widen};
use crate::word::max_value;

fn signed<V: Bits>(x: u64) -> i64 {
    (x << (64 - V::BITS)) as i64 >> (64 - V::BITS)
}

fn lanes<V: Bits>(v: V) -> Vec<u64> {
    widen(&v.to_array()[..V::LANES])
}

/// Compares the low `bits` bits of each result with its `meaning`, where that has one.
fn compare(
    name: [&str; 2],
    bits: u32,
    inputs: &[[u64; 3]],
    results: Vec<u64>,
    meaning: &dyn Fn([u64; 3]) -> Option<u64>,
) {
    let mut compared = 0;
    for (&input, result) in inputs.iter().zip(results) {
        if let Some(expected) = meaning(input) {
            assert_eq!((result ^ expected) & max_value(bits), 0, "{name:?} of {input:x?}");
            compared += 1;
        }
    }
    assert!(compared > 0, "{name:?}");
}

fn arithmetic<V: Bits>(isa: V::Isa) {
    let (word, low) = (V::Word::BITS, max_value(V::BITS));
    let edges = [edges(word), [1 << (V::BITS - 1), low, 3329].into()].concat();
    let inputs: Vec<_> = (0..edges.len().pow(2))
        .map(|i| [i % edges.len(), i / edges.len(), i * 5 / 3 % edges.len()].map(|j| edges[j]))
        .collect();
    let check = |name, bits, operation: &dyn Fn([V; 3]) -> V, meaning: &dyn Fn([u64; 3]) -> _| {
        compare([name, type_name::<V>()], bits, &inputs, apply(isa, &inputs, operation), meaning);
    };
    let high = |a: u64, b: u64| ((u128::from(a & low) * u128::from(b & low)) >> V::BITS) as u64;
    let top = |a: u64, bits: u32| a >> (bits - 1) & 1 == 1;

    check("splat", word, &|_| V::splat(isa, 0x1234_5678_9ABC_DEF0), &|_| {
        Some(0x1234_5678_9ABC_DEF0)
    });
    check("add", word, &|[a, b, _]| a.add(b), &|[a, b, _]| Some(a.wrapping_add(b)));
    check("sub", word, &|[a, b, _]| a.sub(b), &|[a, b, _]| Some(a.wrapping_sub(b)));
    check("and", word, &|[a, b, _]| a.and(b), &|[a, b, _]| Some(a & b));
    check("xor", word, &|[a, b, _]| a.xor(b), &|[a, b, _]| Some(a ^ b));
    check("max", word, &|[a, b, _]| a.max(b), &|[a, b, _]| Some(a.max(b)));
    for by in [0, 1, word / 2, word - 1] {
        check("shift_right", word, &|[a, ..]| a.shift_right(by), &|[a, ..]| Some(a >> by));
        check("shift_left", word, &|[a, ..]| a.shift_left(by), &|[a, ..]| Some(a << by));
    }
    check("sign_mask", word, &|[a, ..]| a.sign_mask(), &|[a, ..]| {
        Some(u64::from(top(a, word)).wrapping_neg())
    });
    check("below", 1, &|[a, b, _]| a.below(b).shift_right(word - 1), &|[a, b, _]| {
        Some((a < b).into())
    });
    check("mul_low", V::BITS, &|[a, b, _]| a.mul_low(b), &|[a, b, _]| Some(a.wrapping_mul(b)));
    check("mul_high", word, &|[a, b, _]| a.mul_high(b), &|[a, b, _]| Some(high(a, b)));
    check("mul_high_doubled", word, &|[a, b, _]| a.mul_high_doubled(b), &|[a, b, _]| {
        (a.max(b) <= low / 2).then(|| high(2 * a, 2 * b))
    });
    check("add_low_product", V::BITS, &|[a, b, c]| c.add_low_product(a, b), &|[a, b, c]| {
        Some(a.wrapping_mul(b).wrapping_add(c))
    });
    let products = |[a, b, c]: [V; 3]| a.add_low_products([a, b], [c, b.xor(c)]);
    check("add_low_products", V::BITS, &products, &|[a, b, c]| {
        Some(a.wrapping_mul(b).wrapping_add(c.wrapping_mul(b ^ c)).wrapping_add(a))
    });
    check("add_if_below", word, &|[a, b, c]| b.add_if_below(a, b, c), &|[a, b, c]| {
        Some(if a < b { b.wrapping_add(c) } else { b })
    });
    check("add_if_top", word, &|[a, b, _]| a.add_if_top(b), &|[a, b, _]| {
        Some(if top(a, V::BITS) { a.wrapping_add(b) } else { a })
    });
    if V::BITS == word {
        check("add_if_negative", word, &|[a, m, _]| a.add_if_negative(m), &|[a, m, _]| {
            let (a, m) = (i128::from(a) - (i128::from(top(a, word)) << word), i128::from(m));
            (m <= 1 << (word - 1) && a >= -m).then(|| (if a < 0 { a + m } else { a }) as u64)
        });
    }
    for (&[a, b, _], rough) in
        inputs.iter().zip(apply(isa, &inputs, &|[a, b, _]: [V; 3]| a.mul_high_rough(b)))
    {
        assert!(high(a, b).wrapping_sub(rough) <= if V::ROUGH { 2 } else { 0 }, "{a} {b}");
    }
    if word == 64 {
        check("rotate_left_12", 64, &|[a, ..]| a.rotate_left_12(), &|[a, ..]| {
            Some(a.rotate_left(12))
        });
    }
    if word <= WIDEST_SIGNED {
        let (product, half) = (|a, b| signed::<V>(a) * signed::<V>(b), 1 << (word - 1));
        check("mul_round", word, &|[a, b, _]| a.mul_round(b), &|[a, b, _]| {
            let rounded = (product(a, b) + (1 << (word - 2))) >> (word - 1);
            (b < if ROUNDS { half } else { half / 4 }).then_some(rounded as u64)
        });
        check("mul_high_signed", word, &|[a, b, _]| a.mul_high_signed(b), &|[a, b, _]| {
            (b != half).then_some((product(a, b) >> word) as u64)
        });
        let subtract = |[a, b, c]: [V; 3]| V::sub_high_products(a, b, c, b);
        check("sub_high_products", word, &subtract, &|[a, b, c]| {
            let difference = product(a, b) - product(c, b);
            (difference as u64 & low == 0 && b != half).then_some((difference >> word) as u64)
        });
    }
}

fn sums<V: Bits>(isa: V::Isa) {
    let (zeros, count) = ([V::splat(isa, 0); 2], V::LANES);
    let halves = |sums: [V; 2]| -> Vec<u128> {
        let (low, high) = V::split_sums(sums);
        let joined = |(low, high): (u64, u64)| {
            u128::from(high) << V::BITS | u128::from(low & max_value(V::BITS))
        };
        lanes(low).into_iter().zip(lanes(high)).map(joined).collect()
    };
    if V::WIDE_SUMS {
        // As many products as are allowed, which together all but fill two words.
        let (x, y) = (values(V::BITS, count), values(V::BITS - 12, count));
        let [a, b] = [&x, &y].map(|values| vector::<V>(isa, values));
        let sums = (0..1 << 12).fold(zeros, |sums, _| V::add_products(sums, a, b));
        let expected = x.iter().zip(&y).map(|(&x, &y)| (u128::from(x) * u128::from(y)) << 12);
        assert_eq!(halves(sums), expected.collect::<Vec<_>>());
    }
    if V::PAIRED {
        let all = values(16, 3 * count);
        let [x, y, w] = [0, 1, 2].map(|i| &all[i * count..][..count]);
        let add =
            |sums| V::add_block_products(sums, vector(isa, x), vector(isa, y), vector(isa, w));
        let product = |a: u64, b: u64| signed::<V>(a) * signed::<V>(b);
        let expected = (0..count).map(|i| match i % 2 {
            0 => product(x[i], w[i]) + product(x[i + 1], w[i + 1]),
            _ => product(x[i - 1], y[i]) + product(x[i], y[i - 1]),
        });
        assert_eq!(
            halves(add(add(zeros))),
            expected.map(|sum| u128::from((2 * sum) as u32)).collect::<Vec<_>>()
        );
    } else if V::BITS <= WIDEST_SIGNED && !V::BASELINE {
        for all in values(V::BITS, 32 * count).chunks(2 * count) {
            let (x, y) = all.split_at(count);
            let add = |sums| V::add_signed_products(sums, vector(isa, x), vector(isa, y));
            let expected = x.iter().zip(y).map(|(&x, &y)| {
                let sum = (signed::<V>(x) * signed::<V>(y)).wrapping_mul(3);
                u128::from(sum as u64 & max_value(2 * V::BITS))
            });
            assert_eq!(halves(add(add(add(zeros)))), expected.collect::<Vec<_>>());
        }
    }
}

fn shuffles<V: Bits>(isa: V::Isa) {
    let indices: Vec<u64> = (0..2 * V::LANES as u64).collect();
    let both = |(a, b): (V, V)| [lanes(a), lanes(b)].concat();
    let (low, high) = (vector::<V>(isa, &indices), vector::<V>(isa, &indices[V::LANES..]));
    let parted = |unit: u64| {
        let mut sorted = indices.clone();
        sorted.sort_by_key(|i| i / unit % 2);
        sorted
    };
    let (even, odd) = V::unzip(low, high);
    assert_eq!((both((even, odd)), both(V::zip(even, odd))), (parted(1), indices.clone()));
    let (a, b) = V::unzip_pairs(low, high);
    assert_eq!(both((a, b)), parted(if V::PAIRED { 2 } else { 1 }));
    assert_eq!(both(V::zip_pairs(a, b)), indices);

    // Each exchange brings its layer's partners face to face, beside the twiddle of their block.
    let mut pair = (low, high);
    let twiddles: Vec<_> = indices.iter().map(|&i| crate::word::Sealed::truncate(i)).collect();
    unroll!(STEP in [0 1 2 3 4] below V::LANES.ilog2() as usize => {
        let (before, apart) = (both(pair), V::LANES as u64 >> (STEP + 1));
        pair = V::exchange::<STEP>(pair.0, pair.1);
        assert_eq!(both(V::unexchange::<STEP>(pair.0, pair.1)), before);
        let (x, y, blocks) = (lanes(pair.0), lanes(pair.1), lanes(V::spread::<STEP>(isa, &twiddles)));
        for lane in 0..V::LANES {
            assert_eq!([x[lane] & apart, y[lane], blocks[lane]], [0, x[lane] + apart, x[lane] / (2 * apart)]);
        }
    });
    assert_eq!(both(pair), parted(1));
}

#[test]
fn every_method_has_its_one_word_meaning() {
    #[derive(Clone, Copy)]
    struct All;

    impl Check for All {
        fn run<V: Bits>(self, isa: V::Isa) {
            arithmetic::<V>(isa);
            sums::<V>(isa);
            shuffles::<V>(isa);
        }
    }
    on_every_vector(All);
}
