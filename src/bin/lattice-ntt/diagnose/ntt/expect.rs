//! `ntt --expect`: the report on another implementation's result.

use super::finding::{Finding, Reading};
use super::job::Job;
use super::{fault, nearest, search};
use crate::diagnose::compare::{Budget, Diagnosis, Report, describe_factor};
use crate::failure::Failure;

/// The job turns `input` into `ours`. `theirs` may hold only the first values.
pub fn explain(
    job: &Job,
    input: &[u64],
    ours: &[u64],
    theirs: &[u64],
    budget: &mut Budget,
) -> Result<Diagnosis, Failure> {
    let n = ours.len();
    budget.charge(4 * n * n.ilog2() as usize);
    if theirs.len() == n
        && let Some(causes) = named_conventions(job, input, theirs)?
    {
        let mut lines = vec!["mismatch, explained in full by:".into()];
        lines.extend(causes.iter().map(|cause| format!("  {cause}")));
        return Ok(Diagnosis { lines, unexplained: 0 });
    }
    let finding = nearest::find(job, input, ours, theirs, budget)?;
    let fitted = if finding.reading.turned_back { input } else { theirs };
    let report =
        Report { field: job.field(), ours: &finding.ours, theirs: fitted, fit: &finding.fit };
    let (causes, hint) = (causes(job, &finding, &report), fault::locate(job, &finding, fitted)?);
    match finding.reading.turned_back && !finding.fit.wrong.is_empty() {
        true => Ok(report.turned_back(&causes, hint)),
        false => Ok(report.diagnosis(&causes, hint)),
    }
}

/// The conventions that explain every value, if each has a name.
fn named_conventions(
    job: &Job,
    input: &[u64],
    theirs: &[u64],
) -> Result<Option<Vec<String>>, Failure> {
    if let Some(convention) = search::explain(job, input, theirs)? {
        return Ok(Some(convention.differences(job)));
    }
    if !job.inverse {
        return Ok(None);
    }
    Ok(search::stopped_early(job, input, theirs)?.map(|(done, factor)| {
        let factor = describe_factor(job.field(), factor, input.len(), done);
        [stops(job, done)].into_iter().chain(factor).collect()
    }))
}

fn stops(job: &Job, done: u32) -> String {
    let layers = job.plan.layers();
    format!("fewer layers: theirs stops after {done} of {layers} layers, at line {done} of --trace")
}

fn causes(job: &Job, finding: &Finding, report: &Report) -> Vec<String> {
    let Reading { convention, stopped, turned_back } = finding.reading;
    let layers = stopped.unwrap_or(convention.layers);
    let mut lines = convention.differences(job);
    lines.extend(stopped.map(|done| stops(job, done)));
    lines.extend(report.order(&match (turned_back, layers) {
        (true, _) => "theirs reads the same input".into(),
        _ if layers == job.plan.layers() => "the same values".into(),
        (_, 1) => "the same values as after 1 layer".into(),
        _ => format!("the same values as after {layers} layers"),
    }));
    let (field, factor) = (job.field(), finding.fit.factor);
    let factor = if turned_back { field.inverse(factor) } else { factor };
    lines.extend(describe_factor(field, factor, job.plan.n(), layers));
    lines
}
