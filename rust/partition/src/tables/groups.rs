//! Connected groups of vertices, numbered from 0 in the order of their first vertices.
//!
//! Splitting a cluster into the parts that its positive pairs connect cuts only pairs that weigh
//! 0 or less, so it never lowers a partition's value.

use cliqueopt_base::Sets;

/// The groups that `links` connect.
pub fn linked_groups(n: usize, links: impl Iterator<Item = [u32; 2]>) -> Vec<u32> {
    Sets::of_edges(n, links).labels()
}

/// Splits each cluster into the parts that its positive edges connect.
pub fn split_sparse(labels: &[u32], edges: &[[u32; 2]], weights: &[i64]) -> Vec<u32> {
    let inner = |[u, v]: [u32; 2]| labels[u as usize] == labels[v as usize];
    let links = edges.iter().zip(weights);
    let links = links.filter(|&(&edge, &weight)| weight > 0 && inner(edge));
    linked_groups(labels.len(), links.map(|(&edge, _)| edge))
}

/// Splits each cluster into the parts that the positive ones of the `n * n` `entries` connect.
pub fn split_dense(labels: &[u32], entries: &[i64]) -> Vec<u32> {
    let n = labels.len();
    let links = (0..n).flat_map(|i| {
        (0..i)
            .filter(move |&j| labels[i] == labels[j] && entries[i * n + j] > 0)
            .map(move |j| [i as u32, j as u32])
    });
    linked_groups(n, links)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_are_numbered_by_their_first_vertices() {
        let links = [[5, 4], [4, 3], [3, 1], [2, 2]];
        assert_eq!(linked_groups(6, links.into_iter()), [0, 1, 2, 1, 1, 1]);
    }

    #[test]
    fn only_positive_pairs_inside_a_cluster_hold_it_together() {
        let (labels, parts) = ([0, 0, 0, 1], [0, 1, 0, 2]);
        let edges = [[0, 2], [0, 1], [2, 3]];
        assert_eq!(split_sparse(&labels, &edges, &[4, 0, 9]), parts);
        let entries = [0, 0, 4, 0, 0, 0, 0, 0, 4, 0, 0, 9, 0, 0, 9, 0];
        assert_eq!(split_dense(&labels, &entries), parts);
    }
}
