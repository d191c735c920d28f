//! Clique partitioning: splits the vertices into clusters so that the weights of the pairs
//! inside clusters have the largest sum.

mod solution;

pub use solution::{Partition, Solution};
