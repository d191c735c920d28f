//! Stars: a centre with positive pairs to `k` leaves, which are negative to each other.
//!
//! If `j` leaves share the centre's cluster, then `k - j` positive pairs are cut and `j (j - 1) / 2`
//! negative ones are joined: at least `k - 1` in all. This suits cluster editing, where a pair
//! without an edge weighs as much as one with.

use std::collections::HashMap;

use super::Residuals;
use crate::graph::Graph;
use crate::graph::Worker;

/// A star takes from the square of this many pairs, and gains little from being larger.
const LEAVES: usize = 12;
/// The work of looking a pair up.
const LOOK_UP: usize = 3;
/// Keeps the table of used pairs to a few hundred megabytes.
const USED_PAIRS: usize = 7_000_000;

struct Ledger<'a> {
    graph: &'a Graph,
    residuals: Residuals,
    /// What is left of the pairs without an edge that have been used.
    strangers: HashMap<(u32, u32), i64>,
    loss: i64,
}

impl<'a> Ledger<'a> {
    fn new(graph: &'a Graph, residuals: Residuals) -> Self {
        Self {
            graph,
            residuals,
            strangers: HashMap::new(),
            loss: 0,
        }
    }

    fn key(u: usize, v: usize) -> (u32, u32) {
        (u.min(v) as u32, u.max(v) as u32)
    }

    fn left(&self, u: usize, v: usize) -> i64 {
        match self.residuals.edge(u, v) {
            Some(edge) => self.residuals.left[edge],
            None => self
                .strangers
                .get(&Self::key(u, v))
                .copied()
                .unwrap_or(-self.graph.cost(u, v)),
        }
    }

    fn change(&mut self, u: usize, v: usize, by: i64) {
        *match self.residuals.edge(u, v) {
            Some(edge) => &mut self.residuals.left[edge],
            None => self
                .strangers
                .entry(Self::key(u, v))
                .or_insert(-self.graph.cost(u, v)),
        } += by;
    }

    /// Packs as much of a star as fits, which is nothing unless its pairs have the right signs.
    fn pack(&mut self, centre: usize, leaves: &[usize]) {
        let rim = || (0..leaves.len()).flat_map(|i| (0..i).map(move |j| (leaves[i], leaves[j])));
        let spokes = leaves.iter().map(|&leaf| self.left(centre, leaf));
        let amount = spokes
            .chain(rim().map(|(u, v)| -self.left(u, v)))
            .min()
            .unwrap_or(0);
        if amount > 0 && leaves.len() > 1 {
            leaves
                .iter()
                .for_each(|&leaf| self.change(centre, leaf, -amount));
            rim().for_each(|(u, v)| self.change(u, v, amount));
            self.loss += amount * (leaves.len() as i64 - 1);
        }
    }

    /// Takes the candidates that are negative to all leaves so far. Returns the pairs looked up.
    fn grow(&self, leaves: &mut Vec<usize>, candidates: &[usize], most: usize) -> usize {
        let mut looks = 0;
        for &v in candidates {
            if leaves.len() >= most {
                break;
            }
            if leaves
                .iter()
                .inspect(|_| looks += 1)
                .all(|&leaf| leaf != v && self.left(leaf, v) < 0)
            {
                leaves.push(v);
            }
        }
        looks
    }
}

/// The loss that a packing of stars proves. The first pass keeps to those for which the incumbent
/// pays no more than it must: one or two leaves are in the centre's cluster.
pub(super) fn pack(
    graph: &Graph,
    residuals: Residuals,
    labels: &[u32],
    work: u64,
    worker: &mut Worker,
) -> i64 {
    let mut ledger = Ledger::new(graph, residuals);
    let share = (work / graph.size().max(1)) as usize;
    let mut leaves = Vec::new();
    for guided in [true, false] {
        for centre in worker.order(graph.n()).into_iter().map(|v| v as usize) {
            let row = ledger
                .residuals
                .row(centre)
                .iter()
                .map(|arc| arc.0 as usize);
            let (mut mates, mut others): (Vec<_>, Vec<_>) =
                row.partition(|&v| guided && labels[v] == labels[centre]);
            let mut allowance = share.saturating_mul(1 + graph.neighbors(centre).len());
            loop {
                mates.retain(|&v| ledger.left(centre, v) > 0);
                others.retain(|&v| ledger.left(centre, v) > 0);
                let Some(first) = (if guided { mates.pop() } else { others.pop() }) else {
                    break;
                };
                leaves.clear();
                leaves.push(first);
                let mut looks =
                    mates.len() + others.len() + ledger.grow(&mut leaves, &others, LEAVES);
                let most = leaves.len() + 1;
                looks += ledger.grow(&mut leaves, &mates, most);
                ledger.pack(centre, &leaves);
                if worker.spend(LOOK_UP * looks) || ledger.strangers.len() > USED_PAIRS {
                    return ledger.loss;
                }
                let Some(rest) = allowance.checked_sub(looks) else {
                    break;
                };
                allowance = rest;
            }
        }
    }
    ledger.loss
}

/// For a penalty that attracts, where any vertex can be the centre for a negative edge.
pub(super) fn pack_triangles(
    graph: &Graph,
    residuals: Residuals,
    labels: &[u32],
    work: u64,
    worker: &mut Worker,
) -> i64 {
    let negative = residuals.left.iter().filter(|&&left| left < 0).count() as u64;
    let tries = (work / negative.max(1)).min(graph.n() as u64) as usize;
    let mut ledger = Ledger::new(graph, residuals);
    for u in 0..graph.n() {
        for (v, _) in graph.pairs(u).filter(|&(v, weight)| v < u && weight < 0) {
            let first = worker.rng.usize(..graph.n());
            for centre in (first..graph.n()).chain(0..first).take(tries) {
                if worker.spend(3 * LOOK_UP) || ledger.strangers.len() > USED_PAIRS {
                    return ledger.loss;
                }
                if ledger.left(u, v) == 0 {
                    break;
                }
                if centre != u && centre != v && [labels[u], labels[v]].contains(&labels[centre]) {
                    ledger.pack(centre, &[u, v]);
                }
            }
        }
    }
    ledger.loss
}
