//! The multilevel cycle, after Leiden: move vertices, contract pieces of clusters, and repeat.
//!
//! Each piece lies inside one cluster, so the contracted graph starts from the same partition
//! with the same value, and no step lowers it.

use super::graph::{Graph, POLL, expand, project};
use super::moves::Clusters;
use super::tally::Tally;
use super::worker::Worker;
use crate::Partition;
use crate::solution::renumber;

/// If the pieces number more than this share of the vertices, whole clusters are contracted
/// instead, which keeps the levels few.
const SLOW_SHRINKING: f64 = 0.9;

/// Splits the clusters into pieces: each vertex that is still alone joins the best piece nearby.
fn pieces(graph: &Graph, labels: &[u32], worker: &mut Worker) -> Vec<u32> {
    let mut pieces: Vec<u32> = (0..graph.n() as u32).collect();
    let mut masses = graph.masses.clone();
    let mut joined = vec![false; graph.n()];
    let mut tally = Tally::new(graph.n());
    for (seen, v) in worker.order(graph.n()).into_iter().enumerate() {
        let v = v as usize;
        if seen % POLL == POLL - 1 && worker.budget.exhausted() {
            break;
        }
        if joined[v] {
            continue;
        }
        let prices = graph.penalty.prices(masses[v]);
        let (mut best, mut most) = (v, 0);
        tally.add(graph.links(v, &pieces));
        tally.drain(|piece, links| {
            let piece = piece as usize;
            let worth = links - prices.dot(masses[piece]);
            let better = (worth > most) & (labels[piece] == labels[v]);
            (best, most) = std::hint::select_unpredictable(better, (piece, worth), (best, most));
        });
        if best != v {
            pieces[v] = best as u32;
            masses[best] += graph.masses[v];
            joined[best] = true;
        }
    }
    worker.work += graph.size();
    pieces
}

/// Moves single vertices while that improves the partition, and reports its value.
pub(super) fn descend(graph: &Graph, start: Partition, worker: &mut Worker) -> Partition {
    let mut clusters = Clusters::new(graph, start.labels);
    let value = start.value + clusters.descend(worker.order(graph.n()), worker);
    renumber(&mut clusters.labels);
    Partition {
        labels: clusters.labels,
        value,
    }
}

/// One cycle. The value of `start` may be off by a constant, which the result keeps.
/// `report` sees the value at each level.
pub(super) fn cycle(
    graph: &Graph,
    start: Partition,
    worker: &mut Worker,
    report: &dyn Fn(i64),
) -> Partition {
    let fine = descend(graph, start, worker);
    report(fine.value);
    let mut groups = pieces(graph, &fine.labels, worker);
    if renumber(&mut groups) as f64 > SLOW_SHRINKING * graph.n() as f64 {
        groups.clone_from(&fine.labels);
    }
    let labels = project(&groups, &fine.labels);
    if labels.len() == graph.n() {
        return fine;
    }
    let Some(coarse) = graph.contract(&groups, &worker.budget) else {
        return fine;
    };
    worker.work += graph.size();
    let result = cycle(
        &coarse,
        Partition {
            labels,
            value: fine.value,
        },
        worker,
        report,
    );
    if result.value == fine.value {
        return fine;
    }
    let labels = expand(&groups, &result.labels);
    descend(
        graph,
        Partition {
            labels,
            value: result.value,
        },
        worker,
    )
}
