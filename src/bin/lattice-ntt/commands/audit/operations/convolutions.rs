//! Products of sequences, modulo anything.

use lattice_ntt::convolve::{self, Convolver};
use lattice_ntt::{Error, Signed};

use super::alloc::{format, vec, vec::Vec};
use super::{List, VALID, residues};

pub fn add(list: &mut List) {
    let linear = |[a, b]: [usize; 2], q| Convolver::linear(a, b, q);
    let negacyclic = |[n, _]: [usize; 2], q| Convolver::negacyclic(n, q);
    convolver(list, "schoolbook", [9, 5], u64::MAX.into(), linear);
    convolver(list, "linear", [500, 60], 1_000_000_007, linear);
    convolver(list, "cyclic", [251; 2], 2048, |[n, _], q| Convolver::cyclic(n, q));
    convolver(list, "negacyclic", [256; 2], 1 << 64, negacyclic);
    convolver(list, "wide", [120; 2], u64::MAX.into(), negacyclic);
    convolver(list, "13 bits", [256; 2], 1 << 13, negacyclic);
    convolver(list, "own roots", [100, 90], 998_244_353, linear);
    convolver(list, "wide prime", [64; 2], (1 << 64) - 59, negacyclic);
    convolver(list, "thirds", [90, 100], 4591, linear);
    signed::<i16, i8, i16>(list, "ternary", [190; 2], 4591, 1);
    signed::<i64, i32, i32>(list, "narrowed", [96; 2], 1 << 16, 1000);
    signed::<i32, i16, i64>(list, "wide", [48; 2], (1 << 64) - 59, 7);
    signed::<i8, i64, i8>(list, "schoolbook", [9, 5], 251, 2);

    const Q: u64 = 1_000_000_007;
    let words = |secret: &[u8]| residues::<u64>(secret, Q.into());
    list.add("convolve once", 8 * 32, words, |words| {
        let ((a, b), q) = (words.split_at(16), Q.into());
        [convolve::linear(a, b, q), convolve::cyclic(a, b, q), convolve::negacyclic(a, b, q)]
            .map(|product| product.expect(VALID))
    });
    list.add("convolve evaluate", 8 * 33, words, |words| {
        let (point, coefficients) = (words[0], &words[1..]);
        [Q, 1 << 40, u64::MAX].map(|q| convolve::evaluate(coefficients, point, q).expect(VALID))
    });
    list.add("convolve interpolate", 8 * 7, words, |values| {
        convolve::interpolate(&[1, 2, 3, 5, 8, 13, 21], values, Q).expect(VALID)
    });
}

#[inline(never)]
fn convolver(
    list: &mut List,
    kind: &str,
    lens: [usize; 2],
    modulus: u128,
    new: fn([usize; 2], u128) -> Result<Convolver, Error>,
) {
    // The CRT primes depend on the back end, so it is made once that is forced.
    let prepare =
        move |secret: &[u8]| (new(lens, modulus).expect(VALID), residues(secret, modulus));
    list.add(&format!("convolve {kind}"), 8 * (lens[0] + lens[1]), prepare, move |(it, words)| {
        Convolver::multiply(it, &words[..lens[0]], &words[lens[0]..]).expect(VALID)
    });
}

/// Products with a factor of magnitudes up to `bound`, as signed integers and as residues.
#[inline(never)]
fn signed<A: Integer, B: Integer, C: Integer>(
    list: &mut List,
    kind: &str,
    [m, n]: [usize; 2],
    modulus: u128,
    bound: u64,
) {
    let prepare = move |secret: &[u8]| {
        let it = Convolver::linear(m, n, modulus).expect(VALID);
        let (first, second) = secret.split_at(8 * m);
        let a: Vec<A> = first
            .as_chunks()
            .0
            .iter()
            .map(|&bytes| A::low_bits(i64::from_le_bytes(bytes)))
            .collect();
        // `free` branches on a block's contents, so no vector of secrets is dropped here.
        let small = residues::<u64>(second, (bound + 1).into());
        let b: Vec<B> = small.iter().map(|&x| B::low_bits(2 * x as i64 - bound as i64)).collect();
        (it.with_small_factor(bound).expect(VALID), a, b, (residues::<u64>(first, modulus), small))
    };
    list.add(
        &format!("convolve signed {kind}"),
        8 * (m + n),
        prepare,
        move |(it, a, b, (x, y))| {
            let mut c = vec![C::low_bits(0); m + n - 1];
            Convolver::multiply_signed(it, a, b, &mut c).expect(VALID);
            (c, Convolver::multiply(it, x, y).expect(VALID))
        },
    );
}

trait Integer: Signed + 'static {
    fn low_bits(x: i64) -> Self;
}

macro_rules! integers {
    ($($type:ty)*) => {$(
        impl Integer for $type {
            fn low_bits(x: i64) -> Self {
                x as Self
            }
        }
    )*};
}

integers!(i8 i16 i32 i64);
