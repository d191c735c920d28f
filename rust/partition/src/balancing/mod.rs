//! Searches for good partitions within limits on the clusters.

pub(crate) mod dense;
mod holders;
mod repair;
pub(crate) mod sparse;
#[cfg(test)]
mod tests;
mod windows;

use cliqueopt_base::Budget;

use crate::consensus::seated;
use crate::graph::Worker;
use crate::model::Model;
use sparse::{Pass, Passes};

/// Labels within the limits that are close to `start`, which may break them. `None` if none were
/// found in near-linear time.
pub(crate) fn first_partition(
    model: &Model,
    start: &[u32],
    seed: u64,
    budget: &Budget,
) -> Option<Vec<u32>> {
    let (limits, mut worker) = (model.limits.as_ref()?, Worker::new(seed, budget));
    if let Some(labels) = seated(model, start, budget) {
        return Some(labels);
    }
    let labels = repair::repair(limits, start, 1, &mut worker)?;
    // Hereditary limits leave many components, of which some may never get a turn.
    match model
        .graph()
        .filter(|_| limits.is_hereditary() && labels != start && !budget.exhausted())
    {
        Some(graph) => {
            let passes = Passes::new(graph.clone(), limits.clone());
            Some(passes.improve(labels, Pass::DESCENT, &mut worker)?.labels)
        }
        None => Some(labels),
    }
}
