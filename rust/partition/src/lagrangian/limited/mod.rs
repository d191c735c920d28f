//! The limits on clusters, as the tree uses them.
//!
//! Rows relax them, and what a node's groups already break closes it. Only a partition that
//! [`ClusterLimits::keeps`] is ever offered, and branching goes on down to single partitions, so
//! limits that no row expresses are still kept exactly.

#[cfg(test)]
mod tests;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::limits::{ClusterLimits, Ranges};
use crate::reduced::{Pegs, Reduced};

/// The coefficients of a [`Sum`] add up to less than 2 to this power.
const SUM_BITS: u32 = 31;
/// No vertex's scale is below this share of the mean, or one without weights would swing without end.
const LEAST_SCALE: f64 = 0.2;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Limited {
    pub limits: Arc<ClusterLimits>,
    pub ranges: Ranges,
}

/// `range[0] <= sum(coefficient * x[pair]) <= range[1]`.
pub(super) struct Sum {
    pub terms: Vec<([u32; 2], u32)>,
    pub range: [i64; 2],
}

impl Sum {
    /// Drops the low bits of large coefficients, and widens the range to make up for them.
    fn rounded(terms: impl Iterator<Item = ([u32; 2], i128)> + Clone, range: [i128; 2]) -> Self {
        let total: i128 = terms.clone().map(|term| term.1).sum();
        let shift = (128 - total.leading_zeros()).saturating_sub(SUM_BITS);
        let terms = terms.map(|(pair, coefficient)| (pair, (coefficient >> shift) as u32));
        let terms: Vec<_> = terms.filter(|term| term.1 > 0).collect();
        let kept: i128 = terms.iter().map(|term| i128::from(term.1)).sum();
        let range = [range[0] - (total - (kept << shift)), range[1]];
        Self {
            terms,
            range: range.map(|end| (end >> shift).clamp(-1, kept + 1) as i64),
        }
    }

    /// Whether some `x` between 0 and 1 is below the range, and whether some is above it.
    pub fn binds(&self) -> [bool; 2] {
        let total: i64 = self.terms.iter().map(|term| i64::from(term.1)).sum();
        [self.range[0] > 0, self.range[1] < total]
    }
}

impl Limited {
    fn size(&self, v: u32) -> i128 {
        self.limits.sizes[v as usize].into()
    }

    /// The size of a vertex's cluster. The problem must have no groups yet.
    pub(super) fn size_row(&self, problem: &Reduced, v: u32) -> Sum {
        let others = (0..problem.n() as u32).filter(|&u| u != v && !problem.is_apart([u, v]));
        let range = self.ranges.size.map(|end| i128::from(end) - self.size(v));
        Sum::rounded(others.map(|u| ([u, v], self.size(u))), range)
    }

    /// The products of the sizes, over all pairs. The problem must have no groups yet.
    pub(super) fn product_row(&self, problem: &Reduced) -> Sum {
        let product = |[u, v]: [u32; 2]| ([u, v], self.size(u) * self.size(v));
        Sum::rounded(problem.free_pairs().map(product), self.ranges.products)
    }

    /// The pairs of groups that the limits keep apart. `None` if the groups break them already.
    pub(super) fn implied(&self, problem: &Reduced) -> Option<Pegs> {
        let (n, Ranges { size, count, .. }) = (problem.n(), self.ranges);
        let mut sizes = vec![0; n];
        let groups = problem.contraction.trail.undo((0..n as u32).collect());
        (groups.iter().zip(&self.limits.sizes)).for_each(|(&g, size)| sizes[g as usize] += size);
        let (mut pegs, mut within_reach) = (Pegs::default(), sizes.clone());
        for pair in problem.free_pairs() {
            let [g, h] = pair.map(|group| group as usize);
            if n == count[0] || sizes[g] + sizes[h] > size[1] {
                pegs.apart.push(pair);
            } else {
                within_reach[g] += sizes[h];
                within_reach[h] += sizes[g];
            }
        }
        let may_fit = (0..n).all(|g| sizes[g] <= size[1] && within_reach[g] >= size[0]);
        (may_fit && n >= count[0]).then_some(pegs)
    }
}

/// A first multiplier for the product row, which takes the mean out of the weights if the row binds
/// on that side. And a scale for each vertex, such that the product of two is about what is left of
/// their weight.
pub(super) fn calibrate(problem: &Reduced, products: &Sum) -> (f64, Vec<f64>) {
    let (mut weight, mut total) = (0.0, 0.0);
    for &(pair, coefficient) in &products.terms {
        weight += problem.weight(pair) as f64;
        total += f64::from(coefficient);
    }
    let mean = match products.binds()[usize::from(weight > 0.0)] {
        true => weight / total.max(1.0),
        false => 0.0,
    };
    let (mut squares, mut terms) = (vec![0.0; problem.n()], products.terms.iter().peekable());
    for pair in problem.free_pairs() {
        let coefficient = terms
            .next_if(|term| term.0 == pair)
            .map_or(0, |term| term.1);
        let left = problem.weight(pair) as f64 - mean * f64::from(coefficient);
        pair.iter()
            .for_each(|&v| squares[v as usize] += left * left);
    }
    let n = problem.n() as f64;
    let spreads = || squares.iter().map(|squares| (squares / n).sqrt());
    let typical = (spreads().sum::<f64>() / n).max(1.0 / n);
    let scale = |spread: f64| (spread / typical).max(LEAST_SCALE) * typical.sqrt();
    (mean, spreads().map(scale).collect())
}
