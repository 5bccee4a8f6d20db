//! Compares each result of a test bench with ours, and reports which fail and why.

use std::io::{self, Write};

use super::compare::{Budget, Diagnosis, ranges};
use crate::failure::{Failure, Outcome, Verdict};
use crate::formats::expected::{Expected, Lists};

/// The most polynomials whose mismatch is explained.
const EXPLAINED: usize = 8;

/// Explains why their list differs from result i of ours.
pub type Explain<'a> = &'a dyn Fn(usize, &[u64], &mut Budget) -> Result<Diagnosis, Failure>;

/// Compares their lists with `ours`, in order.
pub fn pairs(q: u128, ours: &[Vec<u64>], theirs: Expected, explain: Explain) -> Outcome {
    let (count, n) = (ours.len(), ours[0].len());
    let values = if count == 1 { format!("{n} values") } else { format!("{count} polynomials") };
    if theirs.lists.as_ref().is_ok_and(|lists| lists == ours) {
        return say(&[format!("match: all {values} agree modulo {q}")], Verdict::Holds);
    }
    let others = theirs.other_readings();
    let exact = others.iter().find(|other| other.1 == ours);
    let exact = exact.map(|other| format!("all {values} agree {}", other.0));
    let lists = match (theirs.lists, exact) {
        (lists, Some(agreement)) => return misread(lists, &agreement),
        (lists, None) => lists?,
    };
    if lists.len() > count {
        return Err(Failure::new(format_args!(
            "{}: too many values: it has {} polynomials of {n}, and the input has {count}",
            theirs.name,
            lists.len()
        )));
    }
    let wrong: Vec<usize> = (0..lists.len()).filter(|&i| lists[i] != ours[i]).collect();
    let (mut lines, mut budget) = (Vec::new(), Budget::default());
    for &i in wrong.iter().take(EXPLAINED) {
        let others = others.iter().filter_map(|other| Some((&*other.0, &other.1.get(i)?[..])));
        let explain = |list: &[u64], budget: &mut Budget| explain(i, list, budget);
        let mut report = simplest(&lists[i], others, explain, &mut budget)?;
        if count > 1 {
            report[0].insert_str(0, &format!("polynomial {i}: "));
        }
        lines.extend(report);
    }
    lines.extend(budget.remark());
    if count > 1 {
        let mut summary = format!("{} of {count} polynomials match", lists.len() - wrong.len());
        if !wrong.is_empty() {
            summary += &format!("; counting from 0, these do not: {}", ranges(&wrong));
        }
        if lists.len() < count {
            summary += &format!("; {} are not in the file, and are unchecked", count - lists.len());
        }
        lines.push(summary);
    }
    say(&lines, Verdict::Fails)
}

/// The outcome for a file that agrees only when it is read in another way than the flags say.
pub fn misread(lists: Result<Lists, Failure>, agreement: &str) -> Outcome {
    if let Err(Failure::Input(cause)) = lists {
        return Err(Failure::new(format_args!("{cause}; {agreement}")));
    }
    let cause = format!("  another number format: {agreement}");
    say(&["mismatch, explained in full by:".into(), cause], Verdict::Fails)
}

/// The report on `theirs`, or on another reading of it if that leaves much less unexplained.
pub fn simplest<'a>(
    theirs: &[u64],
    others: impl Iterator<Item = (&'a str, &'a [u64])>,
    explain: impl Fn(&[u64], &mut Budget) -> Result<Diagnosis, Failure>,
    budget: &mut Budget,
) -> Result<Vec<String>, Failure> {
    let mut best = explain(theirs, budget)?;
    for (how, list) in others.filter(|other| other.1.len() == theirs.len() && other.1 != theirs) {
        if best.unexplained == 0 || !budget.spend(list.len()) {
            break;
        }
        let mut other = explain(list, budget)?;
        if other.unexplained < best.unexplained && other.unexplained <= list.len() / 4 {
            let at = other.lines.iter().skip(1).take_while(|line| line.starts_with(' ')).count();
            other.lines.insert(at + 1, format!("  another number format: this holds {how}"));
            best = other;
        }
    }
    Ok(best.lines)
}

/// Prints a report. A closed pipe must not turn a failed check into exit 0.
pub fn say(lines: &[String], verdict: Verdict) -> Outcome {
    match writeln!(io::stdout(), "{}", lines.join("\n")).map_err(Failure::from) {
        Ok(()) | Err(Failure::ClosedPipe) => Ok(verdict),
        Err(failure) => Err(failure),
    }
}
