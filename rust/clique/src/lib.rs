//! Maximum weight clique with vertex and edge weights of any sign, and QUBO.
//!
//! A QUBO is presolved into components; a graph is one. Each becomes a model, which the searches
//! and the bounds share as the engines of one portfolio.

#![warn(missing_docs)]

mod bounds;
mod branch;
mod conflicts;
mod context;
pub mod convex;
mod cut;
#[doc(hidden)]
pub mod independent;
mod local;
mod model;
mod presolve;
mod problem;
pub mod published;
mod quadratic;
mod qubo;
mod ranking;
mod sized;
mod solve;
#[cfg(test)]
mod tests;

pub use problem::{Clique, Problem, Solution};
#[doc(hidden)]
pub use ranking::{rank_assignments, rank_cliques};
#[doc(hidden)]
pub use sized::Subsets;
#[doc(hidden)]
pub use solve::{Method, SERVERS, solve, solve_qubo};

/// The exact solver for cliques.
pub mod exact {
    pub use crate::solve::exact as solve;
}

/// Local search for cliques, with weights of any sign.
pub mod search {
    pub use crate::local::improve;
    pub use crate::solve::heuristic;

    /// Maximises a quadratic function of 0/1 variables, given by its nonzero terms.
    pub mod qubo {
        pub use crate::qubo::Qubo;
        pub use crate::solve::{Effort, qubo as solve};
    }
}
