//! `zetas --expect`: the verdict on another implementation's twiddle table.
//!
//! `table` explains a table that is no longer than ours, and `relatives` has the other lists of
//! powers that a design may store.

mod relatives;
mod table;

pub use table::Table;

use super::compare::{Budget, Diagnosis};
use super::verdict::{misread, say, simplest};
use crate::failure::{Failure, Outcome, Verdict};
use crate::formats::expected::Expected;

pub fn compare(table: &Table, theirs: Expected) -> Outcome {
    let ours = table.entries(1)?;
    if let Ok(lists) = &theirs.lists
        && let Some(agreement) = agreement(table, &ours, &lists.concat())?
    {
        return say(&[format!("match: {agreement}")], Verdict::Holds);
    }
    let others = theirs.other_readings().into_iter().map(|(how, lists)| (how, lists.concat()));
    let others: Vec<(String, Vec<u64>)> = others.collect();
    for (how, list) in &others {
        if agreement(table, &ours, list)?.is_some() {
            let count = list.len().min(ours.len());
            return misread(theirs.lists, &format!("all {count} entries agree {how}"));
        }
    }
    let others = others.iter().map(|(how, list)| (how.as_str(), list.as_slice()));
    let explain = |list: &[u64], _: &mut Budget| explain(table, &ours, list);
    let lines = simplest(&theirs.lists?.concat(), others, explain, &mut Budget::default())?;
    say(&lines, Verdict::Fails)
}

/// What agrees, if their table gives our transform.
fn agreement(table: &Table, ours: &[u64], theirs: &[u64]) -> Result<Option<String>, Failure> {
    let (len, q, unused) = (ours.len(), table.field.q, usize::from(!table.cyclic));
    let all = |count: usize, remark: &str| format!("all {count} entries agree modulo {q}{remark}");
    Ok(if ours == theirs {
        Some(all(len, ""))
    } else if ours[unused..] == theirs[unused..] {
        Some(all(len - 1, ", except for the unused entry 0"))
    } else if ours[unused..] == *theirs {
        Some(all(len - 1, "; the unused entry 0 is left out"))
    } else {
        table.is_extended_by(theirs)?.then(|| {
            let (count, n) = (theirs.len(), theirs.len() / len * table.n);
            format!(
                "the first {len} of {count} entries agree modulo {q}, as in a table for n = {n}"
            )
        })
    })
}

/// A table for a larger n starts with ours, or in natural order has ours at even steps.
fn explain(table: &Table, ours: &[u64], theirs: &[u64]) -> Result<Diagnosis, Failure> {
    let (len, count) = (ours.len(), theirs.len());
    if count <= len {
        return table.explain(theirs);
    }
    let (step, n) = (count / len, count / len * table.n);
    let mut first = table.explain(&theirs[..len])?;
    if theirs[..len] == *ours {
        first.lines = vec![format!("mismatch: the first {len} of {count} entries agree")];
        first.lines.push(format!("  the others are not those of a table for n = {n}"));
        return Ok(first);
    }
    let spaced: Vec<u64> = theirs.iter().copied().step_by(step).collect();
    let spaced = table.explain(&spaced)?;
    let (mut best, part) = match spaced.unexplained < first.unexplained {
        true => (spaced, format!("one in {step}")),
        false => (first, format!("the first {len}")),
    };
    best.lines.push(format!("theirs has {count} entries, as for n = {n}; {part} were compared"));
    Ok(best)
}
