//! What the cliqueopt solvers share: weights, graphs, the budget and vector dispatch.
//!
//! Every solver maximises over `i64` weights whose absolute values sum to at most
//! [`MAX_TOTAL_WEIGHT`], so values and bounds are exact. Floats are scaled to integers first.

mod budget;
mod dense;
mod farm;
mod isa;
mod options;
mod parallel;
mod prefetch;
mod sparse;

pub use budget::{Budget, Event, Limits};
pub use dense::DenseWeights;
pub use farm::{Farm, decode, encode, farm_out};
pub use isa::Isa;
pub use options::Options;
pub use parallel::in_parallel;
pub use prefetch::prefetch;
pub use sparse::SparseGraph;

/// The largest sum of absolute weights, each pair counted once, that a solver accepts.
/// Twice this sum still fits an `i64`, and so does the difference of any two values.
pub const MAX_TOTAL_WEIGHT: i64 = (1 << 62) - 1;
