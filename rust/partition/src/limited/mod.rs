//! Engines for a component with limits on its clusters.

#[cfg(test)]
mod bound_tests;
pub(crate) mod exhaustive;
mod first;
pub(crate) mod matching;
pub(crate) mod relaxed;
pub(crate) mod spreading;
#[cfg(test)]
mod tests;

pub(crate) use first::first_partition;
