//! The choices on which correct transforms differ, and their names.

use super::Job;
use crate::field::Field;

/// The low `bits` bits of `index`, reversed.
pub fn bitrev(index: usize, bits: u32) -> usize {
    index.reverse_bits().checked_shr(usize::BITS - bits).unwrap_or(0)
}

/// Where a transform keeps its values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    BitReversed,
    Natural,
    /// Natural order, reached by reversing every bit of the index, which tears the blocks apart.
    NaturalByTerm,
}

impl Order {
    /// Where this order keeps value i of the usual one, in a transform of `layers` layers.
    pub fn place(self, i: usize, n: usize, layers: u32) -> usize {
        let block_bits = n.ilog2() - layers;
        match self {
            Self::BitReversed => i,
            Self::Natural => {
                bitrev(i >> block_bits, layers) << block_bits | i & ((1 << block_bits) - 1)
            }
            Self::NaturalByTerm => bitrev(i, n.ilog2()),
        }
    }

    /// Puts such a transform from this order into the usual one.
    pub fn to_bit_reversed(self, values: &[u64], layers: u32) -> Vec<u64> {
        (0..values.len()).map(|i| values[self.place(i, values.len(), layers)]).collect()
    }
}

/// One way to define the transform.
#[derive(Clone, Copy)]
pub struct Convention {
    pub cyclic: bool,
    pub layers: u32,
    pub root: u64,
    /// The root is not the one to expect for that ring and those layers.
    pub other_root: bool,
    pub order: Order,
    /// The polynomial's coefficients are in bit-reversed order.
    pub reversed_coefficients: bool,
    /// What the result is multiplied by.
    pub factor: u64,
}

impl Convention {
    /// A line for each choice that is not the job's.
    pub fn differences(&self, job: &Job) -> Vec<String> {
        let (n, ours) = (job.plan.n(), job.plan.layers());
        let root = self.root;
        let mut lines: Vec<String> = Vec::new();
        if self.cyclic != job.plan.is_cyclic() {
            lines.push(match self.cyclic {
                true => format!(
                    "cyclic: theirs works modulo x^{n} - 1, not x^{n} + 1, with omega = {root}"
                ),
                false => format!(
                    "negacyclic: theirs works modulo x^{n} + 1, not x^{n} - 1, with zeta = {root}"
                ),
            });
        }
        if self.layers != ours {
            let kind = if self.layers < ours { "fewer" } else { "more" };
            lines.push(format!("{kind} layers: theirs has {} layers, not {ours}", self.layers));
        }
        if self.other_root {
            let order: u64 = 1 << (self.layers + u32::from(!self.cyclic));
            let inverted = job.field().mul(root, job.plan.root()) == 1;
            let remark = if inverted { ", the inverse of ours" } else { "" };
            lines.push(format!("another root: theirs uses {root} (order {order}){remark}"));
        }
        let owner = if job.inverse { "theirs reads" } else { "theirs writes" };
        if self.order != job.order {
            lines.push(match self.order {
                Order::BitReversed => {
                    format!("bit-reversed order: {owner} block bitrev(i) at place i")
                }
                Order::Natural => format!("natural order: {owner} the points by rising exponent"),
                Order::NaturalByTerm => {
                    format!(
                        "natural order by term: {owner} term 0 of each block, then the next term"
                    )
                }
            });
        }
        if self.reversed_coefficients {
            lines.push(
                "bit-reversed coefficients: theirs keeps coefficient bitrev(i) at place i".into(),
            );
        }
        lines.extend(describe_factor(job.field(), self.factor, n, self.layers));
        lines
    }
}

/// The line for a constant factor, unless it is 1.
pub fn describe_factor(field: Field, factor: u64, n: usize, layers: u32) -> Option<String> {
    let name = name_factor(field, factor, n, layers)
        .map(|name| format!(", which is {name}"))
        .unwrap_or_default();
    (factor != 1).then(|| format!("a constant factor: theirs is multiplied by {factor}{name}"))
}

/// The plainest way to make `factor` of a Montgomery radix, an inverse's scaling and a sign.
fn name_factor(field: Field, factor: u64, n: usize, layers: u32) -> Option<String> {
    // A part is how unusual it is, the power of two that it stands for, and its name.
    type Part = (u32, i32, String);
    let mut radices: Vec<Part> = vec![(0, 0, String::new())];
    for (bits, rarity) in [(16, 0), (32, 0), (64, 0), (52, 2)] {
        // A radix below q is no radix of a one-word reduction.
        let rarity = rarity + u32::from(field.q.ilog2() as i32 >= bits);
        let radix = format!("the Montgomery radix 2^{bits}");
        radices.push((2 + rarity, -bits, format!("2^-{bits} (the inverse of {radix})")));
        radices.push((5 + rarity, 2 * bits, format!("the square of {radix}")));
        radices.push((5 + rarity, -2 * bits, format!("the inverse square of {radix}")));
        radices.push((2 + rarity, bits, radix));
    }
    let (log_n, layers) = (n.ilog2() as i32, layers as i32);
    let scalings: [Part; 5] = [
        (0, 0, String::new()),
        (1, log_n, format!("n = {n}")),
        (1, -log_n, format!("1/n (the inverse of n = {n})")),
        (1, layers, format!("2^{layers} (n over the block length)")),
        (1, -layers, format!("2^-{layers} (the block length over n)")),
    ];
    let mut names: Vec<(u32, String)> = Vec::new();
    for (sign, rarity, target) in [("", 0, factor), ("-1", 3, field.q - factor)] {
        for (radix, scaling) in radices.iter().flat_map(|r| scalings.iter().map(move |s| (r, s))) {
            if field.power_of_two(radix.1 + scaling.1) == target {
                let parts: Vec<&str> =
                    [sign, &radix.2, &scaling.2].into_iter().filter(|p| !p.is_empty()).collect();
                names.push((rarity + radix.0 + scaling.0, parts.join(" times ")));
            }
        }
    }
    // Hardware takes any width for its radix, so another power of two is worth a word as well.
    let exponent = || (1..=64).flat_map(|k| [k, -k]).find(|&k| field.power_of_two(k) == factor);
    let plainest = names.into_iter().min_by_key(|name| name.0).map(|name| name.1);
    plainest.or_else(|| exponent().map(|k| format!("2^{k}")))
}
