//! Turning public residues into factors, in the form that a ring's arithmetic needs.

use super::shape::{Kind, Shape};
use crate::Word;
use crate::backend::ROUNDS;
use crate::reduce::{Factor, Montgomery};
use crate::zetas::Residues;

/// Turns residues into [`Factor`]s, with no division.
#[derive(Clone, Copy, Debug)]
pub struct Form {
    pub residues: Residues,
    /// R mod q, for the R of the whole word.
    pub radix: u64,
    kind: Kind,
    bits: u32,
}

impl Form {
    pub const fn new(shape: &Shape) -> Self {
        let radix = ((1u128 << shape.bits) % shape.q as u128) as u64;
        Self { residues: Residues::new(shape.q), radix, kind: shape.kind(), bits: shape.bits }
    }

    /// Arithmetic modulo q on single secret words.
    pub const fn montgomery<W: Word>(&self) -> Montgomery<W> {
        Montgomery::of_valid(self.residues.q, self.residues.mul(self.radix, self.radix))
    }

    /// The residue `w`, which is not zero.
    pub const fn factor(&self, w: u64) -> Factor {
        self.of_encoded(self.residues.mul(w, self.radix))
    }

    /// The factor whose Montgomery form, w·R mod q, is `encoded`.
    #[inline(always)]
    pub const fn of_encoded(&self, encoded: u64) -> Factor {
        let Residues { q, q_inverse, .. } = self.residues;
        let signed = matches!(self.kind, Kind::Signed);
        if matches!(self.kind, Kind::Lazy) || signed && ROUNDS {
            // w·R = quotient·q + encoded, which gives Shoup's quotient modulo R, and then w.
            let top = encoded.wrapping_neg().wrapping_mul(q_inverse) << (64 - self.bits);
            let value = ((top as u128 * q as u128) >> 64) as u64 + 1;
            let precomputed = match self.bits {
                // A 52-bit multiplier reads a lane's low bits, and needs the quotient's top ones.
                64 => top.rotate_right(12),
                // Barrett's product needs half the quotient, rounded.
                bits if signed => (top >> (64 - bits)).div_ceil(2),
                bits => top >> (64 - bits),
            };
            return Factor { value, precomputed };
        }
        let value = if signed && encoded > q / 2 { encoded.wrapping_sub(q) } else { encoded };
        Factor { value, precomputed: value.wrapping_mul(q_inverse) }
    }
}
