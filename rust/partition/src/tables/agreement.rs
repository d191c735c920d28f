//! How the rows of a table agree.
//!
//! In each column two rows agree, differ, or count for neither because a cell is missing.

use crate::solution::members;

/// The code of a missing cell.
pub const MISSING: u32 = u32::MAX;

/// One column of a table.
#[derive(Clone, Copy, Debug)]
pub struct Column<'a> {
    /// Equal cells have equal codes.
    pub codes: &'a [u32],
    /// The cells that are finite numbers, with NaN for the others. Empty if only equal cells agree.
    pub numbers: &'a [f64],
    /// Numbers agree when `|a - b| <= tolerance * max(|a|, |b|, 1)`.
    pub tolerance: f64,
}

impl Column<'_> {
    /// Calls `visit` with each slot and whether its row agrees with row `i`, or differs from it.
    #[inline]
    fn compare<T>(
        &self,
        i: usize,
        slots: impl Iterator<Item = (usize, T)>,
        mut visit: impl FnMut(T, bool, bool),
    ) {
        let code = self.codes[i];
        if code == MISSING {
            return;
        }
        let number = self.numbers.get(i).copied().filter(|a| !a.is_nan());
        let close =
            |a: f64, b: f64| (a - b).abs() <= self.tolerance * a.abs().max(b.abs()).max(1.0);
        for (j, slot) in slots {
            let agree = self.codes[j] == code || number.is_some_and(|a| close(a, self.numbers[j]));
            visit(slot, agree, !agree && self.codes[j] != MISSING);
        }
    }
}

/// Adds the weights of all pairs of rows to the `n * n` `entries`. Each column gives its first
/// score where the rows agree and its second where they differ. The diagonal gets the weight
/// between a row and a copy of it.
pub fn agreement_weights(columns: &[Column], scores: &[[i64; 2]], entries: &mut [i64]) {
    let n = entries.len().isqrt();
    for (i, row) in entries.chunks_exact_mut(n.max(1)).enumerate() {
        for (column, &[reward, penalty]) in columns.iter().zip(scores) {
            column.compare(i, row.iter_mut().enumerate(), |entry, agree, differ| {
                *entry += (reward & -i64::from(agree)) + (penalty & -i64::from(differ));
            });
        }
    }
}

/// Among the pairs of rows that share a cluster, how many more agree in `column` than differ.
/// Row `i` stands for `copies[i]` equal rows.
pub fn balance(column: &Column, copies: &[i64], labels: &[u32]) -> i64 {
    let mut total = 0;
    for cluster in members(labels) {
        for (place, &i) in cluster.iter().enumerate() {
            if column.codes[i] != MISSING {
                total += copies[i] * (copies[i] - 1) / 2;
            }
            let earlier = cluster[..place].iter().map(|&j| (j, copies[j]));
            column.compare(i, earlier, |others, agree, differ| {
                total += copies[i] * others * (i64::from(agree) - i64::from(differ));
            });
        }
    }
    total
}

#[cfg(test)]
mod tests {
    use super::*;

    const COLUMN: Column = Column {
        codes: &[0, 1, MISSING, 2],
        numbers: &[100.0, 104.0, f64::NAN, f64::NAN],
        tolerance: 0.05,
    };

    #[test]
    fn close_numbers_agree_and_missing_cells_count_for_neither() {
        let mut entries = [0; 16];
        agreement_weights(&[COLUMN], &[[3, -2]], &mut entries);
        assert_eq!(
            entries,
            [3, 3, 0, -2, 3, 3, 0, -2, 0, 0, 0, 0, -2, -2, 0, 3]
        );
    }

    #[test]
    fn balance_counts_every_copy() {
        assert_eq!(balance(&COLUMN, &[2, 3, 5, 1], &[0, 0, 0, 1]), 10);
        assert_eq!(balance(&COLUMN, &[2, 3, 5, 1], &[0, 0, 0, 0]), 5);
    }
}
