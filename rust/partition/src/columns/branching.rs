//! Branches on a pair when the clusters within the gap are too many to hold.
//!
//! Every partition has the pair together or apart, so the larger of the two bounds holds for all.

use cliqueopt_base::Budget;

use super::{Relaxation, Standing};
use crate::Partition;
use crate::contraction::Contraction;

impl Relaxation {
    /// The pair that the LP is least sure of, among those that a tight cluster can hold.
    pub(super) fn branching_pair(&self) -> Option<[u32; 2]> {
        let n = self.instance.n();
        let mut together = vec![0.0; n * n];
        for (members, x) in self.master.fractional().take(2 * n) {
            for (position, &v) in members.iter().enumerate() {
                members[..position]
                    .iter()
                    .for_each(|&u| together[u as usize * n + v as usize] += x);
            }
        }
        let doubt = |&(u, v): &(usize, usize)| {
            let x: f64 = together[u * n + v];
            (x * (1.0 - x) + 1e-3 * x + 1e-6) * self.instance.scaled.pairs.get(u, v) as f64
        };
        let pairs = (0..n).flat_map(|v| (0..v).map(move |u| (u, v)));
        let positive = pairs.filter(|&(u, v)| self.instance.scaled.pairs.get(u, v) > 0);
        let (u, v) = positive.max_by(|a, b| doubt(a).total_cmp(&doubt(b)))?;
        Some([u as u32, v as u32])
    }

    /// Searches the partitions that have `u < v` together, and returns a bound on them.
    pub(super) fn search_together(
        &self,
        [u, v]: [u32; 2],
        standing: &mut Standing,
        budget: &Budget,
    ) -> i64 {
        let groups = (0..self.weights.n() as u32).map(|w| if w == v { u } else { w });
        let contraction = Contraction::new(&self.weights, groups.collect());
        let Contraction {
            groups,
            weights,
            offset,
        } = &contraction;
        let apart: Vec<[u32; 2]> = self
            .apart
            .iter()
            .map(|pair| pair.map(|w| groups[w as usize]))
            .collect();
        let start = Partition::singletons(weights.n());
        let mut merged = Self::generated(weights, &apart, &start, self.options, budget);
        merged.most_clusters = self.most_clusters;
        let mut part = Standing {
            best: start,
            floor: standing.value() - offset,
            bound: standing.bound.saturating_sub(*offset),
            tolerance: standing.tolerance,
        };
        merged.settle(&mut part, &budget.silent());
        standing.offer(contraction.expand(&part.best), budget);
        part.bound + offset
    }

    /// Keeps a pair apart from now on.
    pub(super) fn separate(&mut self, pair: [u32; 2], budget: &Budget) {
        self.apart.push(pair);
        let mut next = Self::generated(
            &self.weights,
            &self.apart,
            &self.rounded(),
            self.options,
            budget,
        );
        next.most_clusters = self.most_clusters;
        *self = next;
    }
}
