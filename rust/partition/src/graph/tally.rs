//! Sums of weights by label, cleared in the time that it took to fill them.
//!
//! A label is among the first `count` entries of `touched` exactly when its sum is not `UNSEEN`.

use std::hint::{black_box, select_unpredictable};

/// Links that are fetched at once: more than a processor has misses in flight.
const BATCH: usize = 32;
/// So few links, as in a grid, are not worth a batch.
const FEW: usize = 6;
/// This many sums, a megabyte, stay in the cache.
const CACHED: usize = 1 << 17;
/// No sum of weights comes near this.
const UNSEEN: i64 = i64::MIN;

pub(crate) struct Tally {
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

    #[inline(always)]
    pub fn add(&mut self, links: impl ExactSizeIterator<Item = (u32, i64)>) {
        if links.len() <= FEW {
            self.count = add_up(&mut self.sums, &mut self.touched, self.count, links);
        } else {
            self.add_in_batches(links);
        }
    }

    /// In [`add_up`] a load may have to wait for the store before it, and cache misses would come
    /// one by one. So each batch is fetched first, by loops whose misses overlap.
    #[inline]
    fn add_in_batches(&mut self, mut links: impl ExactSizeIterator<Item = (u32, i64)>) {
        while links.len() > 0 {
            let (sums, batch) = (
                &mut self.sums[..],
                &mut self.batch[..links.len().min(BATCH)],
            );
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
            self.count = add_up(sums, &mut self.touched, self.count, batch.iter().copied());
        }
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

/// Returns the new `count`. Whether a label is new cannot be predicted, so there is no branch on it.
#[inline(always)]
fn add_up(
    sums: &mut [i64],
    touched: &mut [u32],
    mut count: usize,
    links: impl Iterator<Item = (u32, i64)>,
) -> usize {
    for (label, weight) in links {
        let sum = &mut sums[label as usize];
        let new = *sum == UNSEEN;
        touched[count] = label;
        count += usize::from(new);
        *sum = select_unpredictable(new, 0, *sum) + weight;
    }
    count
}
