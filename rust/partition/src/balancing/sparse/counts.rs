//! Brings the number of clusters within its limits, at a small loss.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::moves::Clusters;
use crate::graph::Worker;
use crate::labels::Members;

/// Clusters without an edge that one tries to join: the next smallest, and this many at random.
const STRANGERS: usize = 3;

impl Clusters<'_> {
    /// From the smallest up, each cluster joins the best other, while there are more than `most`, or
    /// more than `fewest` and it is below the least size. One that tags bar from all is left.
    pub(super) fn merge(
        &mut self,
        [fewest, most]: [usize; 2],
        [least, cap]: [i64; 2],
        worker: &mut Worker,
    ) {
        let (level, graph) = (self.level, &*self.level.graph);
        let mut members: Vec<Vec<u32>> = Members::new(&self.labels)
            .iter()
            .map(<[u32]>::to_vec)
            .collect();
        let entry = |clusters: &Self, label: u32| {
            let cluster = &clusters.clusters[label as usize];
            Reverse((cluster.load, cluster.members, label))
        };
        let mut smallest: BinaryHeap<_> = (0..members.len() as u32)
            .map(|label| entry(self, label))
            .collect();
        while let Some(top @ Reverse((load, _, from))) = smallest.pop() {
            if top != entry(self, from) {
                continue;
            }
            if self.count <= fewest || (self.count <= most && load >= least) {
                return;
            }
            while smallest
                .peek()
                .is_some_and(|top| *top != entry(self, top.0.2))
            {
                smallest.pop();
            }
            let leaving = std::mem::take(&mut members[from as usize]);
            for &v in &leaving {
                if worker.visit(graph, v as usize) {
                    return;
                }
                self.tally.add(graph.links(v as usize, &self.labels));
            }
            self.tally
                .add(smallest.peek().map(|next| (next.0.2, 0)).into_iter());
            self.tally
                .add((0..STRANGERS).map(|_| (self.labels[worker.rng.usize(..level.n())], 0)));
            let (prices, mut best) = (
                graph.penalty.prices(self.clusters[from as usize].mass),
                None,
            );
            self.tally.drain(|to, links| {
                let cluster = &self.clusters[to as usize];
                let over = (load + cluster.load - cap).max(0);
                let offer = Some((-over, links - prices.dot(cluster.mass), -cluster.load, to));
                let is_free = |&v: &u32| self.holders.count(level.tags(v as usize), to) == 0;
                if to != from && offer > best && leaving.iter().all(is_free) {
                    best = offer;
                }
            });
            let to = best.map_or(from, |best| best.3);
            if to != from {
                leaving.iter().for_each(|&v| self.assign(v as usize, to));
                smallest.push(entry(self, to));
                worker.spend(8 * leaving.len());
            }
            members[to as usize].extend(leaving);
        }
    }

    /// The vertices that are held most weakly open clusters of their own, until there are `fewest`.
    pub(super) fn open(&mut self, fewest: usize, worker: &mut Worker) {
        let graph = &*self.level.graph;
        if self.count >= fewest || worker.spend(graph.size() as usize) {
            return;
        }
        let hold = |&v: &u32| {
            let (own, mass) = (self.labels[v as usize], graph.masses[v as usize]);
            let links = graph
                .links(v as usize, &self.labels)
                .filter(|link| link.0 == own);
            links.map(|link| link.1).sum::<i64>()
                - graph
                    .penalty
                    .cost(mass, self.clusters[own as usize].mass - mass)
        };
        let mut order = worker.order(graph.n());
        order.sort_by_cached_key(hold);
        for v in order.into_iter().map(|v| v as usize) {
            if self.count < fewest
                && self.clusters[self.labels[v] as usize].members > 1
                && let Some(new) = self.empty_label()
            {
                self.assign(v, new);
            }
        }
    }
}
