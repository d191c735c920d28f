//! Plain descent in exact arithmetic: moves vertices and merges clusters while that gains.

use cliqueopt_base::{Budget, DenseWeights};

use crate::Partition;
use crate::contraction::Contraction;
use crate::solution::renumber;

/// A local optimum that is at least as good as `start`, unless the budget runs out first.
pub(crate) fn descend(
    weights: &DenseWeights,
    mut partition: Partition,
    budget: &Budget,
) -> Partition {
    loop {
        while move_vertices(weights, &mut partition, budget) {}
        if budget.exhausted() {
            return partition;
        }
        let clusters = Contraction::new(weights, partition.labels.clone());
        let mut merged = Partition::singletons(clusters.weights.n());
        if !move_vertices(&clusters.weights, &mut merged, budget) {
            return partition;
        }
        partition = clusters.expand(&merged);
    }
}

/// Gives each vertex its best cluster once, and returns whether any moved.
fn move_vertices(weights: &DenseWeights, partition: &mut Partition, budget: &Budget) -> bool {
    let Partition { labels, value } = partition;
    let before = *value;
    // The last cluster is always empty.
    let mut sums = vec![0; renumber(labels) + 1];
    for v in 0..weights.n() {
        if v % 256 == 255 && budget.exhausted() {
            break;
        }
        sums.fill(0);
        for (&weight, &label) in weights.row(v).iter().zip(labels.iter()) {
            sums[label as usize] += weight;
        }
        let own = labels[v] as usize;
        let best = (0..sums.len()).fold(own, |best, c| if sums[c] > sums[best] { c } else { best });
        *value += sums[best] - sums[own];
        labels[v] = best as u32;
        if best + 1 == sums.len() {
            sums.push(0);
        }
    }
    renumber(labels);
    *value > before
}
