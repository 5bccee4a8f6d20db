//! Checking that secret words lie in a range, without revealing which do not.

use core::slice;

use super::modulus::Modulus;
use super::sub_mod;
use super::sweep::{Extent, Sweep, Variable, sweep};
use crate::backend::{Bits, Lanes, Scalar};
use crate::word::max_value;
use crate::{Error, Word, declassify};

/// Rejects `slices` unless all their words are below `bound`, which fits a word. If they are
/// accepted, nothing else about them is revealed.
#[inline]
pub fn check_below<W: Word>(slices: &[&[W]], bound: u64) -> Result<(), Error> {
    let extent = Variable { q: bound, most_lanes: usize::MAX };
    if (AllBelow { slices, offset: None, bound }).verdict::<W>(extent) {
        return Ok(());
    }
    slices.iter().try_for_each(|words| first_at_least(words, bound))
}

/// For public data: rejects the first of `words` that is not below `bound`.
#[cold]
pub fn first_at_least<W: Word>(words: &[W], bound: u64) -> Result<(), Error> {
    match words.iter().position(|&word| word.into() >= bound) {
        Some(index) => Err(Error::coefficient(index, words[index].into(), bound)),
        None => Ok(()),
    }
}

/// Rejects `words` unless all are among the `count` residues from `max` down, where `max` is at
/// most q/2, and `count` is at most q and fits a word. If they are accepted, nothing else about them
/// is revealed.
#[inline]
pub fn check_around<W: Word>(
    extent: impl Extent,
    words: &(impl AsRef<[W]> + ?Sized),
    max: u64,
    count: u64,
) -> Result<(), Error> {
    if (AllBelow { slices: Some(words), offset: Some(max), bound: count }).verdict::<W>(extent) {
        Ok(())
    } else {
        first_outside(words.as_ref(), extent.q(), max, count)
    }
}

#[cold]
fn first_outside<W: Word>(words: &[W], q: u64, max: u64, count: u64) -> Result<(), Error> {
    let Some(index) = words.iter().position(|&word| sub_mod(max, word.into(), q) >= count) else {
        return Ok(());
    };
    let c: u64 = words[index].into();
    let value = if c > q >> 1 { c.wrapping_sub(q) } else { c } as i64;
    Err(Error::Range { index, value, min: max.wrapping_sub(count - 1) as i64, max: max as i64 })
}

/// The result of a range check, declassified, for a public function that tells its caller.
#[inline(always)]
pub fn revealed(passed: u8) -> bool {
    let mut in_range = [passed];
    declassify(&mut in_range, "the caller is told whether the coefficients are in range");
    in_range == [1]
}

/// Whether all the lanes seen so far are below a bound.
#[derive(Clone, Copy)]
pub struct Watch<V: Bits> {
    isa: V::Isa,
    bound: u64,
    /// The maximum, or else a top bit that is set if all were below.
    seen: V,
}

impl<V: Bits> Watch<V> {
    /// Single words have no cheap maximum, and of 64-bit lanes only AVX-512's have one.
    const BY_MAXIMUM: bool = V::LANES > 1 && (V::Word::BITS < 64 || V::LANES == 8);
    const TOP: u64 = 1 << (V::Word::BITS - 1);

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new(isa: V::Isa, bound: u64) -> Self {
        Self { isa, bound, seen: V::splat(isa, if Self::BY_MAXIMUM { 0 } else { u64::MAX }) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn see(&mut self, x: V) {
        let bound = V::splat(self.isa, self.bound);
        self.seen = if Self::BY_MAXIMUM {
            self.seen.max(x)
        } else if V::LANES > 1 && self.bound <= Self::TOP {
            // The difference is negative, and x is not.
            self.seen.and(x.sub(bound).and(x.xor(V::splat(self.isa, u64::MAX))))
        } else {
            self.seen.and(x.below(bound))
        };
    }

    /// As if it had also seen what `other` has.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn with(self, other: Self) -> Self {
        let seen =
            if Self::BY_MAXIMUM { self.seen.max(other.seen) } else { self.seen.and(other.seen) };
        Self { seen, ..self }
    }

    /// 1 if all were below, else 0.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn passed(self) -> u8 {
        if V::LANES == 1 {
            return (self.seen.to_array()[0].into() >> (V::Word::BITS - 1)) as u8;
        }
        let failed = match Self::BY_MAXIMUM {
            true => self.seen.lanes_below(self.bound) ^ max_value(V::LANES as u32) as u32,
            false => self.seen.lanes_below(Self::TOP),
        };
        (u64::from(failed).wrapping_sub(1) >> 63) as u8
    }
}

/// 1 if every word is below `bound`, else 0. With an offset, it tests offset − word mod q instead.
pub struct AllBelow<S> {
    pub slices: S,
    pub offset: Option<u64>,
    pub bound: u64,
}

impl<S> AllBelow<S> {
    /// The result, [`revealed`].
    #[inline(always)]
    pub fn verdict<W: Word>(self, extent: impl Extent) -> bool
    where
        Self: Sweep<W, Output = u8>,
    {
        revealed(sweep(extent, self))
    }
}

impl<W: Word, S: IntoIterator<Item: AsRef<[W]>>> Sweep<W> for AllBelow<S> {
    type Output = u8;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = W>>(self, q: Modulus<V>) -> u8 {
        let Self { slices, offset, bound } = self;
        // Four for vectors, so that none waits for another.
        let mut watches = [Watch::<V>::new(q.isa, bound); 4];
        let one = Modulus::<Scalar<W>>::new(Scalar::<W>::ISA, q.q);
        let mut singles = Watch::new(one.isa, bound);
        for words in slices {
            let mut rest = words.as_ref();
            if const { V::LANES > 1 } {
                let mut runs = rest.chunks_exact(4 * V::LANES);
                for run in &mut runs {
                    unroll!(I in [0 1 2 3] => { watches[I].see(tested(q, offset, &run[I * V::LANES..])) });
                }
                rest = runs.remainder();
                while rest.len() >= V::LANES {
                    watches[0].see(tested(q, offset, rest));
                    rest = &rest[V::LANES..];
                }
            }
            for word in rest {
                singles.see(tested(one, offset, slice::from_ref(word)));
            }
        }
        if const { V::LANES == 1 } {
            return singles.passed();
        }
        let [a, b, c, d] = watches;
        a.with(b).with(c.with(d)).passed() & singles.passed()
    }
}

/// The first words, or their differences from the offset.
#[cfg_attr(not(debug_assertions), inline(always))]
fn tested<V: Lanes>(q: Modulus<V>, offset: Option<u64>, words: &[V::Word]) -> V {
    match offset {
        Some(offset) => q.sub(q.splat(offset), q.load(words)),
        None => q.load(words),
    }
}
