//! A depth-first search over all partitions, which is exact under any limits.
//!
//! The vertices are placed in a fixed order. Those that are left can add no more than the pull of
//! the best cluster on each, and the positive weights among themselves.

use std::cmp::Reverse;
use std::sync::Arc;

use cliqueopt_base::{Budget, DenseWeights, Engine, MILLISECOND, Outlook, Prospect, Work};

use crate::component::Component;
use crate::limits::ClusterLimits;

/// A cluster is a set of bits.
const MOST_VERTICES: usize = 64;

// Tuning.
/// After this much work it goes on only if its end is in sight, or no partition is known.
const TRIAL: Work = 5 * MILLISECOND;
/// The work of a node, apart from its bound.
const NODE: Work = 60;
const NODES_PER_POLL: usize = 256;

pub(crate) fn engine(component: &Arc<Component>) -> Option<Box<dyn Engine>> {
    let (component, search, work) = (component.clone(), None, 0);
    (component.model.n() <= MOST_VERTICES).then(|| {
        Box::new(Exhaustive {
            component,
            search,
            work,
        }) as _
    })
}

struct Exhaustive {
    component: Arc<Component>,
    search: Option<Search>,
    work: Work,
}

impl Engine for Exhaustive {
    fn name(&self) -> &'static str {
        "exhaustive"
    }

    fn outlook(&self, budget: &Budget) -> Outlook {
        let is_needed = !self.component.is_feasible();
        let prospect = match &self.search {
            _ if !is_needed && !self.component.proving => Prospect::Idle,
            None => Prospect::Unknown { after: 0 },
            Some(search) if search.frames.is_empty() => Prospect::Idle,
            Some(search) => match self.work as f64 / search.progress() {
                work_left if work_left <= budget.horizon() => Prospect::Proof { work_left },
                _ if is_needed || self.work < TRIAL => Prospect::Bound,
                _ => Prospect::Idle,
            },
        };
        prospect.into()
    }

    fn advance(&mut self, work: Work, budget: &Budget) {
        let component = &*self.component;
        let search = self.search.get_or_insert_with(|| Search::new(component));
        while !search.frames.is_empty() && budget.work() < work.max(1) && !budget.exhausted() {
            budget.spend((0..NODES_PER_POLL).map(|_| search.step(component)).sum());
        }
        self.work += budget.work();
        if search.frames.is_empty() {
            component.incumbent.bound_wanted(i64::MIN);
        }
    }

    fn is_worth_waiting_for(&self, _: &Budget) -> bool {
        !self.component.is_feasible()
    }
}

/// The clusters that one vertex may join, the most attractive last.
struct Frame {
    choices: Vec<usize>,
    count: usize,
    taken: Option<usize>,
}

/// Vertices are named by their place in `order`.
struct Search {
    limits: Arc<ClusterLimits>,
    order: Vec<usize>,
    weights: DenseWeights,
    conflicts: Vec<u64>,
    /// From each vertex on: the sum of the positive weights, and of the sizes.
    rest: Vec<[i64; 2]>,
    size_range: [i64; 2],
    count_range: [usize; 2],
    frames: Vec<Frame>,
    /// The members and the size of each cluster.
    clusters: Vec<(u64, i64)>,
    /// The weight between each cluster and each later vertex.
    pulls: Vec<Vec<i64>>,
    value: i64,
}

impl Search {
    fn new(component: &Component) -> Self {
        let (matrix, limits) = (component.model.matrix(), component.limits().clone());
        let n = matrix.n();
        let strength = |v: usize| matrix.row(v).iter().map(|weight| weight.abs()).sum::<i64>();
        let mut order: Vec<usize> = (0..n).collect();
        order.sort_by_key(|&v| Reverse((limits.sizes[v], limits.tags(v).len(), strength(v))));
        let weights = matrix.restrict(&order);
        let conflicts = |&v: &usize| -> u64 {
            (0..n)
                .map(|u| u64::from(limits.share_tag(order[u], v)) << u)
                .sum()
        };
        let mut rest = vec![[0; 2]; n + 1];
        for v in (0..n).rev() {
            let gain: i64 = weights.row(v)[v..]
                .iter()
                .map(|&weight| weight.max(0))
                .sum();
            rest[v] = [
                rest[v + 1][0] + gain,
                rest[v + 1][1] + limits.sizes[order[v]],
            ];
        }
        let mut search = Self {
            conflicts: order.iter().map(conflicts).collect(),
            size_range: limits.size_range(),
            count_range: limits.count_range(),
            limits,
            order,
            weights,
            rest,
            frames: Vec::new(),
            clusters: Vec::new(),
            pulls: vec![vec![0; n]; n + 1],
            value: 0,
        };
        search.open(0);
        search
    }

    /// The share of the tree that is done, if all branches were alike.
    fn progress(&self) -> f64 {
        self.frames.iter().rev().fold(0.0, |below, frame| {
            let done = frame.count - frame.choices.len() - usize::from(frame.taken.is_some());
            (done as f64 + below) / frame.count.max(1) as f64
        })
    }

    fn size(&self, v: usize) -> i64 {
        self.limits.sizes[self.order[v]]
    }

    /// The clusters that have room for a vertex, a new one included.
    fn choices(&self, v: usize) -> impl Iterator<Item = usize> {
        let count = self.clusters.len();
        let room = self.size_range[1] - self.size(v);
        let admits = move |&c: &usize| {
            self.clusters[c].0 & self.conflicts[v] == 0 && self.clusters[c].1 <= room
        };
        (0..count)
            .filter(admits)
            .chain((count < self.count_range[1]).then_some(count))
    }

    fn open(&mut self, v: usize) {
        let mut choices: Vec<usize> = self.choices(v).collect();
        choices.sort_by_key(|&c| self.pulls[c][v]);
        let (count, taken) = (choices.len(), None);
        self.frames.push(Frame {
            choices,
            count,
            taken,
        });
    }

    /// Puts a vertex into a cluster with `sign` 1, and takes it out with -1.
    fn shift(&mut self, v: usize, c: usize, sign: i64) {
        if c == self.clusters.len() {
            self.clusters.push((0, 0));
        }
        self.clusters[c] = (
            self.clusters[c].0 ^ 1 << v,
            self.clusters[c].1 + sign * self.size(v),
        );
        self.clusters.pop_if(|cluster| cluster.0 == 0);
        self.value += sign * self.pulls[c][v];
        let later = self.pulls[c]
            .iter_mut()
            .zip(self.weights.row(v))
            .skip(v + 1);
        later.for_each(|(pull, weight)| *pull += sign * weight);
    }

    /// `None` if the vertices from `next` on cannot complete the partition.
    fn bound(&self, next: usize) -> Option<i64> {
        let (n, [gain, size], least) = (self.order.len(), self.rest[next], self.size_range[0]);
        let missing = self.count_range[0].saturating_sub(self.clusters.len());
        let lacking = self
            .clusters
            .iter()
            .map(|cluster| (least - cluster.1).max(0));
        let lacking = lacking.fold(least.saturating_mul(missing as i64), i64::saturating_add);
        (missing <= n - next && lacking <= size).then_some(())?;
        let best = |v: usize| self.choices(v).map(|c| self.pulls[c][v]).max();
        Some(self.value + gain + (next..n).map(best).sum::<Option<i64>>()?)
    }

    /// Takes the next branch, and returns the work.
    fn step(&mut self, component: &Component) -> Work {
        let Some(v) = self.frames.len().checked_sub(1) else {
            return 0;
        };
        let next = self.frames[v].choices.pop();
        if let Some(c) = std::mem::replace(&mut self.frames[v].taken, next) {
            self.shift(v, c, -1);
        }
        let Some(c) = next else {
            self.frames.pop();
            return NODE;
        };
        self.shift(v, c, 1);
        let n = self.order.len();
        if self.bound(v + 1) >= Some(component.incumbent.wanted()) {
            if v + 1 < n {
                self.open(v + 1);
            } else {
                let mut labels = vec![0; n];
                for (frame, &v) in self.frames.iter().zip(&self.order) {
                    labels[v] = frame.taken.unwrap_or(0) as u32;
                }
                component.offer(labels);
            }
        }
        NODE + ((n - v) * (2 + 2 * self.clusters.len())) as Work
    }
}
