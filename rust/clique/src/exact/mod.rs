//! The tuned branch and bound.
//!
//! The graph is peeled in degeneracy order (`forward`) into an `agenda` of subtrees. A `team` of
//! threads, or a `farm`, works them off, each by a depth-first `walk` over small dense `view`s that
//! is pruned by the `cover` bound for vertex weights or the `charges` bound for edge weights. The
//! `schedule` interleaves this with local search and with the `ladder` that lowers the bound, and
//! may decide on a `handover` to the convexified search. All arithmetic is exact.

mod agenda;
mod bits;
mod bound;
mod charges;
mod classes;
mod cover;
mod farm;
mod forward;
mod handover;
mod incumbent;
mod ladder;
mod lanes;
mod masks;
mod quick;
mod schedule;
mod team;
#[cfg(test)]
mod tests;
mod view;
mod walk;

use cliqueopt_base::{Budget, Options};

use crate::{Clique, Problem, Solution};
use bound::{Kind, with_bound};
pub use farm::{TASK, run_task};
pub use quick::quick_bound;
use schedule::Settings;

/// The heaviest clique, or the best one found within the budget, with a valid bound.
/// It is never worse than `incumbent`.
pub fn solve(problem: &Problem, incumbent: Clique, options: Options, budget: &Budget) -> Solution {
    solve_with(problem, incumbent, options, Settings::default(), budget)
}

fn solve_with(
    problem: &Problem,
    incumbent: Clique,
    options: Options,
    settings: Settings,
    budget: &Budget,
) -> Solution {
    use schedule::solve;
    with_bound!(
        Kind::of(problem),
        solve(problem, incumbent, options, settings, budget)
    )
}
