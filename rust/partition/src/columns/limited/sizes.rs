//! The limits on sizes and counts, as rows on clusters that belong to no kind.
//!
//! With several kinds every count is exact. By Hall's theorem the clusters can then be given their
//! kinds if, and only if, their number is right and each range of sizes holds at least as many
//! clusters as the kinds inside that range ask for.

use super::super::instance::gcd;
use super::super::rows::Row;
use crate::limits::{ClusterLimits, Kind};

/// Ranges of sizes that get a row. Any others are left to the check of a whole partition.
const MOST_RANGES: usize = 48;
/// Up to this size, in units of the common divisor, vertices count in cuts with their sizes.
pub(super) const SMALL: i64 = 24;

pub(super) struct Sizes {
    /// The size of each vertex, divided by what they have in common.
    pub of: Vec<i64>,
    /// Narrowed by what the other clusters must and can hold.
    kinds: Vec<Kind>,
    pub count: [usize; 2],
    pub range: [i64; 2],
}

impl Sizes {
    pub fn new(limits: &ClusterLimits) -> Self {
        let unit = limits.sizes.iter().fold(0, |unit, &size| gcd(size, unit));
        let unit = unit.max(1);
        let of: Vec<i64> = limits.sizes.iter().map(|size| size / unit).collect();
        let total: i64 = of.iter().sum();
        let smallest = of.iter().copied().min().unwrap_or(0);
        let (mut kinds, mut count) = (limits.kinds.clone(), limits.count_range());
        for Kind { size, .. } in &mut kinds {
            let least = (-(-size[0].max(0)).div_euclid(unit)).max(smallest);
            *size = [least, size[1].div_euclid(unit)];
        }
        if let [kind] = &mut kinds[..] {
            let [least, most] = kind.size.map(|size| size.max(0) as u64);
            count[0] = count[0].max((total as u64).div_ceil(most.max(1)) as usize);
            count[1] = count[1].min((total as u64).checked_div(least).unwrap_or(u64::MAX) as usize);
            kind.count = count;
        }
        let held = [0, 1].map(|end| {
            let each = |kind: &Kind| i128::from(kind.size[end]) * kind.count[end] as i128;
            kinds.iter().map(each).sum::<i128>()
        });
        for Kind { size, .. } in &mut kinds {
            let left = |end: usize| i128::from(total) - held[end] + i128::from(size[end]);
            let [most, least] = [0, 1].map(|end| left(end).clamp(-1, i128::from(total) + 1) as i64);
            *size = [size[0].max(least), size[1].min(most)];
        }
        let ends = |end: usize| kinds.iter().map(move |kind| kind.size[end]);
        let range = [ends(0).min().unwrap_or(0), ends(1).max().unwrap_or(0)];
        Self {
            of,
            kinds,
            count,
            range,
        }
    }

    /// Whether counting shows that no partition keeps the limits.
    pub fn is_impossible(&self) -> bool {
        self.count[0] > self.count[1] || self.kinds.iter().any(|kind| kind.size[0] > kind.size[1])
    }

    pub fn allows(&self, size: i64) -> bool {
        (self.kinds.iter()).any(|kind| (kind.size[0]..=kind.size[1]).contains(&size))
    }

    pub fn of_cluster(&self, members: &[u32]) -> i64 {
        members.iter().map(|&v| self.of[v as usize]).sum()
    }

    /// What a vertex counts for in a cut.
    pub fn share(&self, v: usize) -> usize {
        match self.range[1] <= SMALL {
            true => self.of[v] as usize,
            false => 1,
        }
    }

    /// The sizes at which a kind starts, or has just ended.
    pub fn breaks(&self) -> impl Iterator<Item = i64> {
        (self.kinds.iter()).flat_map(|kind| [kind.size[0], kind.size[1] + 1])
    }

    /// At most `count` clusters have `least` as their size, or more; with a `sign` of -1, at least.
    pub fn from(&self, least: i64, sign: i64, count: i64) -> Row {
        Row::sized([least, self.range[1]], least <= self.range[0], sign, count)
    }

    /// The rows that covering every vertex does not imply.
    pub fn rows(&self) -> Vec<Row> {
        let total = i128::from(self.of.iter().sum::<i64>());
        let holds = |end: usize| i128::from(self.range[end]) * self.count[1 - end] as i128;
        let row = |sign, end: usize| self.from(self.range[0], sign, self.count[end] as i64);
        let mut rows = Vec::new();
        rows.extend((self.count[0] > 1 && holds(1) > total).then(|| row(-1, 0)));
        rows.extend((self.count[1] < self.of.len() && holds(0) < total).then(|| row(1, 1)));
        if self.range[1] == 0 {
            rows = vec![row(-1, 0), row(1, 1)];
        }
        if rows.len() == 2 && self.count[0] == self.count[1] {
            rows.remove(0);
            rows[0].is_exact = true;
        }
        let ends = |end: usize| {
            let mut ends: Vec<i64> = self.kinds.iter().map(|kind| kind.size[end]).collect();
            ends.sort_unstable();
            ends.dedup();
            ends
        };
        let (starts, stops, mut ranges) = (ends(0), ends(1), Vec::new());
        for &start in starts.iter().take(MOST_RANGES) {
            for &stop in stops.iter().rev().take(MOST_RANGES) {
                let is_inside = |kind: &&Kind| start <= kind.size[0] && kind.size[1] <= stop;
                let inside = || self.kinds.iter().filter(is_inside);
                let touches = |end: usize, size| inside().any(|kind| kind.size[end] == size);
                if [start, stop] != self.range && touches(0, start) && touches(1, stop) {
                    let count: usize = inside().map(|kind| kind.count[0]).sum();
                    ranges.push((count, [start, stop]));
                }
            }
        }
        ranges.sort_unstable_by_key(|&(count, [start, stop])| (stop - start) / count.max(1) as i64);
        let ranges = ranges.into_iter().take(MOST_RANGES);
        rows.extend(ranges.map(|(count, range)| Row::sized(range, false, -1, count as i64)));
        rows
    }
}
