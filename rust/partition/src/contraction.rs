//! Contraction: merges groups of vertices and adds up their weights.
//!
//! A partition of the groups is worth `offset` less than the partition of the vertices that it
//! stands for, and every partition that splits no group is one of those.

use cliqueopt_base::DenseWeights;

use crate::Partition;
use crate::solution::renumber;

/// A problem on groups of vertices.
#[derive(Clone, Debug)]
pub(crate) struct Contraction {
    /// The group of each vertex, numbered in order of first appearance.
    pub groups: Vec<u32>,
    pub weights: DenseWeights,
    /// The weight inside the groups.
    pub offset: i64,
}

impl Contraction {
    pub fn new(weights: &DenseWeights, mut groups: Vec<u32>) -> Self {
        let count = renumber(&mut groups);
        let mut entries = vec![0; count * count];
        for (i, &group) in groups.iter().enumerate() {
            let sums = &mut entries[group as usize * count..][..count];
            for (&weight, &other) in weights.row(i).iter().zip(&groups) {
                sums[other as usize] += weight;
            }
        }
        let inside = (0..count).map(|group| std::mem::take(&mut entries[group * (count + 1)]));
        let offset = inside.sum::<i64>() / 2;
        Self {
            groups,
            weights: DenseWeights::from_rows(count, entries),
            offset,
        }
    }

    /// The partition of the vertices that a partition of the groups stands for.
    pub fn expand(&self, partition: &Partition) -> Partition {
        let labels = self
            .groups
            .iter()
            .map(|&group| partition.labels[group as usize]);
        // Both numberings follow first appearance, so their composition does too.
        Partition {
            labels: labels.collect(),
            value: partition.value + self.offset,
        }
    }

    /// Puts each group where its first vertex is.
    pub fn project(&self, labels: &[u32]) -> Partition {
        let mut projected = vec![0; self.weights.n()];
        for (&group, &label) in self.groups.iter().zip(labels).rev() {
            projected[group as usize] = label;
        }
        Partition::new(&self.weights, projected)
    }
}

/// The coarsest labels that separate every pair that `first` or `second` separates.
pub(crate) fn common_refinement(first: &[u32], second: &[u32]) -> Vec<u32> {
    let mut cells = std::collections::HashMap::new();
    let cell = |pair| {
        let next = cells.len() as u32;
        *cells.entry(pair).or_insert(next)
    };
    first.iter().zip(second).map(cell).collect()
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
            contraction.expand(&contraction.project(&expanded.labels)),
            expanded
        );
    }
}
