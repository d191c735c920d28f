//! The convexified search.

mod quadratic;

use cliqueopt_base::{Budget, Options};
pub use quadratic::Quadratic;

use crate::{Clique, Solution};

/// The kind of the tasks that this module sends to a farm.
pub const TASK: &str = "convex";

/// Answers a task of kind [`TASK`].
pub fn run_task(_task: &[u8], _budget: &Budget) -> Option<Vec<u8>> {
    None
}

/// The best subset, and a bound on all subsets.
pub fn maximize(quadratic: &Quadratic, incumbent: Clique, _: Options, _: &Budget) -> Solution {
    Solution {
        clique: incumbent,
        bound: quadratic.positive_sum(),
    }
}

/// Roughly how many nodes prove that no subset is worth more than `value`.
pub fn estimate_nodes(quadratic: &Quadratic, _value: i64) -> f64 {
    (quadratic.n() as f64).exp2()
}
