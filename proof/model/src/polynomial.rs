//! Polynomials with integer coefficients.

use std::collections::BTreeMap;
use std::ops::{Add, Mul, Sub};

use num_bigint::BigInt;

use crate::contracts::Range;

/// A product of variables, by their numbers in ascending order.
pub type Monomial = Vec<usize>;

/// No coefficient is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Polynomial(pub BTreeMap<Monomial, BigInt>);

impl Polynomial {
    pub fn constant(value: impl Into<BigInt>) -> Self {
        Self::sum([(Vec::new(), value.into())])
    }

    pub fn variable(number: usize) -> Self {
        Self::sum([(vec![number], 1.into())])
    }

    fn sum(terms: impl IntoIterator<Item = (Monomial, BigInt)>) -> Self {
        let mut sum: BTreeMap<Monomial, BigInt> = BTreeMap::new();
        for (monomial, coefficient) in terms {
            *sum.entry(monomial).or_default() += coefficient;
        }
        sum.retain(|_, coefficient| *coefficient != BigInt::ZERO);
        Self(sum)
    }

    pub fn degree(&self) -> usize {
        self.0.keys().map(Vec::len).max().unwrap_or(0)
    }

    /// Bounds on its value, from those of the variables.
    pub fn range(&self, variables: &[Range<BigInt>]) -> Range<BigInt> {
        let [mut least, mut most] = [BigInt::ZERO; 2];
        for (monomial, coefficient) in &self.0 {
            let mut corners = vec![coefficient.clone()];
            for &variable in monomial {
                corners = corners
                    .iter()
                    .flat_map(|c| variables[variable].each_ref().map(|end| c * end))
                    .collect();
            }
            corners.sort();
            least += &corners[0];
            most += &corners[corners.len() - 1];
        }
        [least, most]
    }
}

impl Add for &Polynomial {
    type Output = Polynomial;

    fn add(self, other: Self) -> Polynomial {
        Polynomial::sum(self.0.clone().into_iter().chain(other.0.clone()))
    }
}

impl Sub for &Polynomial {
    type Output = Polynomial;

    fn sub(self, other: Self) -> Polynomial {
        self + &(other * &Polynomial::constant(-1))
    }
}

impl Mul for &Polynomial {
    type Output = Polynomial;

    fn mul(self, other: Self) -> Polynomial {
        let pairs = self.0.iter().flat_map(|a| other.0.iter().map(move |b| (a, b)));
        Polynomial::sum(pairs.map(|((first, a), (second, b))| {
            let mut monomial = [first.as_slice(), second].concat();
            monomial.sort_unstable();
            (monomial, a * b)
        }))
    }
}
