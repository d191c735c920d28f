//! The published methods, as their papers give them. Each runs on one thread.

mod coloring;
mod constructions;
mod generators;
#[cfg(test)]
mod tests;

pub use coloring::{Negatives, coloring};
pub(crate) use constructions::follow_sequences;
pub use constructions::{greedy, sequence, sequence_alternatives};
