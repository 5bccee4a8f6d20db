//! The constants of a transform, all derived from its shape.

use super::factor::Form;
use super::schedule::Schedule;
use super::shape::Shape;
use crate::reduce::Factor;

/// All that a transform needs besides its table.
#[derive(Clone, Copy, Debug)]
pub struct Setup {
    /// The ring.
    pub shape: Shape,
    pub(crate) form: Form,
    pub(crate) one: Factor,
    pub(crate) scaling: Scaling,
    /// For a multiplier as wide as the word, and for one of 52 bits.
    radices: [Radix; 2],
}

/// The constants that depend on the multiplier's width, which sets the R of a Montgomery product.
#[derive(Clone, Copy, Debug)]
pub struct Radix {
    /// R, which cancels the R⁻¹ that such a product leaves.
    pub factor: Factor,
    /// What is left to cancel if one factor was already multiplied by
    /// 2^[`Shape::narrowest_multiplier`].
    pub rest: Factor,
    pub schedule: Schedule,
}

/// What the inverse's last layer multiplies its sum and its difference by: a constant over
/// 2^layers, and that times the layer's twiddle.
#[derive(Clone, Copy, Debug)]
pub struct Scaling {
    pub plain: [Factor; 2],
    /// The same times each R, for the end of a product.
    after_product: [[Factor; 2]; 2],
}

impl Setup {
    pub(crate) const fn new(shape: Shape) -> Self {
        let form = Form::new(&shape);
        let whole = Radix::new(&shape, &form, shape.bits);
        let narrow =
            if shape.narrowest_multiplier() == 52 { Radix::new(&shape, &form, 52) } else { whole };
        let scaling = Scaling::new(&shape, &form, 1);
        Self { shape, form, one: form.factor(1), scaling, radices: [whole, narrow] }
    }

    /// The constants for a multiplier of `bits` bits.
    #[inline(always)]
    pub(crate) const fn radix(&self, bits: u32) -> &Radix {
        &self.radices[(bits == 52) as usize]
    }

    /// The number of words in the table: at most four for each coefficient.
    pub const fn table_len(&self) -> usize {
        (if self.shape.block() == 1 { 4 } else { 6 }) << self.shape.layers
    }
}

impl Radix {
    const fn new(shape: &Shape, form: &Form, bits: u32) -> Self {
        Self {
            factor: form.factor(((1u128 << bits) % shape.q as u128) as u64),
            rest: form.factor(1 << (bits - shape.narrowest_multiplier())),
            schedule: Schedule::new(shape, bits),
        }
    }
}

impl Scaling {
    /// The scaling that makes the inverse's results, and so a product's, `constant` times larger.
    pub(crate) const fn new(shape: &Shape, form: &Form, constant: u64) -> Self {
        let (q, residues) = (shape.q, &form.residues);
        let sum = residues.mul(q - ((q - 1) >> shape.layers), constant);
        // The first twiddle is 1, or a square root of −1, whose inverse is its negative.
        let first = residues.pow(shape.root, (1 << shape.layers) / 2);
        let both = [sum, if shape.cyclic { sum } else { residues.mul(sum, q - first) }];
        const fn times(form: &Form, [sum, difference]: [u64; 2], bits: u32) -> [Factor; 2] {
            let radix = ((1u128 << bits) % form.residues.q as u128) as u64;
            [
                form.factor(form.residues.mul(sum, radix)),
                form.factor(form.residues.mul(difference, radix)),
            ]
        }
        Self {
            plain: times(form, both, 0),
            after_product: [times(form, both, shape.bits), times(form, both, 52)],
        }
    }

    /// The factors after a Montgomery product on a multiplier of `bits` bits.
    #[inline(always)]
    pub fn after_product(&self, bits: u32) -> &[Factor; 2] {
        &self.after_product[(bits == 52) as usize]
    }
}
