//! Balanced digits in a power-of-two base, as gadget decomposition needs.

use crate::Error;
use crate::backend::{Bits, overwritten};
use crate::reduce::modulus::Modulus;
use crate::reduce::sweep::{Sweep, sweep};
use crate::ring::extent::starts;
use crate::ring::fixed::Fixed;
use crate::ring::range::check_power;
use crate::ring::{Poly, Ring, Vector};
use crate::word::max_value;

struct Digits<'a, R: Ring> {
    words: &'a R::Array,
    d: u32,
    lower: &'a mut [Poly<R>],
    last: &'a mut Poly<R>,
}

impl<R: Ring> Sweep<R::Word> for Digits<'_, R> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = R::Word>>(self, q: Modulus<V>) {
        let (mask, half) = (q.splat(max_value(self.d)), q.splat(1 << (self.d - 1)));
        for at in starts::<R, V>() {
            let mut rest = q.center(q.load(&self.words.as_ref()[at..]));
            for out in self.lower.iter_mut() {
                let digit = rest.and(mask).xor(half).sub(half);
                q.uncenter(digit).store(&mut out.words_mut()[at..]);
                // A signed shift, plus one where the digit has borrowed.
                let sign = q.mask(rest);
                rest = rest.xor(sign).shift_right(self.d).xor(sign).sub(q.mask(digit));
            }
            q.uncenter(rest).store(&mut self.last.words_mut()[at..]);
        }
    }
}

impl<R: Ring> Poly<R> {
    /// K balanced digits in the base B = 2^d, lowest first: each centred coefficient is exactly
    /// Σ digitⱼ·B^j.
    ///
    /// All but the last are in [−B/2, B/2). The last holds the remainder, which is in [−B/2, B/2]
    /// if B^K ≥ q. K = 0 fails to compile.
    ///
    /// ```
    /// # use lattice_ntt::{Poly, rings::MlKem};
    /// let digits = Poly::<MlKem>::from_fn(|_| 1000).digits::<3>(4)?;
    /// assert_eq!(*digits.map(|digit| digit.centered(0)), [-8, -1, 4]); // −8 − 16 + 4·256
    /// # Ok::<(), lattice_ntt::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] unless 2 ≤ 2^d ≤ q.
    pub fn digits<const K: usize>(&self, d: u32) -> Result<Vector<Self, K>, Error> {
        const { assert!(K > 0, "there must be a digit") };
        check_power::<R>(d)?;
        Ok(overwritten(|out: &mut Vector<Self, K>| {
            let (lower, last) = out.split_at_mut(K - 1);
            sweep(Fixed::<R>::new(), Digits::<R> { words: &self.0, d, lower, last: &mut last[0] });
        }))
    }
}
