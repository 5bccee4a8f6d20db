//! Puts a fit into words.

use super::fit::{Arrangement, Fit};
use super::sorted::Sorted;
use crate::field::Field;

/// The most values, moves or ranges that are listed.
const SHOWN: usize = 8;

/// Why a list differs from ours.
pub struct Diagnosis {
    pub lines: Vec<String>,
    /// The values that no convention accounts for.
    pub unexplained: usize,
}

pub struct Report<'a> {
    pub field: Field,
    pub ours: &'a [u64],
    pub theirs: &'a [u64],
    pub fit: &'a Fit,
}

impl Report<'_> {
    /// The lines for an order that has no name. `subject` says which values are in it.
    pub fn order(&self, subject: &str) -> Vec<String> {
        let (len, wrong) = (self.theirs.len(), &self.fit.wrong);
        let moved = |&p: &usize| self.fit.sources[p] != p && wrong.binary_search(&p).is_err();
        let moves =
            list(&mut (0..len).filter(moved).map(|p| format!("{} -> {p}", self.fit.sources[p])));
        let moves = format!("  our index -> their place: {moves}");
        match &self.fit.arrangement {
            Arrangement::Known(_) => Vec::new(),
            Arrangement::Moves => {
                let count = (0..len).filter(moved).count();
                vec![format!("another order: {subject}, with {count} of {len} moved"), moves]
            }
            Arrangement::Bits(shuffle) => {
                let mut lines = vec![format!("another order: {subject}, {}", shuffle.summary())];
                lines.extend(shuffle.table(len).map(|row| format!("  {row}")));
                lines.extend((len < self.ours.len()).then_some(moves));
                lines
            }
        }
    }

    /// The whole report. `causes` are the conventions that differ, and `hint` may locate a fault.
    pub fn diagnosis(&self, causes: &[String], hint: Option<String>) -> Diagnosis {
        let (len, n, wrong) = (self.theirs.len(), self.ours.len(), self.fit.wrong.len());
        let given = if len < n { " given" } else { "" };
        let mut lines = vec![match (causes.is_empty(), wrong) {
            (true, 0) if len < n => {
                format!("incomplete: the {len} values given agree modulo {}", self.field.q)
            }
            (true, 1..) => format!(
                "mismatch: {wrong} of {len} values{given} are wrong, and no known convention explains it"
            ),
            (_, 0) if len == n => "mismatch, explained in full by:".into(),
            (_, 0) => format!("mismatch: the {len} values given are explained by:"),
            (false, _) => {
                format!("mismatch: {} of {len} values{given} are explained by:", len - wrong)
            }
        }];
        let mut details = Vec::new();
        if let (true, Some(&first)) = (causes.is_empty(), self.fit.wrong.first()) {
            let (ours, theirs) = (self.ours[first], self.theirs[first]);
            details.push(format!("first wrong index {first}: ours is {ours}, theirs is {theirs}"));
            if 1 < wrong && wrong < len {
                details.push(format!("wrong indices: {}", ranges(&self.fit.wrong)));
            }
        } else {
            lines.extend(causes.iter().map(|cause| format!("  {cause}")));
            if wrong > 0 {
                lines.push(format!("{wrong} left over:"));
                details = self.left_over();
            }
        }
        lines.extend(details.into_iter().chain(hint).map(|detail| format!("  {detail}")));
        if len < n {
            lines.push(format!("{} of {n} values are not in the file, and are unchecked", n - len));
        }
        Diagnosis { lines, unexplained: wrong }
    }

    /// The report on a result whose opposite transform gives most of the input, here `theirs`.
    pub fn turned_back(&self, causes: &[String], hint: Option<String>) -> Diagnosis {
        let (n, wrong) = (self.ours.len(), &self.fit.wrong);
        let right = n - wrong.len();
        let mut lines = vec![format!(
            "mismatch: transformed back, theirs gives {right} of {n} input values under:"
        )];
        lines.extend(causes.iter().map(|cause| format!("  {cause}")));
        lines.push(format!("{} left over:\n  input places: {}", wrong.len(), ranges(wrong)));
        lines.extend(hint.map(|hint| format!("  {hint}")));
        Diagnosis { lines, unexplained: wrong.len() }
    }

    fn left_over(&self) -> Vec<String> {
        let Fit { sources, wrong, factor, .. } = self.fit;
        let expected = |place: usize| self.field.mul(self.ours[sources[place]], *factor);
        if let Arrangement::Moves = self.fit.arrangement {
            let stray =
                list(&mut wrong.iter().map(|&p| format!("{} at place {p}", self.theirs[p])));
            let lost = list(
                &mut wrong.iter().map(|&p| format!("{} for index {}", expected(p), sources[p])),
            );
            let mut lines = vec![format!("theirs has {stray}")];
            lines.extend(
                (self.theirs.len() == self.ours.len()).then(|| format!("theirs lacks {lost}")),
            );
            return lines;
        }
        let line = |&p: &usize| {
            let (index, theirs) = (sources[p], self.theirs[p]);
            let source = if index == p { String::new() } else { format!(" (our index {index})") };
            format!("place {p}{source}: expected {}, theirs is {theirs}", expected(p))
        };
        let mut lines: Vec<String> = wrong.iter().take(SHOWN / 2).map(line).collect();
        if wrong.len() > lines.len() {
            lines.push(format!("all their places: {}", ranges(wrong)));
        }
        let lost = Sorted::new(wrong.iter().map(|&place| expected(place)).collect());
        let stray = Sorted::new(wrong.iter().map(|&place| self.theirs[place]).collect());
        if stray.classes().all(|class| lost.find(class[0].0).len() == class.len()) {
            lines.push("these are the right values, in another order".into());
        }
        lines
    }
}

/// The first few items.
fn list(items: &mut dyn Iterator<Item = String>) -> String {
    let mut shown: Vec<String> = items.take(SHOWN).collect();
    shown.extend(items.next().map(|_| "...".into()));
    shown.join(", ")
}

/// Ascending numbers, with `4-7` for a run.
pub fn ranges(numbers: &[usize]) -> String {
    list(&mut numbers.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    }))
}
