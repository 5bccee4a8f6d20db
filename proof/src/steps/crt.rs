//! Step 4: CRT primes represent all that they are asked to, and the way back from them is exact.

use std::cell::RefCell;
use std::collections::BTreeMap;

use model::solver::{Term, start_lemma};
use num_bigint::BigInt;

use super::Case;
use crate::Word;
use crate::backend::ROUNDS;
use crate::lift::{Crt, Lifting, MAX_PRIMES, Primes, primes};
use crate::ntt::shape::MAX_LAYERS;
use crate::reduce::Factor;

thread_local! {
    /// The products that `Crt` has added up.
    static PRODUCTS: RefCell<Vec<(Term, u64)>> = RefCell::default();
}

/// In place of arithmetic modulo the result's modulus, a list of what it is asked to add up.
pub mod modulus {
    use super::{Factor, PRODUCTS, Term};
    use crate::backend::Bits;

    #[derive(Clone, Copy)]
    pub struct Modulus<V: Bits> {
        pub isa: V::Isa,
    }

    impl<V: Bits> Modulus<V> {
        pub fn splat(self, value: u64) -> V {
            V::splat(self.isa, value)
        }

        pub fn add(self, a: V, b: V) -> V {
            a.add(b)
        }

        pub fn shoup_mul(self, x: V, w: Factor) -> V {
            PRODUCTS
                .with_borrow_mut(|products| products.push((Term(x.handle().0 as usize), w.value)));
            x.mul_low(self.splat(w.value))
        }
    }
}

/// Runs a sweep on recorded lanes.
pub mod sweep {
    use super::modulus::Modulus;
    use crate::Word;
    use crate::backend::Bits;
    use crate::steps::recorded::{Recorded, Recorder};

    pub trait Sweep<W: Word> {
        type Output;

        fn run<V: Bits<Word = W>>(self, q: Modulus<V>) -> Self::Output;
    }

    #[expect(dead_code, reason = "they only choose the vectors")]
    pub struct Variable {
        pub q: u64,
        pub most_lanes: usize,
    }

    pub fn sweep<W: Word, S: Sweep<W>>(_: Variable, work: S) -> S::Output {
        match W::BITS {
            16 => work.run::<Recorded<W, 16>>(Modulus { isa: Recorder }),
            32 => work.run::<Recorded<W, 32>>(Modulus { isa: Recorder }),
            _ => work.run::<Recorded<W, 64>>(Modulus { isa: Recorder }),
        }
    }
}

impl Factor {
    /// The products above need no precomputed word.
    pub const fn shoup_for_width(value: u64, _: u64, _: u32) -> Self {
        Self { value, precomputed: 0 }
    }
}

/// The largest magnitude that the primes claim to represent, and a 2^−40 more. That allows for the
/// few roundings in a bound that a caller works out in floating point.
fn claimed(primes: &Primes) -> BigInt {
    let range: BigInt = format!("{:.0}", primes.range()).parse().expect("a range is finite");
    (&range >> 40) + range
}

/// The largest magnitude that the way back is proved for: P/2.009.
fn representable(primes: &[u64]) -> BigInt {
    primes.iter().product::<BigInt>() * 1000 / 2009
}

/// For every x that the primes claim, `Crt` adds up terms whose sum is x, in lanes of `U`.
fn prove_exact<U: Word>(primes: &Primes) {
    const MODULUS: u64 = 65521;
    start_lemma();
    let list = primes.as_slice();
    let product: BigInt = list.iter().product();
    let most = representable(list);
    assert!(claimed(primes) <= most, "the primes claim too much");
    let residues: Vec<Term> = list.iter().map(|&p| Term::unknown([0, p - 1])).collect();
    let (x, k) = (Term::unknown([-&most, most]), Term::unknown([0, list.len()]));
    let mut expected: Vec<BigInt> = list.iter().map(|&p| &product / p).collect();
    for (i, &p) in list.iter().enumerate() {
        assert_eq!(
            &expected[i] * Crt::factor(primes, i) % p,
            1.into(),
            "a residue's factor is wrong"
        );
    }
    // With those factors, the theorem gives this equation for some k.
    let sum = residues
        .iter()
        .zip(&expected)
        .fold(Term::from(0), |sum, (&y, weight)| sum + y * Term::constant(weight.clone()));
    sum.assume_equal(x + k * Term::constant(product.clone()));
    expected.push(product * (MODULUS - 1));

    let rows: Vec<u64> = residues.iter().map(|term| term.0 as u64).collect();
    PRODUCTS.take();
    Crt::new(primes, MODULUS - 1, U::BITS).combine::<U, u64, ()>(&rows, 1, &mut [()], |_| ());
    // It works on four vectors at a time, which here are the same.
    let products: Vec<(Term, u64)> = PRODUCTS.take().into_iter().step_by(4).collect();
    assert_eq!(products.len(), expected.len());
    for (((term, weight), right), expected) in
        products.into_iter().zip(residues.into_iter().chain([k])).zip(expected)
    {
        assert_eq!(expected % MODULUS, weight.into(), "a weight is wrong");
        assert!(
            (term - right).known() == Some(0) || term.proved_within([right; 2]),
            "the multiple of P may be wrong"
        );
    }
}

/// Every set of primes that `largest` or `quickest` can give.
fn all_sets() -> Vec<Primes> {
    let mut sets = BTreeMap::new();
    for order in (1..=MAX_LAYERS + 2).map(|log| 1 << log) {
        for bits in [16, 32, 64] {
            let largest = Primes::largest(bits, order);
            // Its tops are over a tenth apart, so these bounds reach each set of smaller primes.
            let bounds = std::iter::successors(Some(1.0), |bound| Some(bound * 1.05))
                .take_while(|&bound| bits < 64 && bound <= largest.range());
            for set in bounds
                .filter_map(|bound| Primes::quickest(bits, order, [1.0, bound]))
                .chain([largest])
            {
                for first in (1..=set.as_slice().len()).map(|len| set.first(len)) {
                    sets.insert((bits, first.as_slice().to_vec()), first);
                }
            }
        }
    }
    sets.into_values().collect()
}

/// A lifted ring takes no more products on its first primes than those can represent.
fn prove_lifted(q: u64, n: usize) {
    let lifting = Lifting::new(q, n);
    let (list, half) = (primes(&lifting), q / 2);
    for bounds in [[u64::MAX; 2], [u64::MAX, 1], [u64::MAX, 5], [3, 2]] {
        let largest = BigInt::from(n) * bounds[0].min(half) * bounds[1].min(half);
        let fits = |count: usize, terms: usize| &largest * terms <= representable(&list[..count]);
        for count in 1..=list.len() {
            assert!(
                fits(count, lifting.capacity(bounds, count, usize::MAX)),
                "a capacity is too large"
            );
        }
        for terms in 1..=8 {
            let count = lifting.needed(bounds, terms);
            assert!((1..=MAX_PRIMES).contains(&count) && fits(count, terms), "too few primes");
        }
    }
}

pub fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    if ROUNDS {
        return cases;
    }
    for set in all_sets() {
        cases.push(Case::new(format!("{:?}", set.as_slice()), move || {
            // Lanes hold the primes, and the library gives 64-bit ones no 16-bit primes.
            match set.bits {
                16 => [prove_exact::<u16>, prove_exact::<u32>].iter().for_each(|prove| prove(&set)),
                32 => [prove_exact::<u32>, prove_exact::<u64>].iter().for_each(|prove| prove(&set)),
                _ => prove_exact::<u64>(&set),
            }
        }));
    }
    for n in (1..=15).map(|log| 1 << log) {
        cases.push(Case::new(format!("lifted rings of degree {n}"), move || {
            (1..64)
                .flat_map(|log| [1 << log, 3 << (log - 1)])
                .chain([u64::MAX])
                .for_each(|q| prove_lifted(q, n));
        }));
    }
    cases
}
