//! Partitions, and what a solver returns.

use cliqueopt_base::DenseWeights;
use serde::{Deserialize, Serialize};

/// A cluster label for each vertex, and the sum of the weights inside clusters.
///
/// ```
/// use cliqueopt_base::DenseWeights;
/// use cliqueopt_partition::Partition;
///
/// let weights = DenseWeights::from_fn(3, |i, j| (i + j) as i64);
/// let partition = Partition::new(&weights, vec![7, 4, 7]);
/// assert_eq!((partition.labels, partition.value), (vec![0, 1, 0], 2));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Partition {
    /// Clusters are numbered from 0 in the order of their first vertices.
    pub labels: Vec<u32>,
    pub value: i64,
}

impl Partition {
    /// Renumbers the labels and computes the value.
    pub fn new(weights: &DenseWeights, mut labels: Vec<u32>) -> Self {
        assert_eq!(labels.len(), weights.n(), "one label for each vertex");
        renumber(&mut labels);
        let earlier_mates = |i: usize| -> i64 {
            let pairs = weights.row(i).iter().zip(&labels[..i]);
            pairs
                .map(|(&weight, &label)| if label == labels[i] { weight } else { 0 })
                .sum()
        };
        let value = (0..weights.n()).map(earlier_mates).sum();
        Self { labels, value }
    }

    /// Every vertex alone.
    pub fn singletons(n: usize) -> Self {
        Self {
            labels: (0..n as u32).collect(),
            value: 0,
        }
    }

    /// The vertices of each cluster.
    pub fn clusters(&self) -> Vec<Vec<usize>> {
        members(&self.labels)
    }
}

/// The best partition found, and a bound that no partition exceeds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Solution {
    pub partition: Partition,
    pub bound: i64,
}

/// Numbers the labels from 0 in order of first appearance, and returns how many there are.
pub(crate) fn renumber(labels: &mut [u32]) -> usize {
    let mut new = vec![u32::MAX; label_count(labels)];
    let mut count = 0;
    for label in labels {
        let slot = &mut new[*label as usize];
        if *slot == u32::MAX {
            *slot = count;
            count += 1;
        }
        *label = *slot;
    }
    count as usize
}

/// The vertices that bear each label.
pub(crate) fn members(labels: &[u32]) -> Vec<Vec<usize>> {
    let mut members = vec![Vec::new(); label_count(labels)];
    for (vertex, &label) in labels.iter().enumerate() {
        members[label as usize].push(vertex);
    }
    members
}

/// One more than the largest label.
pub(crate) fn label_count(labels: &[u32]) -> usize {
    labels
        .iter()
        .max()
        .map_or(0, |&largest| largest as usize + 1)
}
