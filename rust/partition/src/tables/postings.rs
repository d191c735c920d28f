//! Finds the rows that may attract a row through the rare values that they share with it.
//!
//! If two rows cannot be positive once they differ in all of some columns, then every positive
//! partner of a row is listed under its value in one of those. The rarest values are taken first.

use super::table::{LONE, Table};

/// For each feature, the places of the rows that have it.
pub(super) struct Postings {
    starts: Vec<usize>,
    places: Vec<u32>,
    /// The most that a listed row gains on the assumption that it differs, by being missing.
    slack: i64,
}

impl Postings {
    /// Lists `rows`, whose places start at `first`.
    pub fn new(table: &Table, rows: &[u32], first: usize) -> Self {
        let (mut starts, mut slack) = (vec![0; table.features() + 2], 0);
        for &row in rows {
            let mut spared = 0;
            let cells = table.row(row as usize).iter().zip(&table.firsts);
            for ((&feature, &first), score) in cells.zip(&table.scores) {
                starts[feature as usize + 2] += 1;
                spared -= score[1].min(0) * i64::from(feature == first);
            }
            slack = slack.max(spared);
        }
        (2..starts.len()).for_each(|feature| starts[feature] += starts[feature - 1]);
        let mut places = vec![0; rows.len() * table.columns()];
        for (&row, place) in rows.iter().zip(first as u32..) {
            for &feature in table.row(row as usize) {
                let next = &mut starts[feature as usize + 1];
                places[*next] = place;
                *next += 1;
            }
        }
        Self {
            starts,
            places,
            slack,
        }
    }

    pub fn of(&self, feature: u32) -> &[u32] {
        &self.places[self.starts[feature as usize]..self.starts[feature as usize + 1]]
    }

    /// Writes features, each after the length of its list, that list every positive partner of
    /// `row`. Returns their total length, or `None` if there are no such features.
    pub fn cover(&self, table: &Table, row: usize, chosen: &mut Vec<[u32; 2]>) -> Option<usize> {
        let mut most = self.slack;
        chosen.clear();
        let cells = table.row(row).iter().zip(&table.firsts).zip(&table.scores);
        for ((&feature, &first), score) in cells.filter(|cell| cell.0.0 != cell.0.1) {
            most += score[1];
            if feature > first + LONE && score[0] > score[1] {
                most += score[0] - score[1];
                chosen.push([self.of(feature).len() as u32, feature]);
            }
        }
        chosen.sort_unstable();
        let mut count = 0;
        while most > 0 && count < chosen.len() {
            most -= table.shared[chosen[count][1] as usize];
            count += 1;
        }
        chosen.truncate(count);
        (most <= 0 || !table.attracts).then(|| chosen.iter().map(|list| list[0] as usize).sum())
    }
}
