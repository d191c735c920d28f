//! Sums of weights by label, cleared in the time that it took to fill them.
//!
//! A label is among the first `count` entries of `touched` exactly when its sum is not `UNSEEN`.

use std::hint::{black_box, select_unpredictable};

/// Links that are fetched at once: more than a processor has misses in flight.
const BATCH: usize = 32;
/// This many sums, a megabyte, stay in the cache.
const CACHED: usize = 1 << 17;
/// No sum of weights comes near this.
const UNSEEN: i64 = i64::MIN;

pub(super) struct Tally {
    sums: Vec<i64>,
    touched: Vec<u32>,
    count: usize,
    batch: [(u32, i64); BATCH],
}

impl Tally {
    /// For labels below `labels`.
    pub fn new(labels: usize) -> Self {
        Self {
            sums: vec![UNSEEN; labels],
            touched: vec![0; labels + 1],
            count: 0,
            batch: [(0, 0); BATCH],
        }
    }

    /// Whether a label is new cannot be predicted, so `count` is updated without a branch. A load
    /// may then have to wait for the store before it, and cache misses would come one by one. So
    /// each batch is fetched first, by loops whose misses overlap.
    #[inline]
    pub fn add(&mut self, mut links: impl ExactSizeIterator<Item = (u32, i64)>) {
        let (sums, touched, mut count) = (&mut self.sums[..], &mut self.touched[..], self.count);
        while links.len() > 0 {
            let batch = &mut self.batch[..links.len().min(BATCH)];
            for (slot, link) in batch.iter_mut().zip(&mut links) {
                *slot = link;
            }
            if sums.len() > CACHED {
                black_box(
                    batch
                        .iter()
                        .fold(0, |all, link| all ^ sums[link.0 as usize]),
                );
            }
            for &(label, weight) in &*batch {
                let sum = &mut sums[label as usize];
                let new = *sum == UNSEEN;
                touched[count] = label;
                count += usize::from(new);
                *sum = select_unpredictable(new, 0, *sum) + weight;
            }
        }
        self.count = count;
    }

    #[inline]
    pub fn get(&self, label: u32) -> Option<i64> {
        Some(self.sums[label as usize]).filter(|&sum| sum != UNSEEN)
    }

    /// Visits each label with its sum, and forgets it.
    #[inline]
    pub fn drain(&mut self, mut visit: impl FnMut(u32, i64)) {
        for &label in &self.touched[..std::mem::take(&mut self.count)] {
            visit(
                label,
                std::mem::replace(&mut self.sums[label as usize], UNSEEN),
            );
        }
    }
}
