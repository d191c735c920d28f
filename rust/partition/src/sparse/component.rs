//! One component of the positive pairs, with its own incumbent and bound.

use cliqueopt_base::{Budget, Options};

use super::graph::Graph;
use super::search::Search;
use super::worker::Worker;
use super::{Method, packing, tasks};
use crate::Partition;

/// Up to this many vertices the dense solver needs no help, and one thread is enough.
pub(super) const TINY: usize = 32;
/// Beyond this many vertices the dense solver's matrices are not worth building.
const DENSE: usize = 1500;
/// The dense solver needs about this many seconds for each `n^3` to be of any use.
const SECONDS_PER_CUBE: f64 = 3e-9;
/// The search goes first, for `n^3` over this much work: a small share of a proof's time.
const CUBES_PER_WORK: u64 = 16;
/// But for no more than this, about two seconds.
const MOST_WORK_BEFORE_DENSE: u64 = 100_000_000;
/// Passes over the graph in the first round of the search; each later round adds half.
const FIRST_PASSES: u64 = 20;
/// Passes over the graph for the cheapest packing.
const PACKING_PASSES: u64 = 8;
/// A packing gets one part in this many of the search's work, or of a stalled search's.
const PACKING_SHARE: (u64, u64) = (32, 8);
/// A packing starts from nothing, so it is repeated only with this many times the work.
const PACKING_GROWTH: u64 = 4;
/// Fruitless passes that make a stall: the first figure, unless they take more work than the third;
/// at least the second.
const PATIENCE: (u64, u64, u64) = (2000, 200, 40_000_000);

pub(super) struct Component {
    /// Its vertices in the whole graph.
    pub vertices: Vec<u32>,
    graph: Graph,
    search: Search,
    pub bound: i64,
    /// The work allowed for the last packing.
    packed: u64,
    /// The seconds that the dense solver last had; infinite once it has stopped by itself.
    pub tried: f64,
}

impl Component {
    pub fn new(vertices: Vec<u32>, graph: Graph, start: Partition, bound: i64, seed: u64) -> Self {
        Self {
            vertices,
            search: Search::new(&graph, start, seed),
            graph,
            bound,
            packed: 0,
            tried: 0.0,
        }
    }

    pub fn best(&self) -> &Partition {
        &self.search.best
    }

    pub fn gap(&self) -> i64 {
        self.bound - self.search.best.value
    }

    pub fn stalled(&self) -> bool {
        let (size, (most, least, work)) = (self.graph.size(), PATIENCE);
        self.search.stalled(work.clamp(least * size, most * size))
    }

    /// Whether the dense solver should have a go, if it gets `seconds`.
    pub fn suits_dense(&self, seconds: f64, stop_on_stall: bool) -> bool {
        let n = self.graph.n();
        if n > DENSE || seconds <= 2.0 * self.tried {
            return false;
        }
        let cube = (n as u64).pow(3);
        let searched = self.search.work >= (cube / CUBES_PER_WORK).min(MOST_WORK_BEFORE_DENSE);
        let ready = n <= TINY || searched || (stop_on_stall && self.stalled());
        ready && seconds >= cube as f64 * SECONDS_PER_CUBE
    }

    pub fn solve_dense(&mut self, tolerance: i64, budget: &Budget) {
        let options = Options {
            seed: self.search.rng.u64(..),
            tolerance,
        };
        let seconds = budget.remaining();
        let solution = crate::auto(
            &self.graph.to_dense(),
            Some(self.search.best.clone()),
            options,
            budget,
        );
        self.tried = if budget.exhausted() {
            seconds
        } else {
            f64::INFINITY
        };
        self.bound = self.bound.min(solution.bound);
        if solution.partition.value > self.search.best.value {
            self.search.best = solution.partition;
        }
    }

    /// One round of the search, which ends early within `tolerance` of the bound.
    pub fn search(&mut self, tolerance: i64, budget: &Budget) {
        let work = (self.search.work / 2).max(FIRST_PASSES * self.graph.size());
        let farm = budget.farm().filter(|_| work >= tasks::LEAST_WORK);
        if !farm
            .is_some_and(|farm| tasks::advance(&mut self.search, &self.graph, work, farm, budget))
        {
            self.search
                .advance(&self.graph, work, self.bound - tolerance, budget);
        }
    }

    /// Packs conflicts, if the search has done enough since the last time to pay for that.
    pub fn pack(&mut self, method: Method, budget: &Budget) {
        let last = budget.stop_on_stall() && self.stalled();
        let share = if last {
            PACKING_SHARE.1
        } else {
            PACKING_SHARE.0
        };
        let earned = if method == Method::Auto {
            self.search.work / share
        } else {
            0
        };
        let work = earned.max(PACKING_PASSES * self.graph.size());
        if work >= PACKING_GROWTH * self.packed && !budget.exhausted() {
            self.packed = work;
            let mut worker = Worker::new(self.search.rng.u64(..), budget);
            let bound = packing::bound(&self.graph, &self.search.best.labels, work, &mut worker);
            self.bound = self.bound.min(bound);
        }
    }
}
