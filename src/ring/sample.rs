//! The samplers of FIPS 203: uniform elements by rejection, and binomial noise.

use super::task::{self, Task, starts};
use super::{Matrix, NttPoly, Poly, Ring};
use crate::backend::{Bits, MAX_LANES, in_place};
use crate::reduce::modulus::Modulus;
use crate::word::max_value;
use crate::xof::Batch;
use crate::{Error, Word};

/// The bytes in a block of SHAKE128.
const BLOCK: usize = 168;
/// The most candidates that are tried at a time. Any vector's lanes divide it.
const RUN: usize = 4 * MAX_LANES;

/// Fills `words` with the candidates in `block` that are below q, and returns how many it took.
struct Reject<'d, W> {
    block: &'d [u8; BLOCK],
    words: &'d mut [W],
}

/// The bits that a candidate takes up. Each of these widths divides a block.
const fn candidate_width(q: u64) -> u32 {
    match (q - 1).ilog2() + 1 {
        ..=8 => 8,
        9..=12 => 12,
        13..=16 => 16,
        17..=24 => 24,
        25..=32 => 32,
        33..=48 => 48,
        _ => 64,
    }
}

impl<R: Ring> Task<R> for Reject<'_, R::Word> {
    type Output = usize;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = R::Word>>(self, q: Modulus<V>) -> usize {
        let (width, candidates) =
            const { (candidate_width(R::Q), 8 * BLOCK / candidate_width(R::Q) as usize) };
        let cut = q.splat(const { max_value((R::Q - 1).ilog2() + 1) });
        let mut filled = 0;
        for start in (0..candidates).step_by(RUN) {
            // Whole vectors are stored, so the last words of an element go through `spare`.
            let (count, words) = (RUN.min(candidates - start), &mut self.words[filled..]);
            let (room, mut spare) = (count.next_multiple_of(V::LANES), None);
            let out = match words.get_mut(..room) {
                Some(out) => out,
                None => &mut spare.insert([R::Word::default(); RUN])[..room],
            };
            let mut kept = 0;
            for group in (0..count).step_by(4 * V::LANES) {
                // Load first: some CPUs hold a load back until they know where earlier stores go.
                let mut vectors = [cut; 4];
                unroll!(I in [0 1 2 3] => {
                    if group + I * V::LANES < count {
                        vectors[I] = V::unpack(q.isa, self.block, start + group + I * V::LANES, width);
                    }
                });
                unroll!(I in [0 1 2 3] => {
                    if let Some(left @ 1..) = count.checked_sub(group + I * V::LANES) {
                        kept += vectors[I].and(cut).keep_below(R::Q, left.min(V::LANES), &mut out[kept..]);
                    }
                });
            }
            if let Some(spare) = &spare {
                kept = kept.min(words.len());
                words[..kept].copy_from_slice(&spare[..kept]);
            }
            filled += kept;
        }
        filled
    }
}

/// Sets each word to the ones in η bits, less the ones in the next η bits.
struct Binomial<'a, R: Ring> {
    eta: u32,
    bytes: &'a [u8],
    words: &'a mut R::Array,
}

impl<R: Ring> Task<R> for Binomial<'_, R> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = R::Word>>(mut self, q: Modulus<V>) {
        // With the commonest η as constants, the loops unroll and the time halves.
        match self.eta {
            2 if V::LANES > 1 => self.sample(q, 2),
            3 if V::LANES > 1 => self.sample(q, 3),
            eta => self.sample(q, eta),
        }
    }
}

impl<R: Ring> Binomial<'_, R> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sample<V: Bits<Word = R::Word>>(&mut self, q: Modulus<V>, eta: u32) {
        let (ones, low) = (q.splat(1 | 1 << eta), q.splat(max_value(eta)));
        let bytes = &self.bytes[..(R::N * eta as usize + 3) >> 2];
        for at in starts::<R, V>() {
            // Both counts add up side by side: each is at most η, which fits η bits.
            let mut bits = V::unpack(q.isa, bytes, at, 2 * eta);
            let mut counts = bits.and(ones);
            for _ in 1..eta {
                bits = bits.shift_right(1);
                counts = counts.add(bits.and(ones));
            }
            q.sub(counts.and(low), counts.shift_right(eta)).store(&mut self.words.as_mut()[at..]);
        }
    }
}

macro_rules! uniform {
    ($($name:ident),*) => {$(
        impl<R: Ring> $name<R> {
            /// For public data: the uniform element that SHAKE128 of `seed` gives by rejection.
            ///
            /// A candidate is the next 8, 12, 16, 24, 32, 48 or 64 bits, the fewest that hold q − 1,
            /// cut to its length. That is SampleNTT of FIPS 203 and RejNTTPoly of FIPS 204.
            #[must_use]
            pub fn sample_uniform(seed: &[u8]) -> Self {
                let mut filled = 0;
                in_place(Self::zero, |out| {
                    Batch::new().shake128(seed, 1, |_| [], |_, block| reject::<R>(block, out.words_mut(), &mut filled));
                })
            }
        }
    )*};
}

uniform!(Poly, NttPoly);

/// Takes a block's candidates into `words`, and returns whether more are needed.
#[inline]
pub(super) fn reject<R: Ring>(
    block: &[u8; BLOCK],
    words: &mut [R::Word],
    filled: &mut usize,
) -> bool {
    *filled += task::run::<R, _>(Reject { block, words: &mut words[*filled..] });
    *filled < R::N
}

impl<R: Ring, const ROWS: usize, const COLUMNS: usize> Matrix<R, ROWS, COLUMNS> {
    /// For public data: the matrix that FIPS 203 and FIPS 204 expand from `seed`.
    ///
    /// Row i and column j hold [`NttPoly::sample_uniform`] of the seed, the byte j and the byte i.
    /// More than 256 rows or columns fail to compile.
    #[inline]
    #[must_use]
    pub fn sample_uniform(seed: &[u8]) -> Self {
        in_place(Self::zero, |out| out.fill_uniform(&mut Batch::new(), seed))
    }

    /// For public data: [`sample_uniform`](Self::sample_uniform) in place, and in a batch of the
    /// caller's, which may have a hash going in the background.
    #[inline]
    pub fn fill_uniform(&mut self, batch: &mut Batch<'_>, seed: &[u8]) {
        const { assert!(ROWS <= 256 && COLUMNS <= 256, "an index must fit a byte") };
        let mut filled: [[usize; COLUMNS]; ROWS] = [[0; COLUMNS]; ROWS];
        batch.shake128(
            seed,
            ROWS * COLUMNS,
            |entry| [(entry % COLUMNS) as u8, (entry / COLUMNS) as u8],
            |entry, block| {
                let (i, j) = (entry / COLUMNS, entry % COLUMNS);
                reject::<R>(block, self[i][j].words_mut(), &mut filled[i][j])
            },
        );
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
        Ok(in_place(Self::zero, |out| {
            task::run::<R, _>(Binomial { eta, bytes, words: &mut out.0 });
        }))
    }
}

/// Refuses a `size` of noise unless it is from 1 to `most`, and below q/2.
#[inline]
pub(super) fn check_noise<R: Ring>(
    what: &'static str,
    size: u64,
    most: u64,
    expected: &'static str,
) -> Result<(), Error> {
    if (1..=most.min((R::Q - 1) >> 1)).contains(&size) {
        Ok(())
    } else {
        Err(Error::Parameter { what, value: size.into(), expected })
    }
}
