//! The loops that translating into clique partitioning needs for a table.

mod agreement;
mod ranks;
mod twins;

pub use agreement::Table;
pub use ranks::{Column, MISSING};
pub use twins::gather_twins;
