//! The CRT primes of a lifted ring, and all that follows from them at compile time.

use super::{Crt, Lift, MAX_PRIMES, Primes};
use crate::ntt::{RunTime, Scaling, Setup};
use crate::{Word, word};

/// A prepared element has CRT primes for a sum of at least this many products with any others.
pub(crate) const TERMS: usize = 8;

/// The CRT primes of a ring. A product uses the first few, as many as its sums need.
#[derive(Clone, Copy, Debug)]
pub struct Lifting {
    primes: Primes,
    pub(super) q: u64,
    pub(super) n: usize,
    setups: [Setup; MAX_PRIMES],
    lifts: [Lift; MAX_PRIMES],
    /// Entry c − 1 is for a product on c primes.
    crts: [Crt; MAX_PRIMES],
    scalings: [[Scaling; MAX_PRIMES]; MAX_PRIMES],
}

impl Lifting {
    /// 16-bit primes if q fits that word and there are enough of them, and else 32-bit ones.
    pub(crate) const fn new(q: u64, n: usize) -> Self {
        let (order, word_bits) = (2 * n as u64, word::narrowest(q));
        let one = n as f64 * (q / 2) as f64 * (q / 2) as f64;
        let bounds = [one, TERMS as f64 * one];
        let primes = match if word_bits == 16 { Primes::quickest(16, order, bounds) } else { None }
        {
            Some(primes) => primes,
            None => Primes::quickest(32, order, bounds).expect("six reach past 2^18·2^126"),
        };
        let lane_bits = if word_bits > primes.bits { word_bits } else { primes.bits };

        let (list, first) = (primes.as_slice(), Setup::new(primes.shape(0, n, false)));
        let mut lifting = Self {
            primes,
            q,
            n,
            setups: [first; MAX_PRIMES],
            lifts: [Lift::new(q - 1, q / 2, list[0], primes.bits); MAX_PRIMES],
            crts: [Crt::new(&primes, q - 1, lane_bits); MAX_PRIMES],
            scalings: [[first.scaling; MAX_PRIMES]; MAX_PRIMES],
        };
        let mut last: usize = 0;
        while last < list.len() {
            let used = primes.first(last + 1);
            lifting.setups[last] = Setup::new(primes.shape(last, n, false));
            lifting.lifts[last] = Lift::new(q - 1, q / 2, list[last], primes.bits);
            lifting.crts[last] = Crt::new(&used, q - 1, lane_bits);
            let mut i: usize = 0;
            while i <= last {
                let Setup { shape, form, .. } = &lifting.setups[i];
                lifting.scalings[last][i] = Scaling::new(shape, form, Crt::factor(&used, i));
                i += 1;
            }
            last += 1;
        }
        lifting
    }

    /// The constants of each prime's transform.
    pub(super) const fn setups(&self) -> &[Setup] {
        self.setups.split_at(self.primes.as_slice().len()).0
    }

    /// The largest coefficient of one product of factors with those `bounds`.
    const fn largest(&self, [a, b]: [u64; 2]) -> f64 {
        let half = self.q / 2;
        self.n as f64
            * (if a < half { a } else { half }) as f64
            * (if b < half { b } else { half }) as f64
    }

    /// How many CRT primes a sum of `terms` such products needs. It is zero if they are too few.
    pub(crate) const fn needed(&self, bounds: [u64; 2], terms: usize) -> usize {
        match self.primes.enough(terms as f64 * self.largest(bounds)) {
            Some(primes) => primes.as_slice().len(),
            None => 0,
        }
    }

    /// How many such products, up to `terms`, the first `count` CRT primes can sum.
    pub(crate) const fn capacity(&self, bounds: [u64; 2], count: usize, terms: usize) -> usize {
        let most = (self.primes.first(count).range() / self.largest(bounds)) as usize;
        if most < terms { most } else { terms }
    }

    /// The transform of prime `i`, scaled for a product on `count` primes.
    #[inline]
    pub(crate) fn transform<'a, W: Word>(
        &'a self,
        tables: &[&'a [W]],
        i: usize,
        count: usize,
    ) -> RunTime<'a, W> {
        RunTime { setup: &self.setups[i], scaling: &self.scalings[count - 1][i], table: tables[i] }
    }

    #[inline]
    pub(crate) fn lift(&self, i: usize) -> &Lift {
        &self.lifts[i]
    }

    #[inline]
    pub(crate) fn crt(&self, count: usize) -> &Crt {
        &self.crts[count - 1]
    }
}
