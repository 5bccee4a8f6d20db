//! An explanation of a result, and what it costs to state.

use super::convention::Convention;
use super::job::Job;
use crate::diagnose::compare::Fit;

/// One explanation of their result.
pub struct Finding {
    pub reading: Reading,
    pub ours: Vec<u64>,
    pub fit: Fit,
}

/// How the list of ours in a finding was made.
#[derive(Clone, Copy)]
pub struct Reading {
    /// Its factor is 1; the fit has the true one.
    pub convention: Convention,
    /// The layers that an inverse undid, if it stopped early.
    pub stopped: Option<u32>,
    /// It was made from their result, and is fitted to the input.
    pub turned_back: bool,
}

impl Reading {
    /// The bits needed to describe how this differs from the job.
    pub fn cost(&self, job: &Job) -> f64 {
        let Convention { cyclic, layers, root, other_root, .. } = self.convention;
        let is_inverse = job.field().mul(root, job.plan.root()) == 1;
        let costs = [
            (cyclic != job.plan.is_cyclic(), 3),
            (layers != job.plan.layers(), 3),
            (other_root, if is_inverse { 2 } else { 1 + layers }),
            (self.convention.order != job.order, 2),
            (self.convention.reversed_coefficients, 4),
            (self.stopped.is_some(), 3),
            (self.turned_back, 3),
        ];
        costs.iter().filter(|cost| cost.0).map(|cost| f64::from(cost.1)).sum()
    }
}
