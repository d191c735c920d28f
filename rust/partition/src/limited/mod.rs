//! Engines for a component with limits on its clusters.

#[cfg(test)]
mod bound_tests;
pub(crate) mod exhaustive;
pub(crate) mod matching;
pub(crate) mod relaxed;
pub(crate) mod spreading;
#[cfg(test)]
mod tests;
