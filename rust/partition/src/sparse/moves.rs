//! Moves of single vertices between clusters.
//!
//! `masses[c]` is the mass of cluster `c`, so the worth of `c` to a vertex is the weight of its
//! edges into `c` minus one product. Unless the penalty attracts, a cluster without an edge to the
//! vertex is worth no more than an empty one, and need not be looked at.

use std::collections::VecDeque;

use super::graph::{Graph, Mass, POLL};
use super::tally::Tally;
use super::worker::Worker;

/// A partition that is being changed. Labels are below the number of vertices.
pub(super) struct Clusters<'a> {
    pub graph: &'a Graph,
    pub labels: Vec<u32>,
    masses: Vec<Mass>,
    sizes: Vec<u32>,
    /// Holds every label without vertices, and perhaps some that have been used since.
    empty: Vec<u32>,
    /// If the penalty attracts: the clusters, the heaviest last.
    magnets: Vec<u32>,
    tally: Tally,
}

impl<'a> Clusters<'a> {
    pub fn new(graph: &'a Graph, labels: Vec<u32>) -> Self {
        let n = graph.n();
        let (mut masses, mut sizes) = (vec![Mass::default(); n], vec![0; n]);
        for (&label, &mass) in labels.iter().zip(&graph.masses) {
            masses[label as usize] += mass;
            sizes[label as usize] += 1;
        }
        let empty = (0..n as u32)
            .rev()
            .filter(|&c| sizes[c as usize] == 0)
            .collect();
        let mut magnets = Vec::new();
        if graph.penalty.attracts() {
            magnets.extend((0..n as u32).filter(|&c| sizes[c as usize] > 0));
            magnets.sort_by_key(|&c| masses[c as usize].p + masses[c as usize].q);
        }
        Self {
            graph,
            labels,
            masses,
            sizes,
            empty,
            magnets,
            tally: Tally::new(n),
        }
    }

    /// A label without vertices. There is one whenever some cluster has two.
    fn empty_label(&mut self) -> u32 {
        while let Some(label) = self.empty.pop() {
            if self.sizes[label as usize] == 0 {
                return label;
            }
        }
        unreachable!("there are as many labels as vertices")
    }

    #[inline]
    pub fn assign(&mut self, v: usize, label: u32) {
        let old = std::mem::replace(&mut self.labels[v], label);
        self.masses[old as usize] -= self.graph.masses[v];
        self.masses[label as usize] += self.graph.masses[v];
        self.sizes[old as usize] -= 1;
        self.sizes[label as usize] += 1;
        if self.sizes[old as usize] == 0 {
            self.empty.push(old);
        }
    }

    /// Puts the heaviest other cluster without an edge to the tallied vertex into the tally.
    fn tally_magnet(&mut self, own: u32) {
        for index in (0..self.magnets.len()).rev() {
            let label = self.magnets[index];
            if self.sizes[label as usize] == 0 {
                self.magnets.remove(index);
            } else if label != own && self.tally.get(label).is_none() {
                return self.tally.add([(label, 0)].into_iter());
            }
        }
    }

    /// The best other cluster for `v` (`None`: a new one), and the gain of moving there.
    #[inline]
    fn best_move(&mut self, v: usize) -> (Option<u32>, i64) {
        let (own, mass) = (self.labels[v], self.graph.masses[v]);
        let prices = self.graph.penalty.prices(mass);
        self.tally.add(self.graph.links(v, &self.labels));
        if !self.magnets.is_empty() {
            self.tally_magnet(own);
        }
        let staying =
            self.tally.get(own).unwrap_or(0) - prices.dot(self.masses[own as usize] - mass);
        let alone = self.sizes[own as usize] == 1;
        let (mut best, mut most) = (
            own,
            if alone {
                -cliqueopt_base::MAX_TOTAL_WEIGHT
            } else {
                0
            },
        );
        let masses = &self.masses[..];
        self.tally.drain(|label, links| {
            let worth = links - prices.dot(masses[label as usize]);
            let better = (worth > most) & (label != own);
            (best, most) = std::hint::select_unpredictable(better, (label, worth), (best, most));
        });
        ((best != own).then_some(best), most - staying)
    }

    /// Makes improving moves, from the vertices in `queue` outwards, and returns their gain.
    pub fn descend(&mut self, queue: Vec<u32>, worker: &mut Worker) -> i64 {
        let mut queued = vec![false; self.graph.n()];
        queue.iter().for_each(|&v| queued[v as usize] = true);
        let mut queue = VecDeque::from(queue);
        let (mut total, mut seen) = (0, 0);
        while let Some(v) = queue.pop_front() {
            seen += 1;
            if seen % POLL == 0 && worker.budget.exhausted() {
                break;
            }
            let v = v as usize;
            queued[v] = false;
            worker.work += 4 + self.graph.neighbors(v).len() as u64;
            let (target, gain) = self.best_move(v);
            if gain <= 0 {
                continue;
            }
            total += gain;
            let target = target.unwrap_or_else(|| self.empty_label());
            self.assign(v, target);
            for (u, weight) in self.graph.arcs(v) {
                if !queued[u] & ((self.labels[u] != target) | (weight < 0)) {
                    queued[u] = true;
                    queue.push_back(u as u32);
                }
            }
        }
        total
    }
}
