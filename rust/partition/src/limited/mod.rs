//! Engines for a component with limits on its clusters.

pub(crate) mod exhaustive;
pub(crate) mod matching;
pub(crate) mod prices;
pub(crate) mod relaxed;
pub(crate) mod spreading;
#[cfg(test)]
mod tests;
