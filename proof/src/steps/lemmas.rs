//! Step 1: each of the library's reducers meets its contract, for every q and every input.

use model::contracts::{Contracts, GOLDILOCKS, Number, Product, Range, Reduction, around};
use model::solver::{Term, assumptions_contradict, start_lemma};
use num_bigint::BigInt;

use super::Case;
use super::recorded::Recorded;
use crate::Word;
use crate::backend::{ROUNDS, WIDEST_SIGNED};
use crate::reduce::Factor;
use crate::reduce::real::lanes::*;
use crate::reduce::real::products::{barrett_mul, barrett_mul_tight};

/// How often a range of q may be halved, where the products of pairs of facts do not suffice.
const SPLITS: u32 = 3;

/// The result lies in the ranges, and `scale` times it is congruent to `value` modulo q.
struct Claim {
    result: Term,
    ranges: Vec<Range<Term>>,
    scale: Term,
    value: Term,
}

/// A lemma's unknowns, in lanes `V`.
#[derive(Clone, Copy)]
struct Inputs<W, const BITS: u32> {
    contracts: Contracts<Term>,
    q: Recorded<W, BITS>,
    minus_q: Recorded<W, BITS>,
}

impl<W: Word, const BITS: u32> Inputs<W, BITS> {
    fn word(signed: bool) -> Recorded<W, BITS> {
        let least = if signed { -1 << (BITS - 1) } else { 0 };
        Recorded::new(Term::unknown([least, least + (1i128 << BITS) - 1]))
    }

    /// Any word, and a bound on its magnitude.
    fn bounded(signed: bool) -> (Recorded<W, BITS>, Term) {
        let x = Self::word(signed);
        (x, x.term.magnitude())
    }

    fn q_inverse(&self) -> Recorded<W, BITS> {
        let q_inverse = Self::word(false);
        self.contracts.require_inverse(q_inverse.term);
        q_inverse
    }

    fn claim(&self, result: Term, range: Range<Term>, divides: bool, value: Term) -> Claim {
        Claim {
            result,
            ranges: vec![range],
            scale: if divides { self.contracts.radix(0) } else { 1.into() },
            value,
        }
    }

    fn product(&self, product: Product) -> Claim {
        let (Self { contracts, q, minus_q }, signed) = (*self, product.is_signed());
        let [(x, most), (value, largest)] = [Self::bounded(signed), Self::bounded(signed)];
        let (w, offset) = (Factor { value, precomputed: Self::word(signed) }, Self::word(false));
        contracts.require_factor(product, value.term, w.precomputed.term);
        let range = contracts.product(product, most, largest);
        let result = match product {
            Product::Shoup => shoup_mul(offset, x, w, minus_q).term - offset.term,
            Product::RoughShoup => shoup_mul_rough(offset, x, w, minus_q).term - offset.term,
            Product::Montgomery => montgomery_mul(x, w, q).term,
            Product::Goldilocks => {
                montgomery_mul_goldilocks(x, w, q, Recorded::new((-1).into())).term
            }
            Product::SignedMontgomery => montgomery_mul_signed(x, w, q).term,
            Product::SignedBarrett => barrett_mul_signed(x, w, q).term,
        };
        self.claim(result, range, product.divides(), x.term * value.term)
    }

    fn reduction(&self, reduction: Reduction<()>) -> Claim {
        let signed = matches!(reduction, Reduction::SignedBarrett(()));
        let ((x, most), reciprocal) = (Self::bounded(signed), Self::word(signed));
        let range = self.contracts.reduction(reduction.map(|()| reciprocal.term), most);
        let result = match reduction {
            Reduction::Barrett(()) => barrett_reduce(x, reciprocal, self.minus_q),
            Reduction::SignedBarrett(()) => barrett_reduce_signed(x, reciprocal, self.q),
            Reduction::Shift(bits) => barrett_reduce_by_shift(x, bits, self.minus_q),
        };
        self.claim(result.term, range, false, x.term)
    }

    fn sub_mod(&self) -> Claim {
        let [(a, first), (b, second)] = [Self::bounded(false), Self::bounded(false)];
        let range = self.contracts.sub_mod(first, second);
        self.claim(sub_mod(a, b, self.q).term, range, false, a.term - b.term)
    }

    /// What Montgomery's reduction takes off the high word, on its own or as a part of that.
    fn multiple(&self, whole_reduction: bool) -> Claim {
        let (q_inverse, whole) =
            (self.q_inverse(), Term::unknown([0.into(), (BigInt::from(1) << (2 * BITS)) - 1]));
        let (low, high, offset) =
            (Recorded::new(whole), whole.shift_right(BITS), Self::word(false).term);
        let multiple = if whole_reduction {
            high + offset
                - montgomery_reduce(low, Recorded::new(high + offset), self.q, q_inverse).term
        } else {
            let multiple = montgomery_multiple(low, self.q, q_inverse);
            assert!(!multiple.loose);
            multiple.term
        };
        let range = self.contracts.below(1).map(|end| high - end);
        self.claim(high - multiple, [range[1], range[0]], true, whole)
    }

    fn signed_reduction(&self, of_sums: bool) -> Claim {
        let (q_inverse, whole) = (self.q_inverse(), Term::unknown(around(1i128 << (2 * BITS - 1))));
        let (range, low) =
            (self.contracts.signed_montgomery(whole.magnitude()), Recorded::new(whole));
        let result = if of_sums {
            montgomery_reduce_sums([low; 2], self.minus_q, q_inverse)
        } else {
            montgomery_reduce_signed(low, Recorded::new(whole.shift_right(BITS)), self.q, q_inverse)
        };
        self.claim(result.term, range, true, whole)
    }

    fn barrett_product(&self, spare: u32) -> Claim {
        let (Self { contracts, minus_q, .. }, offset, reciprocal) =
            (*self, Self::word(false), Self::word(false));
        let xy = [(); 2].map(|()| Recorded::new(contracts.q.any_up_to()));
        let (ranges, result) = if spare == 1 {
            (
                contracts.tight_product(contracts.q, reciprocal.term).into(),
                barrett_mul_tight(offset, xy, reciprocal, minus_q),
            )
        } else {
            (
                vec![contracts.barrett_product(contracts.q, spare, reciprocal.term)],
                barrett_mul(offset, xy, spare, reciprocal, minus_q),
            )
        };
        Claim {
            result: result.term - offset.term,
            ranges,
            scale: 1.into(),
            value: xy[0].term * xy[1].term,
        }
    }

    /// Whether the claim is proved for all q in `range`.
    fn proves(lemma: &impl Fn(&Self) -> Claim, [least, most]: Range, splits: u32) -> bool {
        start_lemma();
        let q = if least == most { least.into() } else { Term::unknown([least, most]) };
        let contracts = Contracts { q, bits: BITS, rounds: ROUNDS };
        let inputs =
            Self { contracts, q: Recorded::new(q), minus_q: Recorded::new(Term::from(0) - q) };
        let Claim { result, ranges, scale, value } = lemma(&inputs);
        // Half of a range may have no q that the contract accepts, but the whole must have one.
        assert!(splits < SPLITS || !assumptions_contradict(), "the lemma is about nothing");
        if ranges.into_iter().all(|range| result.proved_within(range)) {
            return (result * scale - value).proved_multiple(q, scale);
        }
        let middle = least.midpoint(most);
        splits > 0
            && least < most
            && [[least, middle], [middle + 1, most]]
                .into_iter()
                .all(|half| Self::proves(lemma, half, splits - 1))
    }

    fn case(name: &str, range: Range, lemma: impl Fn(&Self) -> Claim + Send + 'static) -> Case {
        Case::new(format!("{name} on {BITS} bits, for q in {range:?}"), move || {
            assert!(Self::proves(&lemma, range, SPLITS), "a reducer does not meet its contract");
        })
    }

    /// The lemmas of the signed reducers, each for all the q that its contract accepts.
    fn signed_cases() -> Vec<Case> {
        let range = [3, 1 << (BITS - 2)];
        vec![
            Self::case("montgomery_mul_signed", range, |inputs| {
                inputs.product(Product::SignedMontgomery)
            }),
            Self::case("barrett_mul_signed", range, |inputs| {
                inputs.product(Product::SignedBarrett)
            }),
            Self::case("barrett_reduce_signed", [3, 1 << (BITS - 1)], |inputs| {
                inputs.reduction(Reduction::SignedBarrett(()))
            }),
            Self::case("montgomery_reduce_signed", range, |inputs| inputs.signed_reduction(false)),
            Self::case("montgomery_reduce_sums", range, |inputs| inputs.signed_reduction(true)),
        ]
    }

    /// Likewise for the rest. Only lazy arithmetic runs on 52 bits.
    fn unsigned_cases() -> Vec<Case> {
        let (all, lazy) = ([3, (1 << BITS) - 1], [3, 1 << (BITS - 1)]);
        let mut cases = vec![
            Self::case("shoup_mul", lazy, |inputs| inputs.product(Product::Shoup)),
            Self::case("shoup_mul_rough", [3, 1 << (BITS - 2)], |inputs| {
                inputs.product(Product::RoughShoup)
            }),
            Self::case("barrett_reduce", lazy, |inputs| inputs.reduction(Reduction::Barrett(()))),
            Self::case("montgomery_multiple", all, |inputs| inputs.multiple(false)),
            Self::case("montgomery_reduce", all, |inputs| inputs.multiple(true)),
        ];
        for spare in 1..=BITS - 2 {
            let (bits, range) =
                (BITS - spare, [1 << (BITS - spare - 1), (1 << (BITS - spare)) - 1]);
            cases.push(Self::case("barrett_mul", range, move |inputs| {
                inputs.barrett_product(spare)
            }));
            if BITS == W::BITS {
                cases.push(Self::case("barrett_reduce_by_shift", range, move |inputs| {
                    inputs.reduction(Reduction::Shift(bits))
                }));
            }
        }
        if BITS == W::BITS {
            cases.push(Self::case("sub_mod", all, Self::sub_mod));
            cases.push(Self::case("montgomery_mul", all, |inputs| {
                inputs.product(Product::Montgomery)
            }));
        }
        if BITS == 64 {
            cases.push(Self::case("montgomery_mul_goldilocks", [GOLDILOCKS; 2], |inputs| {
                inputs.product(Product::Goldilocks)
            }));
        }
        cases
    }
}

pub fn cases() -> Vec<Case> {
    let mut cases = Inputs::<u16, 16>::signed_cases();
    if WIDEST_SIGNED == 32 {
        cases.extend(Inputs::<u32, 32>::signed_cases());
    } else {
        // These are the same on every target.
        cases.extend(Inputs::<u16, 16>::unsigned_cases());
        cases.extend(Inputs::<u32, 32>::unsigned_cases());
        cases.extend(Inputs::<u64, 52>::unsigned_cases());
        cases.extend(Inputs::<u64, 64>::unsigned_cases());
    }
    cases
}
