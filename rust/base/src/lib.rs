//! What the cliqueopt solvers share: weights, the budget, the incumbent and the portfolio.
//!
//! Every solver maximises over `i64` weights whose absolute values sum to at most
//! [`MAX_TOTAL_WEIGHT`], so values and bounds are exact. Floats are scaled to integers first.
//! Programs should use the crate `cliqueopt`; what is not shown here may change in any release.

mod budget;
mod components;
mod dense;
mod engine;
mod executor;
mod farm;
mod incumbent;
mod isa;
mod meter;
mod options;
mod parallel;
mod portfolio;
mod prefetch;
mod sets;
mod sparse;
mod stats;
mod tasks;
#[doc(hidden)]
pub mod testing;
#[cfg(test)]
mod tests;
mod trail;

pub use budget::{Budget, Event, Limits};
pub use dense::DenseWeights;
pub use executor::{Executor, Executor as Farm};
pub use incumbent::Keep;
pub use options::Options;
pub use sparse::SparseGraph;
pub use stats::{EngineStats, Stats};
#[doc(hidden)]
pub use {
    budget::{MICROSECOND, MILLISECOND, SECOND, Work},
    components::{Components, Start},
    engine::{Engine, Outlook, Prospect},
    farm::farm_out,
    incumbent::{Incumbent, Valued},
    isa::Isa,
    meter::Meter,
    parallel::{in_parallel, lock},
    portfolio::{Portfolio, WIDE_GAP},
    prefetch::prefetch,
    sets::Sets,
    tasks::{Server, Task, decode, encode, run_tasks, server},
    trail::{Trail, Undo},
};

/// The largest sum of absolute weights, each pair counted once, that a solver accepts.
/// Twice this sum still fits an `i64`, and so does the difference of any two values.
pub const MAX_TOTAL_WEIGHT: i64 = (1 << 62) - 1;

/// The sum of absolute values, which cannot overflow.
#[doc(hidden)]
pub fn absolute_sum(numbers: &[i64]) -> u128 {
    numbers.iter().map(|x| u128::from(x.unsigned_abs())).sum()
}
