//! Unknown integers, the facts about them, and proofs from those facts.
//!
//! A proof is a linear contradiction among the facts, the opposite of the goal, and the products of
//! pairs of these: the product of two numbers that are not negative is not negative.

use std::cell::RefCell;
use std::ops::{Add, Mul, Sub};

use num_bigint::BigInt;

use crate::contracts::{Number, Range, around};
use crate::polynomial::Polynomial;
use crate::z3::{Sort, Statement, refutes};

/// A polynomial in the unknowns of this thread's lemma.
#[derive(Clone, Copy, Debug)]
pub struct Term(pub usize);

#[derive(Default)]
struct Lemma {
    terms: Vec<Polynomial>,
    variables: Vec<Range<BigInt>>,
    /// These are not negative.
    facts: Vec<Polynomial>,
    /// These are zero.
    equations: Vec<Polynomial>,
    /// Variables that are 0 or 1, and what each case means.
    flags: Vec<(Term, Statement)>,
    /// Each exact shift: its operand, its number of bits, and its result.
    quotients: Vec<(Term, u32, Term)>,
    /// Each term that was wrapped, the lane's width, and the result.
    wraps: Vec<(Term, u32, Term)>,
    /// What each shift has dropped, and its number of bits.
    remainders: Vec<(Term, u32)>,
}

thread_local! {
    static LEMMA: RefCell<Lemma> = RefCell::default();
}

/// Forgets all terms and facts.
pub fn start_lemma() {
    LEMMA.take();
}

/// Whether the facts so far would prove anything.
pub fn assumptions_contradict() -> bool {
    Term::from(0).proved_within([1.into(); 2])
}

impl Term {
    fn new(polynomial: Polynomial) -> Self {
        LEMMA.with_borrow_mut(|lemma| {
            lemma.terms.push(polynomial);
            Self(lemma.terms.len() - 1)
        })
    }

    pub fn constant(value: BigInt) -> Self {
        Self::new(Polynomial::constant(value))
    }

    /// A new unknown in that range.
    pub fn unknown(range: Range<impl Into<BigInt>>) -> Self {
        let range = range.map(Into::into);
        let number = LEMMA.with_borrow_mut(|lemma| {
            lemma.variables.push(range.clone());
            lemma.variables.len() - 1
        });
        let unknown = Self::new(Polynomial::variable(number));
        unknown.assume_within(range.map(Self::constant));
        unknown
    }

    /// A new unknown from zero to this one.
    pub fn any_up_to(self) -> Self {
        let [_, most] = self.range();
        let unknown = Self::unknown([BigInt::ZERO, most]);
        unknown.assume_within([0.into(), self]);
        unknown
    }

    fn polynomial(self) -> Polynomial {
        LEMMA.with_borrow(|lemma| lemma.terms[self.0].clone())
    }

    fn range(self) -> Range<BigInt> {
        LEMMA.with_borrow(|lemma| lemma.terms[self.0].range(&lemma.variables))
    }

    /// Its value, if it has only one.
    pub fn known(self) -> Option<i128> {
        let [least, most] = self.range();
        i128::try_from(&least).ok().filter(|_| least == most)
    }

    pub fn assume_within(self, [least, most]: Range<Self>) {
        for fact in [self - least, most - self].map(Self::polynomial) {
            LEMMA.with_borrow_mut(|lemma| {
                if !lemma.facts.contains(&fact) {
                    lemma.facts.push(fact);
                }
            });
        }
    }

    pub fn assume_equal(self, other: Self) {
        self.assume_within([other; 2]);
        let equation = (self - other).polynomial();
        LEMMA.with_borrow_mut(|lemma| lemma.equations.push(equation));
    }

    /// self/2^`bits`, rounded down and then short by up to `error`, but not below the least value.
    pub fn quotient(self, bits: u32, error: i128) -> Self {
        // A shift left and then right may repeat an earlier shift.
        let same = |&&(dividend, shift, _): &&(Self, u32, Self)| {
            error == 0
                && shift <= bits
                && (self - dividend * Self::from(1 << (bits - shift))).known() == Some(0)
        };
        if let Some(&(_, _, quotient)) =
            LEMMA.with_borrow(|lemma| lemma.quotients.clone()).iter().find(same)
        {
            return quotient;
        }
        let [least, most] = self.range();
        let quotient = Self::unknown([least >> bits, most >> bits]);
        if error == 0 {
            LEMMA.with_borrow_mut(|lemma| lemma.quotients.push((self, bits, quotient)));
        }
        let remainder = self - quotient * Self::from(1 << bits);
        remainder.assume_within([0.into(), Self::from(((error + 1) << bits) - 1)]);
        quotient
    }

    /// A term that is congruent modulo 2^`bits`, with each product that was wrapped as its result.
    pub fn simplified(self, bits: u32) -> Self {
        let wraps = LEMMA.with_borrow(|lemma| lemma.wraps.clone());
        wraps.into_iter().fold(self, |term, (whole, width, wrapped)| {
            let product = whole.polynomial().0.into_keys().find(|monomial| monomial.len() > 1);
            match product.and_then(|monomial| term.polynomial().0.remove(&monomial)) {
                Some(multiple) if width == bits => {
                    term - (whole - wrapped) * Self::constant(multiple)
                }
                _ => term,
            }
        })
    }

    /// The congruent number in [`least`, `least` + 2^`bits`), which is how a lane is read.
    pub fn wrapped(self, least: i128, bits: u32) -> Self {
        let (term, range) = (self.simplified(bits), [least, least + (1 << bits) - 1]);
        let ([low, high], limits) = (term.range(), range.map(Self::from));
        if low >= range[0].into() && high <= range[1].into() {
            return term;
        }
        let wrapped = Self::unknown(range);
        if term.proved_within(limits) {
            wrapped.assume_equal(term);
        } else {
            wrapped
                .assume_equal(term - (term - limits[0]).quotient(bits, 0) * Self::from(1 << bits));
            LEMMA.with_borrow_mut(|lemma| lemma.wraps.push((term, bits, wrapped)));
        }
        wrapped
    }

    /// 1 if self < `other`, and else 0.
    pub fn less_than(self, other: Self) -> Self {
        let (flag, one) = (Self::unknown([0, 1]), Self::from(1));
        let case = |zero: Self, fact: Self| {
            Statement::All(vec![
                Statement::Zero(zero.polynomial()),
                Statement::NotNegative(fact.polynomial()),
            ])
        };
        let cases =
            Statement::Any(vec![case(flag, self - other), case(flag - one, other - self - one)]);
        LEMMA.with_borrow_mut(|lemma| lemma.flags.push((flag, cases)));
        flag
    }

    /// Whether it is proved to lie in `range`.
    pub fn proved_within(self, [least, most]: Range<Self>) -> bool {
        [least - self, self - most].into_iter().all(|excess| {
            let mut facts = LEMMA.with_borrow(|lemma| lemma.facts.clone());
            facts.push((excess - 1.into()).polynomial());
            let mut statements = with_products(&facts);
            LEMMA.with_borrow(|lemma| {
                statements.extend(lemma.flags.iter().map(|(_, cases)| cases.clone()))
            });
            refutes(statements, Sort::Real)
        })
    }

    /// Whether it is proved to be a multiple of q: q times an unknown, and `scale` times a flag.
    pub fn proved_multiple(self, q: Self, scale: Self) -> bool {
        let (count, flags) =
            LEMMA.with_borrow(|lemma| (lemma.variables.len(), lemma.flags.clone()));
        let unknowns = (0..count).rev().map(|number| Self::new(Polynomial::variable(number)));
        let mut multiples = Vec::new();
        for quotient in unknowns.chain([0.into()]) {
            for flag in flags.iter().map(|&(flag, _)| flag).chain([0.into()]) {
                multiples.push(self + (quotient - flag * scale) * q);
            }
        }
        // A reduction that never forms the low word of m·q leaves two that are yet to be found equal.
        let small = around(scale.known().expect("a scale is known") - 1);
        let cancels = |&rest: &Self| {
            rest.proved_within(small.map(Self::from))
                && rest.proved_zero(&[(rest, small)], Sort::Int)
        };
        multiples.iter().any(|rest| rest.proved_zero(&[], Sort::Real))
            || multiples.iter().any(cancels)
    }

    /// Whether it is proved zero by the equations, their multiples, and the ranges in `bounded`.
    fn proved_zero(self, bounded: &[(Self, Range)], sort: Sort) -> bool {
        let (count, equations) =
            LEMMA.with_borrow(|lemma| (lemma.variables.len(), lemma.equations.clone()));
        let factors = (0..count).map(Polynomial::variable).chain([Polynomial::constant(1)]);
        let mut statements: Vec<Statement> = factors
            .flat_map(|factor| equations.iter().map(move |zero| Statement::Zero(zero * &factor)))
            .collect();
        let not_negative = |term: Self| Statement::NotNegative(term.polynomial());
        for &(term, [least, most]) in bounded {
            statements.extend([term - least.into(), Self::from(most) - term].map(not_negative));
        }
        statements.push(Statement::Any(
            [self - 1.into(), Self::from(-1) - self].map(not_negative).into(),
        ));
        refutes(statements, sort)
    }
}

/// The facts, and their products up to the third degree. Linear facts need none.
fn with_products(facts: &[Polynomial]) -> Vec<Statement> {
    let mut all = facts.to_vec();
    if facts.iter().any(|fact| fact.degree() > 1) {
        for (i, a) in facts.iter().enumerate() {
            all.extend(facts[..=i].iter().filter(|b| a.degree() + b.degree() <= 3).map(|b| a * b));
        }
    }
    all.into_iter().map(Statement::NotNegative).collect()
}

impl Number for Term {
    /// It also looks for an earlier shift that dropped the same bits, or for none to be dropped.
    /// That is why Montgomery's reduction is exact, and the one step that needs the integers.
    fn shift_right(self, bits: u32) -> Self {
        let quotient = self.quotient(bits, 0);
        let (remainder, range) = (self - quotient * Self::from(1 << bits), [0, (1 << bits) - 1]);
        let (earlier, has_equations) =
            LEMMA.with_borrow(|lemma| (lemma.remainders.clone(), !lemma.equations.is_empty()));
        let mut candidates = earlier
            .into_iter()
            .filter(|&(_, dropped)| dropped == bits)
            .map(|(term, _)| term)
            .chain([0.into()]);
        let same = candidates.find(|&other| {
            has_equations
                && self.polynomial().degree() > 1
                && (remainder - other).proved_zero(&[(remainder, range), (other, range)], Sort::Int)
        });
        if let Some(other) = same {
            remainder.assume_equal(other);
        }
        LEMMA.with_borrow_mut(|lemma| lemma.remainders.push((remainder, bits)));
        quotient
    }

    fn magnitude(self) -> Self {
        let [least, most] = self.range();
        let bound = Self::unknown([BigInt::ZERO, most.max(-least)]);
        self.assume_within([Self::from(0) - bound, bound]);
        bound
    }

    fn require_within(self, range: Range<Self>, _: &str) {
        self.assume_within(range);
    }

    fn require_product(self, other: Self, product: Self, bits: u32, _: &str) {
        let difference = self * other - product;
        difference.assume_equal(
            Self::unknown(difference.range().map(|end| end >> bits)) * Self::from(1 << bits),
        );
    }
}

impl From<i128> for Term {
    fn from(value: i128) -> Self {
        Self::constant(value.into())
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident),*) => {$(
        impl $trait for Term {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                Self::new((&self.polynomial()).$method(&other.polynomial()))
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul);
