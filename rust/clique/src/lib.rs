//! Maximum weight clique with vertex and edge weights of any sign, and QUBO.

pub mod convex;
pub mod exact;
mod problem;
pub mod published;
pub mod search;

pub use problem::{Clique, Problem, Solution};
