//! The LP over some clusters of a pool, and its duals as whole prices.
//!
//! Without limits a vertex may stay uncovered, so the LP is a packing program. With them, every
//! vertex is covered exactly, and a row may be broken at a penalty, so that the LP always has a
//! solution. The prices are a guess, but small enough that no sum of them overflows.

use cliqueopt_base::Budget;

use super::interior::{Point, Program, whole_duals};
use super::pool::{Pool, Prices};

/// Under limits, no dual exceeds this, and no price times the limit or a coefficient of its row.
pub(super) const MOST_PRICE: i64 = 1 << 50;
/// Inequalities are loosened by this much, so that their prices are as low as they can be.
const LOOSENING: f64 = 1e-4;

/// Solves over `columns` and updates the prices. Only the vertices that the columns hold, and
/// those that are `needed`, get a row.
pub(super) fn solve(
    pool: &Pool,
    columns: &[usize],
    needed: impl Fn(i64) -> bool,
    prices: &mut Prices,
    precision: f64,
    budget: &Budget,
) -> Point {
    let mut rows: Vec<_> = (prices.duals.iter())
        .map(|&dual| needed(dual).then_some(0))
        .collect();
    let mut count = 0;
    columns
        .iter()
        .flat_map(|&cluster| pool.members(cluster))
        .for_each(|v| rows[v] = Some(0));
    for row in rows.iter_mut().flatten() {
        (*row, count) = (count, count + 1);
    }
    let first_general = count + prices.cuts.len();
    let mut program = Program::new(first_general + prices.rows.len());
    if let Some(penalty) = prices.penalty {
        (0..count).for_each(|row| program.soften(row, 1.0, true, penalty as f64));
        for (place, row) in (first_general..).zip(&prices.rows) {
            let limit = row.rest as f64 + if row.is_exact { 0.0 } else { LOOSENING };
            program.soften(place, limit, row.is_exact, penalty as f64);
        }
    }
    for &cluster in columns {
        let is_cut =
            |triple: &[usize; 3]| triple.iter().filter(|&&v| pool.holds(cluster, v)).count() >= 2;
        let cuts = (count..)
            .zip(&prices.cuts)
            .filter(|(_, cut)| is_cut(&cut.0));
        let members = pool.members(cluster).filter_map(|v| rows[v]);
        program.add(
            members.chain(cuts.map(|(row, _)| row)),
            pool.values[cluster] as f64,
        );
        for (place, row) in (first_general..).zip(&prices.rows) {
            program.extend(place, pool.coefficient(row, cluster) as f64);
        }
    }
    let point = program.solve(precision, budget);
    budget.spend(point.work as u64);
    let duals = match prices.penalty {
        None => whole_duals(&point.duals),
        Some(_) => {
            // The duals make up for what rounding takes from the prices of the other rows.
            let whole = |(row, dual): (usize, &f64)| {
                let margin = if row < count { prices.rows.len() } else { 0 };
                ((dual + margin as f64).ceil() as i64).clamp(-MOST_PRICE, MOST_PRICE)
            };
            point.duals.iter().enumerate().map(whole).collect()
        }
    };
    prices.duals = rows
        .iter()
        .map(|row| row.map_or(0, |row| duals[row]))
        .collect();
    for (cut, &price) in prices.cuts.iter_mut().zip(&duals[count..]) {
        cut.1 = price.max(0);
    }
    for (row, &price) in prices.rows.iter_mut().zip(&duals[first_general..]) {
        let most = MOST_PRICE / row.limit.abs().max(1);
        row.price = price.clamp(if row.is_exact { -most } else { 0 }, most);
    }
    point
}
