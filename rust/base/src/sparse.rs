//! An undirected graph in compressed rows.

use serde::{Deserialize, Serialize};

use crate::prefetch;

/// How many edges ahead the rows are fetched while a graph is built.
const LOOKAHEAD: usize = 16;

/// A simple undirected graph, with or without edge weights. Each neighbour list is sorted.
///
/// ```
/// use cliqueopt_base::SparseGraph;
///
/// let graph = SparseGraph::from_edges(3, &[[0, 2], [1, 0], [0, 1], [1, 1]], Some(&[5, 1, 2, 9]));
/// assert_eq!(graph.neighbors(0), [1, 2]);
/// assert_eq!(graph.weights(0), [3, 5]);
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SparseGraph {
    starts: Vec<usize>,
    neighbors: Vec<u32>,
    /// Parallel to `neighbors`, or empty.
    weights: Vec<i64>,
}

impl SparseGraph {
    /// Drops loops and merges repeated edges, adding up their weights.
    pub fn from_edges(n: usize, edges: &[[u32; 2]], weights: Option<&[i64]>) -> Self {
        let mut starts = vec![0; n + 1];
        for &[u, v] in edges.iter().filter(|[u, v]| u != v) {
            starts[u as usize + 1] += 1;
            starts[v as usize + 1] += 1;
        }
        for v in 0..n {
            starts[v + 1] += starts[v];
        }
        let mut next = starts.clone();
        let mut graph = Self {
            neighbors: vec![0; starts[n]],
            weights: vec![0; weights.map_or(0, |_| starts[n])],
            starts,
        };
        for (edge, &[u, v]) in edges.iter().enumerate().filter(|(_, [u, v])| u != v) {
            for &end in edges.get(edge + LOOKAHEAD).into_iter().flatten() {
                prefetch(&graph.neighbors, next[end as usize]);
                prefetch(&graph.weights, next[end as usize]);
            }
            for (from, to) in [(u as usize, v), (v as usize, u)] {
                graph.neighbors[next[from]] = to;
                if let Some(weights) = weights {
                    graph.weights[next[from]] = weights[edge];
                }
                next[from] += 1;
            }
        }
        graph.sort_and_merge();
        graph
    }

    fn sort_and_merge(&mut self) {
        // Edges in order, as the readers give them, make rows in order.
        if (0..self.n()).all(|v| self.neighbors(v).is_sorted_by(|a, b| a < b)) {
            return;
        }
        let weighted = self.is_weighted();
        let (mut row, mut kept) = (Vec::new(), 0);
        for v in 0..self.n() {
            let slots = self.starts[v]..self.starts[v + 1];
            row.clear();
            row.extend(slots.map(|s| {
                (
                    self.neighbors[s],
                    if weighted { self.weights[s] } else { 0 },
                )
            }));
            row.sort_unstable_by_key(|&(neighbor, _)| neighbor);
            self.starts[v] = kept;
            for repeats in row.chunk_by(|a, b| a.0 == b.0) {
                self.neighbors[kept] = repeats[0].0;
                if weighted {
                    self.weights[kept] = repeats.iter().map(|&(_, weight)| weight).sum();
                }
                kept += 1;
            }
        }
        let n = self.n();
        self.starts[n] = kept;
        self.neighbors.truncate(kept);
        self.weights.truncate(kept);
    }

    /// The number of vertices.
    #[inline]
    pub fn n(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of edges.
    pub fn edge_count(&self) -> usize {
        self.neighbors.len() / 2
    }

    /// Whether there are edge weights.
    #[inline]
    pub fn is_weighted(&self) -> bool {
        !self.weights.is_empty()
    }

    /// The neighbours of `v`, in increasing order.
    #[inline]
    pub fn neighbors(&self, v: usize) -> &[u32] {
        &self.neighbors[self.starts[v]..self.starts[v + 1]]
    }

    /// The weights of the edges to [`SparseGraph::neighbors`]; empty in an unweighted graph.
    #[inline]
    pub fn weights(&self, v: usize) -> &[i64] {
        self.weights
            .get(self.starts[v]..self.starts[v + 1])
            .unwrap_or_default()
    }
}
