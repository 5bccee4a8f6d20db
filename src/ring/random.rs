//! Elements from a random generator. None of these rejects, so each takes a fixed number of bytes.

use core::convert::Infallible;

use rand_core::{CryptoRng, TryCryptoRng};

use super::integers::{Residue, Rule, fill_from_bytes};
use super::sample::check_noise;
use super::{NttPoly, Poly, Ring};
use crate::Error;
use crate::backend::{Bits, in_place};
use crate::reduce::modulus::Modulus;
use crate::word::max_value;

/// Sets `words` by `rule` from the generator's next `u64`s, lowest first.
///
/// It does not ask for bytes: a generator that rekeys at each call would give other values.
#[inline]
fn draw<R: Ring, G: CryptoRng + ?Sized>(words: &mut R::Array, rule: impl Rule<R>, rng: &mut G) {
    let Ok(()) = fill_from_bytes::<R, Infallible>(words, rule, &mut |bytes| {
        bytes.as_chunks_mut().0.fill_with(|| rng.next_u64().to_le_bytes());
        Ok(())
    });
}

/// Of 64 bits: the ones in the first η, less the ones in the η from bit 32 on.
#[derive(Clone, Copy)]
struct Binomial {
    eta: u32,
}

impl<R: Ring> Rule<R> for Binomial {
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

/// Of 128 bits x: ⌊x·(2·bound + 1)/2^128⌋ − bound.
#[derive(Clone, Copy)]
struct Bounded {
    bound: u64,
}

impl<R: Ring> Rule<R> for Bounded {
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

macro_rules! uniform {
    ($($name:ident),*) => {$(
        impl<R: Ring> $name<R> {
            /// A uniform element, which may be secret.
            ///
            /// Each coefficient is the generator's next two `u64`s, low half first, modulo q. So its
            /// bias is below 2^−64. The generator is one of [`rand_core`] 0.10; for those of
            /// `rand` 0.8 or 0.9 see [the crate's page](crate#random-generators).
            #[must_use]
            pub fn random<G: CryptoRng + ?Sized>(rng: &mut G) -> Self {
                in_place(Self::zero, |out| draw::<R, G>(&mut out.0, Residue, rng))
            }

            /// As [`random`](Self::random), from a generator that can fail.
            ///
            /// It asks for bytes, 2 KiB at a time, which also suits a generator that makes a system
            /// call for each request.
            ///
            /// # Errors
            ///
            /// The generator's.
            pub fn try_random<G: TryCryptoRng + ?Sized>(rng: &mut G) -> Result<Self, G::Error> {
                let mut out = Self::zero();
                fill_from_bytes::<R, _>(&mut out.0, Residue, &mut |bytes| rng.try_fill_bytes(bytes))?;
                Ok(out)
            }
        }
    )*};
}

uniform!(Poly, NttPoly);

impl<R: Ring> Poly<R> {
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
            draw::<R, G>(&mut out.0, Binomial { eta }, rng);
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
            draw::<R, G>(&mut out.0, Bounded { bound }, rng);
        }))
    }
}
