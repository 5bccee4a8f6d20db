//! Making coefficients from integers of 8 or 16 bytes, such as `from_fn` and the generators give.
//!
//! The integers gather in a buffer. Lanes then take them apart into limbs of the ring's word, so
//! that no lane is wider than a coefficient.

use core::convert::Infallible;

use super::Ring;
use super::task::{self, Task};
use crate::Word;
use crate::backend::Bits;
use crate::reduce::modulus::{Modulus, Multiplier};
use crate::word::wipe;

/// The most limbs in an integer: 16 bytes in 16-bit words.
const MAX_LIMBS: usize = 8;

/// How an integer becomes a coefficient.
pub(super) trait Rule<R: Ring>: Copy {
    /// The length of an integer, which is little-endian.
    const BYTES: usize;

    /// A coefficient for each lane, from the limbs of its integer, lowest first.
    fn apply<V: Bits<Word = R::Word>>(self, q: Modulus<V>, limbs: &mut [V]) -> V;
}

/// Sets `words` by `rule`. `source` gets the index of a coefficient, and a buffer to fill with the
/// integers from that one on.
#[inline]
pub(super) fn try_fill<R: Ring, F: Rule<R>, E>(
    words: &mut R::Array,
    rule: F,
    mut source: impl FnMut(usize, &mut [u8]) -> Result<(), E>,
) -> Result<(), E> {
    let (mut buffer, count) = (Buffer([0; _]), const { batch_len(R::N, F::BYTES) });
    for first in (0..const { R::N / batch_len(R::N, F::BYTES) }).map(|i| i * count) {
        let bytes = &mut buffer.0[..count * F::BYTES];
        source(first, bytes)?;
        task::run::<R, _>(Convert { bytes, rule, words: &mut words.as_mut()[first..] });
    }
    Ok(())
}

/// As [`try_fill`], where the integers are the values of `f` at 0, 1, 2 and so on, end to end.
#[inline]
pub(super) fn fill<R: Ring, F: Rule<R>>(
    words: &mut R::Array,
    rule: F,
    mut f: impl FnMut(usize) -> u64,
) {
    let Ok(()) = try_fill::<R, _, Infallible>(words, rule, |first, bytes| {
        for (i, part) in bytes.as_chunks_mut().0.iter_mut().enumerate() {
            *part = f(first * (F::BYTES >> 3) + i).to_le_bytes();
        }
        Ok(())
    });
}

/// It is wiped even if the source fails or panics.
#[repr(align(64))]
struct Buffer([u8; 2048]);

impl Drop for Buffer {
    #[inline]
    fn drop(&mut self) {
        wipe(&mut self.0);
    }
}

/// How many integers go into the buffer at a time.
const fn batch_len(n: usize, bytes: usize) -> usize {
    if n * bytes < size_of::<Buffer>() { n } else { size_of::<Buffer>() / bytes }
}

/// Turns one batch of integers into the first `words`.
struct Convert<'a, W, F> {
    bytes: &'a [u8],
    rule: F,
    words: &'a mut [W],
}

impl<R: Ring, F: Rule<R>> Task<R> for Convert<'_, R::Word, F> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = R::Word>>(self, q: Modulus<V>) {
        let (count, limbs) = const { (batch_len(R::N, F::BYTES), F::BYTES / size_of::<R::Word>()) };
        let (bytes, words) = (&self.bytes[..count * F::BYTES], &mut self.words[..count]);
        for i in 0..const { batch_len(R::N, F::BYTES) / V::LANES } {
            let bytes = &bytes[i * V::LANES * F::BYTES..][..V::LANES * F::BYTES];
            let mut x = [q.splat(0); MAX_LIMBS];
            unroll!(L in [0 1 2 3 4 5 6 7] below F::BYTES / size_of::<R::Word>() => {
                x[L] = V::unpack(q.isa, bytes, L * V::LANES, V::BITS);
            });
            // Each round moves the lowest bit of a word's index to the top. After log(limbs) rounds
            // the limb's number is there, and so picks the vector.
            unroll!(ROUND in [0 1 2] => {
                if limbs > 1 << ROUND {
                    let before = x;
                    unroll!(L in [0 1 2 3] below F::BYTES / size_of::<R::Word>() / 2 => {
                        (x[L], x[(limbs >> 1) + L]) = V::unzip(before[2 * L], before[2 * L + 1]);
                    });
                }
            });
            self.rule.apply(q, &mut x[..limbs]).store(&mut words[i * V::LANES..]);
        }
    }
}

/// What each limb is worth modulo q: 1, R, R² and so on.
const fn weights<W: Word>(q: u64) -> [Multiplier; MAX_LIMBS] {
    let mut weights = [Multiplier::new::<W>(1, q); MAX_LIMBS];
    let mut i = 1;
    while i < MAX_LIMBS {
        let next = ((weights[i - 1].value as u128) << W::BITS) % q as u128;
        weights[i] = Multiplier::new::<W>(next as u64, q);
        i += 1;
    }
    weights
}

/// A `u128` modulo q.
#[derive(Clone, Copy)]
pub(super) struct Residue;

impl<R: Ring> Rule<R> for Residue {
    const BYTES: usize = 16;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply<V: Bits<Word = R::Word>>(self, q: Modulus<V>, limbs: &mut [V]) -> V {
        q.shoup_sum(limbs, &const { weights::<R::Word>(R::Q) })
    }
}

/// An `i64` modulo q.
#[derive(Clone, Copy)]
pub(super) struct SignedResidue;

impl<R: Ring> Rule<R> for SignedResidue {
    const BYTES: usize = 8;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply<V: Bits<Word = R::Word>>(self, q: Modulus<V>, limbs: &mut [V]) -> V {
        // With its sign flipped, x reads as the unsigned x + 2^63.
        let top = limbs.len() - 1;
        limbs[top] = limbs[top].xor(q.splat(1 << (V::BITS - 1)));
        q.sub(Rule::<R>::apply(Residue, q, limbs), q.splat(const { (1 << 63) % R::Q }))
    }
}
