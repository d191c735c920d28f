//! Searches for good partitions of a full matrix.

mod breeding;
mod descent;
pub(crate) mod generations;
mod narrow;
pub(crate) mod population;
mod table;
#[cfg(test)]
mod tests;
mod walk;

use cliqueopt_base::{Budget, DenseWeights, in_parallel};

use crate::Partition;
pub(crate) use breeding::{Births, engine};
pub(crate) use descent::descend;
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
    let found = descend(weights, walk, budget);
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
            if walk.value > best.value {
                best = descend(weights, walk, budget);
                budget.report_value(best.value);
                fruitless = 0;
            }
        }
        sweeps = sweeps.saturating_add(sweeps / 2);
    }
    best
}

/// A first partition, no worse than `start`. Even with no time left it is a greedy one.
pub(crate) fn first_pass(
    weights: &DenseWeights,
    start: Option<Partition>,
    budget: &Budget,
) -> Partition {
    let start = start.unwrap_or_else(|| Partition::singletons(weights.n()));
    let best = descend(weights, start, budget);
    // Some problems hide one large cluster from every search that builds clusters up.
    let joined = Partition::new(weights, vec![0; weights.n()]);
    if joined.value <= 0 {
        return best;
    }
    std::cmp::max_by_key(descend(weights, joined, budget), best, |found| found.value)
}
