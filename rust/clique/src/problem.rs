//! The problem, a clique, and what a solver returns.

use cliqueopt_base::{SparseGraph, Valued};
use serde::{Deserialize, Serialize};

/// A graph with weights of any sign. The edges of an unweighted graph weigh 0.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Problem {
    /// With the edge weights, if any.
    pub graph: SparseGraph,
    /// One for each vertex.
    pub vertex_weights: Vec<i64>,
}

/// Pairwise adjacent vertices, and the weight of them and their edges. The default is empty.
///
/// ```
/// use cliqueopt_base::SparseGraph;
/// use cliqueopt_clique::{Clique, Problem};
///
/// let graph = SparseGraph::from_edges(3, &[[0, 1], [1, 2]], Some(&[-5, 2]));
/// let problem = Problem { graph, vertex_weights: vec![3, 4, 1] };
/// assert_eq!(Clique::new(&problem, vec![2, 1]).unwrap().value, 7);
/// assert_eq!(Clique::new(&problem, vec![0, 2]), None);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Clique {
    /// In increasing order.
    pub members: Vec<u32>,
    /// Their weight, with that of their edges.
    pub value: i64,
}

impl Clique {
    /// Computes the value; `None` unless the members are distinct and pairwise adjacent.
    pub fn new(problem: &Problem, mut members: Vec<u32>) -> Option<Self> {
        members.sort_unstable();
        let mut value = 0;
        for (position, &v) in members.iter().enumerate() {
            let v = v as usize;
            value += problem.vertex_weights.get(v)?;
            for earlier in &members[..position] {
                let slot = problem.graph.neighbors(v).binary_search(earlier).ok()?;
                value += problem.graph.weights(v).get(slot).unwrap_or(&0);
            }
        }
        Some(Self { members, value })
    }

    /// From members in any order, and their value.
    pub(crate) fn unchecked(mut members: Vec<u32>, value: i64) -> Self {
        members.sort_unstable();
        Self { members, value }
    }
}

impl Valued for Clique {
    fn value(&self) -> i64 {
        self.value
    }
}

/// The best clique found, and a bound that no clique exceeds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Solution {
    /// For a QUBO, the variables that are set.
    pub clique: Clique,
    /// Equal to the value if that is proven optimal.
    pub bound: i64,
}

impl Solution {
    /// Keeps the better clique and the lower bound.
    pub(crate) fn merge(&mut self, other: Self) {
        self.bound = self.bound.min(other.bound);
        if other.clique.value > self.clique.value {
            self.clique = other.clique;
        }
    }
}

pub fn positive_sum(weights: &[i64]) -> i64 {
    weights.iter().map(|&weight| weight.max(0)).sum()
}
