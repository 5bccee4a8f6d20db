//! Signed products and small factors, against sums of big integers.

use std::fmt::Debug;

use lattice_ntt::convolve::Convolver;
use lattice_ntt::{Error, Signed};
use num_bigint::BigInt;

use crate::Kind::{self, Cyclic, Linear, Negacyclic};
use crate::common::on_every_backend;
use crate::{random, term};

trait Integer: Signed + TryFrom<i128> + Default + Debug + PartialEq + Into<BigInt> {
    const BITS: u32 = 8 * size_of::<Self>() as u32;

    fn of(x: i128) -> Self {
        Self::try_from(x).ok().unwrap()
    }

    /// The least value, the greatest, and random ones.
    fn any(n: usize, seed: u64) -> Vec<Self> {
        let half = 1 << (Self::BITS - 1);
        let values = [0, 2 * half - 1]
            .into_iter()
            .chain(random(2 * half as u128, n, seed).into_iter().map(i128::from));
        values.take(n).map(|x| Self::of(x - half)).collect()
    }
}

impl<T: Signed + TryFrom<i128> + Default + Debug + PartialEq + Into<BigInt>> Integer for T {}

fn convolver(kind: Kind, [a, b]: [usize; 2], modulus: u128, bound: Option<u64>) -> Convolver {
    let convolver = match kind {
        Linear => Convolver::linear(a, b, modulus),
        Cyclic => Convolver::cyclic(a, modulus),
        Negacyclic => Convolver::negacyclic(a, modulus),
    };
    bound.into_iter().fold(convolver.unwrap(), |it, bound| it.with_small_factor(bound).unwrap())
}

fn residue(x: BigInt, modulus: u128) -> i128 {
    ((x % modulus + modulus) % modulus).try_into().unwrap()
}

/// Checks every `step`th coefficient, from both kinds of product.
fn check<A: Integer, B: Integer, C: Integer>(
    kind: Kind,
    (a, b): (&[A], &[B]),
    modulus: u128,
    bound: Option<u64>,
    step: usize,
) {
    let wide = |x: i64| BigInt::from(x);
    let (x, y): (Vec<i64>, Vec<i64>) =
        (a.iter().map(|&x| x.into()).collect(), b.iter().map(|&x| x.into()).collect());
    let len = if kind == Linear { a.len() + b.len() - 1 } else { a.len() };
    let sign = [0, 1, -1][kind as usize];
    let wrapped = |k| if kind == Linear { BigInt::ZERO } else { sign * term(&x, &y, k + len) };
    let expected: Vec<i128> =
        (0..len).step_by(step).map(|k| residue(term(&x, &y, k) + wrapped(k), modulus)).collect();
    // Half of a modulus that fills `C` is negative.
    let largest = (modulus as i128 / 2).min((1 << (C::BITS - 1)) - 1);
    let centred: Vec<C> = expected
        .iter()
        .map(|&c| C::of(if c > largest { c - modulus as i128 } else { c }))
        .collect();
    let [x, y] = [x, y].map(|values| {
        values.into_iter().map(|x| residue(wide(x), modulus) as u64).collect::<Vec<_>>()
    });
    on_every_backend(|backend| {
        let convolver = convolver(kind, [a.len(), b.len()], modulus, bound);
        let mut c = vec![C::default(); len];
        convolver.multiply_signed(a, b, &mut c).unwrap();
        assert!(c.iter().step_by(step).eq(&centred), "{convolver:?} on {backend}");
        let unsigned = convolver.multiply(&x, &y).unwrap();
        assert!(
            unsigned.into_iter().step_by(step).map(i128::from).eq(expected.clone()),
            "{convolver:?}"
        );
    });
}

#[test]
fn the_products_of_ntru_prime_at_their_extremes() {
    for (p, q) in [(653, 4621), (761, 4591), (857, 5167), (1277, 7879)] {
        let ternary: Vec<i8> = random(3, p, 1).iter().map(|&x| x as i8 - 1).collect();
        for (a, b) in
            [(vec![q / 2; p], vec![1; p]), (vec![q / 2; p], vec![-1; p]), (i16::any(p, 2), ternary)]
        {
            check::<i16, i8, i16>(Linear, (&a, &b), q as u128, Some(1), 19);
        }
    }
}

#[test]
fn any_values_of_each_type_at_each_width_of_modulus() {
    fn with<A: Integer, B: Integer, C: Integer>(moduli: &[u128]) {
        for &modulus in moduli {
            for (kind, n) in
                [(Linear, 1), (Cyclic, 7), (Linear, 90), (Cyclic, 67), (Negacyclic, 128)]
            {
                check::<A, B, C>(kind, (&A::any(n, 1), &B::any(n, 2)), modulus, None, 1 + n / 20);
            }
        }
    }
    let narrow = [2, 3, 255, 256, 3329, 32767, 32768, 32769, 40961, 65535, 65536];
    with::<i16, i8, i16>(&narrow);
    with::<i32, i64, i8>(&narrow[..4]);
    let wide = [
        65537,
        998_244_353,
        1 << 31,
        (1 << 32) - 1,
        1 << 32,
        (1 << 32) + 1,
        1 << 63,
        (1 << 64) - 1,
        1 << 64,
    ];
    with::<i64, i32, i64>(&[&narrow[..], &wide].concat());
}

#[test]
fn half_the_modulus_is_positive_unless_it_fills_the_type() {
    for modulus in [1 << 8, 1 << 16, 1 << 32] {
        let a = [vec![modulus as i64 / 2], vec![0; 99]].concat();
        check::<i64, i32, i64>(Cyclic, (&a, &[1; 100]), modulus, None, 9);
    }
    check::<i16, i8, i16>(Cyclic, (&[i16::MIN; 99], &[1; 99]), 1 << 16, None, 9);
    check::<i64, i32, i64>(Cyclic, (&[i64::MIN; 99], &[1; 99]), 1 << 64, None, 9);
}

/// The bound grows by 2^(1/2) a step, past each point where a prime is added.
#[test]
fn the_largest_sums_at_every_bound() {
    for modulus in [4591, 1 << 32, (1 << 64) - 59] {
        let bounds = (0..62).map(|halves| (f64::from(halves) / 2.0).exp2() as u64);
        for bound in bounds.filter(|&bound| u128::from(bound) <= modulus / 2) {
            let (a, b) = ([((modulus - 1) / 2) as i64; 64], [-(bound as i32); 64]);
            check::<i64, i32, i64>(Negacyclic, (&a, &b), modulus, Some(bound), 21);
        }
    }
}

#[test]
fn a_factor_past_its_bound_is_refused_and_nothing_is_written() {
    for (n, modulus) in [(5, 4591), (99, 4591), (99, 1 << 16)] {
        on_every_backend(|_| {
            let (convolver, mut c) = (convolver(Cyclic, [n; 2], modulus, Some(2)), vec![7i16; n]);
            for (at, bad) in (0..n).flat_map(|at| [3, -3, i8::MIN].map(|bad| (at, bad))) {
                let mut b = vec![-2; n];
                b[at] = bad;
                let message = format!("coefficient {at} is {bad}; it must be from -2 to 2");
                let signed = convolver.multiply_signed(&vec![1i16; n], &b, &mut c);
                let b: Vec<u64> = b.iter().map(|&x| residue(x.into(), modulus) as u64).collect();
                assert_eq!(signed.unwrap_err().to_string(), message);
                assert_eq!(convolver.multiply(&vec![1; n], &b).unwrap_err().to_string(), message);
            }
            assert_eq!(c, vec![7; n]);
        });
    }
}

#[test]
fn bad_bounds_lengths_and_narrow_outputs_are_refused() {
    let new = || Convolver::linear(2, 1, 4591).unwrap();
    assert!(new().with_small_factor(2295).is_ok());
    for bound in [0, 2296, u64::MAX] {
        assert!(matches!(new().with_small_factor(bound), Err(Error::Parameter { .. })));
    }
    let mut c = [7i8; 2];
    for (a, b, len) in [(1, 1, 2), (2, 2, 2), (2, 1, 1)] {
        let result = new().multiply_signed(&vec![0i32; a], &vec![0i64; b], &mut c[..len]);
        assert!(matches!(result, Err(Error::Length { .. })));
    }
    let message = new().multiply_signed(&[-128i32, 128], &[1i64], &mut c).unwrap_err().to_string();
    assert_eq!((&*message, c), ("coefficient 1 is 128; it must be from -128 to 127", [7; 2]));
    let empty = Convolver::linear(0, 1, 5).unwrap();
    assert_eq!(empty.multiply_signed::<i32, i64, i8>(&[], &[1], &mut []), Ok(()));
}
