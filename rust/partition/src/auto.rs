//! The fastest way to a proof.

use cliqueopt_base::{Budget, DenseWeights, Options};

use crate::{Partition, Solution, search};

/// The best partition that the budget allows, with a valid bound.
pub fn auto(weights: &DenseWeights, initial: Option<Partition>, options: Options, budget: &Budget) -> Solution {
    let partition = search::heuristic(weights, initial, options.seed, budget);
    Solution { partition, bound: weights.positive_sum() }
}
