//! Partitions of sparse graphs of any size: modularity, multicut and cluster editing.
//!
//! The graph is reduced, searched once as a whole, and split into components. Each of those is then
//! searched and bounded on its own, and given to the dense solver if it is small.

mod component;
mod fusion;
mod graph;
mod greedy;
mod labels;
mod mass;
mod moves;
mod multilevel;
mod packing;
mod problem;
mod reduce;
mod regions;
mod schedule;
mod search;
mod tally;
mod tasks;
#[cfg(test)]
mod tests;
mod worker;

use cliqueopt_base::{Budget, Options};

use crate::{Partition, Solution};
pub use problem::Problem;
use reduce::Reduced;
pub use tasks::{TASK, run_task};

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
    let initial = initial.map(|labels| problem.partition(labels));
    let trivial = problem.trivial_bound();
    budget.report_bound(trivial);
    budget.report_value(initial.as_ref().map_or(0, |initial| initial.value.max(0)));
    let mut solution = Solution {
        partition: Partition::singletons(problem.n()),
        bound: trivial,
    };
    if let Some(graph) = problem.graph(budget) {
        let mut worker = worker::Worker::new(options.seed, budget);
        let Reduced {
            graph,
            groups,
            offset,
        } = reduce::reduce(graph, &mut worker);
        worker.budget = budget.shifted(offset);
        let start = initial
            .as_ref()
            .map(|initial| graph.partition(labels::project(&groups, &initial.labels)));
        let start = search::first_pass(&graph, start, &mut worker);
        worker.budget.report_value(start.value);
        let Solution { partition, bound } = if budget.exhausted() {
            Solution {
                partition: start,
                bound: trivial - offset,
            }
        } else {
            schedule::solve(graph, start, method, options, &worker.budget)
        };
        // Groups and clusters are both numbered by their first vertices, so these labels are too.
        let labels = labels::expand(&groups, &partition.labels);
        solution = Solution {
            partition: Partition {
                labels,
                value: partition.value + offset,
            },
            bound: bound + offset,
        };
    }
    if let Some(initial) = initial.filter(|initial| initial.value > solution.partition.value) {
        solution.partition = initial;
    }
    budget.report_value(solution.partition.value);
    budget.report_bound(solution.bound);
    solution
}
