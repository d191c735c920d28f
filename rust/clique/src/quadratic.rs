//! A quadratic function of a subset, in exact integers.

use cliqueopt_base::DenseWeights;
use serde::{Deserialize, Serialize};

/// A subset is worth its members' `linear` weights plus the weights of its `pairs`.
/// It may not hold both ends of a conflict.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Quadratic {
    /// One for each variable.
    pub linear: Vec<i64>,
    /// A conflict's weight is ignored.
    pub pairs: DenseWeights,
    /// Pairs of variables, in any order.
    pub conflicts: Vec<[u32; 2]>,
}

impl Quadratic {
    /// The number of variables.
    pub fn n(&self) -> usize {
        self.linear.len()
    }

    /// What the distinct `members` are worth, conflicts aside.
    pub fn value(&self, members: &[u32]) -> i64 {
        let mut value = 0;
        for (position, &v) in members.iter().enumerate() {
            let row = self.pairs.row(v as usize);
            let earlier = members[..position].iter().map(|&u| row[u as usize]);
            value += self.linear[v as usize] + earlier.sum::<i64>();
        }
        value
    }

    /// The sum of the positive weights, which no subset exceeds.
    pub fn positive_sum(&self) -> i64 {
        self.pairs.positive_sum() + self.linear.iter().map(|&w| w.max(0)).sum::<i64>()
    }
}
