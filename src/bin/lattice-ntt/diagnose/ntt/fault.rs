//! Traces wrong values back to the butterfly or the twiddle that they come from.
//!
//! The layers are linear, so applying their inverses to the difference between theirs and ours
//! gives the difference after each earlier layer. At the faulty layer it shrinks to the faulty
//! part.

use super::finding::{Finding, Reading};
use super::job::Job;
use super::layers::Network;
use crate::diagnose::compare::Arrangement;
use crate::failure::Failure;
use crate::field::Field;

/// A line that says where the wrong values of a finding arise, if that can be determined. `fitted`
/// is their result, or the input for a finding that is transformed back.
pub fn locate(job: &Job, finding: &Finding, fitted: &[u64]) -> Result<Option<String>, Failure> {
    let (field, n, fit) = (job.field(), finding.ours.len(), &finding.fit);
    let Reading { convention, stopped, turned_back } = finding.reading;
    let layers = convention.layers;
    // One wrong value in a result can arise anywhere after the last layer.
    if fit.wrong.len() < if turned_back { 1 } else { 2 } || fitted.len() < n {
        return Ok(None);
    }
    let is_transform = job.inverse == turned_back;
    let in_place = |i: usize| if is_transform { job.order.place(i, n, layers) } else { i };
    let mut ours: Vec<u64> = (0..n).map(|i| finding.ours[in_place(i)]).collect();
    let (mut difference, undo) = (vec![0; n], field.inverse(fit.factor));
    for &place in &fit.wrong {
        let (i, value) = (in_place(fit.sources[place]), field.mul(fitted[place], undo));
        let (right, wrong) = if turned_back { (value, ours[i]) } else { (ours[i], value) };
        (ours[i], difference[i]) = (right, field.sub(wrong, right));
    }
    let network = Network::new(field, convention.root, layers, convention.cyclic)?;
    for values in [&mut ours, &mut difference].into_iter().filter(|_| turned_back) {
        match job.inverse {
            true => (0..layers).rev().for_each(|layer| network.inverse(values, layer)),
            false => (0..layers).for_each(|layer| network.forward(values, layer)),
        }
    }
    // Without a pattern in the order, nothing says which wrong value belongs where.
    let is_paired = !matches!(fit.arrangement, Arrangement::Moves);
    let take_back = |values: &mut [u64], layer: u32| match job.inverse {
        true => network.forward(values, layer),
        false => network.inverse(values, layer),
    };
    let support = |values: &[u64]| -> Vec<usize> { (0..n).filter(|&i| values[i] != 0).collect() };
    let mut confined = None;
    for step in (1..=stopped.unwrap_or(layers)).rev() {
        let layer = if job.inverse { layers - step } else { step - 1 };
        let (len, half, wrong) = (n >> layer, n >> layer >> 1, support(&difference));
        let Some((&first, &last)) = wrong.first().zip(wrong.last()) else { break };
        let block = first / len * len..(first / len + 1) * len;
        let ratio =
            twiddle_ratio(field, &ours[block.clone()], &difference[block.clone()], job.inverse);
        take_back(&mut ours, layer);
        take_back(&mut difference, layer);
        if !block.contains(&last) {
            continue;
        }
        let (entry, twiddle) = network.twiddle(layer, first / len, job.inverse);
        let place = format!("layer {step}, on indices {} to {}", block.start, block.end - 1);
        let mut line = if let Some(ratio) = ratio.filter(|_| is_paired) {
            let theirs = field.mul(twiddle, ratio);
            format!(
                "one twiddle accounts for them: {place}, acts as if entry {entry} were {theirs}, not {twiddle}"
            )
        } else if wrong.iter().all(|i| i % half == first % half) {
            let (low, high) = (first & !half, first | half);
            format!(
                "one butterfly accounts for them: layer {step}, on indices {low} and {high}, with twiddle entry {entry}"
            )
        } else {
            if !job.inverse && layer > 0 {
                confined.get_or_insert(format!("all come from one block of {place}"));
            }
            continue;
        };
        if let ([index], true) = (&support(&difference)[..], is_paired) {
            let when =
                if step > 1 { format!("after layer {}", step - 1) } else { "of the input".into() };
            line += &format!("\n  so does one wrong value, at index {index} {when}");
        }
        return Ok(Some(line));
    }
    Ok(confined)
}

/// The ratio of their twiddle to ours, if that alone gives a block's `difference` just after its
/// layer.
fn twiddle_ratio(field: Field, ours: &[u64], difference: &[u64], inverse: bool) -> Option<u64> {
    let half = ours.len() / 2;
    // For each butterfly: our product with the twiddle and its error, and an error that must be zero.
    let parts = |i: usize| {
        let (low, high, errors) = (ours[i], ours[i + half], [difference[i], difference[i + half]]);
        match inverse {
            true => (high, errors[1], errors[0]),
            false => (field.sub(low, high), field.sub(errors[0], errors[1]), field.sum(&errors)),
        }
    };
    let (product, error, _) = (0..half).map(parts).find(|part| part.0 != 0)?;
    let excess = field.mul(error, field.inverse(product));
    let fits = |(product, error, rest)| rest == 0 && field.mul(product, excess) == error;
    (0..half).map(parts).all(fits).then(|| field.add(excess, 1))
}
