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

/// A problem in which each pair also gains `pull * q[i] * q[j]`, as in signed modularity. If `pull`
/// is not 0, it and the penalty are positive, and the penalty is on `p` alone.
#[derive(Clone, Copy, Debug)]
pub struct Pulled<'a> {
    /// The edges and the masses.
    pub problem: Problem<'a>,
    /// With 0, this is just the problem.
    pub pull: i64,
}

impl<'a> From<&Problem<'a>> for Pulled<'a> {
    fn from(&problem: &Problem<'a>) -> Self {
        Self { problem, pull: 0 }
    }
}

impl Problem<'_> {
    /// The number of vertices.
    pub fn n(&self) -> usize {
        self.p.len()
    }

    /// Checks what the solvers take for granted.
    pub fn check(&self) -> Result<(), Error> {
        Pulled::from(self).check()
    }

    /// Renumbers the labels and computes the value.
    pub fn partition(&self, labels: Vec<u32>) -> Partition {
        Pulled::from(self).partition(labels)
    }
}

impl Pulled<'_> {
    /// Checks what the solvers take for granted.
    pub fn check(&self) -> Result<(), Error> {
        let Self { problem, pull } = *self;
        let (p, q) = (problem.p, problem.q.unwrap_or(problem.p));
        check_count("edge weights", problem.weights.len(), problem.edges.len())?;
        check_count("second masses", q.len(), p.len())?;
        check_pairs("edge", problem.edges, p.len())?;
        if let Some(v) = (0..p.len()).find(|&v| p[v].min(q[v]) < 0) {
            return Err(Error::Invalid(format!("vertex {v} has a negative mass")));
        }
        if pull != 0 && (pull.min(problem.penalty) <= 0 || problem.q.is_none()) {
            let needs = "a pull must be positive, with a positive penalty and second masses";
            return Err(Error::Invalid(needs.into()));
        }
        let size = |factor: i64, a: &[i64], b: &[i64]| {
            let factors = [&[factor], a, b].map(absolute_sum);
            factors.into_iter().fold(1, u128::saturating_mul)
        };
        let costs = match pull {
            0 => size(problem.penalty, p, q),
            _ => size(problem.penalty, p, p).saturating_add(size(pull, q, q)),
        };
        check_total(costs.saturating_add(absolute_sum(problem.weights)))
    }

    /// All zero if no pair has a cost, since nothing else then limits their size.
    fn masses(&self) -> (Vec<Mass>, Penalty) {
        let (Problem { penalty, p, q, .. }, pull) = (self.problem, self.pull);
        let weightless = |masses: &[i64]| pull == 0 && masses.iter().all(|&mass| mass == 0);
        if penalty == 0 || weightless(p) || q.is_some_and(weightless) {
            return (vec![Mass::default(); p.len()], Penalty::default());
        }
        let mass = |v: usize| Mass {
            p: p[v],
            q: q.map_or(0, |q| q[v]),
        };
        let penalty = Penalty {
            factor: penalty,
            directed: q.is_some() && pull == 0,
            pull,
        };
        ((0..p.len()).map(mass).collect(), penalty)
    }

    pub(crate) fn graph(&self, budget: &Budget) -> Option<Graph> {
        let (Problem { edges, weights, .. }, (masses, penalty)) = (self.problem, self.masses());
        Graph::from_edges(edges, weights, masses, penalty, budget)
    }

    fn proper_edges(&self) -> impl Iterator<Item = (usize, usize, i64)> {
        let edges = self.problem.edges.iter().zip(self.problem.weights);
        edges
            .filter(|([u, v], _)| u != v)
            .map(|(&[u, v], &weight)| (u as usize, v as usize, weight))
    }

    fn partition(&self, mut labels: Vec<u32>) -> Partition {
        assert_eq!(labels.len(), self.problem.n(), "one label for each vertex");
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
    pub fn unsolved(&self, initial: Option<Vec<u32>>, budget: &Budget) -> Solution {
        let (masses, penalty) = self.masses();
        let edges: i64 = self.proper_edges().map(|edge| edge.2.max(0)).sum();
        let bound = edges + penalty.attraction(&masses);
        let initial = initial.map(|labels| self.partition(labels));
        let partition = (initial.filter(|initial| initial.value > 0))
            .unwrap_or_else(|| Partition::singletons(masses.len()));
        budget.report_value(partition.value);
        budget.report_bound(bound);
        Solution { partition, bound }
    }
}
