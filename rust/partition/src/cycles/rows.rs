//! Rows `grade * x(across) - x(within) <= limit`, and the ascent on their multipliers.
//!
//! - A *cycle* has a path across and the edge between its ends within. If the whole path is in one
//!   cluster then so is that edge, so the limit is the path's length minus 1.
//! - A *star* has the pairs from a hub to a rim across, and the pairs of the rim within. With `t`
//!   rim vertices in the hub's cluster the left side is at most `grade * t - t (t - 1) / 2`, so the
//!   limit is `grade (grade + 1) / 2`.
//!
//! Nothing in the ascent needs to be exact: any multipliers give a valid bound once they are priced.

use std::ops::Range;

use super::pairs::{Cell, clip};

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Row {
    /// Where its members begin, and where its slots do.
    pub first: u32,
    pub start: u32,
    /// The lengths of the two runs of slots.
    pub across: u32,
    pub within: u32,
    pub grade: u16,
    pub limit: u16,
    pub multiplier: f32,
    /// The most that the multiplier may reach before the next pricing.
    pub cap: f32,
}

impl Row {
    #[inline]
    pub fn members(&self) -> Range<usize> {
        self.first as usize..(self.first + self.across + 1) as usize
    }

    #[inline]
    pub fn slots(&self) -> Range<usize> {
        self.start as usize..(self.start + self.across + self.within) as usize
    }
}

/// Rows of one kind.
#[derive(Default)]
pub(super) struct Rows {
    pub list: Vec<Row>,
    /// Of a cycle, its slots. Of a star, the rim in increasing order and then the hub.
    pub members: Vec<u32>,
}

impl Rows {
    /// `slots` is a path and then the edge between its ends.
    pub fn push_cycle(&mut self, slots: &[u32]) {
        let limit = u16::try_from(slots.len() - 2).expect("paths are short");
        self.push(slots, 1, limit);
    }

    /// `vertices` is an increasing rim and then a hub that is not in it.
    pub fn push_star(&mut self, vertices: &[u32], grade: u8) {
        let (hub, rim) = vertices.split_last().expect("a star has a hub");
        assert!(rim.is_sorted_by(|u, v| u < v) && !rim.contains(hub));
        let grade = u16::from(grade);
        self.push(vertices, grade, grade * (grade + 1) / 2);
    }

    fn push(&mut self, members: &[u32], grade: u16, limit: u16) {
        let row = Row {
            across: members.len() as u32 - 1,
            within: 1,
            grade,
            limit,
            cap: f32::MAX,
            ..Row::default()
        };
        self.copy(row, members);
    }

    #[inline]
    fn copy(&mut self, row: Row, members: &[u32]) {
        let first = self.members.len() as u32;
        self.list.push(Row {
            first,
            start: first,
            ..row
        });
        self.members.extend_from_slice(members);
    }

    #[inline]
    pub fn of(&self, row: &Row) -> &[u32] {
        &self.members[row.members()]
    }

    /// Adds the new rows that it lacks, and shuffles. Rows whose last members differ only in the
    /// lowest `block` bits stay close, so that their pairs share the cache.
    pub fn merge(&mut self, found: Vec<Self>, block: u32, salt: u64) {
        if self.list.is_empty() && found.iter().all(|rows| rows.list.is_empty()) {
            return self.members.clear();
        }
        let known = self.list.len();
        for rows in found {
            rows.list
                .iter()
                .for_each(|row| self.copy(*row, rows.of(row)));
        }
        let mix = |member: u32| {
            let product = u128::from(u64::from(member) ^ salt) * 0x9e37_79b9_7f4a_7c15;
            ((product >> 64) as u64 ^ product as u64).wrapping_mul(salt | 1)
        };
        let key = |row: &Row| {
            let members = self.of(row);
            let last = members[members.len() - 1];
            let first = mix(last).rotate_left(29) ^ mix(!u32::from(row.grade));
            let hash = members
                .iter()
                .fold(first, |sum, &m| sum.wrapping_add(mix(m)));
            (mix(last >> block) & !0 << 44) | hash >> 20
        };
        let mut order: Vec<(u64, u32)> = self.list.iter().map(key).zip(0..).collect();
        order.sort_unstable();
        order.dedup_by(|later, first| later.0 == first.0 && later.1 as usize >= known);
        let mut merged = Self {
            list: Vec::with_capacity(order.len()),
            members: Vec::with_capacity(self.members.len()),
        };
        for (_, index) in order {
            let row = self.list[index as usize];
            merged.copy(row, self.of(&row));
        }
        *self = merged;
    }
}

/// The sum of `x`, and of `tau` where `x` is not clipped.
#[inline(always)]
fn read(cells: &[Cell], slots: &[u32]) -> (f32, f32) {
    slots.iter().fold((0.0, 0.0), |(sum, slope), &slot| {
        let cell = &cells[slot as usize];
        let (target, x) = (cell.target(), clip(cell.target()));
        let free = u32::from(x == target).wrapping_neg();
        (sum + x, slope + f32::from_bits(cell.tau.to_bits() & free))
    })
}

/// Adds `amount` to the reduced weights, and returns the new sum of `x`.
#[inline(always)]
fn raise(cells: &[Cell], slots: &[u32], amount: f32) -> f32 {
    slots.iter().fold(0.0, |sum, &slot| {
        let cell = &cells[slot as usize];
        let target = cell.target() + amount * cell.tau;
        cell.set(target);
        sum + clip(target)
    })
}

/// Moves each multiplier towards making its row hold at `x`. Returns the work.
pub(super) fn sweep(rows: &mut [Row], slots: &[u32], cells: &[Cell], least_slope: f32) -> u64 {
    let mut work = 0;
    for row in rows {
        let slots = &slots[row.slots()];
        work += 4 + 4 * slots.len() as u64;
        let (grade, limit) = (f32::from(row.grade), f32::from(row.limit));
        let (down, up) = (-row.multiplier, row.cap - row.multiplier);
        let clamp = |step: f32| {
            let step = if step > down { step } else { down };
            if step < up { step } else { up }
        };
        if let (&[a, b, c], 2) = (slots, row.across) {
            let [a, b, c] = [a, b, c].map(|slot| &cells[slot as usize]);
            let (ta, tb, tc) = (a.target(), b.target(), c.target());
            let step = clamp((clip(ta) + clip(tb) - clip(tc) - 1.0) / (a.tau + b.tau + c.tau));
            row.multiplier += step;
            a.set(ta - step * a.tau);
            b.set(tb - step * b.tau);
            c.set(tc + step * c.tau);
            continue;
        }
        let (across, within) = slots.split_at(row.across as usize);
        let ((gained, steep), (lost, slope)) = (read(cells, across), read(cells, within));
        let violation = grade * gained - lost - limit;
        if violation <= 0.0 && row.multiplier == 0.0 {
            continue;
        }
        let taus: f32 = across.iter().map(|&slot| cells[slot as usize].tau).sum();
        let slope = grade * grade * (steep + least_slope * (taus - steep)) + slope;
        let shift = |step: f32| {
            grade * raise(cells, across, -grade * step) - raise(cells, within, step) - limit
        };
        // Newton's step, and the secant's back if pairs that it frees make it overshoot.
        let mut step = clamp(violation / slope);
        let left = shift(step) / violation;
        if left < -0.5 && left.is_finite() {
            let back = step * left / (1.0 - left);
            shift(back);
            step += back;
        }
        row.multiplier += step;
    }
    work
}
