//! How many rows of one set have each feature, and the sums over pairs that follow from that.

use cliqueopt_base::{Budget, DenseWeights, Meter, Work};

use super::table::{LONE, Table};
use crate::labels::{Members, renumber};

/// A set of rows, with their copies.
pub(crate) struct Tally<'a> {
    table: &'a Table,
    counts: Vec<u32>,
    touched: Vec<u32>,
    pub mass: i64,
    absent: i64,
}

/// The same with only the features that occur and have a score.
#[derive(Clone, Default)]
pub(super) struct Profile {
    pub counts: Vec<[u32; 2]>,
    pub mass: i64,
    pub absent: i64,
}

impl Profile {
    /// The weight to another set, given the scores of the features that the two share. Between a
    /// set and itself that may not fit, so it wraps round.
    #[inline]
    pub fn weight(&self, table: &Table, shared: i64, mass: i64, absent: i64) -> i64 {
        let own = self.mass * table.base - self.absent;
        (shared.wrapping_add(own.wrapping_mul(mass))).wrapping_sub(absent.wrapping_mul(self.mass))
    }
}

impl<'a> Tally<'a> {
    pub fn new(table: &'a Table) -> Self {
        Self {
            table,
            counts: vec![0; table.features()],
            touched: Vec::new(),
            mass: 0,
            absent: 0,
        }
    }

    #[inline]
    pub fn add(&mut self, row: usize) {
        let copies = self.table.copies(row);
        for &feature in self.table.row(row) {
            let count = &mut self.counts[feature as usize];
            if *count == 0 {
                self.touched.push(feature);
            }
            *count += copies as u32;
        }
        self.mass += copies;
        self.absent += copies * self.table.absent[row];
    }

    fn remove(&mut self, row: usize) {
        let copies = self.table.copies(row);
        for &feature in self.table.row(row) {
            self.counts[feature as usize] -= copies as u32;
        }
        self.mass -= copies;
        self.absent -= copies * self.table.absent[row];
    }

    pub fn add_vertex(&mut self, v: u32) {
        self.table.rows(v).for_each(|row| self.add(row));
    }

    pub fn clear(&mut self) {
        (self.touched.drain(..)).for_each(|feature| self.counts[feature as usize] = 0);
        (self.mass, self.absent) = (0, 0);
    }

    /// The weight between the set and one copy of a row.
    #[inline]
    pub fn weight(&self, row: usize) -> i64 {
        let table = self.table;
        let term = |&f: &u32| table.shared[f as usize] * i64::from(self.counts[f as usize]);
        let shared: i64 = table.row(row).iter().map(term).sum();
        shared + self.mass * (table.base - table.absent[row]) - self.absent
    }

    /// The same with only the scores above 0: no less than the sum of the positive pairs.
    pub fn ceiling(&self, row: usize) -> i64 {
        let table = self.table;
        let cells = table.row(row).iter().zip(&table.firsts).zip(&table.scores);
        let term = |((&feature, &first), &[agree, differ]): ((&u32, &u32), &[i64; 2])| {
            let count = |feature: u32| i64::from(self.counts[feature as usize]);
            let agreeing = count(feature) * i64::from(feature != first + LONE);
            let differing = self.mass - count(first) - agreeing;
            (agree.max(0) * agreeing + differ.max(0) * differing) * i64::from(feature != first)
        };
        cells.map(term).sum()
    }

    fn over_rows(&self, v: u32, weight: impl Fn(&Self, usize) -> i64) -> i64 {
        let rows = self.table.rows(v);
        rows.map(|row| self.table.copies(row) * weight(self, row))
            .sum()
    }

    /// Writes the set's most frequent feature in each column into `centre`, which holds a member.
    pub(super) fn modes(&self, centre: &mut [u32]) {
        for &feature in &self.touched {
            let column = self.table.firsts.partition_point(|&first| first <= feature) - 1;
            if self.counts[feature as usize] > self.counts[centre[column] as usize] {
                centre[column] = feature;
            }
        }
    }

    /// Writes the profile of some vertices. The set must be empty, and stays so.
    #[inline]
    pub(super) fn profile(&mut self, vertices: &[u32], profile: &mut Profile) {
        let table = self.table;
        let scored = |feature: &&u32| table.shared[**feature as usize] != 0;
        profile.counts.clear();
        if let &[v] = vertices
            && table.rows(v).len() == 1
        {
            let row = table.rows(v).start;
            let (copies, features) = (table.copies(row), table.row(row).iter().filter(scored));
            (profile.counts).extend(features.map(|&feature| [feature, copies as u32]));
            (profile.mass, profile.absent) = (copies, copies * table.absent[row]);
            return;
        }
        vertices.iter().for_each(|&v| self.add_vertex(v));
        let features = self.touched.iter().filter(scored);
        (profile.counts).extend(features.map(|&f| [f, self.counts[f as usize]]));
        (profile.mass, profile.absent) = (self.mass, self.absent);
        self.clear();
    }
}

impl Table {
    pub(crate) fn value(&self, labels: &[u32]) -> i64 {
        let (mut tally, mut value) = (Tally::new(self), self.paid(labels));
        for members in Members::new(labels).iter().filter(|set| set.len() > 1) {
            for &v in members {
                value += tally.over_rows(v, Tally::weight);
                tally.add_vertex(v);
            }
            tally.clear();
        }
        value
    }

    /// No less than the sum of the positive weights.
    pub(crate) fn ceiling(&self) -> i64 {
        let mut tally = Tally::new(self);
        let to_earlier = |v: u32| {
            let sum = tally.over_rows(v, Tally::ceiling);
            tally.add_vertex(v);
            sum
        };
        (0..self.n() as u32).map(to_earlier).sum()
    }

    /// For each vertex, no less than the sum of its positive weights.
    pub(crate) fn gains(&self) -> Vec<i64> {
        let mut tally = Tally::new(self);
        (0..self.row_count()).for_each(|row| tally.add(row));
        let gain = |v: u32| tally.over_rows(v, Tally::ceiling);
        (0..self.n() as u32).map(gain).collect()
    }

    /// Moves each vertex that pays a penalty, and that its cluster repels, to one of its own.
    pub(crate) fn repair(&self, labels: &mut [u32]) {
        let (mut tally, mut next) = (Tally::new(self), renumber(labels) as u32);
        for members in Members::new(labels).iter() {
            let paid = |v: u32, labels: &[u32]| -> i64 {
                let inside = |entry: &(u32, i64)| labels[entry.0 as usize] == labels[v as usize];
                self.penalties(v).filter(inside).map(|entry| entry.1).sum()
            };
            if members.iter().all(|&v| paid(v, labels) == 0) {
                continue;
            }
            members.iter().for_each(|&v| tally.add_vertex(v));
            for &v in members {
                if let paid @ ..0 = paid(v, labels) {
                    self.rows(v).for_each(|row| tally.remove(row));
                    match tally.over_rows(v, Tally::weight) + paid {
                        0.. => tally.add_vertex(v),
                        _ => (labels[v as usize], next) = (next, next + 1),
                    }
                }
            }
            tally.clear();
        }
        renumber(labels);
    }

    /// The weights between disjoint sets of vertices. `None` if the budget ran out.
    pub(crate) fn matrix(&self, sets: &[&[u32]], budget: &Budget) -> Option<DenseWeights> {
        let (n, mut meter, mut tally) = (sets.len(), Meter::new(budget), Tally::new(self));
        let mut profiles = vec![Profile::default(); n];
        let (mut entries, mut scores) = (vec![0; n * n], vec![0; self.features()]);
        let mut earlier = 0;
        for (i, set) in sets.iter().enumerate() {
            tally.profile(set, &mut profiles[i]);
            let own = &profiles[i];
            for &[feature, count] in &own.counts {
                scores[feature as usize] = self.shared[feature as usize] * i64::from(count);
            }
            for (j, other) in profiles[..i].iter().enumerate() {
                let term = |&[f, count]: &[u32; 2]| scores[f as usize].wrapping_mul(count.into());
                let shared = other.counts.iter().map(term).fold(0, i64::wrapping_add);
                let weight = own.weight(self, shared, other.mass, other.absent);
                (entries[i * n + j], entries[j * n + i]) = (weight, weight);
            }
            own.counts.iter().for_each(|f| scores[f[0] as usize] = 0);
            earlier += own.counts.len() as Work + 5;
            (!meter.spend(earlier + set.len() as Work * self.row_work())).then_some(())?;
        }
        let places = sets.iter().enumerate();
        let mut ends: Vec<(u32, usize)> = (places
            .flat_map(|(i, set)| set.iter().map(move |&v| (v, i))))
        .filter(|&(v, _)| self.penalties(v).next().is_some())
        .collect();
        ends.sort_unstable();
        for &(v, i) in &ends {
            for (u, weight) in self.penalties(v) {
                if let Ok(end) = ends.binary_search_by_key(&u, |end| end.0) {
                    entries[i * n + ends[end].1] += weight * i64::from(i != ends[end].1);
                }
            }
        }
        Some(DenseWeights::from_rows(n, entries))
    }

    /// `None` if the budget ran out.
    pub(crate) fn to_dense(&self, budget: &Budget) -> Option<DenseWeights> {
        let vertices: Vec<u32> = (0..self.n() as u32).collect();
        self.matrix(&vertices.chunks(1).collect::<Vec<_>>(), budget)
    }
}
