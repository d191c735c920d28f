//! How the rows of a table agree.
//!
//! In each column two rows agree, differ, or count for neither because a cell is missing.

use crate::labels::Members;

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
    /// Adds to each row's entry the first score if it agrees with row `i`, and the second if it
    /// differs. The loops have no branches, so that they vectorise.
    fn score(&self, i: usize, [reward, penalty]: [i64; 2], entries: &mut [i64]) {
        let own = self.codes[i];
        if own == MISSING {
            return;
        }
        let score = |code: u32, close: bool| {
            let agree = -i64::from((code == own) | close);
            ((reward & agree) | (penalty & !agree)) & -i64::from(code != MISSING)
        };
        let cells = entries.iter_mut().zip(self.codes);
        match self.numbers.get(i) {
            None => cells.for_each(|(entry, &code)| *entry += score(code, false)),
            Some(&a) => {
                let size = a.abs().max(1.0);
                for ((entry, &code), &b) in cells.zip(self.numbers) {
                    let close = (a - b).abs() <= self.tolerance * size.max(b.abs());
                    *entry += score(code, close);
                }
            }
        }
    }
}

/// Adds the weights of all pairs of rows to the `n * n` `entries`. Each column gives its first
/// score where the rows agree and its second where they differ. The diagonal gets the weight
/// between a row and a copy of it.
pub fn agreement_weights(columns: &[Column], scores: &[[i64; 2]], entries: &mut [i64]) {
    let n = entries.len().isqrt();
    for i in 0..n {
        let (above, row) = entries.split_at_mut(i * n);
        for (column, &scores) in columns.iter().zip(scores) {
            column.score(i, scores, &mut row[..=i]);
        }
        for (earlier, &weight) in above.chunks_exact_mut(n).zip(&*row) {
            earlier[i] = weight;
        }
    }
}

/// Among the pairs of rows that share a cluster, how many more agree in `column` than differ.
/// Row `i` stands for `copies[i]` equal rows.
pub fn balance(column: &Column, copies: &[i64], labels: &[u32]) -> i64 {
    let mut total = 0;
    for cluster in Members::new(labels).iter() {
        let cluster: Vec<usize> = cluster.iter().map(|&i| i as usize).collect();
        let codes: Vec<u32> = cluster.iter().map(|&i| column.codes[i]).collect();
        let numbers = cluster.iter().filter_map(|&i| column.numbers.get(i));
        let part = Column {
            codes: &codes,
            numbers: &numbers.copied().collect::<Vec<_>>(),
            tolerance: column.tolerance,
        };
        for (place, &i) in cluster.iter().enumerate() {
            let mut votes = vec![0; place + 1];
            part.score(place, [1, -1], &mut votes);
            let earlier = cluster[..place].iter().zip(&votes);
            total += copies[i] * earlier.map(|(&j, vote)| copies[j] * vote).sum::<i64>();
            total += copies[i] * (copies[i] - 1) / 2 * votes[place];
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
