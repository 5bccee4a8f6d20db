//! Noise that is uniform in [−bound, bound].
//!
//! From a seed it is sampled by rejection. The time reveals which candidates are rejected, which
//! says nothing about the ones that are kept.

use core::slice;

use rand_core::CryptoRng;

use super::{INDEPENDENT, check_noise, draw};
use crate::backend::{Bits, FieldReader, MAX_LANES, in_place, overwritten};
use crate::reduce::Factor;
use crate::reduce::modulus::Modulus;
use crate::reduce::sweep::{Sweep, sweep};
use crate::ring::codec::wide_integers::Rule;
use crate::ring::extent::starts;
use crate::ring::fixed::Fixed;
use crate::ring::{Poly, Ring, Vector};
use crate::wipe::wipe;
use crate::word::max_value;
use crate::xof::Batch;
use crate::{Error, declassify};

/// The bytes in a block of SHAKE256.
const BLOCK: usize = 136;
/// Room for what is kept of a block: up to two candidates a byte, and a vector is stored whole.
const KEPT: usize = 2 * BLOCK + MAX_LANES;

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
            let count =
                sweep(Fixed::<R>::new(), Reject::<R> { range: self, block, kept: &mut kept });
            let rest = &mut entries[i].words_mut()[filled[i]..];
            let count = count.min(rest.len());
            rest[..count].copy_from_slice(&kept[..count]);
            filled[i] += count;
            filled[i] < R::N
        });
        wipe(&mut kept);
        let reciprocal = Factor::shoup::<R::Word>(1, 2 * self.bound + 1);
        for entry in entries {
            sweep(
                Fixed::<R>::new(),
                Center::<R> { bound: self.bound, reciprocal, words: &mut entry.0 },
            );
        }
    }
}

/// Moves a block's candidates that are below the limit to `kept`, and returns how many they are.
struct Reject<'a, R: Ring> {
    range: Bounded,
    block: &'a [u8; BLOCK],
    kept: &'a mut [R::Word; KEPT],
}

impl<R: Ring> Sweep<R::Word> for Reject<'_, R> {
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

impl<R: Ring> Reject<'_, R> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn keep<V: Bits<Word = R::Word>>(&mut self, isa: V::Isa, width: u32) -> usize {
        let (candidates, mut first, mut count) = ((8 * BLOCK) >> width.trailing_zeros(), 0, 0);
        let mut fields = FieldReader::<V>::new(isa, self.block, width);
        while first < candidates {
            // Two at a time, loaded first: some CPUs delay a load until they know the addresses of
            // earlier stores.
            let (mut vectors, mut chosen) = ([V::splat(isa, 0); 2], [[0; 4]; 2]);
            unroll!(I in [0 1] => {
                if first < candidates {
                    vectors[I] = fields.read(first);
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
    reciprocal: Factor,
    words: &'a mut R::Array,
}

impl<R: Ring> Sweep<R::Word> for Center<'_, R> {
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

/// From 128 bits x: ⌊x·(2·bound + 1)/2^128⌋ − bound.
#[derive(Clone, Copy)]
struct ScaleToRange {
    bound: u64,
}

impl<R: Ring> Rule<R> for ScaleToRange {
    const BYTES: usize = 16;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply<V: Bits<Word = R::Word>>(self, q: Modulus<V>, limbs: &mut [V]) -> V {
        // Long multiplication, of which only the last carry is wanted.
        let span = q.splat(2 * self.bound + 1);
        let mut carry = q.splat(0);
        for limb in limbs {
            let overflow = limb.mul_low(span).add(carry).below(carry).shift_right(V::BITS - 1);
            carry = limb.mul_high(span).add(overflow);
        }
        q.sub(carry, q.splat(self.bound))
    }
}

impl<R: Ring> Poly<R> {
    /// Noise that is exactly uniform in [−bound, bound], from SHAKE256 of a secret seed.
    ///
    /// A candidate z is the next 4, 8, 16, 32 or 64 bits, the fewest that hold m = 2·bound + 1. It
    /// is rejected unless it is below the largest multiple of m that fits, and otherwise gives
    /// bound − (z mod m). For a bound of 2 or 4 that is RejBoundedPoly of FIPS 204. The timing
    /// reveals only which candidates are rejected.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] unless the bound is at least 1 and below q/2.
    pub fn sample_bounded(bound: u64, seed: &[u8]) -> Result<Self, Error> {
        let range = Bounded::new::<R>(bound)?;
        Ok(overwritten(|out: &mut Self| {
            range.sample(seed, |_| [], slice::from_mut(out), &mut [0]);
        }))
    }

    /// Noise that is uniform in [−bound, bound], from 16 bytes of a generator for each coefficient.
    ///
    /// It scales them and rejects nothing, so its bias is below 2^−64.
    /// [`sample_bounded`](Self::sample_bounded) needs far fewer bytes.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] unless the bound is at least 1 and below q/2.
    pub fn random_bounded<G: CryptoRng + ?Sized>(bound: u64, rng: &mut G) -> Result<Self, Error> {
        check_noise::<R>("the bound", bound, u64::MAX, "at least 1, and below q/2")?;
        Ok(in_place(Self::zero, |out| {
            draw::<R, G>(&mut out.0, ScaleToRange { bound }, rng);
        }))
    }
}

impl<R: Ring, const K: usize> Vector<Poly<R>, K> {
    /// Entry i is [`Poly::sample_bounded`] of the seed and the two bytes of `first` + i, lowest
    /// first: ExpandS of FIPS 204. The streams run side by side.
    ///
    /// # Errors
    ///
    /// As for one element, and [`Error::TooLarge`] if `first` + K exceeds 2^16.
    pub fn sample_bounded(bound: u64, seed: &[u8], first: u16) -> Result<Self, Error> {
        let (range, first) = (Bounded::new::<R>(bound)?, usize::from(first));
        if first + K > 1 << 16 {
            let (size, limit) = (first + K - 1, u16::MAX.into());
            return Err(Error::TooLarge { what: "the last entry's number", size, limit });
        }
        Ok(overwritten(|out: &mut Self| {
            range.sample(seed, |i| ((first + i) as u16).to_le_bytes(), &mut out[..], &mut [0; K]);
        }))
    }
}
