//! What one thread of the search carries: its random numbers, its budget and its work counter.

use cliqueopt_base::{Budget, Meter, Work};
use fastrand::Rng;

use super::Graph;

/// The work of looking at an arc.
pub(crate) const ARC: Work = 20;
/// Vertices that stay together in a random order, so that their rows share the cache.
const BLOCK: usize = 4096;

pub(crate) struct Worker {
    pub rng: Rng,
    meter: Meter,
}

impl Worker {
    pub fn new(seed: u64, budget: &Budget) -> Self {
        Self {
            rng: Rng::with_seed(seed),
            meter: Meter::new(budget),
        }
    }

    pub fn budget(&self) -> &Budget {
        self.meter.budget()
    }

    /// Roughly the arcs that it has looked at.
    pub fn arcs(&self) -> u64 {
        self.meter.work() / ARC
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

    /// Counts `arcs`, and looks at the budget now and then. True if it has run out.
    #[inline]
    pub fn spend(&mut self, arcs: usize) -> bool {
        self.meter.spend(ARC * arcs as Work)
    }

    /// Counts a visit to `v`. True if the budget has run out.
    #[inline]
    pub fn visit(&mut self, graph: &Graph, v: usize) -> bool {
        self.spend(4 + graph.neighbors(v).len())
    }
}
