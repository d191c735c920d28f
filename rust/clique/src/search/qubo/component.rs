//! One connected QUBO, and its translation into a clique problem.
//!
//! Suppose that a pair costs at least as much as one of its variables can ever add. Then unsetting
//! that variable loses nothing, so some optimum avoids every such pair, and they become missing
//! edges. Penalties thus turn back into the constraints that they stand for.

use cliqueopt_base::{Budget, Options, SparseGraph};

use super::anneal::{anneal, descend};
use super::diffusion::diffusion_bound;
use super::{Effort, Qubo};
use crate::{Clique, Problem, exact, search};

/// With fewer than one pair in this many, annealing the terms beats a tabu search on the matrix,
const SPARSE_RATIO: usize = 32;
/// once there are enough variables for a row of the matrix to cost something.
const SPARSE_FROM: usize = 256;
/// A sparse problem with more variables is beyond the exact search and its bounds.
const EXACT_UP_TO: usize = 1024;
/// The longest run of annealing before the exact search: a tenth of a second in all.
const OPENING_SWEEPS: u64 = 2000;

pub(super) struct Component {
    qubo: Qubo,
    /// Every member adds something, so it holds no pair that is a missing edge.
    pub best: Clique,
    pub bound: i64,
}

impl Component {
    /// Begins with the local optimum near `start` and a cheap bound.
    pub fn new(qubo: Qubo, start: Vec<bool>, options: Options, budget: &Budget) -> Self {
        let best = descend(&qubo, start);
        let bound = diffusion_bound(&qubo, best.value + options.tolerance, budget);
        Self { qubo, best, bound }
    }

    pub fn is_closed(&self, options: Options) -> bool {
        self.bound - self.best.value <= options.tolerance
    }

    pub fn solve(&mut self, effort: Effort, options: Options, budget: &Budget) {
        let n = self.qubo.n();
        if n >= SPARSE_FROM && 2 * self.qubo.pairs.edge_count() * SPARSE_RATIO < n * n {
            let prove = effort == Effort::Proof && n <= EXACT_UP_TO;
            let longest = if prove { OPENING_SWEEPS } else { u64::MAX };
            let limits = (longest, self.bound - options.tolerance);
            self.best = anneal(&self.qubo, &self.best, limits, options.seed, budget);
            if !prove || self.is_closed(options) || budget.exhausted() {
                return;
            }
        }
        let problem = as_clique_problem(&self.qubo);
        let (clique, bound) = (self.best.clone(), self.bound);
        let solution = match effort {
            Effort::Proof => exact::solve(&problem, clique, options, budget),
            Effort::Search => search::heuristic(&problem, clique, bound, options, budget),
        };
        self.best = descend(&self.qubo, self.qubo.indicator(&solution.clique));
        self.bound = self.bound.min(solution.bound);
    }
}

fn as_clique_problem(qubo: &Qubo) -> Problem {
    let n = qubo.n();
    let most = |v| qubo.linear[v] + qubo.terms(v).map(|term| term.1.max(0)).sum::<i64>();
    let most: Vec<i64> = (0..n).map(most).collect();
    let (mut edges, mut weights) = (Vec::new(), Vec::new());
    for v in 0..n {
        let mut terms = qubo.terms(v).skip_while(|&(u, _)| u < v).peekable();
        for u in v + 1..n {
            let weight = terms.next_if(|term| term.0 == u).map_or(0, |term| term.1);
            if weight + most[v].min(most[u]) > 0 {
                edges.push([v as u32, u as u32]);
                weights.push(weight);
            }
        }
    }
    let weighted = weights.iter().any(|&weight| weight != 0);
    Problem {
        graph: SparseGraph::from_edges(n, &edges, weighted.then_some(&weights)),
        vertex_weights: qubo.linear.clone(),
    }
}
