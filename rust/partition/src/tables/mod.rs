//! Tables whose rows attract each other by the columns in which they agree.
//!
//! [`Table`] is such weights in memory linear in the rows. [`RankedTable`] makes a full matrix of
//! them, and can also let close numbers agree.

mod agreement;
mod blocks;
mod counts;
mod postings;
mod ranks;
mod table;
mod tally;
#[cfg(test)]
pub(crate) mod tests;
mod tiles;
mod twins;

pub use agreement::RankedTable;
pub(crate) use blocks::{Blocks, Scan};
pub use counts::worths;
pub(crate) use counts::{Counts, NOWHERE};
pub use ranks::{Column, MISSING};
pub use table::{MOST_COLUMNS, Table};
pub(crate) use tally::Tally;
pub use twins::gather_twins;
