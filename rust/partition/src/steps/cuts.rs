//! Violated rows for a point.

use cliqueopt_base::Budget;

use super::{RowBlock, pair_column, pairs};

/// At most `most` rows that the point violates.
pub fn violated_rows(
    n: usize,
    point: &[f64],
    _stars: bool,
    most: usize,
    _seed: u64,
    budget: &Budget,
) -> RowBlock {
    let mut rows = RowBlock::default();
    for (i, k) in pairs(n).take_while(|_| !budget.exhausted()) {
        let row = |j| [(i, j, 1), (j, k, 1), (i, k, -1)].map(|(u, v, s)| (pair_column(n, u, v), s));
        let load = |j| -> f64 { row(j).iter().map(|&(e, s)| f64::from(s) * point[e]).sum() };
        let middle = (0..n).find(|&j| j != i && j != k && load(j) > 1.001);
        if let Some(j) = middle.filter(|_| rows.limits.len() < most) {
            rows.push(row(j), 1);
        }
    }
    rows
}
