//! The loops that translating into clique partitioning needs for a table.

mod agreement;
mod twins;

pub use agreement::{Column, MISSING, agreement_weights, balance};
pub use twins::gather_twins;
