//! Engines for a component whose weights are a table: a search, and a bound that ends in a matrix.

pub(crate) mod bound;
mod pegging;
pub(crate) mod search;
mod seats;
#[cfg(test)]
mod tests;
mod window;

pub(crate) use search::first_pass;
pub(crate) use seats::seated;
