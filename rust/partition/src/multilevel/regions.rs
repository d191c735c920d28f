//! Dissolves a few neighbouring clusters and rebuilds them.
//!
//! The value is a sum over clusters, so a better partition of their vertices alone improves the
//! whole by the same amount, and disjoint regions do not interfere.

use super::fusion::Breeder;
use crate::Partition;
use crate::graph::Graph;
use crate::graph::Worker;
use crate::labels::renumber;
use crate::labels::{Members, expand};

/// A region has 2 to this many clusters, or more if they are small.
const CLUSTERS: usize = 12;
/// Fewer vertices than this leave too little room for another arrangement.
const VERTICES: usize = 200;
/// Random arcs tried in the search for the next cluster.
const TRIES: usize = 200;
/// Fresh partitions that are recombined with the old one.
const REBUILDS: usize = 4;

/// Grows a region from `seed` along random arcs, which favours the clusters best tied to it.
fn grow(
    graph: &Graph,
    labels: &[u32],
    members: &Members,
    seed: usize,
    taken: &mut [bool],
    worker: &mut Worker,
) -> Vec<u32> {
    let wanted = worker.rng.usize(2..=CLUSTERS);
    let mut region = members.of(seed).to_vec();
    let (mut count, mut tries) = (1, 0);
    taken[seed] = true;
    while (count < wanted || region.len() < VERTICES) && tries < TRIES.min(8 * region.len()) {
        tries += 1;
        let neighbors = graph.neighbors(region[worker.rng.usize(..region.len())] as usize);
        let Some(&neighbor) = worker.rng.choice(neighbors) else {
            continue;
        };
        let cluster = labels[neighbor as usize] as usize;
        if !std::mem::replace(&mut taken[cluster], true) {
            region.extend(members.of(cluster));
            (count, tries) = (count + 1, 0);
        }
    }
    region
}

/// Rebuilds disjoint regions until `work` is done or none is left. Never worse than `start`.
pub(super) fn rebuild(
    graph: &Graph,
    start: &Partition,
    breeder: Breeder,
    work: u64,
    worker: &mut Worker,
) -> Partition {
    let members = Members::new(&start.labels);
    let mut taken = vec![false; members.len()];
    let mut places = vec![u32::MAX; graph.n()];
    let mut result = start.clone();
    let (mut unused_label, end) = (members.len() as u32, worker.arcs() + work);
    // Drawing vertices takes the large clusters first.
    for v in worker.order(graph.n()) {
        let seed = start.labels[v as usize] as usize;
        if taken[seed] {
            continue;
        }
        if worker.arcs() > end || worker.budget().exhausted() {
            break;
        }
        let region = grow(graph, &start.labels, &members, seed, &mut taken, worker);
        if region.len() <= 2 {
            continue;
        }
        let part = graph.restrict(&region, &mut places);
        let old = part.partition(compact(expand(&region, &start.labels)));
        let old_value = old.value;
        let mut pool: Vec<_> = (0..REBUILDS)
            .map(|_| breeder.fresh(&part, 0, worker))
            .collect();
        pool.push(old);
        let new = breeder.converge(&part, pool, worker);
        for (&v, &label) in region.iter().zip(&new.labels) {
            result.labels[v as usize] = unused_label + label;
        }
        unused_label += region.len() as u32;
        result.value += new.value - old_value;
    }
    renumber(&mut result.labels);
    result
}

/// Numbers the runs of equal labels from 0.
fn compact(mut labels: Vec<u32>) -> Vec<u32> {
    for (number, run) in labels.chunk_by_mut(|a, b| a == b).enumerate() {
        run.fill(number as u32);
    }
    labels
}
