//! The tuned branch and bound.

mod quick;

use cliqueopt_base::{Budget, Options};

use crate::{Clique, Problem, Solution};
pub use quick::quick_bound;

/// The kind of the tasks that [`solve`] sends to a farm.
pub const TASK: &str = "clique";

/// Answers a task of kind [`TASK`]; `None` for other bytes.
pub fn run_task(_task: &[u8], _budget: &Budget) -> Option<Vec<u8>> {
    None
}

/// The heaviest clique, or the best one found within the budget, with a valid bound.
pub fn solve(problem: &Problem, incumbent: Clique, _: Options, budget: &Budget) -> Solution {
    let graph = &problem.graph;
    let mut best = incumbent;
    let all = (0..graph.n() as u32).map(|v| (v, problem.vertex_weights[v as usize]));
    let mut stack = vec![(0, all.collect::<Vec<_>>())];
    let mut members = Vec::new();
    while let Some((value, candidates)) = stack.last_mut() {
        if budget.exhausted() {
            let bound = quick_bound(problem);
            return Solution {
                clique: best,
                bound,
            };
        }
        let Some((v, gain)) = candidates.pop() else {
            stack.pop();
            members.pop();
            continue;
        };
        let value = *value + gain;
        let adjacent = |&(u, gain): &(u32, i64)| {
            let slot = graph.neighbors(v as usize).binary_search(&u).ok()?;
            Some((u, gain + graph.weights(v as usize).get(slot).unwrap_or(&0)))
        };
        let next = candidates.iter().filter_map(adjacent).collect();
        stack.push((value, next));
        members.push(v);
        if value > best.value {
            best = Clique::new(problem, members.clone()).expect("candidates are adjacent");
            budget.report_value(value);
        }
    }
    Solution {
        bound: best.value,
        clique: best,
    }
}
