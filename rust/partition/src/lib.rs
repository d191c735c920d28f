//! Clique partitioning: splits the vertices into clusters so that the weights of the pairs
//! inside clusters have the largest sum.

mod auto;
mod certificate;
pub mod columns;
mod contraction;
mod incumbent;
mod lagrangian;
mod reduced;
mod reduction;
mod rows;
pub mod search;
mod solution;
pub mod sparse;
pub mod steps;
mod subgradient;
pub mod tables;
#[cfg(test)]
mod testing;

pub use auto::{auto, lagrangian};
pub use incumbent::Keep;
pub use reduction::{Ascent, Reduction, reduce};
pub use solution::{Partition, Solution};

/// Runs the examples of the manual's Rust page as doctests.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/rust.md")]
struct Manual;
