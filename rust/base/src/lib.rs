//! What the cliqueopt solvers share: weights, the budget, the incumbent and the portfolio.
//!
//! Every solver maximises over `i64` weights whose absolute values sum to at most
//! [`MAX_TOTAL_WEIGHT`], so values and bounds are exact. Floats are scaled to integers first.
//! Programs should use the crate `cliqueopt`; what is not shown here may change in any release.

mod budget;
mod components;
mod dense;
mod eigen;
mod engine;
mod error;
mod executor;
mod grid;
mod incumbent;
mod isa;
mod meter;
mod options;
mod parallel;
mod paths;
mod portfolio;
mod prefetch;
mod ranking;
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
pub use error::{Error, MAX_TOTAL_WEIGHT};
pub use executor::{Executor, Executor as Farm};
pub use incumbent::Keep;
pub use options::Options;
pub use sparse::SparseGraph;
pub use stats::{EngineStats, Stats};
#[doc(hidden)]
pub use {
    budget::{MICROSECOND, MILLISECOND, SECOND, Work},
    components::{Components, Start},
    eigen::{Eigen, add_scaled},
    engine::{Engine, Outlook, Prospect},
    error::{absolute_sum, check_count, check_pairs, check_total},
    grid::{FRACTION, Grid},
    incumbent::{Incumbent, Valued},
    isa::Isa,
    meter::Meter,
    parallel::{in_parallel, lock},
    paths::{Link, PathFinder},
    portfolio::{Portfolio, WIDE_GAP},
    prefetch::prefetch,
    ranking::{Listing, Piece, Ranked, Ranking, Shortlist, is_late, rank},
    sets::Sets,
    tasks::{Server, Task, run_tasks, server},
    trail::{Trail, Undo},
};
