//! The weights and sizes in 32 bits, so that a vector holds many.
//!
//! These only steer a search. Rounding or wrapping around can cost quality, never correctness:
//! limits are checked on the exact sizes, and every partition is valued with the exact weights.

use cliqueopt_base::{Budget, DenseWeights};

use super::lanes::{LANES, Lanes};
use crate::limits::ClusterLimits;

/// The largest sum of the absolute weights in a row, which leaves room for fines.
const ROW_SUM: f64 = (1 << 26) as f64;

pub(super) struct Rows {
    pub n: usize,
    /// The length of a row, in whole chunks.
    pub stride: usize,
    /// Pairs that share a tag weigh 0.
    pub weights: Lanes<i32>,
    /// About the absolute weight of a pair that has one.
    pub typical: f32,
    /// A fine that no cluster without a clash multiplies out of range.
    pub highest_fine: f32,
    /// In units that make the mean about 1. A unit is a power of two, so small sizes stay exact.
    pub sizes: Lanes<f32>,
    pub per_size: f32,
    pub is_uniform: bool,
    /// For each vertex, one bit for each other that shares a tag. Empty without tags.
    conflicts: Vec<u64>,
}

impl Rows {
    /// Weights below `lowest` are raised to it. `None` if the budget ran out.
    pub fn new(
        weights: &DenseWeights,
        lowest: i64,
        limits: &ClusterLimits,
        budget: &Budget,
    ) -> Option<Self> {
        let (n, words) = (weights.n(), weights.n().div_ceil(64));
        let mut conflicts = vec![0; n * words * usize::from(limits.tag_count() > 0)];
        let mut mask = vec![0u64; words];
        for (tag, vertices) in limits.tagged().into_iter().enumerate() {
            ((vertices.len() < 64 && tag % 1024 != 1023) || !budget.exhausted()).then_some(())?;
            mask.fill(0);
            (vertices.iter()).for_each(|&v| mask[v as usize / 64] |= 1 << (v % 64));
            for v in vertices.into_iter().map(|v| v as usize) {
                let row = &mut conflicts[v * words..][..words];
                (row.iter_mut().zip(&mask)).for_each(|(word, mask)| *word |= mask);
                row[v / 64] &= !(1 << (v % 64));
            }
        }
        let mean = limits.sizes.iter().sum::<i64>() / n as i64;
        let per_size = 0.5f32.powi(mean.max(1).ilog2() as i32);
        let most_tags = (0..n).map(|v| limits.tags(v).len()).max().unwrap_or(0);
        let stride = n.next_multiple_of(LANES);
        let mut rows = Self {
            n,
            stride,
            weights: Lanes::new(n * stride, 0),
            typical: 0.0,
            highest_fine: 16.0 * ROW_SUM as f32 / (8 + most_tags) as f32,
            sizes: Lanes::new(n, 0.0),
            per_size,
            is_uniform: limits.sizes.iter().all(|&size| size == limits.sizes[0]),
            conflicts,
        };
        let (mut row, mut heaviest, mut sum, mut count) = (Vec::new(), 1.0, 0.0, 0);
        for v in 0..n {
            (v % 64 != 63 || !budget.exhausted()).then_some(())?;
            rows.sizes[v] = limits.sizes[v] as f32 * per_size;
            weights.row(v).clone_into(&mut row);
            rows.for_conflicts(v, |u| row[u] = 0);
            let own = row
                .iter()
                .map(|&weight| weight.max(lowest).abs())
                .sum::<i64>() as f64;
            (heaviest, sum) = (own.max(heaviest), sum + own);
            count += row.iter().filter(|&&weight| weight != 0).count();
        }
        let (factor, mut narrow) = (ROW_SUM / heaviest, std::mem::take(&mut rows.weights.0));
        for (v, chunks) in narrow.chunks_mut(stride / LANES).enumerate() {
            (v % 64 != 63 || !budget.exhausted()).then_some(())?;
            for (chunk, weights) in chunks.iter_mut().zip(weights.row(v).chunks(LANES)) {
                (chunk.0.iter_mut().zip(weights)).for_each(|(slot, &weight)| {
                    *slot = (weight.max(lowest) as f64 * factor) as i32
                });
            }
            rows.for_conflicts(v, |u| chunks[u / LANES].0[u % LANES] = 0);
        }
        rows.weights.0 = narrow;
        rows.typical = (factor * sum.max(1.0) / count.max(1) as f64) as f32;
        Some(rows)
    }

    pub fn has_conflicts(&self) -> bool {
        !self.conflicts.is_empty()
    }

    #[inline(always)]
    pub fn conflicts(&self, v: usize) -> &[u64] {
        let words = self.n.div_ceil(64) * usize::from(self.has_conflicts());
        &self.conflicts[v * words..][..words]
    }

    /// Visits the vertices that share a tag with `v`.
    #[inline]
    pub fn for_conflicts(&self, v: usize, mut visit: impl FnMut(usize)) {
        for (place, mut word) in self.conflicts(v).iter().copied().enumerate() {
            while word != 0 {
                visit(64 * place + word.trailing_zeros() as usize);
                word &= word - 1;
            }
        }
    }
}
