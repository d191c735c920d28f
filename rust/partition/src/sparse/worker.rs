//! What one thread of the search carries: its random numbers, its budget and its work counter.

use cliqueopt_base::Budget;
use fastrand::Rng;

use super::graph::Graph;

/// Vertices that stay together in a random order, so that their rows share the cache.
const BLOCK: usize = 4096;

pub(super) struct Worker {
    pub rng: Rng,
    pub budget: Budget,
    /// Arcs looked at, roughly. Schedules read this and not the clock, so that runs repeat.
    pub work: u64,
}

impl Worker {
    pub fn new(seed: u64, budget: &Budget) -> Self {
        Self {
            rng: Rng::with_seed(seed),
            budget: budget.clone(),
            work: 0,
        }
    }

    /// The vertices `0..n` in a random order.
    pub fn order(&mut self, n: usize) -> Vec<u32> {
        let mut blocks: Vec<usize> = (0..n).step_by(BLOCK).collect();
        self.rng.shuffle(&mut blocks);
        let mut order = Vec::with_capacity(n);
        for first in blocks {
            let done = order.len();
            order.extend(first as u32..n.min(first + BLOCK) as u32);
            self.rng.shuffle(&mut order[done..]);
        }
        order
    }

    /// Counts `work`, and looks at the budget now and then. True if it has run out.
    #[inline]
    pub fn spend(&mut self, work: usize) -> bool {
        let before = self.work;
        self.work += work as u64;
        // Once every 2^14 units: about a third of a millisecond.
        (before ^ self.work) >> 14 != 0 && self.budget.exhausted()
    }

    /// Counts a visit to `v`. True if the budget has run out.
    #[inline]
    pub fn visit(&mut self, graph: &Graph, v: usize) -> bool {
        self.spend(4 + graph.neighbors(v).len())
    }
}
