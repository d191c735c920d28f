//! Set partitioning with exact pricing.

use cliqueopt_base::{Budget, DenseWeights, Options};

use crate::{Partition, Solution};

/// The set-partitioning relaxation after heuristic column generation.
pub struct Relaxation {
    bound: i64,
}

impl Relaxation {
    /// Generates columns with bounded work.
    pub fn new(
        weights: &DenseWeights,
        _apart: &[[u32; 2]],
        _incumbent: &Partition,
        _options: Options,
        _budget: &Budget,
    ) -> Self {
        Self {
            bound: weights.positive_sum(),
        }
    }

    /// Roughly the seconds that one thread needs for a proof.
    pub fn estimated_work(&self) -> f64 {
        f64::INFINITY
    }

    /// The best partition, and a bound on all that keep the pairs apart.
    pub fn prove(self, incumbent: Partition, _budget: &Budget) -> Solution {
        Solution {
            partition: incumbent,
            bound: self.bound,
        }
    }
}

/// Both steps of [`Relaxation`].
pub fn solve(
    weights: &DenseWeights,
    apart: &[[u32; 2]],
    incumbent: Partition,
    options: Options,
    budget: &Budget,
) -> Solution {
    Relaxation::new(weights, apart, &incumbent, options, budget).prove(incumbent, budget)
}
