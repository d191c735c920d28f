//! What every model's `solve` takes, and what it returns.

use std::time::Duration;

use cliqueopt_base::{Budget, Error, Limits, Stats};

/// How to solve a model whose methods are `M`. Start from the default, and set what differs.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options<M> {
    /// By default, the fastest way to a proof.
    pub method: M,
    /// `None`: at most a minute, and less once the search has stalled with no proof in reach.
    pub time_limit: Option<Duration>,
    /// `None`: every core.
    pub threads: Option<usize>,
    /// Stops once the bound is within this share of the value.
    pub gap: f64,
    /// With one thread, two runs with the same seed that end in a proof are the same.
    pub seed: u64,
    /// A new budget to use in place of `time_limit` and `threads`: to cancel the run, watch its
    /// progress, or give it an executor.
    pub budget: Option<Budget>,
}

impl<M> Options<M> {
    /// Starts the clock.
    pub(crate) fn start(&self) -> Result<(cliqueopt_base::Options, Budget), Error> {
        if self.gap.is_nan() || self.gap < 0.0 {
            return Err(Error::Invalid(format!(
                "gap must be 0 or more, not {}",
                self.gap
            )));
        }
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let budget = self.budget.clone().unwrap_or_else(|| {
            Budget::new(Limits {
                seconds: self.time_limit.map_or(60.0, |limit| limit.as_secs_f64()),
                stop_on_stall: self.time_limit.is_none(),
                threads: self.threads.unwrap_or_else(cores),
            })
        });
        if self.gap > 0.0 {
            budget.stop_at_gap(self.gap, 0.0);
        }
        let (seed, tolerance) = (self.seed, 0);
        Ok((cliqueopt_base::Options { seed, tolerance }, budget))
    }
}

/// The best solution found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// A partition's label for each vertex; or a clique's members, or the variables that are 1.
    pub solution: Vec<u32>,
    /// What it is worth.
    pub value: i64,
    /// No solution is worth more.
    pub bound: i64,
    /// Where the time went.
    pub stats: Stats,
}

impl Answer {
    pub(crate) fn new(solution: Vec<u32>, [value, bound]: [i64; 2], budget: &Budget) -> Self {
        let stats = budget.stats();
        Self {
            solution,
            value,
            bound,
            stats,
        }
    }

    /// Whether the solution is proven best.
    pub fn is_optimal(&self) -> bool {
        self.value == self.bound
    }
}
