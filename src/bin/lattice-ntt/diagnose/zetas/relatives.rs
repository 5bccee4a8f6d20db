//! The lists of powers that a design may store instead of the whole table.

use super::Table;
use crate::diagnose::compare::{Diagnosis, factor_rarity};
use crate::failure::Failure;

impl Table {
    /// Whether `theirs` is the table for a larger n, under a root of which ours is a power.
    pub(super) fn is_extended_by(&self, theirs: &[u64]) -> Result<bool, Failure> {
        let (field, count) = (self.field, theirs.len());
        if count <= 1 << self.layers || !count.is_power_of_two() {
            return Ok(false);
        }
        let root = field.mul(theirs[count / 2], field.inverse(self.radix));
        if field.pow(root, (count >> self.layers) as u64) != self.root {
            return Ok(false);
        }
        let longer = Table { root, layers: count.ilog2(), ..*self }.entries(1)?;
        let unused = usize::from(!self.cyclic);
        Ok(longer[unused..] == theirs[unused..])
    }

    /// The rarity and the report of the plainest reading of `theirs` as one layer's entries or as
    /// the constants of base multiplication. Either is also a multiple of another table's start, so
    /// only a factor that has a name counts.
    pub(super) fn as_part(&self, theirs: &[u64]) -> Result<Option<(u32, Diagnosis)>, Failure> {
        let (field, count, len) = (self.field, theirs.len(), 1 << self.layers);
        let mut found = Vec::new();
        for k in [1, self.root_order() - 1] {
            let mut offer = |list: Vec<u64>, what: String| {
                let factor = field.mul(theirs[0], field.inverse(list[0]));
                let rarity = factor_rarity(field, factor, self.n, self.layers);
                let fits = list.iter().zip(theirs).all(|(&a, &b)| field.mul(a, factor) == b);
                if let Some(rarity) = rarity.filter(|_| fits && (count >= 4 || factor == 1)) {
                    let causes = [what].into_iter().chain(self.root_line(k));
                    let causes = causes.chain(self.factor_lines(factor));
                    let mut lines = vec!["mismatch, explained in full by:".to_owned()];
                    lines.extend(causes.map(|cause| format!("  {cause}")));
                    found.push((rarity, Diagnosis { lines, unexplained: 0 }));
                }
            };
            let entries = self.entries(k)?;
            if !self.cyclic && count.is_power_of_two() && (2..len).contains(&count) {
                let (last, layer) = (2 * count - 1, count.ilog2() + 1);
                let what = format!(
                    "one layer: theirs has entries {count} to {last}, those of layer {layer}"
                );
                offer(entries[count..=last].into(), what);
            }
            if !self.cyclic && count == len && len < self.n {
                // The square of an entry has the radix twice.
                let scale = field.mul(field.pow(self.root, k as u64), field.inverse(self.radix));
                let gammas = entries.iter().map(|&zeta| field.mul(field.mul(zeta, zeta), scale));
                let what = "another table: theirs has the constants of base multiplication, \
                    root^(2 bitrev(i) + 1)";
                offer(gammas.collect(), what.into());
            }
        }
        Ok(found.into_iter().min_by_key(|part| part.0))
    }
}
