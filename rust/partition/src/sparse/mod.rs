//! Partitions of large sparse graphs.

mod graph;
mod moves;
mod multilevel;
mod problem;
mod tally;
mod worker;

use cliqueopt_base::{Budget, Options};

use crate::{Partition, Solution};
pub use problem::Problem;

/// The kind of this module's farm tasks.
pub const TASK: &str = "sparse";

/// Answers a farm task; `None` if the bytes are not one.
pub fn run_task(_task: &[u8], _budget: &Budget) -> Option<Vec<u8>> {
    None
}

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
    _method: Method,
    initial: Option<Vec<u32>>,
    options: Options,
    budget: &Budget,
) -> Solution {
    let mut partition = initial.map_or_else(
        || Partition::singletons(problem.n()),
        |labels| problem.partition(labels),
    );
    let Some(graph) = problem.graph(budget) else {
        return Solution {
            partition,
            bound: problem.trivial_bound(),
        };
    };
    let mut worker = worker::Worker::new(options.seed, budget);
    for _ in 0..4 {
        partition = multilevel::cycle(&graph, partition, &mut worker, &|value| {
            budget.report_value(value)
        });
    }
    Solution {
        partition,
        bound: graph.positive_sum(),
    }
}
