//! Reductions that keep an optimal partition. `c[u,v]` is the whole weight of a pair.
//!
//! - **Components.** Splitting a cluster between components of the positive pairs loses nothing.
//! - **Dominant pairs.** If `c[u,v] >= sum |c[u,x]|` over the other `x` of the component, moving
//!   `u` to `v` loses nothing, whatever the partition. With one such `v` for each `u`, the moves
//!   can be ordered so that none undoes another. Pendant vertices are the common case.
//! - **Twins.** If `2 c[u,v] > sum |c[u,x] - c[v,x]|`, then moving `u` to `v` or else `v` to `u`
//!   gains. So they are together in every optimal partition, also in the one that those moves reach.

use super::graph::Graph;
use super::labels::{Sets, expand};
use super::mass::Mass;
use super::worker::Worker;
use crate::solution::label_count;

/// A round on a large graph must remove one vertex in this many to pay for its contraction.
const WORTHWHILE: usize = 25;
/// That rule spares this many vertices, since on a small graph every merge may help a proof.
const SPARED: usize = 2000;
/// A chain can lose one vertex a round; the search deals with what is left.
const ROUNDS: usize = 20;
/// Beyond this many vertices a round is first tried on a sample, at a prime step.
const SAMPLED: (usize, usize) = (50_000, 61);

/// The components of the positive pairs.
pub(super) fn positive_components(graph: &Graph) -> Vec<u32> {
    if graph.penalty.attracts() {
        return vec![0; graph.n()];
    }
    graph.components(|u, v, weight| weight > graph.cost(u, v))
}

/// `components` may also be unions of components.
fn join_dominant(
    graph: &Graph,
    components: &[u32],
    step: usize,
    sets: &mut Sets,
    worker: &mut Worker,
) {
    let mut totals = vec![Mass::default(); label_count(components)];
    for (&component, &mass) in components.iter().zip(&graph.masses) {
        totals[component as usize] += mass;
    }
    for u in (0..graph.n()).step_by(step) {
        if worker.visit(graph, u) {
            return;
        }
        let mut strangers = totals[components[u] as usize] - graph.masses[u];
        let (mut sum, mut heaviest) = (0, (0, u));
        for (v, weight) in graph
            .pairs(u)
            .filter(|&(v, _)| components[v] == components[u])
        {
            strangers -= graph.masses[v];
            sum += weight.abs();
            heaviest = heaviest.max((weight, v));
        }
        sum += graph.penalty.cost(graph.masses[u], strangers).abs();
        if heaviest.0 > 0 && heaviest.0 >= sum - heaviest.0 {
            sets.unite(u, heaviest.1);
        }
    }
}

/// Bounds the difference of two rows by that of their edges plus that of their costs.
fn join_twins(graph: &Graph, step: usize, sets: &mut Sets, worker: &mut Worker) {
    let total = graph
        .masses
        .iter()
        .fold(Mass::default(), |sum, &mass| sum + mass);
    let strengths: Vec<i64> = (0..graph.n())
        .map(|v| graph.arcs(v).map(|arc| arc.1.abs()).sum())
        .collect();
    let mut row = vec![0; graph.n()];
    for u in (0..graph.n()).step_by(step) {
        let mut work = 4 + graph.neighbors(u).len();
        graph.arcs(u).for_each(|(x, weight)| row[x] = weight);
        for (v, edge) in graph.arcs(u).filter(|&(v, _)| v < u) {
            let gap = graph.masses[u] - graph.masses[v];
            let gap = Mass {
                p: gap.p.abs(),
                q: gap.q.abs(),
            };
            let costs = graph
                .penalty
                .cost(gap, total - graph.masses[u] - graph.masses[v])
                .abs();
            let room = (2 * (edge - graph.cost(u, v)).max(0)) - costs;
            if room <= (strengths[u] - strengths[v]).abs() || sets.root(u) == sets.root(v) {
                continue;
            }
            let (mut differing, mut unmatched) = (0, strengths[u] - edge.abs());
            let close = graph.arcs(v).filter(|&(x, _)| x != u).all(|(x, weight)| {
                work += 1;
                differing += (weight - row[x]).abs();
                unmatched -= row[x].abs();
                differing < room
            });
            if close && differing + unmatched < room {
                sets.unite(u, v);
            }
        }
        graph.arcs(u).for_each(|(x, _)| row[x] = 0);
        if worker.spend(work) {
            return;
        }
    }
}

/// The groups that the rules make when they try one vertex in `step`, if those are worth it.
fn groups(graph: &Graph, components: &[u32], step: usize, worker: &mut Worker) -> Option<Vec<u32>> {
    let mut sets = Sets::new(graph.n());
    join_dominant(graph, components, step, &mut sets, worker);
    (!worker.budget.exhausted()).then_some(())?;
    join_twins(graph, step, &mut sets, worker);
    let groups = sets.labels();
    let merges = graph.n() - label_count(&groups);
    (merges * step > graph.n().saturating_sub(SPARED) / WORTHWHILE).then_some(groups)
}

/// A problem whose optimum is that of the original minus `offset`.
pub(super) struct Reduced {
    pub graph: Graph,
    /// The vertex that each original vertex went into.
    pub groups: Vec<u32>,
    pub offset: i64,
}

pub(super) fn reduce(graph: Graph, worker: &mut Worker) -> Reduced {
    let mut reduced = Reduced {
        groups: (0..graph.n() as u32).collect(),
        graph,
        offset: 0,
    };
    for _ in 0..ROUNDS {
        let graph = &reduced.graph;
        let sample = |worker| groups(graph, &vec![0; graph.n()], SAMPLED.1, worker);
        if worker.budget.exhausted() || (graph.n() > SAMPLED.0 && sample(&mut *worker).is_none()) {
            break;
        }
        let Some(groups) = groups(graph, &positive_components(graph), 1, worker) else {
            break;
        };
        let Some(coarse) = graph.contract(&groups, worker) else {
            break;
        };
        reduced = Reduced {
            groups: expand(&reduced.groups, &groups),
            offset: reduced.offset + graph.partition(groups).value,
            graph: coarse,
        };
    }
    reduced
}
