//! The problem as the caller states it: a list of edges and a penalty on every pair.

use cliqueopt_base::Budget;

use super::graph::Graph;
use super::mass::{Mass, Penalty};
use crate::Partition;
use crate::solution::renumber;

/// Pair `i < j` weighs the sum of its edges minus `penalty * p[i] * p[j]`, or, given `q`, minus
/// `penalty * (p[i] * q[j] + p[j] * q[i])`.
///
/// Loops are ignored. `p` has an entry for each vertex; `p` and `q` are not negative; and
/// `sum |weights| + |penalty| * sum(p) * sum(q or p)` is at most `MAX_TOTAL_WEIGHT`.
#[derive(Clone, Copy, Debug)]
pub struct Problem<'a> {
    pub edges: &'a [[u32; 2]],
    pub weights: &'a [i64],
    pub penalty: i64,
    pub p: &'a [i64],
    pub q: Option<&'a [i64]>,
}

impl Problem<'_> {
    /// The number of vertices.
    pub fn n(&self) -> usize {
        self.p.len()
    }

    /// All zero if no pair has a cost, since nothing else then limits their size.
    fn masses(&self) -> (Vec<Mass>, Penalty) {
        let weightless = |masses: &[i64]| masses.iter().all(|&mass| mass == 0);
        if self.penalty == 0 || weightless(self.p) || self.q.is_some_and(weightless) {
            return (vec![Mass::default(); self.n()], Penalty::default());
        }
        let mass = |v: usize| Mass {
            p: self.p[v],
            q: self.q.map_or(0, |q| q[v]),
        };
        let penalty = Penalty {
            factor: self.penalty,
            directed: self.q.is_some(),
        };
        ((0..self.n()).map(mass).collect(), penalty)
    }

    pub(super) fn graph(&self, budget: &Budget) -> Option<Graph> {
        let (masses, penalty) = self.masses();
        Graph::from_edges(self.edges, self.weights, masses, penalty, budget)
    }

    fn proper_edges(&self) -> impl Iterator<Item = (usize, usize, i64)> {
        let edges = self.edges.iter().zip(self.weights);
        edges
            .filter(|([u, v], _)| u != v)
            .map(|(&[u, v], &weight)| (u as usize, v as usize, weight))
    }

    /// Renumbers the labels and computes the value.
    pub fn partition(&self, mut labels: Vec<u32>) -> Partition {
        assert_eq!(labels.len(), self.n(), "one label for each vertex");
        renumber(&mut labels);
        let (masses, penalty) = self.masses();
        let inside = self
            .proper_edges()
            .filter(|&(u, v, _)| labels[u] == labels[v]);
        let value = inside.map(|edge| edge.2).sum::<i64>() - penalty.inside(&masses, &labels);
        Partition { labels, value }
    }

    /// A bound that needs no graph: every positive edge, and every negative cost.
    pub(super) fn trivial_bound(&self) -> i64 {
        let (masses, penalty) = self.masses();
        let edges: i64 = self.proper_edges().map(|edge| edge.2.max(0)).sum();
        edges - penalty.inside(&masses, &vec![0; self.n()]).min(0)
    }
}
