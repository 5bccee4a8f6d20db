//! `ntt --expect`: the verdict on another implementation's result.

use std::io::{self, Write};

use super::convention::describe_factor;
use super::{Job, search};
use crate::failure::{Failure, Outcome, Verdict};

pub fn compare(job: &Job, input: &[u64], theirs: &[u64]) -> Outcome {
    let ours = job.apply(input.to_vec())?;
    let (q, n) = (job.plan.q(), ours.len());
    let is_wrong = |&i: &usize| ours[i] != theirs[i];
    let Some(first) = (0..n).find(is_wrong) else {
        writeln!(io::stdout(), "match: all {n} values agree modulo {q}")?;
        return Ok(Verdict::Holds);
    };
    let report = match explanation(job, input, theirs)? {
        Some(lines) => format!("mismatch, explained in full by:\n  {}", lines.join("\n  ")),
        None => format!(
            "mismatch: {} of {n} values are wrong, and no known convention explains it\n  \
             first wrong index {first}: ours is {}, theirs is {}",
            (0..n).filter(is_wrong).count(),
            ours[first],
            theirs[first]
        ),
    };
    // A closed pipe must not turn a failed check into exit 0.
    match writeln!(io::stdout(), "{report}").map_err(Failure::from) {
        Ok(()) | Err(Failure::ClosedPipe) => Ok(Verdict::Fails),
        Err(failure) => Err(failure),
    }
}

fn explanation(job: &Job, input: &[u64], theirs: &[u64]) -> Result<Option<Vec<String>>, Failure> {
    if let Some(convention) = search::explain(job, input, theirs)? {
        return Ok(Some(convention.differences(job)));
    }
    if !job.inverse {
        return Ok(None);
    }
    Ok(search::stopped_early(job, input, theirs)?.map(|(done, factor)| {
        let line = format!(
            "fewer layers: theirs stops after {done} of {} layers, at line {done} of --trace",
            job.plan.layers()
        );
        [line].into_iter().chain(describe_factor(job.field(), factor, input.len(), done)).collect()
    }))
}
