//! An exact bound on a 0-1 program from inexact duals.
//!
//! For rows `A x <= b`, any `u >= 0` and `r = c - u A`, every feasible `x` has
//! `c x <= u b + r x`. The duals are rounded to fixed point, which keeps them a valid `u`, and
//! from there on all sums are exact.

/// The state of a column that may be 0 or 1.
pub const FREE: i8 = -1;

/// Binary places of a multiplier. Rounding a million of them costs a thousandth of a unit.
const PLACES: u32 = 32;
/// No useful multiplier exceeds the total weight, and below this no `i128` sum can overflow.
const LARGEST_DUAL: f64 = (1u64 << 62) as f64;

/// Rows with coefficients of 1 and -1: row `k` has the entries `starts[k]..starts[k + 1]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RowBlock {
    pub starts: Vec<i64>,
    pub columns: Vec<u32>,
    pub signs: Vec<i8>,
    pub limits: Vec<i64>,
}

impl Default for RowBlock {
    fn default() -> Self {
        Self {
            starts: vec![0],
            columns: Vec::new(),
            signs: Vec::new(),
            limits: Vec::new(),
        }
    }
}

impl RowBlock {
    /// Appends a row, given as pairs of a column and a sign.
    pub fn push(&mut self, entries: impl IntoIterator<Item = (usize, i8)>, limit: i64) {
        for (column, sign) in entries {
            self.columns.push(column as u32);
            self.signs.push(sign);
        }
        self.starts.push(self.columns.len() as i64);
        self.limits.push(limit);
    }

    pub(super) fn row(&self, k: usize) -> impl Iterator<Item = (usize, i8)> {
        let entries = self.starts[k] as usize..self.starts[k + 1] as usize;
        entries.map(|entry| (self.columns[entry] as usize, self.signs[entry]))
    }
}

/// Bounds the points whose columns agree with `states` (0, 1 or [`FREE`]).
///
/// Also returns the reduced weights, rounded towards zero: a point whose free column `e`
/// disagrees with the sign of `reduced[e]` is worth at most `bound - |reduced[e]|`.
pub fn dual_bound(
    objective: &[i64],
    states: &[i8],
    rows: &RowBlock,
    duals: &[f64],
) -> (i128, Vec<i64>) {
    let one = 1i128 << PLACES;
    let mut reduced: Vec<i128> = objective.iter().map(|&c| i128::from(c) * one).collect();
    let mut bound = 0;
    for (k, dual) in duals.iter().enumerate() {
        // A NaN passes through `clamp`, and the cast makes it 0.
        let multiplier = (dual.clamp(0.0, LARGEST_DUAL) * one as f64).round() as i128;
        bound += multiplier * i128::from(rows.limits[k]);
        for (column, sign) in rows.row(k) {
            reduced[column] -= multiplier * i128::from(sign);
        }
    }
    for (&r, &state) in reduced.iter().zip(states) {
        bound += match state {
            FREE => r.max(0),
            _ => r * i128::from(state),
        };
    }
    let limit = i128::from(i64::MAX);
    let whole = reduced
        .iter()
        .map(|r| (r / one).clamp(-limit, limit) as i64);
    (bound >> PLACES, whole.collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn triangle() -> RowBlock {
        let mut rows = RowBlock::default();
        rows.push([(0, 1), (1, 1), (2, -1)], 1);
        rows
    }

    #[test]
    fn the_optimal_dual_gives_the_optimum() {
        let (bound, reduced) = dual_bound(&[5, 3, -4], &[FREE; 3], &triangle(), &[3.0]);
        assert_eq!((bound, reduced), (5, vec![2, 0, -1]));
    }

    #[test]
    fn any_dual_bounds_every_point_of_every_box() {
        let huge = 1 << 60;
        let duals = [f64::NAN, f64::INFINITY, -1.0, 0.3, 2.999_999, 1.1e18];
        for objective in [[5, 3, -4], [huge + 1, huge, -huge + 1], [0, 1, -1]] {
            for (dual, code) in duals.iter().flat_map(|&u| (0..27).map(move |c| (u, c))) {
                let states = [code % 3 - 1, code / 3 % 3 - 1, code / 9 - 1];
                let (bound, reduced) = dual_bound(&objective, &states, &triangle(), &[dual]);
                for x in (0..8i8).filter(|&x| x != 0b011) {
                    let bit = |e: usize| x >> e & 1;
                    if (0..3).any(|e| states[e] != FREE && states[e] != bit(e)) {
                        continue;
                    }
                    let value: i64 = (0..3).map(|e| objective[e] * i64::from(bit(e))).sum();
                    let flipped =
                        |&e: &usize| states[e] == FREE && (reduced[e] > 0) != (bit(e) > 0);
                    let cost = (0..3).filter(flipped).map(|e| reduced[e].abs()).max();
                    assert!(i128::from(value) <= bound - i128::from(cost.unwrap_or(0)));
                }
            }
        }
    }
}
