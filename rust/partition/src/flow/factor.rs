//! The factor of the semidefinite term: a row of `rank` numbers for each vertex.
//!
//! The rows of a frozen factor are multiples of `2^-9`, and shorter than 8. Every partial sum of a
//! product of two is then a multiple of `2^-18` below `2^6`, which an `f32` holds exactly.

use cliqueopt_base::Isa;
use fastrand::Rng;
use serde::{Deserialize, Serialize};

use super::lanes::{LANES, Lanes};

/// The rank and the number of rows are multiples of this.
pub(super) const TILE: usize = 8;
const GRID: f32 = 512.0;
/// The most for the square of a row's length. Its rounding error is far less than it leaves to 64.
const LONGEST: f32 = 48.0;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Factor {
    pub rank: usize,
    entries: Vec<f32>,
}

impl Factor {
    pub fn row(&self, v: usize) -> &[f32] {
        &self.entries[v * self.rank..][..self.rank]
    }

    pub fn row_mut(&mut self, v: usize) -> &mut [f32] {
        &mut self.entries[v * self.rank..][..self.rank]
    }

    /// The square of the length of a row.
    pub fn square(&self, v: usize) -> f32 {
        let mut sums = [0.0; TILE];
        for tile in self.row(v).as_chunks::<TILE>().0 {
            (0..TILE).for_each(|j| sums[j] += tile[j] * tile[j]);
        }
        sums.iter().sum()
    }

    /// Adds random columns up to `rank`, which lengthen each of `n` rows by about `length`.
    pub fn widen(&mut self, n: usize, rank: usize, length: f32, rng: &mut Rng) {
        let spread = length * (12.0 / (rank - self.rank) as f32).sqrt();
        let mut entries = Vec::with_capacity(n.next_multiple_of(TILE) * rank);
        for v in 0..n {
            entries.extend(self.row(v));
            entries.extend((self.rank..rank).map(|_| (rng.f32() - 0.5) * spread));
        }
        entries.resize(n.next_multiple_of(TILE) * rank, 0.0);
        *self = Self { rank, entries };
    }

    /// Shortens the rows that are too long, and returns a copy on the grid.
    pub fn freeze(&mut self) -> Self {
        for v in 0..self.entries.len().checked_div(self.rank).unwrap_or(0) {
            match self.square(v) {
                square if square <= LONGEST => {}
                square if square.is_finite() => {
                    let shrink = (LONGEST / square).sqrt();
                    self.row_mut(v).iter_mut().for_each(|x| *x *= shrink);
                }
                _ => self.row_mut(v).fill(0.0),
            }
        }
        // Numbers of this size have no bits below the grid. For ranks up to 2^16, rounding moves
        // a row by at most 1/4.
        const ROUNDER: f32 = 1.5 * (1 << 23) as f32 / GRID;
        let entries = self.entries.iter().map(|x| (x + ROUNDER) - ROUNDER);
        Self {
            rank: self.rank,
            entries: entries.collect(),
        }
    }

    /// Goes on by a share of the way that it has come from `earlier`.
    pub fn extrapolate(&mut self, earlier: &Self, share: f32) {
        for (x, earlier) in self.entries.iter_mut().zip(&earlier.entries) {
            *x += share * (*x - earlier);
        }
    }

    /// For each vertex, the products of its row with those of the roots.
    pub fn products(&self, isa: Isa, roots: &[usize], products: &mut Vec<Lanes<f32>>) {
        let mut columns = vec![Lanes::all(0.0); self.rank];
        for (lane, &root) in roots.iter().enumerate() {
            for (column, &x) in columns.iter_mut().zip(self.row(root)) {
                column[lane] = x;
            }
        }
        products.clear();
        products.resize(self.entries.len() / self.rank, Lanes::all(0.0));
        multiply(isa, &self.entries, [self.rank, 1], &columns, products);
    }

    /// For each lane, the sum of all rows with that lane's weights, by column.
    pub fn combination(&self, isa: Isa, weights: &[Lanes<f32>]) -> Vec<Lanes<f32>> {
        /// So many weights and rows stay in the first cache.
        const BLOCK: usize = 64;
        let mut sums = vec![Lanes::all(0.0); self.rank];
        for (rows, weights) in (self.entries.chunks(BLOCK * self.rank)).zip(weights.chunks(BLOCK)) {
            multiply(isa, rows, [1, self.rank], weights, &mut sums);
        }
        sums
    }
}

/// Adds `left[i * strides[0] + k * strides[1]] * right[k]` to `sums[i]`, for all `i` and `k`.
fn multiply(
    isa: Isa,
    left: &[f32],
    strides: [usize; 2],
    right: &[Lanes<f32>],
    sums: &mut [Lanes<f32>],
) {
    isa.run(
        #[inline(always)]
        || match isa.vector_bits() {
            512 => multiply_by::<TILE, true>(left, strides, right, sums),
            256 => multiply_by::<2, true>(left, strides, right, sums),
            _ => multiply_by::<1, false>(left, strides, right, sums),
        },
    );
}

/// Keeps `ROWS` of the sums in registers.
#[inline(always)]
fn multiply_by<const ROWS: usize, const FUSED: bool>(
    left: &[f32],
    [down, across]: [usize; 2],
    right: &[Lanes<f32>],
    sums: &mut [Lanes<f32>],
) {
    let last = (sums.len().saturating_sub(1) * down) + right.len().saturating_sub(1) * across;
    assert!(last < left.len() && sums.len().is_multiple_of(ROWS));
    for (tile, sums) in sums.as_chunks_mut::<ROWS>().0.iter_mut().enumerate() {
        let mut held = *sums;
        for (k, right) in right.iter().enumerate() {
            for (row, held) in held.iter_mut().enumerate() {
                // SAFETY: the index is at most `last`.
                let x = unsafe { *left.get_unchecked((tile * ROWS + row) * down + k * across) };
                for lane in 0..LANES {
                    held[lane] = match FUSED {
                        true => x.mul_add(right[lane], held[lane]),
                        false => x * right[lane] + held[lane],
                    };
                }
            }
        }
        *sums = held;
    }
}
