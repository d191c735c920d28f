//! Parsers for large graph files.
//!
//! Text arrives as UTF-8 with any line ends. No parser allocates by a count that the file merely
//! declares, unless that count is within the [`Limits`]. Every index that a parser returns is in
//! range, and every refusal names its line where there is one.

pub mod columns;
pub mod dimacs;
pub mod edge_list;
mod error;
mod graph;
pub mod matrix;
pub mod metis;
mod names;
mod numbers;
pub mod pajek;
pub mod plain;
#[cfg(test)]
mod properties;
mod rows;
mod text;

pub use error::{ReadError, Result};
pub use graph::{Graph, Limits, Vertices};
pub use numbers::{Column, Decimal, Notation};
pub use rows::{Cell, Rows};
pub use text::Start;
