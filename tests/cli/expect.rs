//! `ntt --expect` against transforms made from the definition under other conventions.

use crate::common::{bitrev, pow_mod, random, transform};
use crate::{natural, numbers, ring_flags, run, run_on, run_on_lists, scale};

/// The lines under the verdict.
#[track_caller]
fn causes(line: &str, input: &[u64], theirs: &[u64]) -> Vec<String> {
    let run = run_on_lists(&format!("ntt {line} A --expect B"), &[input, theirs]);
    let causes: Vec<String> = run.out.lines().skip(1).map(|line| line.trim().into()).collect();
    assert_eq!(run.code, Some((!causes.is_empty()).into()), "{run:?}");
    causes
}

#[track_caller]
fn assert_starts(causes: &[String], expected: &[String]) {
    let agree = causes.iter().zip(expected).all(|(cause, start)| cause.starts_with(start));
    assert!(agree && causes.len() == expected.len(), "{causes:?} should be {expected:?}");
}

#[test]
fn every_combination_of_conventions_is_named_in_both_directions() {
    // q, n, layers, and the smallest roots of order 2^(layers + 1) and 2^layers.
    for (q, n, layers, roots) in [(12289, 256, 8, [3, 9]), (257, 32, 5, [11, 15])] {
        let a = random(q, n, 1);
        for choices in 0..1 << 7 {
            let [other_ring, fewer, other_root, other_order, scaled, inverse, our_cyclic] =
                std::array::from_fn(|bit| choices >> bit & 1 == 1);
            let cyclic = our_cyclic != other_ring;
            let their_layers = layers - 2 * u32::from(fewer);
            let exponent = if other_root { 5 } else { 1 } << (layers - their_layers);
            let root = pow_mod(roots[usize::from(cyclic)], exponent, q);
            let mut a_hat = transform(&a, q, root, their_layers, cyclic);
            if other_order {
                a_hat = natural(&a_hat, their_layers);
            }
            let factor = if scaled { 77 } else { 1 };
            let (flag, from, to) =
                if inverse { ("--inverse", &a_hat, &a) } else { ("", &a, &a_hat) };
            let expected: Vec<String> = [
                (other_ring, if cyclic { "cyclic" } else { "negacyclic" }.into()),
                (fewer, format!("fewer layers: theirs has {their_layers} ")),
                (other_root, format!("another root: theirs uses {root} ")),
                (other_order, "natural order:".into()),
                (scaled, "a constant factor: theirs is multiplied by 77".into()),
            ]
            .into_iter()
            .filter_map(|(differs, line)| differs.then_some(line))
            .collect();
            let line = format!("{} {flag}", ring_flags(q, n, our_cyclic));
            assert_starts(&causes(&line, from, &scale(to, factor, q)), &expected);
        }
    }
}

#[test]
fn factors_get_their_names() {
    let (q, a) = (8_380_417, random(8_380_417, 256, 2));
    let a_hat = transform(&a, q, 1753, 8, false);
    let (up, down) = (|k| pow_mod(2, k, q), |k| pow_mod(q / 2 + 1, k, q));
    for (factor, name) in [
        (up(32), "the Montgomery radix 2^32"),
        (down(32), "2^-32 (the inverse of the Montgomery radix 2^32)"),
        (256, "n = 256"),
        (down(8), "1/n (the inverse of n = 256)"),
        (up(40), "the Montgomery radix 2^32 times n = 256"),
        (q - 1, "-1"),
        (up(23), "2^23"),
    ] {
        let expected =
            format!("a constant factor: theirs is multiplied by {factor}, which is {name}");
        assert_eq!(causes("--ring ml-dsa", &a, &scale(&a_hat, factor, q)), [expected.as_str()]);
        assert_eq!(causes("--ring ml-dsa --inverse", &a_hat, &scale(&a, factor, q)), [expected]);
    }
}

#[test]
fn incomplete_transforms_have_conventions_of_their_own() {
    let a = random(3329, 256, 3);
    let a_hat = transform(&a, 3329, 17, 7, false);
    let reversed = |x: &[u64]| (0..256).map(|i| x[bitrev(i, 8)]).collect::<Vec<_>>();
    let halfway = scale(&transform(&a, 3329, pow_mod(17, 8, 3329), 4, false), 8, 3329);
    let (unscaled, cyclic) = (scale(&a, 128, 3329), transform(&a, 3329, 17, 8, true));
    for (flags, input, theirs, expected) in [
        ("", &a, &natural(&a_hat, 7), &["natural order:"][..]),
        ("--order natural", &a, &a_hat, &["bit-reversed order:"]),
        ("", &a, &reversed(&a_hat), &["natural order by term:"]),
        ("", &reversed(&a), &a_hat, &["bit-reversed coefficients:"]),
        ("", &a, &cyclic, &["cyclic:", "more layers: theirs has 8"]),
        ("--inverse", &a_hat, &halfway, &["fewer layers: theirs stops after 3 of 7"]),
        (
            "--inverse",
            &a_hat,
            &unscaled,
            &["a constant factor: theirs is multiplied by 128, which is 2^7"],
        ),
    ] {
        let expected: Vec<String> = expected.iter().map(|&start| start.into()).collect();
        assert_starts(&causes(&format!("--ring ml-kem {flags}"), input, theirs), &expected);
    }
    let sample = run("ntt --ring ml-kem samples/a.txt --expect samples/a-theirs.txt").out;
    assert!(
        sample.contains("natural order") && sample.contains("Montgomery radix 2^16"),
        "{sample}"
    );
}

#[test]
fn a_plain_fault_gets_its_first_index_and_a_count() {
    let mut impulse = vec![0; 256];
    impulse[0] = 1;
    for a in [random(3329, 256, 4), impulse, vec![0; 256]] {
        let mut theirs = transform(&a, 3329, 17, 7, false);
        let ours = theirs[37];
        [37, 200, 255].into_iter().for_each(|i| theirs[i] += 1);
        let run = run_on_lists("ntt --ring ml-kem A --expect B", &[&a, &theirs]);
        assert_eq!(run.code, Some(1));
        assert!(
            run.out.contains("3 of 256") && run.out.contains(&format!("index 37: ours is {ours},"))
        );
    }
    assert!(causes("-q 17 -n 4", &[1, 2, 3, 4], &[0; 4])[0].starts_with("first wrong index 0"));
}

#[test]
fn values_are_compared_modulo_q() {
    let line = "ntt -q 17 -n 4 --root 13 --cyclic --order natural A --expect B";
    assert!(run_on(line, &["1 2 3 4", "-7 23 -2 7"]).text().starts_with("match"));
    let hex = format!("{line} --expect-hex --twos-complement 8");
    assert!(run_on(&hex, &["18 2 3 4", "f9 17 FE 07"]).text().starts_with("match"));
}

/// A search that tried each root in full would not end here.
#[test]
fn a_large_ring_is_searched_whole() {
    let (q, n) = (2_013_265_921, 1 << 15);
    let (ring, a) = (ring_flags(q, n, false), random(q, n, 5));
    let smallest = numbers::<u64>(&run(&format!("zetas {ring}")).text())[n / 2];
    let root = pow_mod(smallest, 54_321, q);
    let theirs: Vec<u64> = run_on_lists(&format!("ntt {ring} --root {root} A"), &[&a]).values();
    assert_starts(&causes(&ring, &a, &theirs), &[format!("another root: theirs uses {root} ")]);
}
