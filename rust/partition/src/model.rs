//! The model: the weights, as a matrix, a graph or a table, the pairs that must stay apart, and the
//! limits on the clusters.
//!
//! `rules` makes one that has such pairs or limits, and says why every engine's bound still holds.

use std::sync::Arc;

use cliqueopt_base::{Budget, DenseWeights, Error, Sets, Work, absolute_sum, check_total};

use crate::contraction::Contraction;
use crate::graph::{Graph, Mass, Penalty, Pulled, Worker};
use crate::labels::renumber;
use crate::limits::{ClusterLimits, partners};
use crate::solution::Partition;
use crate::tables::{Blocks, Table};

/// A part of a table with at most this many vertices is a matrix; the second figure is under limits.
const TABLE_PART: [usize; 2] = [48, 128];

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) enum Weights {
    Matrix(DenseWeights),
    Graph(Arc<Graph>),
    /// No task holds one.
    #[serde(skip)]
    Table(Arc<Table>),
}

/// A partition problem. Clones share the weights.
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) weights: Weights,
    pub(crate) apart: Vec<[u32; 2]>,
    /// Whether some weights stand for rules, which a partition from a search may then break.
    pub(crate) penalised: bool,
    pub(crate) limits: Option<Arc<ClusterLimits>>,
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

impl From<Table> for Model {
    fn from(table: Table) -> Self {
        Self::of(Weights::Table(table.into()))
    }
}

impl Model {
    fn of(weights: Weights) -> Self {
        Self {
            weights,
            apart: Vec::new(),
            penalised: false,
            limits: None,
        }
    }

    pub(crate) fn empty() -> Self {
        DenseWeights::zeros(0).into()
    }

    /// The same model, on a matrix. `None` if the budget ran out.
    pub(crate) fn as_matrix(&self, budget: &Budget) -> Option<Self> {
        let mut model = self.clone();
        model.weights = Weights::Matrix(self.to_dense(budget)?);
        Some(model)
    }

    fn to_dense(&self, budget: &Budget) -> Option<DenseWeights> {
        match &self.weights {
            Weights::Matrix(matrix) => Some(matrix.clone()),
            Weights::Graph(graph) => graph.to_dense(budget),
            Weights::Table(table) => table.to_dense(budget),
        }
    }

    /// `None` if the budget ran out.
    pub fn of_edges<'a>(problem: impl Into<Pulled<'a>>, budget: &Budget) -> Option<Self> {
        Some(problem.into().graph(&budget.with_grace())?.into())
    }

    /// Sets the limits, which need room below every value for [`Model::floor`].
    pub(crate) fn limit(&mut self, mut limits: ClusterLimits) -> Result<(), Error> {
        let room = 2 * self.total() + 2;
        check_total(room)?;
        limits.floor = -(room as i64);
        self.limits = Some(limits.into());
        Ok(())
    }

    /// Stands for the value while no partition is known that keeps the limits.
    pub(crate) fn floor(&self) -> i64 {
        self.limits.as_ref().map_or(i64::MIN, |limits| limits.floor)
    }

    /// Whether a partition keeps the limits.
    pub(crate) fn keeps(&self, labels: &[u32]) -> bool {
        self.limits
            .as_ref()
            .is_none_or(|limits| limits.keeps(labels))
    }

    /// Whether splitting a cluster never breaks a limit.
    pub(crate) fn is_hereditary(&self) -> bool {
        self.limits
            .as_ref()
            .is_none_or(|limits| limits.is_hereditary())
    }

    /// As [`Model::partition`], but worth the floor if it breaks a limit.
    pub(crate) fn start(&self, labels: Vec<u32>) -> Partition {
        let mut partition = self.partition(labels);
        if !self.keeps(&partition.labels) {
            partition.value = self.floor();
        }
        partition
    }

    /// A bound that takes about one pass, or a few under limits.
    pub(crate) fn first_bound(&self, budget: &Budget) -> i64 {
        match (&self.weights, &self.limits) {
            (_, None) => self.positive_sum(),
            (Weights::Matrix(matrix), Some(limits)) => partners::of_matrix(matrix, limits, budget),
            (Weights::Graph(graph), Some(limits)) => partners::of_graph(graph, limits, budget),
            (Weights::Table(table), Some(limits)) => partners::of_table(table, limits),
        }
    }

    /// Visits the positive pairs of a vertex; in a graph, only those that have an edge, and in a
    /// table none.
    pub(crate) fn for_positive(&self, v: usize, mut visit: impl FnMut(usize, i64)) {
        let visit = |(u, weight): (usize, i64)| {
            if weight > 0 {
                visit(u, weight);
            }
        };
        match &self.weights {
            Weights::Matrix(matrix) => matrix.row(v).iter().copied().enumerate().for_each(visit),
            Weights::Graph(graph) => graph.pairs(v).for_each(visit),
            Weights::Table(_) => {}
        }
    }

    /// Adds weights to pairs; to those of a table, none above 0. Loops are ignored.
    pub(crate) fn add(&mut self, pairs: &[[u32; 2]], weights: &[i64]) {
        match &mut self.weights {
            Weights::Matrix(matrix) => {
                for (pair, weight) in pairs.iter().zip(weights).filter(|([u, v], _)| u != v) {
                    let [u, v] = pair.map(|v| v as usize);
                    matrix.set(u, v, matrix.get(u, v) + weight);
                }
            }
            _ if pairs.is_empty() => {}
            Weights::Table(table) => Arc::make_mut(table).penalise(pairs, weights),
            Weights::Graph(graph) => {
                let (masses, none) = (vec![Mass::default(); graph.n()], Penalty::default());
                let more = Graph::from_edges(pairs, weights, masses, none, &Budget::default());
                *graph = graph.plus(&more.expect("no limit")).into();
            }
        }
    }

    /// Takes the entries or edges of the pairs that must stay apart to 0, and sorts those.
    pub(crate) fn clear_apart(&mut self) {
        self.apart.sort_unstable();
        self.apart.dedup();
        let (apart, mut weights) = (self.apart.clone(), vec![0; self.apart.len()]);
        let mut first = 0;
        for row in apart.chunk_by(|a, b| a[0] == b[0]) {
            let (u, weights) = (row[0][0] as usize, &mut weights[first..][..row.len()]);
            match &self.weights {
                Weights::Matrix(matrix) => {
                    (weights.iter_mut().zip(row))
                        .for_each(|(weight, pair)| *weight = -matrix.get(u, pair[1] as usize));
                }
                Weights::Graph(graph) => graph.arcs(u).for_each(|(v, weight)| {
                    if let Ok(place) = row.binary_search(&[u as u32, v as u32]) {
                        weights[place] = -weight;
                    }
                }),
                // Its gains allow for these pairs.
                Weights::Table(_) => {}
            }
            first += row.len();
        }
        self.add(&apart, &weights);
    }

    /// For each pair that must stay apart, a weight that outweighs the `gains` of one of its ends.
    pub(crate) fn penalties(&self, gains: &[i64]) -> Vec<i64> {
        let penalty = |&[u, v]: &[u32; 2]| -gains[u as usize].min(gains[v as usize]) - 1;
        self.apart.iter().map(penalty).collect()
    }

    /// Gives those pairs such weights.
    pub(crate) fn penalise_apart(&mut self) -> Result<(), Error> {
        self.clear_apart();
        let (pairs, weights) = (self.apart.clone(), self.penalties(&self.gains()));
        check_total(self.total() + absolute_sum(&weights))?;
        self.add(&pairs, &weights);
        self.penalised |= !pairs.is_empty();
        Ok(())
    }

    /// For each vertex, no less than any cluster can attract it with.
    pub(crate) fn gains(&self) -> Vec<i64> {
        let vertices = 0..self.n();
        let mut gains: Vec<i64> = match &self.weights {
            Weights::Matrix(matrix) => {
                let gain = |v| matrix.row(v).iter().map(|&weight| weight.max(0)).sum();
                vertices.map(gain).collect()
            }
            Weights::Graph(graph) => {
                let gain = |v| graph.arcs(v).map(|arc| arc.1.max(0)).sum();
                vertices.map(gain).collect()
            }
            Weights::Table(table) => table.gains(),
        };
        if let Some(graph) = self.graph().filter(|graph| graph.penalty.attracts()) {
            let more = graph.penalty.attractions(&graph.masses);
            (gains.iter_mut().zip(more)).for_each(|(gain, more)| *gain += more);
        }
        gains
    }

    /// No less than the sum of the absolute weights.
    pub fn total(&self) -> u128 {
        match &self.weights {
            Weights::Matrix(matrix) => absolute_sum(matrix.entries()) / 2,
            Weights::Graph(graph) => graph.total(),
            Weights::Table(table) => table.total(),
        }
    }

    /// The number of vertices.
    pub fn n(&self) -> usize {
        match &self.weights {
            Weights::Matrix(matrix) => matrix.n(),
            Weights::Graph(graph) => graph.n(),
            Weights::Table(table) => table.n(),
        }
    }

    /// The work of one pass over the weights.
    pub(crate) fn pass(&self) -> Work {
        match &self.weights {
            Weights::Matrix(matrix) => matrix.n().pow(2) as Work,
            Weights::Graph(graph) => graph.pass(),
            Weights::Table(table) => table.pass(),
        }
    }

    pub(crate) fn table(&self) -> Option<&Arc<Table>> {
        match &self.weights {
            Weights::Table(table) => Some(table),
            _ => None,
        }
    }

    pub(crate) fn graph(&self) -> Option<&Arc<Graph>> {
        match &self.weights {
            Weights::Graph(graph) => Some(graph),
            _ => None,
        }
    }

    pub(crate) fn graph_mut(&mut self) -> Option<&mut Graph> {
        match &mut self.weights {
            Weights::Graph(graph) => Some(Arc::make_mut(graph)),
            _ => None,
        }
    }

    /// The weights as a matrix, in which joining a pair that must stay apart never pays.
    pub fn matrix(&self) -> DenseWeights {
        self.to_dense(&Budget::default()).expect("no limit")
    }

    /// The pairs that must stay apart.
    pub fn apart(&self) -> &[[u32; 2]] {
        &self.apart
    }

    /// Renumbers the labels and computes the value.
    pub fn partition(&self, mut labels: Vec<u32>) -> Partition {
        match &self.weights {
            Weights::Matrix(matrix) => Partition::new(matrix, labels),
            Weights::Graph(graph) => graph.partition(labels),
            Weights::Table(table) => {
                renumber(&mut labels);
                let value = table.value(&labels);
                Partition { labels, value }
            }
        }
    }

    /// The sum of the positive weights, which no partition exceeds; for a table, no less than that.
    pub fn positive_sum(&self) -> i64 {
        match &self.weights {
            Weights::Matrix(matrix) => matrix.positive_sum(),
            Weights::Graph(graph) => graph.positive_sum(),
            Weights::Table(table) => table.ceiling(),
        }
    }

    /// Labels that keep the rules and are worth no less, with no cluster that falls into parts
    /// between which no pair is positive, unless the limits may need that.
    pub(crate) fn tidy(&self, labels: Vec<u32>) -> Vec<u32> {
        let labels = self.repair(labels);
        self.connected(&labels)
    }

    /// If some weights stand for rules, moves each vertex that its cluster repels to one of its own.
    /// That only gains. One of any two that break a rule is repelled, so afterwards none do.
    pub(crate) fn repair(&self, mut labels: Vec<u32>) -> Vec<u32> {
        let count = renumber(&mut labels);
        if !self.penalised {
            return labels;
        }
        if let Some(table) = self.table() {
            table.repair(&mut labels);
            return labels;
        }
        let mut masses = vec![Mass::default(); count];
        for (&mass, &label) in self
            .graph()
            .iter()
            .flat_map(|graph| &graph.masses)
            .zip(&labels)
        {
            masses[label as usize] += mass;
        }
        for v in 0..self.n() {
            let own = |(label, weight): (u32, i64)| weight * i64::from(label == labels[v]);
            let (attraction, mass): (i64, _) = match &self.weights {
                Weights::Matrix(matrix) => {
                    let links = labels.iter().copied().zip(matrix.row(v).iter().copied());
                    (links.map(own).sum(), Mass::default())
                }
                Weights::Graph(graph) => {
                    let mass = graph.masses[v];
                    let cost = graph.penalty.cost(mass, masses[labels[v] as usize] - mass);
                    (graph.links(v, &labels).map(own).sum::<i64>() - cost, mass)
                }
                Weights::Table(_) => unreachable!("it repairs itself"),
            };
            if attraction < 0 {
                masses[labels[v] as usize] -= mass;
                labels[v] = (count + v) as u32;
            }
        }
        renumber(&mut labels);
        labels
    }

    /// The components of the positive pairs. Splitting a cluster between them loses nothing.
    pub(crate) fn components(&self) -> Vec<u32> {
        self.connected(&vec![0; self.n()])
    }

    /// The same, or unions of them. A table needs a good partition to find any.
    pub(crate) fn components_near(&self, labels: &[u32], budget: &Budget) -> Vec<u32> {
        let table = self.table().filter(|_| self.is_hereditary());
        let found = table.and_then(|table| Blocks::components(table, labels, budget));
        found.unwrap_or_else(|| self.components())
    }

    /// The parts of each cluster that positive pairs connect, or unions of them in a table, and if
    /// pairs without an edge may be positive.
    fn connected(&self, labels: &[u32]) -> Vec<u32> {
        let counts = |u: usize, v: usize| labels[u] == labels[v];
        match &self.weights {
            _ if !self.is_hereditary() => labels.to_vec(),
            Weights::Matrix(matrix) => {
                let mut sets = Sets::new(matrix.n());
                for v in 0..matrix.n() {
                    let row = matrix.row(v)[..v].iter().enumerate();
                    row.filter(|&(u, &weight)| (weight > 0) & counts(u, v))
                        .for_each(|(u, _)| sets.unite(u, v));
                }
                sets.labels()
            }
            Weights::Table(_) => labels.to_vec(),
            Weights::Graph(graph) if graph.penalty.factor < 0 => labels.to_vec(),
            Weights::Graph(graph) => {
                let joins = |u, v, weight| weight > graph.cost(u, v) && counts(u, v);
                graph.join_pulled(graph.components(joins), labels)
            }
        }
    }

    /// One vertex for each of the `groups`, which are numbered in order of first appearance and
    /// break no rule, and the weight inside them. No limit may bind a vertex that is merged.
    /// `None` if the budget ran out.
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
            Weights::Table(table) => (table.contract(groups).into(), table.value(groups)),
        };
        let renamed = |pair: &[u32; 2]| pair.map(|v| groups[v as usize]);
        model.apart = self.apart.iter().map(renamed).collect();
        debug_assert!(model.apart.iter().all(|[u, v]| u != v));
        model.limits = self
            .limits
            .as_ref()
            .map(|limits| limits.contract(groups).into());
        Some((model, offset))
    }

    /// The model on each of some disjoint lists of vertices, until the budget runs out.
    pub(crate) fn split(&self, parts: &[Vec<u32>], budget: &Budget) -> Option<Vec<Self>> {
        let mut places = vec![u32::MAX; self.n()];
        let mut tables = self
            .table()
            .into_iter()
            .flat_map(|table| table.split(parts));
        let restrict = |vertices: &Vec<u32>| {
            (!budget.exhausted()).then_some(())?;
            Some(match &self.weights {
                Weights::Table(_) => match tables.next()? {
                    part if part.n() > TABLE_PART[usize::from(self.limits.is_some())] => {
                        part.into()
                    }
                    part => part.to_dense(budget)?.into(),
                },
                Weights::Matrix(matrix) => {
                    let vertices: Vec<_> = vertices.iter().map(|&v| v as usize).collect();
                    matrix.restrict(&vertices).into()
                }
                Weights::Graph(graph) => graph.restrict(vertices, &mut places).into(),
            })
        };
        let mut models: Vec<Self> = parts.iter().map(restrict).collect::<Option<_>>()?;
        if let Some(limits) = &self.limits {
            for (model, vertices) in models.iter_mut().zip(parts) {
                model.limits = limits.restrict(vertices).map(Arc::new);
            }
        }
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
