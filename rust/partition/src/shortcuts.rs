//! The solvers as plain functions, for programs that need neither rules nor checked input.

use cliqueopt_base::{Budget, DenseWeights, Options};

use crate::solution::{Partition, Solution};
use crate::solve::{Method, solve};

fn on_matrix(
    (weights, method): (&DenseWeights, Method),
    initial: Option<Partition>,
    options: Options,
    budget: &Budget,
) -> Solution {
    let labels = initial.map(|initial| initial.labels);
    solve(weights.clone().into(), method, labels, options, budget)
}

/// The best partition that the budget allows, never worse than `initial`, with a valid bound.
///
/// ```
/// use cliqueopt_base::{Budget, DenseWeights, Options};
///
/// let weights = DenseWeights::from_fn(5, |i, j| if j - i == 1 { 2 } else { -3 });
/// let solution = cliqueopt_partition::auto(&weights, None, Options::default(), &Budget::default());
/// assert_eq!((solution.partition.value, solution.bound), (4, 4));
/// ```
pub fn auto(
    weights: &DenseWeights,
    initial: Option<Partition>,
    options: Options,
    budget: &Budget,
) -> Solution {
    on_matrix((weights, Method::Auto), initial, options, budget)
}

/// As [`auto`], with the Lagrangian bound and branching alone.
pub fn lagrangian(
    weights: &DenseWeights,
    initial: Option<Partition>,
    options: Options,
    budget: &Budget,
) -> Solution {
    on_matrix((weights, Method::Lagrangian), initial, options, budget)
}

/// Searches for good partitions of a full matrix.
pub mod search {
    use super::*;
    pub use crate::annealing::{improve, noising};

    /// The strongest search. It ends with the budget, at a partition that joins every positive pair
    /// and no negative one, or, with `stop_on_stall`, once it has stalled.
    pub fn heuristic(
        weights: &DenseWeights,
        initial: Option<Partition>,
        seed: u64,
        budget: &Budget,
    ) -> Partition {
        let options = Options { seed, tolerance: 0 };
        on_matrix((weights, Method::Heuristic), initial, options, budget).partition
    }
}

/// Partitions of sparse graphs of any size: modularity, multicut and cluster editing.
pub mod sparse {
    use super::{Budget, Options, Solution};
    pub use crate::graph::Problem;

    /// How much of the time goes into the bound.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum Method {
        /// Proves what it can, and bounds the rest as well as it can afford.
        Auto,
        /// Searches, with only a cheap bound.
        Heuristic,
    }

    /// The best partition found, which is no worse than `initial`, and a valid bound.
    pub fn solve(
        problem: &Problem,
        method: Method,
        initial: Option<Vec<u32>>,
        options: Options,
        budget: &Budget,
    ) -> Solution {
        let method = match method {
            Method::Auto => super::Method::Auto,
            Method::Heuristic => super::Method::Heuristic,
        };
        match crate::model::Model::of_edges(problem, budget) {
            Some(model) => super::solve(model, method, initial, options, budget),
            None => crate::Pulled::from(problem).unsolved(initial, budget),
        }
    }
}
