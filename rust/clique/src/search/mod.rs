//! Tabu search for heavy cliques, with weights of any sign. It proves nothing.

mod dense;
mod heuristic;
pub mod qubo;
mod sparse;
mod tabu;
#[cfg(test)]
pub(crate) mod tests;
mod walk;

use cliqueopt_base::{Budget, DenseWeights};

use crate::{Clique, Problem};
use dense::DenseLandscape;
use heuristic::heuristic_dense;
pub use heuristic::{TASK, heuristic, run_task};
use sparse::SparseLandscape;
use tabu::Tabu;
use walk::Landscape;

/// From this density on, a move is cheaper through the missing edges than through the present ones.
const DENSE_FROM: f64 = 0.4;

fn is_dense(problem: &Problem) -> bool {
    let n = problem.graph.n() as f64;
    2.0 * problem.graph.edge_count() as f64 >= DENSE_FROM * n * (n - 1.0)
}

/// The best of `start` and the cliques met in about `moves` moves, on one thread.
///
/// Setting up takes one pass over the graph. A move takes time linear in a vertex's degree, and
/// counts several times at a hub.
pub fn improve(problem: &Problem, start: Clique, moves: u64, seed: u64, budget: &Budget) -> Clique {
    if is_dense(problem) {
        search(&DenseLandscape::of(problem), start, moves, seed, budget)
    } else {
        let landscape = SparseLandscape::new(problem, start.value);
        search(&landscape, start, moves, seed, budget)
    }
}

/// [`improve`] for the complete graph less `conflicts`. Reads `pairs` in place.
pub fn improve_dense(
    (linear, pairs, conflicts): (&[i64], &DenseWeights, &[[u32; 2]]),
    start: Clique,
    moves: u64,
    seed: u64,
    budget: &Budget,
) -> Clique {
    let landscape = DenseLandscape::new(linear, pairs, conflicts);
    search(&landscape, start, moves, seed, budget)
}

fn search(
    landscape: &impl Landscape,
    start: Clique,
    moves: u64,
    seed: u64,
    budget: &Budget,
) -> Clique {
    let mut tabu = Tabu::new(landscape, start, seed, (0, 1));
    tabu.run(moves, budget);
    tabu.best()
}
