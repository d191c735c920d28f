//! One connected QUBO, and its translation into a clique problem.
//!
//! Suppose that a pair costs at least as much as one of its variables can ever add. Then unsetting
//! that variable loses nothing, so some optimum avoids every such pair, and they become missing
//! edges. Penalties thus turn back into the constraints that they stand for.

use cliqueopt_base::{Budget, DenseWeights, Options, SparseGraph};

use super::anneal::{anneal, descend};
use super::{Effort, Qubo};
use crate::convex::Quadratic;
use crate::{Clique, Problem, Solution, exact, search};

/// With fewer than one pair in this many, annealing the terms beats a tabu search on the matrix,
const SPARSE_RATIO: usize = 32;
/// once there are enough variables for a row of the matrix to cost something.
const SPARSE_FROM: usize = 256;
/// A sparse problem with more variables is beyond the exact search and its bounds.
const EXACT_UP_TO: usize = 1024;
/// The longest run of annealing before the exact search: a tenth of a second in all.
const OPENING_SWEEPS: u64 = 2000;
/// Moves for each variable before the exact search, whose set-up is long on a large matrix.
const OPENING_MOVES: u64 = 30;

pub(super) struct Component {
    qubo: Qubo,
    /// Every member adds something, so it holds no pair that is a missing edge.
    pub best: Clique,
    pub bound: i64,
}

impl Component {
    /// Begins with the local optimum near `start`.
    pub fn new(qubo: Qubo, start: Vec<bool>, bound: i64) -> Self {
        let best = descend(&qubo, start);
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
        let quadratic = as_quadratic(&self.qubo);
        let (mut clique, bound) = (self.best.clone(), self.bound);
        if effort == Effort::Proof {
            let terms = (
                &quadratic.linear[..],
                &quadratic.pairs,
                &quadratic.conflicts[..],
            );
            let moves = OPENING_MOVES * n as u64;
            clique = search::improve_dense(terms, clique, moves, options.seed, budget);
        }
        let solution = match effort {
            _ if budget.exhausted() || bound - clique.value <= options.tolerance => {
                Solution { clique, bound }
            }
            Effort::Proof => exact::solve(&as_problem(quadratic), clique, options, budget),
            Effort::Search if budget.farm().is_some() => {
                search::heuristic(&as_problem(quadratic), clique, bound, options, budget)
            }
            Effort::Search => search::heuristic_dense(&quadratic, clique, bound, options, budget),
        };
        self.best = descend(&self.qubo, self.qubo.indicator(&solution.clique));
        self.bound = self.bound.min(solution.bound);
    }
}

fn as_quadratic(qubo: &Qubo) -> Quadratic {
    let n = qubo.n();
    let most = |v| qubo.linear[v] + qubo.terms(v).map(|term| term.1.max(0)).sum::<i64>();
    let most: Vec<i64> = (0..n).map(most).collect();
    let (mut entries, mut conflicts) = (vec![0; n * n], Vec::new());
    for v in 0..n {
        for (u, weight) in qubo.terms(v) {
            if weight + most[v].min(most[u]) > 0 {
                entries[v * n + u] = weight;
            } else if v < u {
                conflicts.push([v as u32, u as u32]);
            }
        }
    }
    Quadratic {
        linear: qubo.linear.clone(),
        pairs: DenseWeights::from_rows(n, entries),
        conflicts,
    }
}

/// The conflicts must be sorted.
fn as_problem(quadratic: Quadratic) -> Problem {
    let (n, mut conflicts) = (quadratic.n() as u32, quadratic.conflicts.iter().peekable());
    let pairs = (0..n).flat_map(|v| (v + 1..n).map(move |u| [v, u]));
    let edges: Vec<_> = pairs
        .filter(|pair| conflicts.next_if_eq(&pair).is_none())
        .collect();
    let weight = |&[v, u]: &[u32; 2]| quadratic.pairs.get(v as usize, u as usize);
    let weights: Vec<i64> = edges.iter().map(weight).collect();
    let weighted = weights.iter().any(|&weight| weight != 0);
    Problem {
        graph: SparseGraph::from_edges(n as usize, &edges, weighted.then_some(&weights)),
        vertex_weights: quadratic.linear,
    }
}
