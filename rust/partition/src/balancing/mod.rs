//! Searches for good partitions within limits on the clusters.

pub(crate) mod dense;
mod holders;
mod repair;
pub(crate) mod sparse;
#[cfg(test)]
mod tests;
mod windows;

use std::sync::Arc;

use cliqueopt_base::Budget;

use crate::consensus::seated;
use crate::graph::{Graph, Worker};
use crate::limits::ClusterLimits;
use crate::model::Model;
use sparse::Passes;

/// A start for [`first_partition`]. The best partition without limits may be far from any within
/// them, and on a large graph it takes longer to find.
pub(crate) fn draft(
    graph: &Arc<Graph>,
    limits: &Arc<ClusterLimits>,
    seed: u64,
    budget: &Budget,
) -> Vec<u32> {
    Passes::new(graph.clone(), limits.clone()).draft(&mut Worker::new(seed, budget))
}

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
    let is_worth_it = |graph: &&Arc<Graph>| graph.size() > graph.n() as u64 && labels != start;
    match model
        .graph()
        .filter(is_worth_it)
        .filter(|_| !budget.exhausted())
    {
        Some(graph) => {
            let passes = Passes::new(graph.clone(), limits.clone());
            Some(passes.descend(labels, &mut worker))
        }
        None => Some(labels),
    }
}
