//! The loops that translating into clique partitioning needs: tables, and groups of vertices.

mod agreement;
mod groups;
mod twins;

pub use agreement::{Column, MISSING, agreement_weights, balance};
pub use groups::{linked_groups, split_dense, split_sparse};
pub use twins::gather_twins;
