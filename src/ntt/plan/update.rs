//! Sums that check their operands as they go, in one pass over memory.
//!
//! A sum stops at the first value that is out of range. The opposite sum then stops at the same
//! place, and so restores what the first has changed.

use crate::Word;
use crate::backend::{Bits, Lanes, window, window_mut};
use crate::ntt::arithmetic::Bundle;
use crate::ntt::{Arithmetic, Engine, Job, Source};
use crate::reduce::modulus::Modulus;
use crate::reduce::range::{Watch, revealed};
use crate::reduce::sweep::Sweep;

/// Adds the product of `N` factors to `data`, or subtracts it, and returns whether it got to the end.
pub struct Update<'a, W, const N: usize> {
    pub data: &'a mut [W],
    pub factors: [&'a [W]; N],
    pub subtracts: bool,
}

impl<W: Word, const N: usize> Update<'_, W, N> {
    /// Works on two vectors at a time, whose new values `change` gives.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply<V: Bits<Word = W>>(
        self,
        (isa, q): (V::Isa, u64),
        change: impl Fn(Bundle<V>, [Bundle<V>; N]) -> Bundle<V>,
    ) -> bool {
        let Self { data, mut factors, .. } = self;
        each!(j < N => factors[j] = window(factors[j], 0, data.len()));
        for at in (0..data.len() / (2 * V::LANES)).map(|i| 2 * i * V::LANES) {
            let mut watch = Watch::<V>::new(isa, q);
            let mut load = inlined!(|words: &[W]| {
                let words = window(words, at, 2 * V::LANES);
                let (first, second) =
                    (V::load(isa, words), V::load(isa, window(words, V::LANES, V::LANES)));
                watch.see(first);
                watch.see(second);
                [first, second, first, second]
            });
            let old = load(data);
            let mut loaded = [old; N];
            each!(j < N => loaded[j] = load(factors[j]));
            if !revealed(watch.passed()) {
                return false;
            }
            let new = change(old, loaded);
            each!(i < 2 => new[i].store(window_mut(data, at + i * V::LANES, V::LANES)));
        }
        true
    }
}

impl<W: Word> Sweep<W> for Update<'_, W, 1> {
    type Output = bool;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = W>>(self, q: Modulus<V>) -> bool {
        let run = inlined!(|update: Self, subtracts: bool| {
            update.apply::<V>((q.isa, q.q), inlined!(|mut x, [y]| {
                each!(i < 2 => x[i] = if subtracts { q.sub(x[i], y[i]) } else { q.add(x[i], y[i]) });
                x
            }))
        });
        // The common cases get loops of their own, since branches would outnumber the arithmetic.
        match (q.spare_bit, self.subtracts) {
            (true, true) => run(self, true),
            (true, false) => run(self, false),
            (false, subtracts) => run(self, subtracts),
        }
    }
}

/// For a complete transform.
impl<W: Word> Job<W> for Update<'_, W, 2> {
    type Output = bool;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<S: Source<W>, A: Arithmetic<Word = W>>(self, source: S, isa: A::Isa) -> bool {
        let (q, subtracts) = (source.setup().shape.q, self.subtracts);
        Engine::<S, A>::enter(
            source,
            isa,
            inlined!(move |engine| {
                let radix = *engine.radix();
                self.apply::<A::V>(
                    (isa, q),
                    inlined!(|sum, [x, mut y]| {
                        if subtracts {
                            each!(i < 2 => y[i] = engine.splat(q).sub(y[i]));
                        }
                        engine.multiply_add(&radix, Some(sum), x, y)
                    }),
                )
            }),
        )
    }
}
