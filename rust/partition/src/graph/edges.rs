//! The problem as the caller states it: a list of edges and a penalty on every pair.

use cliqueopt_base::{Budget, Error, absolute_sum, check_count, check_pairs, check_total};

use super::Graph;
use super::mass::{Mass, Penalty};
use crate::labels::renumber;
use crate::solution::{Partition, Solution};

/// Pair `i < j` weighs the sum of its edges minus `penalty * p[i] * p[j]`, or, given `q`, minus
/// `penalty * (p[i] * q[j] + p[j] * q[i])`.
///
/// Loops are ignored. `p` has an entry for each vertex; `p` and `q` are not negative; and
/// `sum |weights| + |penalty| * sum(p) * sum(q or p)` is at most `MAX_TOTAL_WEIGHT`.
#[derive(Clone, Copy, Debug)]
pub struct Problem<'a> {
    /// Vertices count from 0. Edges may repeat.
    pub edges: &'a [[u32; 2]],
    /// One for each edge.
    pub weights: &'a [i64],
    /// 0 if pairs without an edge weigh nothing.
    pub penalty: i64,
    /// A mass for each vertex.
    pub p: &'a [i64],
    /// A second mass, for a directed penalty.
    pub q: Option<&'a [i64]>,
}

impl Problem<'_> {
    /// The number of vertices.
    pub fn n(&self) -> usize {
        self.p.len()
    }

    /// Checks what the solvers take for granted.
    pub fn check(&self) -> Result<(), Error> {
        let (p, q) = (self.p, self.q.unwrap_or(self.p));
        check_count("edge weights", self.weights.len(), self.edges.len())?;
        check_count("second masses", q.len(), p.len())?;
        check_pairs("edge", self.edges, self.n())?;
        if let Some(v) = (0..self.n()).find(|&v| p[v].min(q[v]) < 0) {
            return Err(Error::Invalid(format!("vertex {v} has a negative mass")));
        }
        let factors = [&[self.penalty], p, q].map(absolute_sum);
        let costs = factors.into_iter().fold(1, u128::saturating_mul);
        check_total(costs.saturating_add(absolute_sum(self.weights)))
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

    pub(crate) fn graph(&self, budget: &Budget) -> Option<Graph> {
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

    /// What is known with no time to build the graph: the better of `initial` and singletons, and
    /// as the bound every positive edge and every negative cost.
    #[doc(hidden)]
    pub fn unsolved(&self, initial: Option<Vec<u32>>, budget: &Budget) -> Solution {
        let (masses, penalty) = self.masses();
        let edges: i64 = self.proper_edges().map(|edge| edge.2.max(0)).sum();
        let bound = edges - penalty.inside(&masses, &vec![0; self.n()]).min(0);
        let initial = initial.map(|labels| self.partition(labels));
        let partition = (initial.filter(|initial| initial.value > 0))
            .unwrap_or_else(|| Partition::singletons(self.n()));
        budget.report_value(partition.value);
        budget.report_bound(bound);
        Solution { partition, bound }
    }
}
