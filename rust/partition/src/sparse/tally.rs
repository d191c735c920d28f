//! Sums of weights by label, cleared in the time that it took to fill them.
//!
//! A label is among the first `count` entries of `touched` exactly when its sum is not `UNSEEN`.

/// No sum of weights comes near this.
const UNSEEN: i64 = i64::MIN;

pub(super) struct Tally {
    sums: Vec<i64>,
    touched: Vec<u32>,
    count: usize,
}

impl Tally {
    /// For labels below `labels`.
    pub fn new(labels: usize) -> Self {
        Self {
            sums: vec![UNSEEN; labels],
            touched: vec![0; labels + 1],
            count: 0,
        }
    }

    /// Free of branches, since whether a label is new cannot be predicted.
    #[inline]
    pub fn add(&mut self, links: impl Iterator<Item = (u32, i64)>) {
        let (sums, touched, mut count) = (&mut self.sums[..], &mut self.touched[..], self.count);
        for (label, weight) in links {
            let sum = &mut sums[label as usize];
            let new = *sum == UNSEEN;
            touched[count] = label;
            count += usize::from(new);
            *sum = std::hint::select_unpredictable(new, 0, *sum) + weight;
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
