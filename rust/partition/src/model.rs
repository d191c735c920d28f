//! The model: the weights, as a matrix or a graph, and the rules.
//!
//! Vertices that must stay together are merged before a model is made. A pair that must stay apart
//! is listed for the engines that honour the rule. For those that do not, the model also takes from
//! the pair's weight more than its weaker vertex can gain. Moving that vertex out of a shared
//! cluster then always pays, so every optimal partition keeps the rule, a bound holds with it and
//! without it, and [`Model::repair`] never lowers a value.

use std::sync::Arc;

use cliqueopt_base::{Budget, DenseWeights, MAX_TOTAL_WEIGHT, Sets, Work, absolute_sum};

use crate::contraction::Contraction;
use crate::graph::{Graph, Mass, Penalty, Problem, Worker};
use crate::labels::renumber;
use crate::reduced::pairs;
use crate::solution::Partition;

#[derive(Clone, Debug)]
pub(crate) enum Weights {
    Matrix(DenseWeights),
    Graph(Arc<Graph>),
}

/// A partition problem. Clones share the weights.
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) weights: Weights,
    /// Distinct pairs, each with its weaker vertex first.
    apart: Vec<[u32; 2]>,
}

impl From<DenseWeights> for Model {
    fn from(weights: DenseWeights) -> Self {
        Self::of(Weights::Matrix(weights))
    }
}

impl From<Graph> for Model {
    fn from(graph: Graph) -> Self {
        Self::of(Weights::Graph(graph.into()))
    }
}

impl Model {
    fn of(weights: Weights) -> Self {
        let apart = Vec::new();
        Self { weights, apart }
    }

    pub(crate) fn empty() -> Self {
        DenseWeights::zeros(0).into()
    }

    /// The same model, on a matrix.
    pub(crate) fn as_matrix(&self) -> Self {
        Self {
            weights: Weights::Matrix(self.matrix()),
            apart: self.apart.clone(),
        }
    }

    /// `None` if the budget ran out.
    pub fn of_edges(problem: &Problem, budget: &Budget) -> Option<Self> {
        Some(problem.graph(budget)?.into())
    }

    /// Adds the rule that these pairs, of two vertices each, stay apart. If the model cannot hold
    /// it within `MAX_TOTAL_WEIGHT`, the error has the sum of absolute weights that it would take.
    pub fn keeping_apart(mut self, apart: &[[u32; 2]]) -> Result<Self, u128> {
        if apart.is_empty() {
            return Ok(self);
        }
        let gains = self.gains();
        let ordered = |&[u, v]: &[u32; 2]| match (gains[u as usize], u) < (gains[v as usize], v) {
            true => [u, v],
            false => [v, u],
        };
        self.apart = self.apart.iter().chain(apart).map(ordered).collect();
        self.apart.sort_unstable();
        self.apart.dedup();
        let penalty = |pair: &[u32; 2]| -gains[pair[0] as usize] - 1;
        let penalties: Vec<i64> = self.apart.iter().map(penalty).collect();
        let total = self.total() + absolute_sum(&penalties);
        if total > MAX_TOTAL_WEIGHT as u128 {
            return Err(total);
        }
        match &mut self.weights {
            Weights::Matrix(matrix) => {
                for (&[u, v], penalty) in self.apart.iter().zip(penalties) {
                    matrix.set(u as usize, v as usize, penalty);
                }
            }
            Weights::Graph(graph) => {
                let (masses, none) = (vec![Mass::default(); graph.n()], Penalty::default());
                let more =
                    Graph::from_edges(&self.apart, &penalties, masses, none, &Budget::default());
                *graph = graph.plus(&more.expect("this budget has no end")).into();
            }
        }
        Ok(self)
    }

    /// For each vertex, no less than any cluster can attract it with.
    fn gains(&self) -> Vec<i64> {
        let gain = |v: usize| match &self.weights {
            Weights::Matrix(matrix) => matrix.row(v).iter().map(|&weight| weight.max(0)).sum(),
            Weights::Graph(graph) => graph.arcs(v).map(|arc| arc.1.max(0)).sum::<i64>(),
        };
        let mut gains: Vec<i64> = (0..self.n()).map(gain).collect();
        if let Some(graph) = self.graph().filter(|graph| graph.penalty.attracts()) {
            let total = graph.total_mass();
            for (gain, &mass) in gains.iter_mut().zip(&graph.masses) {
                *gain -= graph.penalty.cost(mass, total - mass);
            }
        }
        gains
    }

    /// No less than the sum of the absolute weights.
    fn total(&self) -> u128 {
        match &self.weights {
            Weights::Matrix(matrix) => absolute_sum(matrix.entries()) / 2,
            Weights::Graph(graph) => graph.total(),
        }
    }

    /// The number of vertices.
    pub fn n(&self) -> usize {
        match &self.weights {
            Weights::Matrix(matrix) => matrix.n(),
            Weights::Graph(graph) => graph.n(),
        }
    }

    /// The work of one pass over the weights.
    pub(crate) fn pass(&self) -> Work {
        self.graph()
            .map_or(self.n().pow(2) as Work, |graph| graph.pass())
    }

    pub(crate) fn graph(&self) -> Option<&Arc<Graph>> {
        match &self.weights {
            Weights::Matrix(_) => None,
            Weights::Graph(graph) => Some(graph),
        }
    }

    /// The weights as a matrix, in which joining a pair that must stay apart never pays.
    pub fn matrix(&self) -> DenseWeights {
        match &self.weights {
            Weights::Matrix(matrix) => matrix.clone(),
            Weights::Graph(graph) => graph.to_dense(),
        }
    }

    /// The pairs that must stay apart.
    pub fn apart(&self) -> &[[u32; 2]] {
        &self.apart
    }

    /// Renumbers the labels and computes the value.
    pub fn partition(&self, labels: Vec<u32>) -> Partition {
        match &self.weights {
            Weights::Matrix(matrix) => Partition::new(matrix, labels),
            Weights::Graph(graph) => graph.partition(labels),
        }
    }

    /// The sum of the positive weights, which no partition exceeds.
    pub fn positive_sum(&self) -> i64 {
        match &self.weights {
            Weights::Matrix(matrix) => matrix.positive_sum(),
            Weights::Graph(graph) => graph.positive_sum(),
        }
    }

    /// Moves the weaker vertex of each pair that breaks the rule to a cluster of its own. Taken
    /// weakest first, each that leaves still has a forbidden partner, so each move gains.
    pub fn repair(&self, labels: &[u32]) -> Vec<u32> {
        let mut repaired = labels.to_vec();
        let count = renumber(&mut repaired) as u32;
        for &[u, v] in &self.apart {
            if labels[u as usize] == labels[v as usize] {
                repaired[u as usize] = count + u;
            }
        }
        renumber(&mut repaired);
        repaired
    }

    /// The components of the positive pairs. Splitting a cluster between them loses nothing.
    pub(crate) fn components(&self) -> Vec<u32> {
        match &self.weights {
            Weights::Matrix(matrix) => {
                let positive = |&[i, j]: &[u32; 2]| matrix.get(i as usize, j as usize) > 0;
                Sets::of_edges(matrix.n(), pairs(matrix.n()).filter(positive)).labels()
            }
            Weights::Graph(graph) => graph.positive_components(),
        }
    }

    /// One vertex for each of the `groups`, which are numbered in order of first appearance and
    /// break no rule, and the weight inside them. `None` if the budget ran out.
    pub(crate) fn contract(&self, groups: &[u32], budget: &Budget) -> Option<(Self, i64)> {
        let (mut model, offset): (Self, _) = match &self.weights {
            Weights::Matrix(matrix) => {
                let Contraction { weights, trail } = Contraction::new(matrix, groups.to_vec());
                (weights.into(), trail.offset)
            }
            Weights::Graph(graph) => (
                graph.contract(groups, &mut Worker::new(0, budget))?.into(),
                graph.partition(groups.to_vec()).value,
            ),
        };
        let renamed = |pair: &[u32; 2]| pair.map(|v| groups[v as usize]);
        model.apart = self.apart.iter().map(renamed).collect();
        debug_assert!(model.apart.iter().all(|[u, v]| u != v));
        Some((model, offset))
    }

    /// The model on each of some disjoint lists of vertices, until the budget runs out.
    pub(crate) fn split(&self, parts: &[Vec<u32>], budget: &Budget) -> Option<Vec<Self>> {
        let mut places = vec![u32::MAX; self.n()];
        let restrict = |vertices: &Vec<u32>| {
            (!budget.exhausted()).then(|| match &self.weights {
                Weights::Matrix(matrix) => {
                    let vertices: Vec<_> = vertices.iter().map(|&v| v as usize).collect();
                    matrix.restrict(&vertices).into()
                }
                Weights::Graph(graph) => graph.restrict(vertices, &mut places).into(),
            })
        };
        let mut models: Vec<Self> = parts.iter().map(restrict).collect::<Option<_>>()?;
        let mut homes = vec![usize::MAX; self.n()];
        for (home, vertices) in parts.iter().enumerate() {
            for (&v, place) in vertices.iter().zip(0..) {
                (homes[v as usize], places[v as usize]) = (home, place);
            }
        }
        for pair in &self.apart {
            let [home, other] = pair.map(|v| homes[v as usize]);
            if let Some(model) = models.get_mut(home).filter(|_| home == other) {
                model.apart.push(pair.map(|v| places[v as usize]));
            }
        }
        Some(models)
    }
}
