//! Multilevel passes under limits: pieces of clusters are contracted, and move as one vertex.
//!
//! Each piece lies inside one cluster, so the contracted graph starts from the same partition.

use std::sync::Arc;

use cliqueopt_base::Sets;
use serde::{Deserialize, Serialize};

use super::level::Level;
use super::moves::{Clusters, PROHIBITIVE};
use crate::balancing::repair::repair;
use crate::balancing::windows::{Window, loads, windows};
use crate::graph::{Graph, Mass, Worker};
use crate::labels::{expand, label_count, project, renumber};
use crate::limits::ClusterLimits;
use crate::multilevel::gather;
use crate::solution::Partition;

// Tuning.
/// Contraction ends when it would leave more than this share of the vertices.
const SLOW_SHRINKING: f64 = 0.9;
/// A level's heat and prices grow with this power of the vertices in each of its own.
const COARSE_HEAT: f32 = 0.25;
/// The first prices of clusters inside and outside their windows, in typical weights.
const PRICES: [f32; 2] = [0.8, 0.3];

/// How a pass treats each level.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(in crate::balancing) struct Pass {
    /// In typical weights.
    pub heat: f32,
    pub sweeps: u32,
    /// How readily loads leave their windows on the way: never at 0, and half of the time at 1.
    pub looseness: f32,
    /// Whether it goes through coarser levels.
    pub is_deep: bool,
    /// If given, it stands for all limits on sizes and counts.
    pub cap: Option<i64>,
}

impl Pass {
    pub const DESCENT: Self = Self {
        heat: 0.0,
        sweeps: 0,
        looseness: 0.0,
        is_deep: false,
        cap: None,
    };
}

/// A problem, prepared for passes.
pub(in crate::balancing) struct Passes {
    level: Level,
    limits: Arc<ClusterLimits>,
    counts: [usize; 2],
    /// A typical edge weight, the unit of temperatures and prices.
    unit: f32,
}

impl Passes {
    pub fn new(graph: Arc<Graph>, limits: Arc<ClusterLimits>) -> Self {
        Self {
            unit: graph.typical_weight().max(1) as f32,
            level: Level::new(graph, &limits),
            counts: limits.count_range(),
            limits,
        }
    }

    fn clusters<'a>(&self, level: &'a Level, labels: Vec<u32>, cap: Option<i64>) -> Clusters<'a> {
        let (windows, counts): (Vec<Window>, _) = match cap {
            Some(cap) => (vec![[0, cap]; label_count(&labels)], [0, level.n()]),
            None => (
                windows(&self.limits, &loads(&level.sizes, &labels)),
                self.counts,
            ),
        };
        Clusters::new(level, labels, &windows, counts)
    }

    fn refine(&self, level: &Level, labels: Vec<u32>, pass: Pass, worker: &mut Worker) -> Vec<u32> {
        if worker.spend(2 * level.n() + 2 * level.tag_entries()) || worker.budget().exhausted() {
            return labels;
        }
        // Coarse edges are sums, and coarse vertices are too large to meet a window exactly.
        let coarseness = self.level.n() as f32 / level.n() as f32;
        let unit = self.unit * coarseness.powf(COARSE_HEAT);
        let slack = match level.n() < self.level.n() && pass.looseness > 0.0 {
            true => level.sizes.iter().sum::<i64>() / level.n() as i64 / 2,
            false => 0,
        };
        let mut clusters = self.clusters(level, labels, pass.cap);
        let inside = if pass.looseness > 0.0 {
            unit * PRICES[0]
        } else {
            PROHIBITIVE
        };
        clusters.set_prices([inside, unit * PRICES[1]]);
        clusters.anneal(
            (unit * pass.heat, pass.sweeps),
            pass.looseness,
            slack,
            worker,
        );
        clusters.descend(slack, worker);
        clusters.finish()
    }

    /// Refines at every level from the coarsest up, and with `eager` also on the way down.
    fn cycle(
        &self,
        level: &Level,
        mut labels: Vec<u32>,
        pass: Pass,
        eager: bool,
        worker: &mut Worker,
    ) -> Vec<u32> {
        if eager {
            labels = self.refine(level, labels, pass, worker);
        }
        if worker.budget().exhausted() {
            return labels;
        }
        let order = worker.order(level.n());
        let same_cluster = |v: usize, piece: usize, _| labels[v] == labels[piece];
        let (mut pieces, _) = gather(&level.graph, &order, same_cluster, worker);
        let shrinks = |count: usize| count as f64 <= SLOW_SHRINKING * level.n() as f64;
        if !shrinks(renumber(&mut pieces)) {
            pieces.clone_from(&labels);
        }
        // The last level is the clusters themselves, unless none of them may go.
        let count = label_count(&pieces);
        let is_useful = shrinks(count) && (pass.cap.is_some() || count > self.counts[0]);
        match is_useful.then(|| level.contract(&pieces, worker)).flatten() {
            Some(coarse) => {
                let found = self.cycle(&coarse, project(&pieces, &labels), pass, eager, worker);
                self.refine(level, expand(&pieces, &found), pass, worker)
            }
            None if eager => labels,
            None => self.refine(level, labels, pass, worker),
        }
    }

    /// A partition within the limits, from one that keeps those on tags and counts.
    pub fn improve(&self, labels: Vec<u32>, pass: Pass, worker: &mut Worker) -> Option<Partition> {
        let labels = match pass.is_deep {
            true => self.cycle(&self.level, labels, pass, false, worker),
            false => self.refine(&self.level, labels, pass, worker),
        };
        let labels = match self.limits.keeps(&labels) {
            true => labels,
            false => self.descend(self.repair(&labels, 1, worker)?, worker),
        };
        worker.spend(self.level.graph.size() as usize / 2);
        Some(self.level.graph.partition(labels))
    }

    /// Improves labels within the limits. Prices are rounded, so the result is checked.
    pub fn descend(&self, labels: Vec<u32>, worker: &mut Worker) -> Vec<u32> {
        let found = self.refine(&self.level, labels.clone(), Pass::DESCENT, worker);
        if self.limits.keeps(&found) {
            found
        } else {
            labels
        }
    }

    pub fn repair(&self, labels: &[u32], effort: u64, worker: &mut Worker) -> Option<Vec<u32>> {
        (!worker.budget().exhausted()).then(|| repair(&self.limits, labels, effort, worker))?
    }

    /// Grows clusters from singletons up to the most size, and brings their number within its
    /// limits unless tags or the budget prevent that. No cluster holds a tag twice.
    fn grow(&self, worker: &mut Worker) -> Vec<u32> {
        let (level, window, [fewest, _]) = (&self.level, self.limits.size_range(), self.counts);
        let mut grow = |cap: i64| {
            let pass = Pass {
                cap: Some(cap),
                ..Pass::DESCENT
            };
            self.cycle(level, (0..level.n() as u32).collect(), pass, true, worker)
        };
        let mut labels = grow(window[1]);
        if self.limits.is_hereditary() {
            return labels;
        }
        if label_count(&labels) < fewest && window[0] > 0 {
            let largest = level.sizes.iter().copied().max().unwrap_or(0);
            labels = grow(largest.max(level.sizes.iter().sum::<i64>() / fewest as i64));
        }
        if worker.budget().exhausted() {
            return labels;
        }
        let mut clusters = self.clusters(level, labels, Some(window[1]));
        clusters.merge(self.counts, window, worker);
        clusters.open(fewest, worker);
        clusters.finish()
    }

    fn has_count(&self, labels: &[u32]) -> bool {
        (self.counts[0]..=self.counts[1]).contains(&label_count(labels))
    }

    /// Quick labels from scratch, which may still break some limits.
    pub fn draft(&self, worker: &mut Worker) -> Vec<u32> {
        let labels = self.grow(worker);
        match self.has_count(&labels) && !self.limits.is_hereditary() {
            true => self.refine(
                &self.level,
                labels,
                Pass {
                    looseness: 1.0,
                    ..Pass::DESCENT
                },
                worker,
            ),
            false => labels,
        }
    }

    /// A partition within the limits, from scratch.
    pub fn fresh(&self, pass: Pass, worker: &mut Worker) -> Option<Partition> {
        let mut labels = self.grow(worker);
        if !self.has_count(&labels) {
            labels = self.repair(&labels, 1, worker)?;
        }
        self.improve(
            labels,
            Pass {
                is_deep: true,
                looseness: pass.looseness.max(0.1),
                ..pass
            },
            worker,
        )
    }

    /// The better of two partitions on each smallest set that is a union of clusters in both, if
    /// that keeps the limits, and otherwise the better one.
    pub fn blend(&self, parents: [Partition; 2], worker: &mut Worker) -> Partition {
        let (graph, n) = (&*self.level.graph, self.level.n());
        let mut sets = Sets::new(2 * n);
        (0..n).for_each(|v| {
            sets.unite(
                parents[0].labels[v] as usize,
                n + parents[1].labels[v] as usize,
            )
        });
        let blocks = expand(&parents[0].labels, &sets.labels());
        let mut leads = vec![0; label_count(&blocks)];
        for (Partition { labels, .. }, sign) in parents.iter().zip([-1, 1]) {
            let mut earlier = vec![Mass::default(); label_count(labels)];
            for (v, &own) in labels.iter().enumerate() {
                let inside = graph.arcs(v).filter(|&(u, _)| (u < v) & (labels[u] == own));
                let cost = graph.penalty.cost(graph.masses[v], earlier[own as usize]);
                leads[blocks[v] as usize] += sign * (inside.map(|arc| arc.1).sum::<i64>() - cost);
                earlier[own as usize] += graph.masses[v];
            }
        }
        worker.spend(graph.size() as usize);
        let label = |v: usize| match leads[blocks[v] as usize] >= 0 {
            true => n as u32 + parents[1].labels[v],
            false => parents[0].labels[v],
        };
        let mut labels: Vec<u32> = (0..n).map(label).collect();
        renumber(&mut labels);
        let value = parents[0].value + leads.iter().map(|&lead| lead.max(0)).sum::<i64>();
        let [first, second] = parents;
        match self.limits.keeps(&labels) {
            true => Partition { labels, value },
            false => std::cmp::max_by_key(first, second, |parent| parent.value),
        }
    }
}
