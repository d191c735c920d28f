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

/// From this many variables on, annealing finds better solutions than the tabu search.
const ANNEAL_FROM: usize = 256;
/// Below this share of nonzero pairs a matrix is not worth its memory, for the search alone.
const SPARSE_BELOW: f64 = 0.25;
/// The tabu search steps over conflicts by swaps, which annealing cannot. That is worth a matrix
/// from this share of nonzero pairs on,
const SWAPS_FROM: f64 = 0.03;
/// and up to this many variables (128 MB).
const SWAPS_UP_TO: usize = 4096;
/// A sparse problem with more variables is beyond the exact search and its bounds.
const EXACT_UP_TO: usize = 1024;
/// The most of the time that annealing takes when another search follows it.
const OPENING_SHARE: f64 = 0.5;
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
        let conflicts = conflicts(&self.qubo);
        let density = 2.0 * self.qubo.pairs.edge_count() as f64 / (n as f64).powi(2);
        let swaps_pay = !conflicts.is_empty() && density >= SWAPS_FROM && n <= SWAPS_UP_TO;
        if n >= ANNEAL_FROM && !swaps_pay {
            let sparse = density < SPARSE_BELOW;
            let alone = sparse && (effort == Effort::Search || n > EXACT_UP_TO);
            let opening = budget
                .slice(OPENING_SHARE * budget.remaining())
                .with_stop_on_stall(true);
            let (share, goal) = (
                if alone { budget } else { &opening },
                self.bound - options.tolerance,
            );
            self.best = anneal(&self.qubo, &self.best, goal, options.seed, share);
            if alone || self.is_closed(options) || budget.exhausted() {
                return;
            }
        }
        let quadratic = as_quadratic(&self.qubo, conflicts);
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

/// The pairs that become missing edges, in order.
fn conflicts(qubo: &Qubo) -> Vec<[u32; 2]> {
    let most = |v| qubo.linear[v] + qubo.terms(v).map(|term| term.1.max(0)).sum::<i64>();
    let most: Vec<i64> = (0..qubo.n()).map(most).collect();
    let mut conflicts = Vec::new();
    for v in 0..qubo.n() {
        let barred = |&(u, weight): &(usize, i64)| v < u && weight + most[v].min(most[u]) <= 0;
        conflicts.extend(
            qubo.terms(v)
                .filter(barred)
                .map(|(u, _)| [v as u32, u as u32]),
        );
    }
    conflicts
}

fn as_quadratic(qubo: &Qubo, conflicts: Vec<[u32; 2]>) -> Quadratic {
    let n = qubo.n();
    let mut entries = vec![0; n * n];
    for (v, row) in entries.chunks_mut(n).enumerate() {
        qubo.terms(v).for_each(|(u, weight)| row[u] = weight);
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
