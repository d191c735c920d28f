//! Clique partitioning: splits the vertices into clusters so that the weights of the pairs
//! inside clusters have the largest sum.

mod auto;
pub mod columns;
mod contraction;
pub mod search;
mod solution;
pub mod sparse;
pub mod steps;
pub mod tables;
#[cfg(test)]
mod testing;

pub use auto::auto;
pub use solution::{Partition, Solution};
