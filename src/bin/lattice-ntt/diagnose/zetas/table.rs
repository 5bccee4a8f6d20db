//! Finds the root, the order and the factor of a twiddle table.

use crate::diagnose::compare::{
    Arrangement, Diagnosis, Fit, Report, Shuffle, Sorted, Theirs, describe_factor, factor_rarity,
    name_factor,
};
use crate::failure::Failure;
use crate::field::{Field, bitrev};

/// The table that was asked for: entry i is `radix` times `root`^bitrev(i).
pub struct Table {
    pub field: Field,
    pub n: usize,
    pub layers: u32,
    pub cyclic: bool,
    pub root: u64,
    pub radix: u64,
}

/// The lines for each of [`Table::orders`].
const ORDERS: [&[&str]; 5] = [
    &[],
    &[NATURAL],
    &[REVERSED],
    &[NATURAL, REVERSED],
    &[
        "another order: theirs starts with our even entries, which are those that a cyclic ring uses",
    ],
];
const NATURAL: &str =
    "natural order: theirs has the powers in another order, by ascending exponent";
const REVERSED: &str = "reversed: theirs has the entries in another order, from last to first";

/// One explanation of their table.
struct Finding {
    /// Their table consists of powers of root^k.
    k: usize,
    /// Their file starts at entry 1.
    shifted: bool,
    ours: Vec<u64>,
    fit: Fit,
}

impl Table {
    /// The entries under root^k.
    pub fn entries(&self, k: usize) -> Result<Vec<u64>, Failure> {
        let mut table = self.field.powers(self.field.pow(self.root, k as u64), self.layers)?;
        table.iter_mut().for_each(|zeta| *zeta = self.field.mul(*zeta, self.radix));
        Ok(table)
    }

    /// `theirs` may hold only the first entries.
    pub(super) fn explain(&self, theirs: &[u64]) -> Result<Diagnosis, Failure> {
        let (field, ours, len) = (self.field, self.entries(1)?, 1 << self.layers);
        let padded = [&[0], theirs].concat();
        let fit = self.excused(Theirs::new(field, theirs, self.n, self.layers).plainly(&ours));
        let mut best = Finding { k: 1, shifted: false, ours, fit };
        self.search(theirs, false, &mut best)?;
        if !self.cyclic && theirs.len() < len {
            self.search(&padded, true, &mut best)?;
        }
        let is_full = best.fit.wrong.is_empty();
        let rarity = factor_rarity(field, best.fit.factor, self.n, self.layers).filter(|_| is_full);
        let is_plain = best.k == 1 && matches!(best.fit.arrangement, Arrangement::Known(0));
        if let Some((own, part)) = self.as_part(theirs)?
            && rarity.is_none_or(|rarity| own < rarity || own == rarity && !is_plain)
        {
            return Ok(part);
        }
        let theirs = if best.shifted { &padded } else { theirs };
        let report = Report { field, ours: &best.ours, theirs, fit: &best.fit };
        let mut diagnosis = report.diagnosis(&self.causes(&best, &report), None);
        if best.shifted {
            let line = "the file starts at entry 1; the unused entry 0 is counted as given";
            diagnosis.lines.push(line.into());
        }
        Ok(diagnosis)
    }

    pub(super) fn root_order(&self) -> usize {
        1 << self.layers << u32::from(!self.cyclic)
    }

    fn orders(&self) -> Vec<Shuffle> {
        let (bits, last) = (self.layers, (1 << self.layers) - 1);
        let orders: [&dyn Fn(usize) -> usize; 5] =
            [&|p| p, &|p| bitrev(p, bits), &|p| last - p, &|p| bitrev(last - p, bits), &|p| {
                (p << 1 | p << 1 >> bits) & last
            }];
        orders.iter().take(4 + usize::from(self.cyclic)).map(|o| Shuffle::of(bits, o)).collect()
    }

    fn search(&self, theirs: &[u64], shifted: bool, best: &mut Finding) -> Result<(), Failure> {
        let (target, known) = (Theirs::new(self.field, theirs, self.n, self.layers), self.orders());
        for k in self.roots(theirs)? {
            let ours = Sorted::new(self.entries(k)?);
            let cost = match k {
                1 => 0,
                _ if k + 1 == self.root_order() => 2,
                _ => 1 + self.layers,
            };
            let pivots = if ours.values.len() <= 1 << 12 { 4 } else { 0 };
            for factor in target.factors(&ours, &known, pivots) {
                let mut fit = self.excused(target.arrange(&ours, factor, &known));
                fit.score -= f64::from(cost + u32::from(shifted));
                fit.score += self.preference(&fit);
                if fit.is_significant() && fit.score > best.fit.score {
                    *best = Finding { k, shifted, ours: ours.values.clone(), fit };
                }
            }
        }
        Ok(())
    }

    /// Decides between explanations of the same values. The inverse table is also ours in reverse,
    /// times a power of the root; a power of two is a likelier factor, and inversion a likelier cause.
    fn preference(&self, fit: &Fit) -> f64 {
        let is_power = factor_rarity(self.field, fit.factor, self.n, self.layers) == Some(2);
        let is_reversed = matches!(fit.arrangement, Arrangement::Known(2 | 3));
        let saved = ((self.field.q as f64).log2() - 9.0).max(0.5);
        (if is_power { saved } else { 0.0 }) - if is_reversed { 0.25 } else { 0.0 }
    }

    /// The fit without a fault in the unused entry 0, whose position then costs nothing to name.
    fn excused(&self, mut fit: Fit) -> Fit {
        if let Some(i) = fit.wrong.iter().position(|&p| !self.cyclic && fit.sources[p] == 0) {
            fit.wrong.remove(i);
            fit.score += (fit.sources.len() as f64).log2() + 1.0;
        }
        fit
    }

    /// 1, −1, and each k for which root^k is the ratio of two entries that are one step apart.
    fn roots(&self, theirs: &[u64]) -> Result<Vec<usize>, Failure> {
        let (field, order) = (self.field, self.root_order());
        let powers = Sorted::new(field.powers(self.root, self.layers)?);
        let logarithm = |value: u64| {
            let of = |value| powers.find(value).first().map(|e| bitrev(e.1 as usize, self.layers));
            of(value).or_else(|| Some(of(field.sub(0, value))? + order / 2))
        };
        let mut roots = vec![1];
        let mut add = |k: usize| roots.extend((k > 0 && !roots.contains(&k)).then_some(k));
        add(order - 1);
        // Pairs of a distance between positions and the step of the exponent: in natural order, and
        // in bit-reversed order as far as the file reaches.
        let far = theirs.len().next_power_of_two() / 2;
        let steps =
            [(1, 1), (far, bitrev(far, self.layers)), (far / 2, bitrev(far / 2, self.layers))];
        for (distance, step) in steps.into_iter().filter(|step| step.1 > 0) {
            let pairs = theirs.iter().zip(theirs.iter().skip(distance));
            for (&low, &high) in pairs.take(4) {
                let exponent = logarithm(field.mul(high, field.inverse(low)));
                if let Some(exponent) = exponent.filter(|exponent| exponent % step == 0) {
                    add(exponent / step);
                    add((order - exponent) % order / step);
                }
            }
        }
        Ok(roots)
    }

    fn causes(&self, finding: &Finding, report: &Report) -> Vec<String> {
        let mut lines = Vec::from_iter(self.root_line(finding.k));
        if let Arrangement::Known(order) = finding.fit.arrangement {
            lines.extend(ORDERS[order].iter().map(|&line| line.to_owned()));
        }
        lines.extend(report.order("the same entries"));
        lines.extend(self.factor_lines(finding.fit.factor));
        lines
    }

    /// The line for a table of the powers of root^k.
    pub(super) fn root_line(&self, k: usize) -> Option<String> {
        let root = self.field.pow(self.root, k as u64);
        let order = self.root_order() >> k.trailing_zeros();
        (k != 1).then(|| match k + 1 == self.root_order() {
            true => {
                format!("inverse: theirs has the inverses of our entries, the powers of {root}")
            }
            false => {
                format!("another root: theirs uses {root} (order {order}), ours to the power {k}")
            }
        })
    }

    pub(super) fn factor_lines(&self, mut factor: u64) -> Vec<String> {
        let (field, mut lines) = (self.field, Vec::new());
        let name = name_factor(field, factor, self.n, self.layers);
        if name.is_some_and(|name| name.starts_with("-1")) {
            lines.push("negated: theirs has each entry with the other sign".into());
            factor = field.q - factor;
        }
        // An inverse's table often includes its scaling.
        let name = name_factor(field, factor, self.n, self.layers);
        let power = name.and_then(|name| name.strip_prefix("2^")?.parse::<u32>().ok());
        let scaled = power.map(|k| format!(", or 2^{}/n", k + self.n.ilog2())).unwrap_or_default();
        lines
            .extend(describe_factor(field, factor, self.n, self.layers).map(|line| line + &scaled));
        lines
    }
}
