//! `mul --expect`: explains why another implementation's product differs from ours.

use lattice_ntt::convolve;

use super::compare::{Diagnosis, Fit, Report, Shuffle, Sorted, Theirs, describe_factor, ranges};
use crate::any_plan::AnyPlan;
use crate::failure::Failure;
use crate::field::Field;
use crate::ring_args::Ring;

/// `ours` is the product of the `factors`, and `theirs` may hold only the first values. Constant
/// factors and orders are looked for in a ring that has a transform, whose q is prime.
pub fn explain(
    Ring { q, n, cyclic, .. }: Ring,
    plan: Option<&AnyPlan>,
    [a, b]: [&[u64]; 2],
    ours: &[u64],
    theirs: &[u64],
) -> Result<Diagnosis, Failure> {
    let (wrap, other) = match cyclic {
        true => ("negacyclic: theirs works modulo x^n + 1", convolve::negacyclic(a, b, q)?),
        false => ("cyclic: theirs works modulo x^n - 1", convolve::cyclic(a, b, q)?),
    };
    let Some(plan) = plan else {
        let wrong: Vec<usize> = (0..theirs.len()).filter(|&i| ours[i] != theirs[i]).collect();
        let (len, mut unexplained) = (theirs.len(), wrong.len());
        let mut lines = match wrong.first() {
            None => vec![format!("incomplete: the {len} values given agree modulo {q}")],
            Some(_) if other == theirs => {
                unexplained = 0;
                vec!["mismatch, explained in full by:".into(), format!("  {wrap}")]
            }
            Some(&i) => vec![
                format!("mismatch: {unexplained} of {len} values are wrong"),
                format!("  first wrong index {i}: ours is {}, theirs is {}", ours[i], theirs[i]),
                format!("  wrong indices: {}", ranges(&wrong)),
            ],
        };
        lines.extend((len < n).then(|| format!("{} of {n} values are unchecked", n - len)));
        return Ok(Diagnosis { lines, unexplained });
    };
    let (field, layers) = (Field { q: plan.q() }, plan.layers());
    let mut transform = ours.to_vec();
    plan.forward(&mut transform)?;
    let candidates = [
        (None, ours.to_vec()),
        (Some(wrap), other),
        (Some("no inverse transform: theirs is the transform of the product"), transform),
    ];
    let target = Theirs::new(field, theirs, n, layers);
    let known = [Shuffle::of(n.ilog2(), &|place| place)];
    let mut best: (Option<&str>, Vec<u64>, Fit) = (None, ours.to_vec(), target.plainly(ours));
    for (cause, list) in candidates {
        let list = Sorted::new(list);
        for factor in target.factors(&list, &known, usize::from(n <= 1 << 14)) {
            let mut fit = target.arrange(&list, factor, &known);
            fit.score -= if cause.is_some() { 3.0 } else { 0.0 };
            if fit.is_significant() && fit.score > best.2.score {
                best = (cause, list.values.clone(), fit);
            }
        }
    }
    let report = Report { field, ours: &best.1, theirs, fit: &best.2 };
    let mut causes: Vec<String> = best.0.into_iter().map(Into::into).collect();
    causes.extend(report.order("the same values"));
    causes.extend(describe_factor(field, best.2.factor, n, layers));
    Ok(report.diagnosis(&causes, None))
}
