//! Small elements from a seed, by rejection: bounded, of fixed weight, and challenges.
//!
//! Which candidates are rejected shows in the time. That says nothing of the ones that are kept.

use core::slice;

use super::sample::check_noise;
use super::task::{self, Task, starts};
use super::{Poly, Ring, Vector};
use crate::backend::{Bits, MAX_LANES, in_place};
use crate::reduce::less_than;
use crate::reduce::modulus::{Modulus, Multiplier};
use crate::word::{Sealed, max_value, wipe};
use crate::xof::{self, Batch};
use crate::{Error, Word, declassify};

/// The bytes in a block of SHAKE256.
const BLOCK: usize = 136;
/// Room for what is kept of a block: up to two candidates a byte, and a vector is stored whole.
const KEPT: usize = 2 * BLOCK + MAX_LANES;

const INDEPENDENT: &str = "which candidates are rejected says nothing of those that are kept";

/// The range [−bound, bound], and the candidates that are drawn for it.
#[derive(Clone, Copy)]
struct Bounded {
    bound: u64,
    /// The bits of a candidate.
    width: u32,
    /// Candidates are kept below this multiple of 2·bound + 1.
    limit: u64,
}

impl Bounded {
    #[inline]
    fn new<R: Ring>(bound: u64) -> Result<Self, Error> {
        check_noise::<R>("the bound", bound, u64::MAX, "at least 1, and below q/2")?;
        let span = 2 * bound + 1;
        let width = (span.ilog2() + 1).next_power_of_two().max(4);
        Ok(Self { bound, width, limit: max_value(width) / span * span })
    }

    /// Sets entry i from the stream of `seed` and `suffix(i)`. `filled` starts as zeros.
    fn sample<R: Ring, const N: usize>(
        self,
        seed: &[u8],
        suffix: impl Fn(usize) -> [u8; N],
        entries: &mut [Poly<R>],
        filled: &mut [usize],
    ) {
        let mut kept = [R::Word::default(); KEPT];
        Batch::new().shake256(seed, entries.len(), suffix, |i, block| {
            let count = task::run::<R, _>(Reject { range: self, block, kept: &mut kept });
            let rest = &mut entries[i].words_mut()[filled[i]..];
            let count = count.min(rest.len());
            rest[..count].copy_from_slice(&kept[..count]);
            filled[i] += count;
            filled[i] < R::N
        });
        wipe(&mut kept);
        let reciprocal = Multiplier::new::<R::Word>(1, 2 * self.bound + 1);
        for entry in entries {
            task::run::<R, _>(Center { bound: self.bound, reciprocal, words: &mut entry.0 });
        }
    }
}

/// Moves a block's candidates that are below the limit to `kept`, and returns how many they are.
struct Reject<'a, W> {
    range: Bounded,
    block: &'a [u8; BLOCK],
    kept: &'a mut [W; KEPT],
}

impl<R: Ring> Task<R> for Reject<'_, R::Word> {
    type Output = usize;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = R::Word>>(mut self, q: Modulus<V>) -> usize {
        // Small bounds have the most candidates. With their width a constant, the time halves.
        match self.range.width {
            4 if V::LANES > 1 => self.keep::<V>(q.isa, 4),
            width => self.keep::<V>(q.isa, width),
        }
    }
}

impl<W: Word> Reject<'_, W> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn keep<V: Bits<Word = W>>(&mut self, isa: V::Isa, width: u32) -> usize {
        let (candidates, mut first, mut count) = ((8 * BLOCK) >> width.trailing_zeros(), 0, 0);
        while first < candidates {
            // Two at a time, loaded first: some CPUs hold a load back until they know where
            // earlier stores go.
            let (mut vectors, mut chosen) = ([V::splat(isa, 0); 2], [[0; 4]; 2]);
            unroll!(I in [0 1] => {
                if first < candidates {
                    vectors[I] = V::unpack(isa, self.block, first, width);
                    let present = max_value(V::LANES.min(candidates - first) as u32) as u32;
                    chosen[I] = (vectors[I].lanes_below(self.range.limit) & present).to_le_bytes();
                    first += V::LANES;
                }
            });
            declassify(chosen.as_flattened_mut(), INDEPENDENT);
            unroll!(I in [0 1] => {
                count += vectors[I].keep(u32::from_le_bytes(chosen[I]), &mut self.kept[count..]);
            });
        }
        count
    }
}

/// Replaces each candidate z by bound − (z mod (2·bound + 1)).
struct Center<'a, R: Ring> {
    bound: u64,
    reciprocal: Multiplier,
    words: &'a mut R::Array,
}

impl<R: Ring> Task<R> for Center<'_, R> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = R::Word>>(self, q: Modulus<V>) {
        let (span, words) = (q.smaller(2 * self.bound + 1), self.words.as_mut());
        for at in starts::<R, V>() {
            let (_, z) = span.barrett_divide(q.load(&words[at..]), self.reciprocal);
            q.sub(q.splat(self.bound), z).store(&mut words[at..]);
        }
    }
}

impl<R: Ring> Poly<R> {
    /// Noise that is exactly uniform in [−bound, bound], from SHAKE256 of a secret seed.
    ///
    /// A candidate z is the next 4, 8, 16, 32 or 64 bits, the fewest that hold m = 2·bound + 1. It is
    /// rejected from the last multiple of m on, and else gives bound − (z mod m). For a bound of 2
    /// or 4 that is RejBoundedPoly of FIPS 204. The time shows only which candidates are rejected.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] unless the bound is at least 1 and below q/2.
    pub fn sample_bounded(bound: u64, seed: &[u8]) -> Result<Self, Error> {
        let range = Bounded::new::<R>(bound)?;
        Ok(in_place(Self::zero, |out| {
            range.sample(seed, |_| [], slice::from_mut(out), &mut [0]);
        }))
    }

    /// Noise with exactly `weight` coefficients of ±1, from SHAKE256 of a secret seed. All such
    /// elements are equally likely.
    ///
    /// Where m coefficients are left, and w of them must be nonzero, a candidate is the next 16
    /// bits. Its lowest ⌈log₂ m⌉ are rejected unless they are below m, and make the coefficient
    /// nonzero if they are below w. Its top bit makes that negative. The time shows only which
    /// candidates are rejected.
    ///
    /// ```
    /// # use lattice_ntt::{Poly, rings::Falcon512};
    /// let s = Poly::<Falcon512>::sample_ternary(64, b"32 secret bytes belong here")?;
    /// assert_eq!(s.squared_norm(), 64);
    /// # Ok::<(), lattice_ntt::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`] if the weight is more than n.
    pub fn sample_ternary(weight: usize, seed: &[u8]) -> Result<Self, Error> {
        const { assert!(R::N <= 1 << 15, "a position and a sign must fit 16 bits") };
        check_weight::<R>(weight)?;
        let (mut out, mut stream) = (Self::zero(), xof::shake256(&[seed]));
        // Each step needs the count that the last one left, so this goes one word at a time.
        let (mut at, mut missing) = (0, weight as u64);
        while at < R::N {
            let (bits, left) =
                (u64::from(u16::from_le_bytes(stream.read_array())), (R::N - at) as u64);
            let candidate = bits & (left.next_power_of_two() - 1);
            // A rejected candidate is not below `missing` either. Its zero is overwritten.
            let nonzero = less_than(candidate, missing);
            let sign = 1 ^ (less_than(0x7FFF, bits) & (1 ^ (R::Q - 1)));
            out.words_mut()[at] = R::Word::truncate(nonzero & sign);
            missing = missing.wrapping_add(nonzero);
            let mut accepted = [less_than(candidate, left) as u8 & 1];
            declassify(&mut accepted, INDEPENDENT);
            at += usize::from(accepted[0]);
        }
        Ok(out)
    }

    /// For public data: a challenge with `weight` coefficients of ±1, as SampleInBall of FIPS 204.
    ///
    /// SHAKE256 of the seed gives the signs first, in 8 bytes or as many more as the weight needs.
    /// A position is then the next byte, or two if n is above 256, modulo n.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`] if the weight is more than n.
    pub fn sample_in_ball(weight: usize, seed: &[u8]) -> Result<Self, Error> {
        const { assert!(R::N <= 1 << 16, "a position must fit 16 bits") };
        check_weight::<R>(weight)?;
        let (mut out, mut stream) = (Self::zero(), xof::shake256(&[seed]));
        let words = out.words_mut();
        // Step i leaves its sign at a position up to i, so the signs can wait where they are due.
        let mut signs = [0];
        for bit in 0..weight.max(64) {
            if bit & 7 == 0 {
                stream.read(&mut signs);
            }
            if bit < weight {
                let negative = u64::from(signs[0] >> (bit & 7) & 1);
                words[R::N - weight + bit] = R::Word::truncate(1 + negative * (R::Q - 2));
            }
        }
        for i in R::N - weight..R::N {
            let j = loop {
                let mut position = [0; 2];
                stream.read(&mut position[..if R::N > 256 { 2 } else { 1 }]);
                let j = usize::from(u16::from_le_bytes(position)) & (R::N - 1);
                if j <= i {
                    break j;
                }
            };
            words.swap(i, j);
        }
        Ok(out)
    }
}

impl<R: Ring, const K: usize> Vector<Poly<R>, K> {
    /// Entry i is [`Poly::sample_bounded`] of the seed and the two bytes of `first` + i, lowest
    /// first: ExpandS of FIPS 204. The streams run side by side.
    ///
    /// # Errors
    ///
    /// As for one element, and [`Error::TooLarge`] if `first` + K is past 2^16.
    pub fn sample_bounded(bound: u64, seed: &[u8], first: u16) -> Result<Self, Error> {
        let (range, first) = (Bounded::new::<R>(bound)?, usize::from(first));
        if first + K > 1 << 16 {
            let (size, limit) = (first + K - 1, u16::MAX.into());
            return Err(Error::TooLarge { what: "the last entry's number", size, limit });
        }
        Ok(in_place(Self::zero, |out| {
            range.sample(seed, |i| ((first + i) as u16).to_le_bytes(), &mut out[..], &mut [0; K]);
        }))
    }
}

#[inline]
fn check_weight<R: Ring>(weight: usize) -> Result<(), Error> {
    if weight <= R::N {
        Ok(())
    } else {
        Err(Error::TooLarge { what: "the weight", size: weight, limit: R::N })
    }
}
