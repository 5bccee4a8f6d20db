//! A back end whose one lane is a term of the solver, congruent to the real lane modulo R.

use std::marker::PhantomData;

use model::contracts::{Contracts, Number};
use model::machine::Handle;
use model::solver::Term;

use crate::Word;
use crate::backend::{Bits, Isa, Lanes, ROUNDS};

/// Lanes with a multiplier of `BITS` bits.
#[derive(Clone, Copy)]
pub struct Recorder<const BITS: u32>;

impl<const BITS: u32> Isa for Recorder<BITS> {
    type Vector<W: Word> = Recorded<W, BITS>;

    fn enter<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    fn step<T>(self, step: impl FnOnce() -> T) -> T {
        step()
    }
}

#[derive(Clone, Copy)]
pub struct Recorded<W, const BITS: u32> {
    pub term: Term,
    /// Whether the bits above a 52-bit multiplier's may differ from the term's.
    pub loose: bool,
    word: PhantomData<W>,
}

impl<W: Word, const BITS: u32> Recorded<W, BITS> {
    /// An input, or the result of a low product.
    pub fn new(term: Term) -> Self {
        Self { loose: BITS < W::BITS, ..Self::whole(term) }
    }

    fn whole(term: Term) -> Self {
        Self { term, loose: false, word: PhantomData }
    }

    fn unsigned(self) -> Term {
        self.term.wrapped(0, BITS)
    }

    fn signed(self) -> Term {
        self.term.wrapped(-1 << (BITS - 1), BITS)
    }

    /// The whole word, unsigned.
    fn word(self) -> Term {
        assert!(!self.loose, "unspecified bits are read");
        self.term.wrapped(0, W::BITS)
    }
}

impl<W: Word, const BITS: u32> Bits for Recorded<W, BITS> {
    fn handle(self) -> Handle {
        Handle(self.term.0 as u64)
    }

    fn of(handle: Handle) -> Self {
        Self::new(Term(handle.0 as usize))
    }
}

/// Operations that no reducer uses.
macro_rules! without_rule {
    ($(fn $name:ident$(<const $step:ident: usize>)?($($argument:tt)*) $(-> $output:ty)?;)*) => {$(
        fn $name$(<const $step: usize>)?($($argument)*) $(-> $output)? {
            panic!(concat!("the solver has no rule for ", stringify!($name)))
        }
    )*};
}

impl<W: Word, const BITS: u32> Lanes for Recorded<W, BITS> {
    type Word = W;
    type Isa = Recorder<BITS>;
    const LANES: usize = 1;
    const BITS: u32 = BITS;

    without_rule! {
        fn load(_: Self::Isa, _: &[W]) -> Self;
        fn store(self, _: &mut [W]);
        fn xor(self, _: Self) -> Self;
        fn sign_mask(self) -> Self;
        fn zip(_: Self, _: Self) -> (Self, Self);
        fn unzip(_: Self, _: Self) -> (Self, Self);
        fn spread<const STEP: usize>(_: Self::Isa, _: &[W]) -> Self;
    }

    fn splat(_: Self::Isa, value: u64) -> Self {
        Self::whole(i128::from(value).into())
    }

    fn add(self, other: Self) -> Self {
        Self { term: self.term + other.term, loose: self.loose || other.loose, ..self }
    }

    fn sub(self, other: Self) -> Self {
        Self {
            term: (self.term - other.term).simplified(W::BITS),
            loose: self.loose || other.loose,
            ..self
        }
    }

    fn and(self, mask: Self) -> Self {
        let mask =
            mask.term.known().filter(|mask| mask & (mask + 1) == 0).expect("a mask of low bits");
        Self::whole(self.word().wrapped(0, mask.count_ones()))
    }

    fn shift_right(self, bits: u32) -> Self {
        Self::whole(self.word().quotient(bits, 0))
    }

    fn shift_left(self, bits: u32) -> Self {
        Self { term: self.term * Term::from(1 << bits), ..self }
    }

    fn mul_low(self, other: Self) -> Self {
        Self::new(self.term * other.term)
    }

    fn mul_high(self, other: Self) -> Self {
        Self::whole((self.unsigned() * other.unsigned()).shift_right(BITS))
    }

    /// It may be short, but is never negative. That covers the back ends where it is exact.
    fn mul_high_rough(self, other: Self) -> Self {
        Self::whole((self.unsigned() * other.unsigned()).quotient(BITS, 2))
    }

    fn mul_high_signed(self, other: Self) -> Self {
        let (other, most) = (other.signed(), (1 << (BITS - 1)) - 1);
        assert!(other.proved_within([(-most).into(), most.into()]), "a factor may be −R/2");
        Self::whole((self.signed() * other).shift_right(BITS))
    }

    /// NEON and `simd128` have this operation only where it is exact.
    fn sub_high_products(a: Self, b: Self, c: Self, d: Self) -> Self {
        let (c, radix) = (Self::whole(c.signed()), Term::from(1 << BITS));
        let difference = a.mul_high_signed(b).sub(c.mul_high_signed(d));
        let rest = a.signed() * b.signed() - c.term * d.signed() - difference.term * radix;
        assert!(rest.proved_within([0.into(); 2]), "the low words may differ");
        difference
    }

    fn mul_round(self, other: Self) -> Self {
        let (other, contracts) =
            (other.signed(), Contracts { q: self.term, bits: BITS, rounds: ROUNDS });
        assert!(
            other.proved_within(contracts.rounded_factors()),
            "a factor may be too large to round"
        );
        Self::whole((self.signed() * other + contracts.radix(2)).quotient(BITS - 1, 0))
    }

    fn add_if_below(self, a: Self, b: Self, m: Self) -> Self {
        self.add(Self { term: a.word().less_than(b.word()) * m.term, ..m })
    }

    /// The first of the two is the whole double word.
    fn add_signed_products([sum, zero]: [Self; 2], x: Self, y: Self) -> [Self; 2] {
        [Self::whole(sum.term + x.signed() * y.signed()), zero]
    }

    fn split_sums([sum, _]: [Self; 2]) -> (Self, Self) {
        (sum, Self::whole(sum.term.shift_right(BITS)))
    }
}
