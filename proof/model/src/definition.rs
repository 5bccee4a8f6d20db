//! The transform and the product by their definitions, and residues as multiples of their values.
//!
//! Block b of layer l is a polynomial's remainder modulo x^m − g(l, b), where m = n/2^l. Layer 0 has
//! the ring's own modulus, and the last layer the moduli that the manual gives. Each block splits
//! into those with g = ζ and g = −ζ, where ζ² is its own g. So if u and v are its terms j and
//! j + m/2, their terms j are u + ζ·v and u − ζ·v. Every rule below is that identity, or the
//! schoolbook product of two blocks.

/// A value that is defined modulo q, for all inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    Zero,
    /// It is not followed, since only its range matters.
    Any,
    /// Term `index` of a polynomial, counted through the blocks of `layer`.
    Term {
        polynomial: u32,
        layer: u32,
        index: u32,
    },
    /// Some rows of term `index` of Σ x_t·y_t in the last layer, where x_t and y_t are polynomials
    /// 2t and 2t + 1. Row 1 + t·m + j is the part with term j of x_t's block. Row 0 is what the
    /// output held before.
    Rows {
        index: u32,
        first: u32,
        end: u32,
    },
}

/// The number of the polynomial x_0·y_0.
pub const PRODUCT: u32 = u32::MAX;

/// A value times a factor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Residue(pub u64, pub Value);

impl Residue {
    pub const ZERO: Self = Self(0, Value::Zero);
    pub const ANY: Self = Self(0, Value::Any);
}

/// A ring, with the moduli of all its blocks.
#[derive(Debug, Default)]
pub struct Definition {
    pub q: u64,
    pub log_n: u32,
    pub layers: u32,
    /// g(l, b), at 2^l + b.
    moduli: Vec<u64>,
    /// 1/g for the last layer.
    inverses: Vec<u64>,
}

impl Definition {
    /// Block i ends modulo x^m − root^(2·bitrev(i) + 1), or if `cyclic` x^m − root^bitrev(i).
    pub fn new(q: u64, log_n: u32, layers: u32, root: u64, cyclic: bool) -> Self {
        let (blocks, order) = (1usize << layers, if cyclic { 1 } else { 2 } << layers);
        let mut ring = Self { q, log_n, layers, moduli: vec![0; blocks], inverses: Vec::new() };
        let powers: Vec<u64> = std::iter::successors(Some(1), |&power| Some(ring.mul(power, root)))
            .take(order + 1)
            .collect();
        assert_eq!(powers[order], 1, "the root's order is wrong");
        for i in 0..blocks {
            let reversed = ((i as u64).reverse_bits() >> 1 >> (63 - layers)) as usize;
            let exponent = if cyclic { reversed } else { 2 * reversed + 1 };
            ring.moduli.push(powers[exponent]);
            ring.inverses.push(powers[order - exponent]);
        }
        for i in (1..blocks).rev() {
            assert_eq!(ring.moduli[2 * i], q - ring.moduli[2 * i + 1], "a block does not split");
            ring.moduli[i] = ring.mul(ring.moduli[2 * i], ring.moduli[2 * i]);
        }
        assert_eq!(ring.moduli[1], if cyclic { 1 } else { q - 1 }, "the ring's modulus is wrong");
        ring
    }

    /// For values that are all [`Value::Any`]. q need not be prime.
    pub fn ranges_only(q: u64) -> Self {
        Self { q, ..Self::default() }
    }

    pub fn mul(&self, a: u64, b: u64) -> u64 {
        match a.checked_mul(b) {
            Some(product) => product % self.q,
            None => (u128::from(a) * u128::from(b) % u128::from(self.q)) as u64,
        }
    }

    pub fn times(&self, Residue(factor, value): Residue, other: u64) -> Residue {
        Residue(self.mul(factor, other), value)
    }

    pub fn negative(&self, Residue(factor, value): Residue) -> Residue {
        Residue(if factor == 0 { 0 } else { self.q - factor }, value)
    }

    /// The number of terms in a block of `layer`.
    fn len(&self, layer: u32) -> u32 {
        1 << (self.log_n - layer)
    }

    /// The ζ that splits the block of `layer` in which term `index` lies.
    fn zeta(&self, layer: u32, index: u32) -> u64 {
        self.moduli[2 * ((1 << layer) + (index >> (self.log_n - layer))) as usize]
    }

    /// The sum, which must be a multiple of one value.
    pub fn sum(&self, a: Residue, b: Residue) -> Residue {
        let sum = match (a.1, b.1) {
            (Value::Zero, _) | (_, Value::Any) => Some(b),
            (_, Value::Zero) | (Value::Any, _) => Some(a),
            (
                Value::Rows { index, first, end },
                Value::Rows { index: other, first: start, end: last },
            ) if index == other => {
                let rows = Value::Rows { index, first: first.min(start), end: end.max(last) };
                (a.0 == b.0 && (end == start || last == first)).then_some(Residue(a.0, rows))
            }
            _ => self.butterfly(self.as_term(a), self.as_term(b)),
        };
        sum.unwrap_or_else(|| panic!("{a:?} + {b:?} is no value of the definition"))
    }

    /// All the rows of one product are a term of [`PRODUCT`], since taking remainders keeps products.
    pub fn as_term(&self, residue: Residue) -> Residue {
        match residue.1 {
            Value::Rows { index, first: 1, end } if end == 1 + self.len(self.layers) => {
                Residue(residue.0, Value::Term { polynomial: PRODUCT, layer: self.layers, index })
            }
            _ => residue,
        }
    }

    fn butterfly(
        &self,
        Residue(a, first): Residue,
        Residue(b, second): Residue,
    ) -> Option<Residue> {
        let (Value::Term { polynomial, layer, index: i }, Value::Term { index: j, .. }) =
            (first, second)
        else {
            return None;
        };
        if second != (Value::Term { polynomial, layer, index: j }) {
            return None;
        }
        let ((a, i), (b, j)) = if i < j { ((a, i), (b, j)) } else { ((b, j), (a, i)) };
        let term = |factor: u64, layer: u32, index: u32| {
            Residue(factor, Value::Term { polynomial, layer, index })
        };
        if layer < self.layers && i ^ j == self.len(layer + 1) {
            // u ± ζ·v.
            let twiddled = self.mul(a, self.zeta(layer, i));
            (b == twiddled || b == self.q - twiddled)
                .then(|| term(a, layer + 1, if b == twiddled { i } else { j }))
        } else if layer > 0 && i ^ j == self.len(layer) && a == b {
            // (u + ζ·v) + (u − ζ·v) = 2u.
            Some(term(self.mul(a, 2), layer - 1, i))
        } else if layer > 0 && i ^ j == self.len(layer) && a == self.q - b {
            // (u + ζ·v) − (u − ζ·v) = 2ζ·v.
            Some(term(self.mul(self.mul(a, 2), self.zeta(layer - 1, i)), layer - 1, j))
        } else {
            None
        }
    }

    /// The product, which must be a multiple of one row.
    pub fn product(&self, a: Residue, b: Residue) -> Residue {
        if a.1 == Value::Any || b.1 == Value::Any {
            return Residue::ANY;
        }
        let in_last_layer = |residue: Residue| match residue.1 {
            Value::Term { polynomial, layer, index } if layer == self.layers => (polynomial, index),
            _ => panic!("{residue:?} is multiplied, but is no term of a transform"),
        };
        let [first, second] = [a, b].map(in_last_layer);
        let ((x, i), (y, j), m) = (first.min(second), first.max(second), self.len(self.layers));
        assert!(x ^ y == 1 && i ^ j < m, "{a:?} × {b:?} is no part of a product");
        let (mut factor, degree) = (self.mul(a.0, b.0), (i & (m - 1)) + (j & (m - 1)));
        if degree >= m {
            // The row has x^m = g in it.
            factor = self.mul(factor, self.inverses[(i >> m.ilog2()) as usize]);
        }
        let (index, first) = (i & !(m - 1) | degree & (m - 1), 1 + x / 2 * m + (i & (m - 1)));
        Residue(factor, Value::Rows { index, first, end: first + 1 })
    }
}
