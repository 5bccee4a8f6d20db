//! A vector machine that runs a kernel on all inputs at once.
//!
//! A vector is known, like a twiddle, or it stands for integers: a range that holds them all, and the
//! residue of each. The real lane is that integer modulo the word's size, so sums may wrap. Whatever
//! reads a lane as a number first shows that the range fits. Anything unproved is a panic.

use std::cell::RefCell;

use crate::contracts::{Contracts, Number, Range};
use crate::definition::{Definition, Residue, Value};

/// A vector of this thread's machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Handle(pub u64);

/// The low two bits of a handle. The rest is a serial number, or an index among the known words.
const UNKNOWN: u64 = 0;
const SPLAT: u64 = 1;
const KNOWN: u64 = 2;

/// How many vectors are kept. Using an older one is an error.
const KEPT: usize = 1 << 14;

/// The operands that a double word came from.
pub(crate) type Origin = [Handle; 2];

/// What the lanes hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// The integers.
    Word,
    /// The same, with unspecified bits above those of a 52-bit multiplier.
    Loose,
    /// The integers as double words, which are sums of so many products.
    Sum(usize),
    /// The low words of double words. The range and the residues are those of the whole.
    Low(Origin),
    /// Their high words. The residues hold once the `Multiple` is taken off.
    High(Origin),
    /// What Montgomery's reduction takes off those.
    Multiple(Origin),
    /// Another vector times q⁻¹ mod R.
    Twist(Handle),
}

pub(crate) struct Machine {
    pub ring: Definition,
    pub contracts: Contracts<i128>,
    /// R⁻¹ mod q.
    pub radix_inverse: u64,
    pub lanes: usize,
    pub word_bits: u32,
    known: Vec<u64>,
    count: usize,
    vectors: Vec<(Range, Form)>,
    residues: Vec<Residue>,
    /// The address of the words that `memory` stands for. All other words are known.
    base: usize,
    memory: Vec<(Range, Form, Residue)>,
}

thread_local! {
    static MACHINE: RefCell<Machine> = RefCell::new(Machine {
        ring: Definition::default(),
        contracts: Contracts { q: 0, bits: 0, rounds: false },
        radix_inverse: 0,
        lanes: 0,
        word_bits: 0,
        known: Vec::new(),
        count: 0,
        vectors: vec![([0; 2], Form::Word); KEPT],
        residues: vec![Residue::ZERO; KEPT * 32],
        base: 0,
        memory: Vec::new(),
    });
}

pub(crate) fn with<T>(work: impl FnOnce(&mut Machine) -> T) -> T {
    MACHINE.with_borrow_mut(work)
}

/// Sets this thread's machine up for a ring, on vectors of so many `lanes`.
pub fn start(ring: Definition, contracts: Contracts<i128>, lanes: usize, word_bits: u32) {
    with(|m| {
        m.radix_inverse = (0..contracts.bits).fold(1, |x, _| ring.mul(x, ring.q / 2 + 1));
        (m.ring, m.contracts, m.lanes, m.word_bits) = (ring, contracts, lanes, word_bits);
    });
    map_memory(0, 0);
}

/// Forgets all vectors, and follows the `len` words at `address` from now on.
pub fn map_memory(address: usize, len: usize) {
    with(|m| {
        (m.base, m.count) = (address, m.count + KEPT);
        m.known.clear();
        m.known.push(0);
        m.memory.clear();
        // Loading a word that was never written fails, since it is no plain word.
        m.memory.resize(len, ([0; 2], Form::Sum(0), Residue::ANY));
    });
}

/// Makes row `row` of n words hold any numbers in [0, q), whose residues are those of `first` for
/// each index.
pub fn write(row: usize, first: Residue) {
    with(|m| {
        for i in 0..1 << m.ring.log_n {
            m.memory[(row << m.ring.log_n) + i] = (m.contracts.below(1), Form::Word, at(first, i));
        }
    });
}

/// Proves that the row holds such numbers.
pub fn expect(row: usize, first: Residue) {
    with(|m| {
        for i in 0..1 << m.ring.log_n {
            let (range, form, residue) = m.memory[(row << m.ring.log_n) + i];
            m.require_canonical(range, form);
            assert_eq!(m.ring.as_term(residue), m.ring.as_term(at(first, i)), "a wrong result");
        }
    });
}

fn at(Residue(factor, mut value): Residue, i: usize) -> Residue {
    if let Value::Term { index, .. } | Value::Rows { index, .. } = &mut value {
        *index = i as u32;
    }
    Residue(factor, value)
}

fn hull(a: Range, b: Range) -> Range {
    [a[0].min(b[0]), a[1].max(b[1])]
}

/// The form of a vector that mixes the two.
fn mixed(a: Form, b: Form) -> Form {
    match (a, b) {
        (Form::Word, Form::Word) => Form::Word,
        (Form::Word | Form::Loose, Form::Word | Form::Loose) => Form::Loose,
        _ => panic!("{a:?} and {b:?} are not both words"),
    }
}

impl Machine {
    pub fn push(
        &mut self,
        range: Range,
        form: Form,
        residue: impl Fn(&Self, usize) -> Residue,
    ) -> Handle {
        self.count += 1;
        let slot = self.count % KEPT;
        self.vectors[slot] = (range, form);
        for lane in 0..self.lanes {
            self.residues[slot * self.lanes + lane] = residue(self, lane);
        }
        Handle((self.count as u64) << 2 | UNKNOWN)
    }

    fn push_known(&mut self, tag: u64, word: impl Fn(&Self, usize) -> u64) -> Handle {
        let first = self.known.len();
        for lane in 0..if tag == SPLAT { 1 } else { self.lanes } {
            self.known.push(word(self, lane) & u64::MAX >> (64 - self.word_bits));
        }
        Handle((first as u64) << 2 | tag)
    }

    /// The word in a lane of a known vector.
    pub fn word(&self, x: Handle, lane: usize) -> u64 {
        assert!(x.is_known(), "this operation needs a known vector");
        self.known[(x.0 >> 2) as usize + if x.is_splat() { 0 } else { lane }]
    }

    /// The word in all lanes.
    pub fn constant(&self, x: Handle) -> u64 {
        assert!(x.is_splat(), "this operation needs a constant");
        self.word(x, 0)
    }

    /// The range and the form. A constant must be a multiple of q, read as unsigned or as signed.
    pub fn vector(&self, x: Handle) -> (Range, Form) {
        if x.is_known() {
            let (word, q) = (self.constant(x), self.ring.q);
            let negated = word.wrapping_neg() & u64::MAX >> (64 - self.word_bits);
            assert!(
                word.is_multiple_of(q) || negated.is_multiple_of(q),
                "{word} is no multiple of q"
            );
            return (
                [if word.is_multiple_of(q) { word.into() } else { -i128::from(negated) }; 2],
                Form::Word,
            );
        }
        let serial = (x.0 >> 2) as usize;
        assert!(self.count - serial < KEPT - 1, "a vector is older than the machine keeps");
        self.vectors[serial % KEPT]
    }

    pub fn residue(&self, x: Handle, lane: usize) -> Residue {
        if x.is_known() {
            Residue::ZERO
        } else {
            self.residues[(x.0 >> 2) as usize % KEPT * self.lanes + lane]
        }
    }

    pub fn require_canonical(&self, range: Range, form: Form) {
        assert_eq!(form, Form::Word, "a result is not a plain word");
        range.iter().for_each(|end| end.require_within(self.contracts.below(1), "a result"));
    }

    /// The range of a sum or a difference, and its form.
    pub fn combined(&self, a: Handle, b: Handle, subtracts: bool) -> (Range, Form) {
        let ((x, first), (y, second)) = (self.vector(a), self.vector(b));
        let form = match (first, second) {
            (Form::High(_), _) if b.is_known() => first,
            (Form::High(origin), Form::Multiple(same)) if subtracts && origin == same => Form::Word,
            _ => mixed(first, second),
        };
        (if subtracts { [x[0] - y[1], x[1] - y[0]] } else { [x[0] + y[0], x[1] + y[1]] }, form)
    }

    pub fn difference(&self, a: Handle, b: Handle, lane: usize) -> Residue {
        self.ring.sum(self.residue(a, lane), self.ring.negative(self.residue(b, lane)))
    }

    /// The index in `memory` of the word at `address`.
    fn index(&self, address: usize) -> Option<usize> {
        Some(address.wrapping_sub(self.base) >> (self.word_bits / 8).ilog2())
            .filter(|&i| i < self.memory.len())
    }

    /// Adds m to the part of x's range from `split` up, or to the part below.
    fn add_to_part(&mut self, x: Handle, split: i128, upper: bool, m: Handle) -> Handle {
        let (([least, most], form), [m, _]) = (self.vector(x), self.vector(m).0);
        let [below, above] = if upper { [0, m] } else { [m, 0] };
        let parts = [
            [least + below, most.min(split - 1) + below],
            [least.max(split) + above, most + above],
        ];
        let range = parts.into_iter().filter(|part| part[0] <= part[1]).reduce(hull);
        self.push(range.expect("no range is empty"), mixed(form, form), |m, lane| {
            m.residue(x, lane)
        })
    }
}

#[expect(clippy::should_implement_trait, reason = "these are the names of the lane operations")]
impl Handle {
    pub fn is_known(self) -> bool {
        self.0 & 3 != UNKNOWN
    }

    pub(crate) fn is_splat(self) -> bool {
        self.0 & 3 == SPLAT
    }

    pub fn splat(word: u64) -> Self {
        if word == 0 { Self(SPLAT) } else { with(|m| m.push_known(SPLAT, |_, _| word)) }
    }

    /// A known vector, whose lanes are `word` of their number.
    pub fn known(word: &dyn Fn(usize) -> u64) -> Self {
        with(|m| m.push_known(KNOWN, |_, lane| word(lane)))
    }

    /// Any numbers in [0, q).
    pub fn canonical() -> Self {
        with(|m| m.push(m.contracts.below(1), Form::Word, |_, _| Residue::ANY))
    }

    /// The vector at `address`, unless the words there are known.
    pub fn load(address: usize) -> Option<Self> {
        with(|m| {
            let first = m.index(address)?;
            let (mut range, mut form, _) = m.memory[first];
            for cell in &m.memory[first..first + m.lanes] {
                if cell.0 != range || cell.1 != Form::Word {
                    (range, form) = (hull(range, cell.0), mixed(form, cell.1));
                }
            }
            Some(m.push(range, form, |m, lane| m.memory[first + lane].2))
        })
    }

    pub fn store(self, address: usize) {
        with(|m| {
            let (first, (range, form)) =
                (m.index(address).expect("a store to known words"), m.vector(self));
            for lane in 0..m.lanes {
                m.memory[first + lane] = (range, form, m.residue(self, lane));
            }
        });
    }

    /// An operation on known vectors.
    pub fn compute(self, other: Self, operation: &dyn Fn(u64, u64) -> u64) -> Self {
        let tag = if self.is_splat() && other.is_splat() { SPLAT } else { KNOWN };
        with(|m| m.push_known(tag, |m, lane| operation(m.word(self, lane), m.word(other, lane))))
    }

    pub fn add(self, other: Self) -> Self {
        if self.is_known() && other.is_known() {
            return self.compute(other, &u64::wrapping_add);
        }
        with(|m| {
            let (range, form) = m.combined(self, other, false);
            m.push(range, form, |m, lane| m.ring.sum(m.residue(self, lane), m.residue(other, lane)))
        })
    }

    pub fn sub(self, other: Self) -> Self {
        if self.is_known() && other.is_known() {
            return self.compute(other, &u64::wrapping_sub);
        }
        with(|m| {
            let (range, form) = m.combined(self, other, true);
            m.push(range, form, |m, lane| m.difference(self, other, lane))
        })
    }

    /// Unless both are known, it must keep just the multiplier's bits.
    pub fn and(self, other: Self) -> Self {
        if self.is_known() {
            return self.compute(other, &|a, b| a & b);
        }
        with(|m| {
            assert_eq!(i128::from(m.constant(other)), m.contracts.radix(0) - 1, "an unknown mask");
            m.read(self, false);
            m.push(m.vector(self).0, Form::Word, |m, lane| m.residue(self, lane))
        })
    }

    pub fn add_if_negative(self, addend: Self) -> Self {
        with(|m| {
            let ((range, form), [amount, _], half) =
                (m.vector(self), m.vector(addend).0, 1 << (m.word_bits - 1));
            assert_eq!(form, Form::Word, "the sign of a lane is unspecified");
            amount.require_within([0, half], "what a negative lane gains");
            range.iter().for_each(|end| end.require_within([-amount, half - 1], "a signed lane"));
            m.add_to_part(self, 0, false, addend)
        })
    }

    pub fn add_if_top(self, addend: Self) -> Self {
        with(|m| {
            let signed = m.vector(self).0[0] < 0;
            m.read(self, signed);
            m.add_to_part(self, if signed { 0 } else { m.contracts.radix(1) }, !signed, addend)
        })
    }

    /// Interleaves runs of 2^`log` lanes from the two, or `undoes` that.
    pub fn interleave(pair: [Self; 2], log: u32, undoes: bool) -> [Self; 2] {
        let runs = with(|m| m.lanes) >> log;
        [0, 1].map(|half| {
            Self::shuffle(pair, |lane| {
                let (run, place) = (lane >> log, half * runs + (lane >> log));
                let from = if undoes { 2 * run + half } else { place % 2 * runs + place / 2 };
                from << log | lane & ((1 << log) - 1)
            })
        })
    }

    /// The vector whose lane i is lane `source`(i) of the two in a row.
    fn shuffle(pair: [Self; 2], source: impl Fn(usize) -> usize) -> Self {
        with(|m| {
            let place = |m: &Machine, lane: usize| {
                let from = source(lane);
                (pair[usize::from(from >= m.lanes)], from & (m.lanes - 1))
            };
            if pair[0].is_known() && pair[1].is_known() {
                return m.push_known(KNOWN, |m, lane| m.word(place(m, lane).0, place(m, lane).1));
            }
            let [(a, first), (b, second)] = pair.map(|x| m.vector(x));
            m.push(hull(a, b), mixed(first, second), |m, lane| {
                let (x, lane) = place(m, lane);
                m.residue(x, lane)
            })
        })
    }

    /// Any numbers in the range of either.
    pub fn either(self, other: Self) -> Self {
        with(|m| {
            let [(a, first), (b, second)] = [self, other].map(|x| m.vector(x));
            m.push(hull(a, b), mixed(first, second), |_, _| Residue::ANY)
        })
    }

    /// Any sum of up to `count` such numbers.
    pub fn repeated(self, count: usize) -> Self {
        with(|m| {
            let (range, form) = m.vector(self);
            let form = if let Form::Sum(products) = form {
                Form::Sum(products * count)
            } else {
                mixed(form, form)
            };
            m.push(hull([0; 2], range.map(|end| end * count as i128)), form, |_, _| Residue::ANY)
        })
    }

    /// The word in all lanes.
    pub fn constant(self) -> u64 {
        with(|m| m.constant(self))
    }

    pub fn range(self) -> Range {
        with(|m| m.vector(self).0)
    }

    pub fn expect_canonical(self) {
        with(|m| m.require_canonical(m.vector(self).0, m.vector(self).1));
    }
}
