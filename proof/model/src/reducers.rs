//! The machine's multiplications. It has the reducers only as their contracts.

use crate::contracts::{Number, Product, Range, Reduction, around};
use crate::definition::Residue;
use crate::machine::{Form, Handle, Machine, Origin, with};

/// How many products `Lanes::add_products` can sum.
const MOST_PRODUCTS: usize = 1 << 12;

impl Machine {
    /// Shows that the multiplier reads x as the integers that it stands for, and bounds their size.
    pub fn read(&self, x: Handle, signed: bool) -> i128 {
        let (range, form) = self.vector(x);
        assert!(matches!(form, Form::Word | Form::Loose), "{form:?} is read as a word");
        let least = if signed { -self.contracts.radix(1) } else { 0 };
        range.iter().for_each(|end| {
            end.require_within([least, least + self.contracts.radix(0) - 1], "a lane")
        });
        range[1].max(-range[0])
    }

    /// A known word as the multiplier reads it.
    fn number(&self, word: u64, signed: bool) -> i128 {
        let (unused, word) = (64 - self.contracts.bits, word << (64 - self.contracts.bits));
        if signed { (word as i64 >> unused).into() } else { (word >> unused).into() }
    }

    /// The constant x, which must be q times `sign`.
    fn require_q(&self, x: Handle, sign: i128) {
        self.number(self.constant(x), false).require_product(
            sign,
            self.contracts.q,
            self.contracts.bits,
            "q",
        );
    }

    fn require_inverse(&self, x: Handle) {
        self.contracts.require_inverse(self.number(self.constant(x), false));
    }

    /// The form of a sum of low products.
    fn low_form(&self) -> Form {
        if self.contracts.bits < self.word_bits { Form::Loose } else { Form::Word }
    }

    /// The residue of x·y in a lane. y may be known.
    fn product(&self, x: Handle, y: Handle, lane: usize, signed: bool) -> Residue {
        let x = self.residue(x, lane);
        if !y.is_known() {
            return self.ring.product(x, self.residue(y, lane));
        }
        let y = self.number(self.word(y, lane), signed);
        self.ring.times(if y < 0 { self.ring.negative(x) } else { x }, y.unsigned_abs() as u64)
    }

    /// A bound on a signed factor. That of known ones is q/2, so that it holds for every table.
    fn signed_factor(&self, w: Handle) -> i128 {
        if !w.is_known() {
            return self.read(w, true);
        }
        let most = self.contracts.q / 2;
        for lane in 0..self.lanes {
            self.number(self.word(w, lane), true).require_within(around(most), "a twiddle");
        }
        most
    }

    /// The range of the whole product x·y.
    fn whole(&self, x: Handle, y: Handle, signed: bool) -> Range {
        if signed {
            around(self.read(x, true) * self.signed_factor(y))
        } else {
            [0, self.read(x, false) * self.read(y, false)]
        }
    }

    /// The range of `sum` + `more`, and its form.
    fn longer_sum(&self, sum: Handle, more: Range) -> (Range, Form) {
        let (range, count) = match self.vector(sum) {
            (range, Form::Sum(count)) => (range, count),
            ([0, 0], Form::Word) => ([0, 0], 0),
            other => panic!("{other:?} is no sum of products"),
        };
        ([range[0] + more[0], range[1] + more[1]], Form::Sum(count + 1))
    }

    /// Low words, as those of which double words.
    fn origin(&self, low: Handle) -> Origin {
        let Form::Low(origin) = self.vector(low).1 else { panic!("a reduction needs a low word") };
        origin
    }

    /// The signed Montgomery reduction of the double words that `whole` stands for.
    fn reduce_signed(&mut self, whole: Handle) -> Handle {
        let [least, most] = self.vector(whole).0;
        let range = self.contracts.signed_montgomery(most.max(-least));
        self.push(range, Form::Word, |m, lane| {
            m.ring.times(m.residue(whole, lane), m.radix_inverse)
        })
    }
}

impl Handle {
    pub fn mul_low(self, other: Self) -> Self {
        with(|m| {
            if other.is_known() {
                m.require_inverse(other);
                return m.push([0; 2], Form::Twist(self), |_, _| Residue::ANY);
            }
            m.push(m.whole(self, other, false), Form::Low([self, other]), |_, _| Residue::ANY)
        })
    }

    pub fn mul_high(self, other: Self) -> Self {
        with(|m| {
            let range = m.whole(self, other, false).map(|end| end >> m.contracts.bits);
            m.push(range, Form::High([self, other]), |m, lane| {
                m.ring.times(m.product(self, other, lane, false), m.radix_inverse)
            })
        })
    }

    /// `Lanes::add_products`, or `add_signed_products`.
    pub fn add_products(self, x: Self, y: Self, signed: bool) -> Self {
        with(|m| {
            let (range, form) = m.longer_sum(self, m.whole(x, y, signed));
            m.push(range, form, |m, lane| {
                m.ring.sum(m.residue(self, lane), m.product(x, y, lane, signed))
            })
        })
    }

    pub fn add_block_products(self, x: Self, y: Self, w: Self) -> Self {
        with(|m| {
            let most = 2 * m.read(x, true) * m.read(y, true).max(m.read(w, true));
            let (range, form) = m.longer_sum(self, around(most));
            m.push(range, form, |m, lane| {
                let (even, odd) = (lane & !1, lane | 1);
                let factors = if lane == even {
                    [m.residue(w, even), m.residue(w, odd)]
                } else {
                    [m.residue(y, odd), m.residue(y, even)]
                };
                let first = m.ring.product(m.residue(x, even), factors[0]);
                let second = m.ring.product(m.residue(x, odd), factors[1]);
                m.ring.sum(m.residue(self, lane), m.ring.sum(first, second))
            })
        })
    }

    pub fn split_sums(self) -> [Self; 2] {
        with(|m| {
            let (range, Form::Sum(..=MOST_PRODUCTS)) = m.vector(self) else {
                panic!("no sum, or one of too many products")
            };
            let low = m.push(range, Form::Low([self; 2]), |m, lane| m.residue(self, lane));
            let range = range.map(|end| end >> m.contracts.bits);
            [
                low,
                m.push(range, Form::High([self; 2]), |m, lane| {
                    m.ring.times(m.residue(self, lane), m.radix_inverse)
                }),
            ]
        })
    }

    pub fn sub_mod(self, other: Self, q: Self) -> Self {
        with(|m| {
            m.require_q(q, 1);
            assert_eq!(m.combined(self, other, true).1, Form::Word, "these cannot be compared");
            let [a, b] = [self, other].map(|x| m.vector(x).0);
            assert!(a[0] >= 0 && b[0] >= 0, "a negative lane is compared as unsigned");
            m.push(m.contracts.sub_mod(a[1], b[1]), Form::Word, |m, lane| {
                m.difference(self, other, lane)
            })
        })
    }

    /// The product by w, of which `q` must be q, or −q for Shoup's.
    pub fn mul_factor(self, product: Product, [w, precomputed]: [Self; 2], q: Self) -> Self {
        with(|m| {
            let (signed, shoup) =
                (product.is_signed(), matches!(product, Product::Shoup | Product::RoughShoup));
            m.require_q(q, if shoup { -1 } else { 1 });
            let most = if w.is_known() {
                for lane in 0..if w.is_splat() && precomputed.is_splat() { 1 } else { m.lanes } {
                    let [w, precomputed] =
                        [w, precomputed].map(|x| m.number(m.word(x, lane), signed));
                    m.contracts.require_factor(product, w, precomputed);
                    assert!(signed || w < m.contracts.q, "a twiddle is not below q");
                }
                if product == Product::SignedMontgomery {
                    m.signed_factor(w)
                } else {
                    m.contracts.q - 1
                }
            } else {
                assert!(
                    product.divides() && m.vector(precomputed).1 == Form::Twist(w),
                    "wrong twist of a factor"
                );
                m.read(w, signed)
            };
            let range = m.contracts.product(product, m.read(self, signed), most);
            m.push(range, m.low_form(), |m, lane| {
                let residue = m.product(self, w, lane, signed);
                if product.divides() { m.ring.times(residue, m.radix_inverse) } else { residue }
            })
        })
    }

    /// A reduction, of which `q` must be −q, or q for the signed one.
    pub fn reduce(self, reduction: Reduction<Self>, q: Self) -> Self {
        with(|m| {
            let signed = matches!(reduction, Reduction::SignedBarrett(_));
            let reduction = reduction.map(|reciprocal| m.number(m.constant(reciprocal), signed));
            assert!(
                m.low_form() == Form::Word || matches!(reduction, Reduction::Barrett(_)),
                "no lemma for 52 bits"
            );
            m.require_q(q, if signed { 1 } else { -1 });
            let range = m.contracts.reduction(reduction, m.read(self, signed));
            m.push(range, m.low_form(), |m, lane| m.residue(self, lane))
        })
    }

    /// Barrett's product, which is the tight one without `spare` bits.
    pub fn barrett_product(
        self,
        other: Self,
        spare: Option<u32>,
        reciprocal: Self,
        minus_q: Self,
    ) -> Self {
        with(|m| {
            m.require_q(minus_q, -1);
            let (most, reciprocal) = (
                m.read(self, false).max(m.read(other, false)),
                m.number(m.constant(reciprocal), false),
            );
            let range = spare.map_or_else(
                || {
                    m.contracts
                        .tight_product(most, reciprocal)
                        .into_iter()
                        .min()
                        .expect("there are two")
                },
                |spare| m.contracts.barrett_product(most, spare, reciprocal),
            );
            m.push(range, m.low_form(), |m, lane| m.product(self, other, lane, false))
        })
    }

    pub fn montgomery_multiple(self, q: Self, q_inverse: Self) -> Self {
        with(|m| {
            m.require_q(q, 1);
            m.require_inverse(q_inverse);
            let [least, most] = m.vector(self).0;
            assert!(
                least >= 0 && most >> m.contracts.bits < m.contracts.radix(0),
                "a double word overflows"
            );
            m.push(m.contracts.below(1), Form::Multiple(m.origin(self)), |_, _| Residue::ZERO)
        })
    }

    pub fn montgomery_reduce_signed(self, high: Self, q: Self, q_inverse: Self) -> Self {
        with(|m| {
            m.require_q(q, 1);
            m.require_inverse(q_inverse);
            let (origin, range) =
                (m.origin(self), m.vector(self).0.map(|end| end >> m.contracts.bits));
            assert!(
                origin[0] == origin[1] && m.vector(high) == (range, Form::High(origin)),
                "not the halves of one sum"
            );
            m.reduce_signed(self)
        })
    }

    pub fn montgomery_reduce_sums(self, minus_q: Self, q_inverse: Self) -> Self {
        with(|m| {
            m.require_q(minus_q, -1);
            m.require_inverse(q_inverse);
            assert!(matches!(m.vector(self).1, Form::Sum(_)), "no sum of products");
            m.reduce_signed(self)
        })
    }
}
