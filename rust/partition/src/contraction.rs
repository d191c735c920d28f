//! Contraction: merges groups of vertices and adds up their weights.
//!
//! A partition of the groups is worth `offset` less than the partition of the vertices that it
//! stands for, and every partition that splits no group is one of those.

use cliqueopt_base::{DenseWeights, Trail, Undo};
use serde::{Deserialize, Serialize};

use crate::labels::{expand, project, renumber};
use crate::solution::Partition;

/// The one reduction of a partition problem: the group that each vertex goes into.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Merge(pub Vec<u32>);

impl Undo for Merge {
    type Solution = Vec<u32>;

    fn undo(&self, labels: &mut Vec<u32>) {
        *labels = expand(&self.0, labels);
    }
}

/// A problem on groups of vertices, and the merges that led to it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Contraction<W = DenseWeights> {
    pub weights: W,
    pub trail: Trail<Merge>,
}

impl<W> Contraction<W> {
    /// Every vertex is a group.
    pub fn whole(weights: W) -> Self {
        Self {
            weights,
            trail: Trail::default(),
        }
    }

    /// The weight inside the groups.
    pub fn offset(&self) -> i64 {
        self.trail.offset
    }

    /// The partition of the vertices that a partition of the groups stands for. If groups and
    /// labels are numbered in order of first appearance, then so is the result.
    pub fn expand(&self, partition: &Partition) -> Partition {
        Partition {
            labels: self.trail.undo(partition.labels.clone()),
            value: partition.value + self.offset(),
        }
    }

    /// The inverse of [`Contraction::expand`], for a partition that splits no group.
    pub fn contract(&self, partition: &Partition) -> Partition {
        Partition {
            labels: self.project(&partition.labels),
            value: partition.value - self.offset(),
        }
    }

    /// Labels for the groups: each goes where its first vertex is.
    pub fn project(&self, labels: &[u32]) -> Vec<u32> {
        let steps = self.trail.steps().iter();
        steps.fold(labels.to_vec(), |labels, merge| project(&merge.0, &labels))
    }
}

impl Contraction {
    /// Numbers the groups in order of first appearance.
    pub fn new(weights: &DenseWeights, groups: Vec<u32>) -> Self {
        Self::whole(weights.clone()).merged(groups)
    }

    /// The same problem with some of its groups merged.
    pub fn merged(&self, mut groups: Vec<u32>) -> Self {
        let count = renumber(&mut groups);
        if count == groups.len() {
            return self.clone();
        }
        let mut entries = vec![0; count * count];
        for (i, &group) in groups.iter().enumerate() {
            let sums = &mut entries[group as usize * count..][..count];
            for (&weight, &other) in self.weights.row(i).iter().zip(&groups) {
                sums[other as usize] += weight;
            }
        }
        let inside = (0..count).map(|group| std::mem::take(&mut entries[group * (count + 1)]));
        let mut trail = self.trail.clone();
        trail.push(Merge(groups), inside.sum::<i64>() / 2);
        Self {
            weights: DenseWeights::from_rows(count, entries),
            trail,
        }
    }

    /// [`Contraction::project`], with its value.
    pub fn nearest(&self, labels: &[u32]) -> Partition {
        Partition::new(&self.weights, self.project(labels))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_weights;

    #[test]
    fn an_expanded_partition_has_its_true_value() {
        let weights = random_weights(7, 100, 1);
        let contraction = Contraction::new(&weights, vec![4, 2, 4, 0, 2, 9, 4]);
        let expanded = contraction.expand(&Partition::new(&contraction.weights, vec![1, 0, 0, 1]));
        assert_eq!(
            expanded,
            Partition::new(&weights, vec![0, 1, 0, 1, 1, 0, 0])
        );
        assert_eq!(
            contraction.expand(&contraction.nearest(&expanded.labels)),
            expanded
        );
    }
}
