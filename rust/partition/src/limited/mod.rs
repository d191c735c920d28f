//! Engines for a component with limits on its clusters.

pub(crate) mod exhaustive;
mod first;
pub(crate) mod matching;
pub(crate) mod relaxed;
#[cfg(test)]
mod tests;

pub(crate) use first::first_partition;
