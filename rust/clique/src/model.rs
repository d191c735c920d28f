//! One clique problem, in the forms that its engines read. Each form is built at most once.
//!
//! A QUBO is the clique problem on a complete graph. Suppose that a pair costs at least as much as
//! one of its variables can ever add. Then unsetting that variable loses nothing, so some optimum
//! avoids every such pair, and they become *conflicts*: missing edges. Penalties thus turn back
//! into the constraints that they stand for. A subset whose members all add something holds none.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use cliqueopt_base::{Budget, DenseWeights, Meter, SparseGraph, Work};
use serde::{Deserialize, Serialize};

use crate::Problem;
use crate::bounds::path_bound;
use crate::conflicts::Conflicts;
use crate::problem::positive_sum;
use crate::quadratic::Quadratic;
use crate::qubo::Qubo;

/// Above this density of edges, with signed weights, a colouring bound may lose to a convex one,
const VERY_DENSE: f64 = 0.8;
/// and above this it nearly always does.
const NEARLY_COMPLETE: f64 = 0.95;
/// Every task carries its model, and a larger one costs more to send than the task gains.
const LARGEST_SENT: Work = 1 << 23;

/// The complete graph less some conflicts.
#[derive(Serialize, Deserialize)]
pub struct Dense {
    pub linear: Vec<i64>,
    /// 0 for a conflict; `None` if every edge weighs 0.
    pub pairs: Option<DenseWeights>,
    /// Those of each vertex, in order.
    pub conflicts: Vec<Vec<u32>>,
    pub is_complete: bool,
}

impl Dense {
    /// `fill` writes a vertex's weights into its row, if there is one, and returns its conflicts.
    fn new(
        (linear, weighted): (&[i64], bool),
        budget: &Budget,
        fill: impl Fn(usize, &mut [i64]) -> Vec<u32>,
    ) -> Option<Arc<Self>> {
        let (n, mut meter) = (linear.len(), Meter::new(budget));
        let width = if weighted { n } else { 0 };
        let (mut entries, mut conflicts) = (vec![0; n * width], Vec::new());
        for v in 0..n {
            (!meter.spend(4 * n as Work)).then_some(())?;
            conflicts.push(fill(v, &mut entries[v * width..][..width]));
        }
        Some(Arc::new(Self {
            linear: linear.to_vec(),
            pairs: weighted.then(|| DenseWeights::from_rows(n, entries)),
            is_complete: conflicts.iter().all(Vec::is_empty),
            conflicts,
        }))
    }

    /// Shares the matrix.
    pub fn quadratic(&self) -> Quadratic {
        let lists = self.conflicts.iter().zip(0..);
        let conflicts = lists.flat_map(|(list, v)| list.iter().map(move |&u| [u, v]));
        Quadratic {
            linear: self.linear.clone(),
            pairs: (self.pairs.clone()).unwrap_or_else(|| DenseWeights::zeros(self.linear.len())),
            conflicts: conflicts.filter(|[u, v]| u < v).collect(),
        }
    }
}

/// A form is `None` if the budget was exhausted while it was built.
type Form<T> = OnceLock<Option<T>>;

#[derive(Default)]
pub struct Model {
    pub n: usize,
    /// The pairs that are no conflict.
    pub edges: usize,
    /// The sums of the absolute weights.
    pub vertex_total: i64,
    pub edge_total: i64,
    has_negative: bool,
    /// The work of one pass over the weights as they were given.
    pub size: Work,
    /// If it is a QUBO: its terms, and the most that each variable can add.
    pub qubo: Option<Arc<Qubo>>,
    most: Vec<i64>,
    /// If it is an independent set problem: the missing edges.
    pub conflicts: Option<Arc<Conflicts>>,
    graph: Form<Arc<Problem>>,
    dense: Form<Arc<Dense>>,
    path_bound: Form<i64>,
}

impl Model {
    /// `weights` lists each edge's twice.
    fn new(linear: &[i64], edges: usize, weights: impl Iterator<Item = i64>) -> Self {
        let add = |(total, least): (i64, i64), w: i64| (total + w.abs(), least.min(w));
        let (vertex_total, least) = linear.iter().copied().fold((0, 0), add);
        let (doubled, least) = weights.fold((0, least), add);
        Self {
            n: linear.len(),
            edges,
            vertex_total,
            edge_total: doubled / 2,
            has_negative: least < 0,
            size: (linear.len() + edges) as Work,
            ..Self::default()
        }
    }

    pub fn of_graph(problem: Arc<Problem>) -> Self {
        let graph = &problem.graph;
        let weights = (0..graph.n()).flat_map(|v| graph.weights(v)).copied();
        let mut model = Self::new(&problem.vertex_weights, graph.edge_count(), weights);
        model.graph = Some(problem).into();
        model
    }

    pub fn of_qubo(qubo: Arc<Qubo>) -> Self {
        let (n, mut conflicts) = (qubo.n(), 0);
        let most = |v| qubo.linear[v] + positive_sum(qubo.pairs.weights(v));
        let most: Vec<i64> = (0..n).map(most).collect();
        let terms = (0..n).flat_map(|v| qubo.terms(v).map(move |term| (v, term)));
        let weights = terms.map(|(v, term)| {
            conflicts += usize::from(is_conflict(&most, v, term));
            term.1 * i64::from(!is_conflict(&most, v, term))
        });
        let mut model = Self::new(&qubo.linear, 0, weights);
        model.edges = (n * n - n - conflicts) / 2;
        (model.size, model.qubo, model.most) = (qubo.size(), Some(qubo), most);
        model
    }

    pub fn of_conflicts(conflicts: Arc<Conflicts>) -> Self {
        let (n, missing) = (conflicts.n(), conflicts.graph.edge_count());
        let mut model = Self::new(
            &conflicts.weights,
            (n * n - n) / 2 - missing,
            [].into_iter(),
        );
        (model.size, model.conflicts) = (conflicts.size(), Some(conflicts));
        model
    }

    pub fn of_quadratic(quadratic: &Quadratic) -> Self {
        let (n, mut pairs) = (quadratic.n(), quadratic.pairs.clone());
        let mut conflicts = vec![BTreeSet::new(); n];
        for &[u, v] in quadratic.conflicts.iter().filter(|[u, v]| u != v) {
            pairs.set(u as usize, v as usize, 0);
            conflicts[u as usize].insert(v);
            conflicts[v as usize].insert(u);
        }
        let edges = (n * n - n - conflicts.iter().map(BTreeSet::len).sum::<usize>()) / 2;
        let mut model = Self::new(&quadratic.linear, edges, pairs.entries().iter().copied());
        model.dense = Some(Arc::new(Dense {
            linear: quadratic.linear.clone(),
            pairs: Some(pairs),
            is_complete: conflicts.iter().all(BTreeSet::is_empty),
            conflicts: conflicts.into_iter().map(Vec::from_iter).collect(),
        }))
        .into();
        model
    }

    /// The share of the pairs that are edges.
    pub fn density(&self) -> f64 {
        2.0 * self.edges as f64 / (self.n * self.n - self.n).max(1) as f64
    }

    pub fn suits_convex_bound(&self) -> bool {
        self.edge_total > 0 && self.has_negative && self.density() >= VERY_DENSE
    }

    pub fn needs_convex_bound(&self) -> bool {
        self.suits_convex_bound() && self.density() >= NEARLY_COMPLETE
    }

    /// The budget for tasks that carry this model.
    pub fn for_tasks(&self, budget: &Budget) -> Budget {
        match self.size <= LARGEST_SENT {
            true => budget.clone(),
            false => budget.with_executor(None),
        }
    }

    pub fn dense(&self, budget: &Budget) -> Option<Arc<Dense>> {
        let weighted = self.edge_total > 0;
        let of_terms = |qubo: &Qubo| {
            Dense::new((&qubo.linear, weighted), budget, |v, row| {
                let mut conflicts = Vec::new();
                for term @ (u, weight) in qubo.terms(v) {
                    if is_conflict(&self.most, v, term) {
                        conflicts.push(u as u32);
                    } else if weighted {
                        row[u] = weight;
                    }
                }
                conflicts
            })
        };
        let of_graph = |problem: &Problem| {
            Dense::new((&problem.vertex_weights, weighted), budget, |v, row| {
                let (neighbors, weights) = (problem.graph.neighbors(v), problem.graph.weights(v));
                for (&u, &weight) in neighbors.iter().zip(weights).filter(|_| weighted) {
                    row[u as usize] = weight;
                }
                let missing = absent(neighbors, 0..self.n as u32);
                missing.filter(|&u| u as usize != v).collect()
            })
        };
        let build = || match (&self.qubo, &self.conflicts) {
            (Some(qubo), _) => of_terms(qubo),
            (_, Some(given)) => Dense::new((&given.weights, false), budget, |v, _| {
                given.graph.neighbors(v).to_vec()
            }),
            _ => of_graph(&*self.graph(budget)?),
        };
        self.dense.get_or_init(build).clone()
    }

    pub fn graph(&self, budget: &Budget) -> Option<Arc<Problem>> {
        let build = || {
            let (dense, mut meter) = (self.dense(budget)?, Meter::new(budget));
            let (mut edges, mut weights) = (Vec::with_capacity(self.edges), Vec::new());
            for v in 0..self.n as u32 {
                (!meter.spend(10 * self.n as Work)).then_some(())?;
                for u in absent(&dense.conflicts[v as usize], 0..v) {
                    edges.push([v, u]);
                    weights.extend(dense.pairs.iter().map(|w| w.get(v as usize, u as usize)));
                }
            }
            let weights = dense.pairs.as_ref().map(|_| &weights[..]);
            Some(Arc::new(Problem {
                graph: SparseGraph::from_edges(self.n, &edges, weights),
                vertex_weights: dense.linear.clone(),
            }))
        };
        self.graph.get_or_init(build).clone()
    }

    /// See [`path_bound`]. One that was cut short is tried again.
    pub fn path_bound(&self, budget: &Budget) -> Option<i64> {
        let known = self.path_bound.get().copied().flatten();
        let bound = known.or_else(|| path_bound(&*self.graph(budget)?, budget))?;
        *self.path_bound.get_or_init(|| Some(bound))
    }
}

#[inline]
fn is_conflict(most: &[i64], v: usize, (u, weight): (usize, i64)) -> bool {
    weight < 0 && weight + most[v].min(most[u]) <= 0
}

/// The numbers in a range from 0 that the sorted `list` lacks.
pub fn absent(list: &[u32], range: std::ops::Range<u32>) -> impl Iterator<Item = u32> {
    let mut listed = list.iter().peekable();
    range.filter(move |u| listed.next_if_eq(&u).is_none())
}
