//! Splits a node on a number of clusters that is fractional in its LP.
//!
//! In every partition that number is at most some `k`, or at least `k + 1`. It counts the clusters
//! from some size on, or those with much of the set of a cut, or else those that hold a pair. The
//! first two do not tell alike vertices apart, so one branch settles all their permutations.

use super::super::master::Master;
use super::super::rows::{Row, Shape, Shares};
use super::sizes::{SMALL, Sizes};

/// A count of sizes is preferred to a pair if it is this far from a whole number.
const FRACTIONAL: f64 = 0.1;
/// Closer than this to a whole number, a count is taken to be one.
const WHOLE: f64 = 1e-3;

fn doubt(count: f64) -> f64 {
    (count - count.round()).abs()
}

/// The sign and the count of each child's row.
fn sides(count: f64) -> [(i64, i64); 2] {
    [(1, count as i64), (-1, count as i64 + 1)]
}

/// The row that each of two children adds. `None` if the LP's solution is whole.
pub(super) fn branches(master: &Master, sizes: &Sizes) -> Option<[Row; 2]> {
    (by_size(master, sizes))
        .or_else(|| by_load(master))
        .or_else(|| by_pair(master, sizes.of.len()))
}

/// On the number of all clusters, or else of the largest.
pub(super) fn by_size(master: &Master, sizes: &Sizes) -> Option<[Row; 2]> {
    let [least, most] = sizes.range;
    let count_from = |size: i64| {
        let used = master.support.iter();
        let large = used.filter(|used| master.known.sizes[used.0] >= size);
        (size, large.map(|used| used.1).sum::<f64>())
    };
    let last = if most <= SMALL { most } else { least };
    let mut counts = [least]
        .into_iter()
        .chain((least + 1..=last).rev())
        .map(count_from);
    let (size, count) = counts.find(|count| doubt(count.1) > FRACTIONAL)?;
    Some(sides(count).map(|(sign, count)| sizes.from(size, sign, count)))
}

/// On the set of a cut that has a high price.
fn by_load(master: &Master) -> Option<[Row; 2]> {
    let (mut best, mut most) = (None, 0.0);
    for row in master.prices.rows.iter().filter(|row| row.is_cut()) {
        let Shape::Load { shares, table, .. } = &*row.shape else {
            continue;
        };
        let mut counts = vec![0.0; table.len()];
        for &(column, x) in &master.support {
            counts[shares.load(master.known.bits(column))] += x;
        }
        let mut count = 0.0;
        for load in (2..table.len()).rev() {
            count += counts[load];
            let score = doubt(count) * row.price as f64 * table[load] as f64;
            if doubt(count) > FRACTIONAL && score > most {
                (best, most) = (Some((shares, load, count)), score);
            }
        }
    }
    let (shares, load, count) = best?;
    Some(sides(count).map(|(sign, count)| Row::loaded(shares.clone(), load, sign, count)))
}

fn by_pair(master: &Master, n: usize) -> Option<[Row; 2]> {
    let together = master.together(usize::MAX);
    let pair = (0..n * n).max_by(|&a, &b| doubt(together[a]).total_cmp(&doubt(together[b])))?;
    let shares = || Shares::new(n, vec![((pair / n) as u32, 1), ((pair % n) as u32, 1)]);
    (doubt(together[pair]) > WHOLE && together[pair] < 1.0)
        .then(|| sides(0.5).map(|(sign, count)| Row::loaded(shares(), 2, sign, count)))
}
