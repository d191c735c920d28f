//! The combinatorial steps of the methods that Python drives with an LP solver.
//!
//! A point has one entry for each pair `i < j`, row by row.

mod clusters;
mod cuts;
mod duals;
mod rounding;

pub use clusters::violated_clusters;
pub use cuts::violated_rows;
pub use duals::{FREE, RowBlock, dual_bound};
pub use rounding::round_pairs;

/// Where the pair `i != j` stands in a point.
fn pair_column(n: usize, i: usize, j: usize) -> usize {
    let (low, high) = (i.min(j), i.max(j));
    low * (2 * n - low - 3) / 2 + high - 1
}

/// All pairs, in the order of a point's entries.
fn pairs(n: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n).flat_map(move |i| (i + 1..n).map(move |j| (i, j)))
}
