//! Plain descent in exact arithmetic: moves vertices and merges clusters while that gains.

use cliqueopt_base::{Budget, DenseWeights};

use crate::Partition;
use crate::contraction::Contraction;
use crate::labels::renumber;

/// From this mean size of a cluster, a table of sums is small and saves adding them up again.
const TABLED_SIZE: usize = 8;
const VERTICES_PER_POLL: usize = 256;

/// A local optimum that is at least as good as `start`, unless the budget runs out first.
pub(crate) fn descend(
    weights: &DenseWeights,
    mut partition: Partition,
    budget: &Budget,
) -> Partition {
    loop {
        settle(weights, &mut partition, budget);
        if budget.exhausted() {
            return partition;
        }
        let clusters = Contraction::new(weights, partition.labels.clone());
        let mut merged = Partition::singletons(clusters.weights.n());
        if !move_vertices(&clusters.weights, &mut merged) {
            return partition;
        }
        partition = clusters.expand(&merged);
    }
}

/// Moves vertices until none gains.
fn settle(weights: &DenseWeights, partition: &mut Partition, budget: &Budget) {
    while renumber(&mut partition.labels) * TABLED_SIZE > weights.n() {
        if !move_vertices(weights, partition) || budget.exhausted() {
            return;
        }
    }
    settle_by_table(weights, partition, budget);
}

/// Keeps the weight between each cluster and each vertex, so only a move takes linear time.
fn settle_by_table(weights: &DenseWeights, partition: &mut Partition, budget: &Budget) {
    let Partition { labels, value } = partition;
    let n = weights.n();
    let add = |sums: &mut [i64], v: usize, sign: i64| {
        let entries = sums.iter_mut().zip(weights.row(v));
        entries.for_each(|(sum, weight)| *sum += sign * weight);
    };
    // The last cluster is always empty.
    let mut table = vec![vec![0; n]; renumber(labels) + 1];
    (0..n).for_each(|v| add(&mut table[labels[v] as usize], v, 1));
    let mut unmoved = 0;
    for v in (0..n).cycle() {
        if unmoved == n || (v % VERTICES_PER_POLL == 0 && budget.exhausted()) {
            break;
        }
        unmoved += 1;
        let own = labels[v] as usize;
        let best = best_cluster(own, table.len(), |cluster| table[cluster][v]);
        if best != own {
            *value += table[best][v] - table[own][v];
            labels[v] = best as u32;
            add(&mut table[own], v, -1);
            add(&mut table[best], v, 1);
            if best + 1 == table.len() {
                table.push(vec![0; n]);
            }
            unmoved = 0;
        }
    }
    renumber(labels);
}

/// The cluster with the largest `sum`. A tie keeps a vertex in its `own`.
fn best_cluster(own: usize, count: usize, sum: impl Fn(usize) -> i64) -> usize {
    (0..count).fold(own, |best, c| if sum(c) > sum(best) { c } else { best })
}

/// Gives each vertex its best cluster once, and returns whether any moved. It takes about as long
/// as copying the weights, and is never cut short: half a sweep from singletons is worth little.
fn move_vertices(weights: &DenseWeights, partition: &mut Partition) -> bool {
    let Partition { labels, value } = partition;
    let before = *value;
    // The last cluster is always empty.
    let mut sums = vec![0; renumber(labels) + 1];
    for v in 0..weights.n() {
        sums.fill(0);
        for (&weight, &label) in weights.row(v).iter().zip(labels.iter()) {
            sums[label as usize] += weight;
        }
        let own = labels[v] as usize;
        let best = best_cluster(own, sums.len(), |cluster| sums[cluster]);
        *value += sums[best] - sums[own];
        labels[v] = best as u32;
        if best + 1 == sums.len() {
            sums.push(0);
        }
    }
    renumber(labels);
    *value > before
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{random_weights, varied_weights};

    #[test]
    fn the_table_ends_where_no_move_gains_and_knows_the_value() {
        let budget = Budget::default();
        for seed in 0..140 {
            for weights in [varied_weights(9, seed), random_weights(70, 3, seed)] {
                let labels = (0..weights.n() as u32).map(|v| v % (1 + seed as u32 % 4));
                let start = Partition::new(&weights, labels.collect());
                let mut found = start.clone();
                settle_by_table(&weights, &mut found, &budget);
                assert!(found.value >= start.value);
                assert_eq!(found, Partition::new(&weights, found.labels.clone()));
                assert!(!move_vertices(&weights, &mut found), "seed {seed}");
            }
        }
    }
}
