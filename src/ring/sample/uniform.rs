//! Uniform elements: public ones from a seed by rejection, and secret ones from a generator.

use core::slice;

use rand_core::{CryptoRng, TryCryptoRng};

use super::draw;
use crate::backend::{
    Bits, FieldReader, Lanes, MAX_LANES, in_place, overwritten, window, window_mut,
};
use crate::reduce::modulus::Modulus;
use crate::reduce::sweep::{Sweep, sweep};
use crate::ring::codec::wide_integers::{Residue, fill_from_bytes};
use crate::ring::fixed::Fixed;
use crate::ring::{Matrix, NttPoly, Poly, Ring};
use crate::word::max_value;
use crate::xof::{Batch, shake128_blocks};

/// The bytes in a block of SHAKE128.
const BLOCK: usize = 168;
/// The most candidates that are tried at a time. Any vector's lanes divide it.
const RUN: usize = 4 * MAX_LANES;

/// Fills `words` with the candidates in `block` that are below q, and returns how many it took.
struct Reject<'d, R: Ring> {
    block: &'d [u8; BLOCK],
    words: &'d mut [R::Word],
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

/// How many groups of four vectors a run has. They are unrolled, so that each field's position is a
/// constant.
const fn groups<V: Lanes>(q: u64) -> usize {
    let candidates = 8 * BLOCK / candidate_width(q) as usize;
    let run = if candidates < RUN { candidates } else { RUN };
    assert!(V::LANES == 1 || run <= 32 * V::LANES);
    if V::LANES == 1 { 0 } else { run.div_ceil(4 * V::LANES) }
}

impl<R: Ring> Sweep<R::Word> for Reject<'_, R> {
    type Output = usize;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = R::Word>>(self, q: Modulus<V>) -> usize {
        let (width, candidates) =
            const { (candidate_width(R::Q), 8 * BLOCK / candidate_width(R::Q) as usize) };
        let cut = q.splat(const { max_value((R::Q - 1).ilog2() + 1) });
        let mut filled = 0;
        if const { V::LANES == 1 } {
            // A reader for each few candidates has constant shifts, and no checks of its length.
            let (group, rounds) =
                if candidates % 4 == 0 { (4, candidates / 4) } else { (1, candidates) };
            let len = group * width as usize / 8;
            for i in 0..rounds {
                let mut fields =
                    FieldReader::<V>::new(q.isa, window(self.block, i * len, len), width);
                each!(j < 4 => if j < group {
                    let Some(word) = self.words.get_mut(filled) else { return filled };
                    fields.read(j).and(cut).store(slice::from_mut(word));
                    filled += usize::from((*word).into() < R::Q);
                });
            }
            return filled;
        }
        let mut fields = FieldReader::<V>::new(q.isa, self.block, width);
        for start in (0..candidates).step_by(RUN) {
            // Whole vectors are stored, so the last words of an element go through `spare`.
            let (count, words) = (RUN.min(candidates - start), &mut self.words[filled..]);
            let (room, mut spare) = (count.next_multiple_of(V::LANES), None);
            let out = match words.get_mut(..room) {
                Some(out) => out,
                None => &mut spare.insert([R::Word::default(); RUN])[..room],
            };
            let mut kept = 0;
            unroll!(G in [0 1 2 3 4 5 6 7] below groups::<V>(R::Q) => {
                let group = 4 * G * V::LANES;
                // Load first: some CPUs delay a load until they know the addresses of earlier
                // stores.
                let mut vectors = [cut; 4];
                unroll!(I in [0 1 2 3] => {
                    if group + I * V::LANES < count {
                        vectors[I] = fields.read(start + group + I * V::LANES);
                    }
                });
                unroll!(I in [0 1 2 3] => {
                    if let Some(left @ 1..) = count.checked_sub(group + I * V::LANES) {
                        kept += vectors[I].and(cut).keep_below(R::Q, left.min(V::LANES), window_mut(out, kept, V::LANES));
                    }
                });
            });
            if let Some(spare) = &spare {
                kept = kept.min(words.len());
                words[..kept].copy_from_slice(&spare[..kept]);
            }
            filled += kept;
        }
        filled
    }
}

macro_rules! uniform {
    ($($name:ident),*) => {$(
        impl<R: Ring> $name<R> {
            /// For public data: the uniform element that SHAKE128 of `seed` gives by rejection.
            ///
            /// A candidate is the next 8, 12, 16, 24, 32, 48 or 64 bits, the fewest that hold q −
            /// 1, cut to its length. That is SampleNTT of FIPS 203 and RejNTTPoly of FIPS 204.
            #[must_use]
            pub fn sample_uniform(seed: &[u8]) -> Self {
                overwritten(|out: &mut Self| {
                    let mut filled = 0;
                    shake128_blocks(seed, |block| reject::<R>(block, out.words_mut(), &mut filled));
                })
            }

            /// A uniform element, which may be secret.
            ///
            /// Each coefficient is the generator's next two `u64`s, low half first, modulo q. So
            /// its bias is below 2^−64. See [which generators fit](crate#random-generators).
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

/// Appends a block's accepted candidates to `words`, and returns whether more are needed.
#[inline]
pub(super) fn reject<R: Ring>(
    block: &[u8; BLOCK],
    words: &mut [R::Word],
    filled: &mut usize,
) -> bool {
    *filled += sweep(Fixed::<R>::new(), Reject::<R> { block, words: &mut words[*filled..] });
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
        overwritten(|out: &mut Self| out.fill_uniform(&mut Batch::new(), seed))
    }

    /// For public data: [`sample_uniform`](Self::sample_uniform) in place, and in a batch of the
    /// caller's, which may be running a hash in the background.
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
