//! Clique partitioning: splits the vertices into clusters so that the weights of the pairs
//! inside clusters have the largest sum.

pub mod columns;
mod solution;
pub mod sparse;
pub mod steps;
pub mod tables;

pub use solution::{Partition, Solution};
