//! Compares one row with 64 others at once, in 16 bits.
//!
//! Every term is rounded up, so the result is no less than the weight, or than its negative if that
//! is asked for. Small whole scores need no rounding. The sums wrap round, and fit in the end.

use cliqueopt_base::Work;

use super::table::{LONE, Table, pair_size};

pub(super) const LANES: usize = 64;
/// The features of a column from this one on have one code, so that a match may be none.
const FOLDED: u32 = u16::MAX as u32;

/// Which of a weight and its negative is wanted. It indexes the pairs below.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Positive,
    Negative,
}

/// The scores in 16 bits.
pub(super) struct Grid {
    pub unit: i64,
    /// For a match of missing cells, of lone values, of other values, and of folded ones.
    scores: Vec<[[i16; 4]; 2]>,
}

/// A row, ready to be compared.
#[derive(Default)]
pub(super) struct Probe {
    terms: Vec<(u16, i16)>,
    base: i16,
    side: usize,
}

/// Rows, column by column in runs of 64.
#[derive(Default)]
pub(super) struct Tiles {
    codes: Vec<[u16; LANES]>,
    offsets: Vec<[[i16; LANES]; 2]>,
    len: usize,
}

fn code(feature: u32, first: u32) -> u16 {
    (feature - first).min(FOLDED) as u16
}

impl Grid {
    pub fn new(table: &Table) -> Self {
        let is_folded = table
            .firsts
            .windows(2)
            .any(|ends| ends[1] - ends[0] > FOLDED);
        let largest = pair_size(&table.scores) * if is_folded { 3 } else { 1 };
        let room = i16::MAX as usize - table.columns() - 3;
        let mut grid = Self {
            unit: largest.div_ceil(room as u128).max(1) as i64,
            scores: Vec::new(),
        };
        let column = |&[agree, differ]: &[i64; 2]| {
            [1, -1].map(|sign| {
                let shared = sign * (agree - differ);
                [sign * differ, 0, shared, shared.max(0)].map(|score| grid.above(score) as i16)
            })
        };
        grid.scores = table.scores.iter().map(column).collect();
        grid
    }

    /// The fewest units that are no less.
    #[inline]
    pub fn above(&self, weight: i64) -> i64 {
        match self.unit {
            1 => weight,
            unit => -(-weight).div_euclid(unit),
        }
    }

    #[inline]
    pub fn probe(&self, table: &Table, row: usize, side: Side, probe: &mut Probe) {
        let cells = table.row(row).iter().zip(&table.firsts).zip(&self.scores);
        probe.side = side as usize;
        probe.base = self.above([1, -1][probe.side] * (table.base - table.absent[row])) as i16;
        probe.terms.clear();
        probe
            .terms
            .extend(cells.map(|((&feature, &first), scores)| {
                let kind = (feature - first).min(LONE + 1) + u32::from(feature - first >= FOLDED);
                (code(feature, first), scores[side as usize][kind as usize])
            }));
    }

    /// The work of one tile.
    pub fn work(&self) -> Work {
        8 + 3 * self.scores.len() as Work / 2
    }
}

impl Tiles {
    pub fn push(&mut self, table: &Table, grid: &Grid, features: &[u32], absent: i64) {
        let (tile, lane) = (self.len / LANES, self.len % LANES);
        if lane == 0 {
            self.codes.resize((tile + 1) * features.len(), [0; LANES]);
            self.offsets.push([[0; LANES]; 2]);
        }
        let codes = self.codes[tile * features.len()..].iter_mut();
        for ((codes, &feature), &first) in codes.zip(features).zip(&table.firsts) {
            codes[lane] = code(feature, first);
        }
        self.offsets[tile][0][lane] = grid.above(-absent) as i16;
        self.offsets[tile][1][lane] = grid.above(absent) as i16;
        self.len += 1;
    }

    #[inline(always)]
    pub fn compare(&self, probe: &Probe, tile: usize) -> [i16; LANES] {
        let mut sums = self.offsets[tile][probe.side];
        let columns = &self.codes[tile * probe.terms.len()..][..probe.terms.len()];
        for (codes, &(code, score)) in columns.iter().zip(&probe.terms) {
            for (sum, &other) in sums.iter_mut().zip(codes) {
                *sum = sum.wrapping_add(if other == code { score } else { 0 });
            }
        }
        for sum in &mut sums {
            *sum = sum.wrapping_add(probe.base);
        }
        sums
    }
}
