//! Centred binomial noise: the difference of two counts of η random bits.

use rand_core::CryptoRng;

use super::{check_noise, draw};
use crate::backend::{Bits, FieldReader, in_place, overwritten};
use crate::reduce::modulus::Modulus;
use crate::reduce::sweep::{Sweep, sweep};
use crate::ring::codec::wide_integers::Rule;
use crate::ring::fixed::Fixed;
use crate::ring::{Poly, Ring};
use crate::word::max_value;
use crate::{Error, Word};

/// Sets each word to the number of ones in η bits, minus the number in the next η bits.
struct Binomial<'a, R: Ring> {
    eta: u32,
    bytes: &'a [u8],
    words: &'a mut R::Array,
}

impl<R: Ring> Sweep<R::Word> for Binomial<'_, R> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = R::Word>>(mut self, q: Modulus<V>) {
        // With the most common η as constants, the loops unroll and the time halves.
        match self.eta {
            // After four such fields a one-word reader's buffer is empty, so its shifts are constants.
            2 if const { V::LANES == 1 && R::N >= 4 } => self.sample::<V, 4>(q, 2),
            2 => self.sample::<V, 1>(q, 2),
            3 => self.sample::<V, 1>(q, 3),
            eta => self.sample::<V, 1>(q, eta),
        }
    }
}

impl<R: Ring> Binomial<'_, R> {
    /// Samples `GROUP` vectors in each round of its loop.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sample<V: Bits<Word = R::Word>, const GROUP: usize>(&mut self, q: Modulus<V>, eta: u32) {
        let (ones, low) = (q.splat(1 | 1 << eta), q.splat(max_value(eta)));
        let bytes = &self.bytes[..(R::N * eta as usize + 3) >> 2];
        let mut fields = FieldReader::<V>::new(q.isa, bytes, 2 * eta);
        for group in 0..const { R::N / (GROUP * V::LANES) } {
            each!(i < GROUP => {
                let at = (GROUP * group + i) * V::LANES;
                // Both counts add up side by side: each is at most η, which fits η bits.
                let mut bits = fields.read(at);
                let mut counts = bits.and(ones);
                for _ in 1..eta {
                    bits = bits.shift_right(1);
                    counts = counts.add(bits.and(ones));
                }
                let words = &mut self.words.as_mut()[at..];
                q.sub(counts.and(low), counts.shift_right(eta)).store(words);
            });
        }
    }
}

/// From 64 bits: the number of ones in the first η, minus the number in the η from bit 32 on.
#[derive(Clone, Copy)]
struct CountBits {
    eta: u32,
}

impl<R: Ring> Rule<R> for CountBits {
    const BYTES: usize = 8;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply<V: Bits<Word = R::Word>>(self, q: Modulus<V>, limbs: &mut [V]) -> V {
        // Count the zeros of the second group instead, and subtract η.
        let (used, flipped) = (max_value(self.eta) * 0x1_0000_0001, u64::MAX << 32);
        let (twos, fours) = (q.splat(u64::MAX / 3), q.splat(u64::MAX / 5));
        let mut in_bytes = q.splat(0);
        for (i, limb) in limbs.iter().enumerate() {
            let at = i as u32 * V::BITS;
            let x = limb.xor(q.splat(flipped >> at)).and(q.splat(used >> at));
            let x = x.sub(x.shift_right(1).and(twos));
            let x = x.and(fours).add(x.shift_right(2).and(fours));
            in_bytes = in_bytes.add(x.add(x.shift_right(4)).and(q.splat(u64::MAX / 17)));
        }
        let count = in_bytes.mul_low(q.splat(u64::MAX / 255)).shift_right(V::BITS - 8);
        q.sub(count, q.splat(self.eta.into()))
    }
}

impl<R: Ring> Poly<R> {
    /// Centred binomial noise in [−η, η] from 2η bits a coefficient: SamplePolyCBD of FIPS 203.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] unless η is from 1 to half the word's width and below q/2, and
    /// [`Error::Length`] unless there are ⌈n·η/4⌉ bytes.
    #[inline]
    pub fn sample_binomial(eta: u32, bytes: &[u8]) -> Result<Self, Error> {
        check_noise::<R>(
            "eta",
            eta.into(),
            (R::Word::BITS / 2).into(),
            "from 1 to half the word's width, and below q/2",
        )?;
        Error::check_length("the noise's input", (R::N * eta as usize + 3) >> 2, bytes.len())?;
        Ok(overwritten(|out: &mut Self| {
            sweep(Fixed::<R>::new(), Binomial::<R> { eta, bytes, words: &mut out.0 });
        }))
    }

    /// Centred binomial noise in [−η, η], from 8 bytes of a generator for each coefficient.
    ///
    /// For a generator that can fail, see [the crate's page](crate#random-generators).
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] unless η is from 1 to 32 and below q/2.
    pub fn random_binomial<G: CryptoRng + ?Sized>(eta: u32, rng: &mut G) -> Result<Self, Error> {
        check_noise::<R>("eta", eta.into(), 32, "from 1 to 32, and below q/2")?;
        Ok(in_place(Self::zero, |out| {
            draw::<R, G>(&mut out.0, CountBits { eta }, rng);
        }))
    }
}
