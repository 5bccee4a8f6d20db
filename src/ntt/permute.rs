//! Reordering a transform. Every index is public.

use super::{Setup, Shape};
use crate::backend::{Bits, MAX_LANES};
use crate::reduce::modulus::Modulus;
use crate::reduce::sweep::{Sweep, Variable, sweep};
use crate::{Error, Word};

/// The low `bits` bits of `i`, reversed.
#[inline(always)]
const fn bitrev(i: usize, bits: u32) -> usize {
    i.reverse_bits().unbounded_shr(usize::BITS - bits)
}

/// Swaps each block of a transform with the one at its bit-reversed index.
#[cfg_attr(not(feature = "alloc"), expect(dead_code, reason = "only `Plan` has natural order"))]
pub fn reverse_blocks<W: Word>(shape: &Shape, x: &mut [W]) {
    let block = shape.block();
    if block == 1 {
        let most_lanes = 1 << (shape.log_n / 2);
        return sweep(Variable { q: shape.q, most_lanes }, ReverseWords(x));
    }
    for i in 1..1 << shape.layers {
        let j = bitrev(i, shape.layers);
        if i < j {
            let (front, back) = x.split_at_mut(j * block);
            front[i * block..][..block].swap_with_slice(&mut back[..block]);
        }
    }
}

/// Bit reversal, a square of `LANES` vectors at a time.
///
/// Split an index into a row, a middle and a lane, with as many rows as lanes. Reversal takes each
/// square to that of the reversed middle, and inside the square it swaps rows with lanes, both
/// reversed.
struct ReverseWords<'a, W>(&'a mut [W]);

impl<W: Word> Sweep<W> for ReverseWords<'_, W> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<V: Bits<Word = W>>(self, q: Modulus<V>) {
        let (x, rows) = (self.0, V::LANES);
        let stride = x.len() / rows;
        let middle_bits = (stride / rows).ilog2();
        let mut squares = [[q.splat(0); MAX_LANES]; 2];
        for middle in 0..1 << middle_bits {
            let starts = [middle * rows, bitrev(middle, middle_bits) * rows];
            if starts[0] > starts[1] {
                continue;
            }
            for (square, start) in squares.iter_mut().zip(starts) {
                for (row, vector) in square[..rows].iter_mut().enumerate() {
                    *vector = q.load(&x[row * stride + start..]);
                }
                // A zip moves the lane's top bit into the row, and that bit of the row to the
                // bottom of the lane.
                unroll!(BIT in [0 1 2 3 4] below V::LANES.ilog2() as usize => {
                    for pair in 0..rows / 2 {
                        let row = pair + (pair >> BIT << BIT);
                        (square[row], square[row + (1 << BIT)]) = V::zip(square[row], square[row + (1 << BIT)]);
                    }
                });
            }
            for (square, start) in squares.iter().zip([starts[1], starts[0]]) {
                for (row, vector) in square[..rows].iter().enumerate() {
                    vector.store(&mut x[row * stride + start..]);
                }
            }
        }
    }
}

/// Sets `output` to the transform of a(x^k), where `input` is that of a and k is odd.
///
/// The image's residue at γ comes from a's residue at γ^k, so whole blocks change places.
pub fn automorphism<W: Word>(setup: &Setup, k: i64, input: &[W], output: &mut [W]) {
    let shape = &setup.shape;
    let k = k as usize & (2 * shape.n() - 1);
    // In natural order, block j is at ω^j or ζ^(2j + 1), and its source is block j·k + offset.
    let offset = if shape.cyclic { 0 } else { k / 2 };
    if shape.block() == 1 && shape.layers >= RUN.ilog2() {
        move_points(shape.layers, k, offset, input, output);
    } else {
        move_blocks(setup, k, offset, input, output);
    }
}

/// Rejects an even k, for which x → x^k is no automorphism.
pub fn check_odd(k: i64) -> Result<(), Error> {
    if k & 1 == 1 {
        return Ok(());
    }
    let value = k.unsigned_abs().into();
    Err(Error::Parameter { what: "the magnitude of k", value, expected: "odd" })
}

/// How many points [`move_points`] takes at a time.
const RUN: usize = 32;

/// For a complete transform. The points of a run differ only in the top bits of their natural
/// index, and so do their sources, which therefore make up a run too.
fn move_points<W: Word>(layers: u32, k: usize, offset: usize, input: &[W], output: &mut [W]) {
    let reversed: [u8; RUN] = core::array::from_fn(|i| bitrev(i, RUN.ilog2()) as u8);
    let low_bits = layers - RUN.ilog2();
    for (i, target) in output.as_chunks_mut::<RUN>().0.iter_mut().enumerate() {
        let first = bitrev(i, low_bits).wrapping_mul(k).wrapping_add(offset);
        let source = &input.as_chunks::<RUN>().0[bitrev(first, low_bits)];
        let mut top = first >> low_bits;
        for &position in &reversed {
            target[usize::from(position) % RUN] = source[usize::from(reversed[top % RUN]) % RUN];
            top = top.wrapping_add(k);
        }
    }
}

/// For any transform. Term t becomes x^(t·k), which is γ^⌊t·k/block⌋·x^(t·k mod block).
fn move_blocks<W: Word>(setup: &Setup, k: usize, offset: usize, input: &[W], output: &mut [W]) {
    let (Shape { layers, root, cyclic, .. }, block) = (setup.shape, setup.shape.block());
    let (residues, block_bits) = (&setup.form.residues, block.ilog2());
    let montgomery = setup.form.montgomery::<W>();
    for t in 0..block {
        let base = residues.pow(root, (t as u64 * k as u64) >> block_bits);
        let step = residues.encode(if cyclic { base } else { residues.mul(base, base) });
        let mut factor = residues.mul(setup.form.radix, if cyclic { 1 } else { base });
        for j in 0..1usize << layers {
            let source = bitrev(j.wrapping_mul(k).wrapping_add(offset), layers);
            output[bitrev(j, layers) * block + (t.wrapping_mul(k) & (block - 1))] =
                montgomery.mul(input[source * block + t], W::truncate(factor));
            factor = residues.mul_encoded(factor, step);
        }
    }
}
