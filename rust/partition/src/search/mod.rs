//! Searches for good partitions of a full matrix.

mod breeding;
mod descent;
mod islands;
mod narrow;
mod population;
mod table;
#[cfg(test)]
mod tests;
mod walk;

use cliqueopt_base::{Budget, DenseWeights, in_parallel};

use crate::Partition;
pub use breeding::Search;
pub(crate) use descent::descend;
pub use islands::{TASK, run_task};
use walk::{Plan, Schedule, Walker};

/// Each noising run is half as long again as the one before.
const FIRST_NOISING_SWEEPS: u64 = 100;
/// Noising has stalled after this many runs without a gain: the last was 17 times the first.
const FRUITLESS_RUNS: u32 = 8;

/// A local optimum at least as good as `start`, after annealing for `sweeps` offers to each vertex.
pub fn improve(
    weights: &DenseWeights,
    start: Partition,
    sweeps: u64,
    seed: u64,
    budget: &Budget,
) -> Partition {
    let start = descend(weights, start, budget);
    if sweeps == 0 || budget.exhausted() {
        return start;
    }
    let plan = Plan {
        schedule: Schedule::FROM_HEAT,
        sweeps,
        seed,
    };
    let walk = Walker::new(weights, &start).walk(&start, plan, budget);
    let found = descend(weights, walk.partition, budget);
    if found.value > start.value {
        found
    } else {
        start
    }
}

/// Charon and Hudry's noising search. With `stop_on_stall` it ends once longer runs find nothing.
pub fn noising(
    weights: &DenseWeights,
    initial: Option<Partition>,
    seed: u64,
    budget: &Budget,
) -> Partition {
    let start = initial.unwrap_or_else(|| Partition::singletons(weights.n()));
    let mut best = descend(weights, start, budget);
    budget.report_value(best.value);
    let walker = Walker::new(weights, &best);
    let mut rng = fastrand::Rng::with_seed(seed);
    let (mut sweeps, mut fruitless) = (FIRST_NOISING_SWEEPS, 0);
    let bound = weights.positive_sum();
    while best.value < bound
        && !budget.exhausted()
        && !(budget.stop_on_stall() && fruitless >= FRUITLESS_RUNS)
    {
        let plans = (0..budget.threads()).map(|_| Plan {
            schedule: Schedule::Noising,
            sweeps,
            seed: rng.u64(..),
        });
        fruitless += 1;
        for walk in in_parallel(plans, |plan| walker.walk(&best, plan, budget)) {
            if walk.partition.value > best.value {
                best = descend(weights, walk.partition, budget);
                budget.report_value(best.value);
                fruitless = 0;
            }
        }
        sweeps = sweeps.saturating_add(sweeps / 2);
    }
    best
}

/// The strongest search. It ends with the budget, at a partition that joins every positive pair and
/// no negative one, or, with `stop_on_stall`, once it has stalled.
pub fn heuristic(
    weights: &DenseWeights,
    initial: Option<Partition>,
    seed: u64,
    budget: &Budget,
) -> Partition {
    let mut search = Search::new(weights, initial, seed, budget);
    let bound = weights.positive_sum();
    while search.best().value < bound
        && !budget.exhausted()
        && !(budget.stop_on_stall() && search.stalled())
    {
        search.run(1, budget);
    }
    search.best().clone()
}
