//! Moves of single vertices between clusters.
//!
//! `masses[c]` is the mass of cluster `c`, so the worth of `c` to a vertex is the weight of its
//! edges into `c` minus one product. Unless the penalty attracts, a cluster without an edge to the
//! vertex is worth no more than an empty one, and need not be looked at.

use std::collections::VecDeque;
use std::hint::select_unpredictable;
use std::sync::LazyLock;

use crate::Partition;
use crate::graph::Graph;
use crate::graph::Mass;
use crate::graph::Tally;
use crate::graph::Worker;
use crate::labels::renumber;

/// The share of the heat that annealing takes away. Below the rest, descent does as well.
const COOLING: f32 = 0.85;
/// Sweeps after which the estimated losses are halved, since they miss changes in cluster masses.
const FADING: u32 = 16;
/// The sweeps that a drifting vertex rests for each edge, and for each unit that it would lose.
const REST: (f32, f32) = (0.01, 8.0);
/// A lone vertex with this many edges or more is equally well left for others to join.
const SOUGHT: u32 = 8;
/// About a tenth of a second of descent.
const MOVES_PER_REPORT: u64 = 1 << 16;
/// Clusters without an edge that a vertex tries under a pull, where the heaviest may not be best.
const PULLING: usize = 6;
/// Evenly spaced quantiles of the exponential distribution.
pub(crate) static EXPONENTIAL: LazyLock<[f32; 256]> =
    LazyLock::new(|| std::array::from_fn(|i| -((i as f32 + 0.5) / 256.0).ln()));

/// A partition that is being changed. Labels are below the number of vertices.
pub(super) struct Clusters<'a> {
    graph: &'a Graph,
    labels: Vec<u32>,
    masses: Vec<Mass>,
    sizes: Vec<u32>,
    /// Holds every label without vertices, and perhaps some that have been used since.
    empty: Vec<u32>,
    /// If the penalty attracts: the clusters, the heaviest last.
    magnets: Vec<u32>,
    tally: Tally,
}

impl<'a> Clusters<'a> {
    pub fn new(graph: &'a Graph, labels: Vec<u32>) -> Self {
        let n = graph.n();
        let (mut masses, mut sizes) = (vec![Mass::default(); n], vec![0; n]);
        for (&label, &mass) in labels.iter().zip(&graph.masses) {
            masses[label as usize] += mass;
            sizes[label as usize] += 1;
        }
        let empty = (0..n as u32)
            .rev()
            .filter(|&c| sizes[c as usize] == 0)
            .collect();
        let mut magnets = Vec::new();
        if graph.penalty.attracts() {
            let draw = |&c: &u32| match masses[c as usize] {
                Mass { q, .. } if graph.penalty.pull > 0 => q,
                Mass { p, q } => p + q,
            };
            magnets.extend((0..n as u32).filter(|c| draw(c) > 0));
            magnets.sort_by_key(draw);
        }
        Self {
            graph,
            labels,
            masses,
            sizes,
            empty,
            magnets,
            tally: Tally::new(n),
        }
    }

    /// The partition as it now stands, whose value the caller has followed.
    pub fn finish(mut self, value: i64) -> Partition {
        renumber(&mut self.labels);
        Partition {
            labels: self.labels,
            value,
        }
    }

    /// A label without vertices. There is one whenever some cluster has two.
    fn empty_label(&mut self) -> u32 {
        while let Some(label) = self.empty.pop() {
            if self.sizes[label as usize] == 0 {
                return label;
            }
        }
        unreachable!("there are as many labels as vertices")
    }

    #[inline]
    fn assign(&mut self, v: usize, label: u32) {
        let old = std::mem::replace(&mut self.labels[v], label);
        self.masses[old as usize] -= self.graph.masses[v];
        self.masses[label as usize] += self.graph.masses[v];
        self.sizes[old as usize] -= 1;
        self.sizes[label as usize] += 1;
        if self.sizes[old as usize] == 0 {
            self.empty.push(old);
        }
    }

    /// Puts the heaviest other clusters without an edge to the tallied vertex into the tally.
    fn tally_magnets(&mut self, own: u32, mass: Mass) {
        let mut left = match (self.graph.penalty.pull, mass.q) {
            (0, _) => 1,
            (_, 0) => return,
            _ => PULLING,
        };
        for index in (0..self.magnets.len()).rev() {
            let label = self.magnets[index];
            if self.sizes[label as usize] == 0 {
                self.magnets.remove(index);
            } else if label != own && self.tally.get(label).is_none() {
                self.tally.add([(label, 0)].into_iter());
                left -= 1;
                if left == 0 {
                    return;
                }
            }
        }
    }

    /// The best other cluster for `v` (`None`: a new one), and the gain of moving there.
    #[inline]
    fn best_move(&mut self, v: usize) -> Option<(Option<u32>, i64)> {
        let (own, mass) = (self.labels[v], self.graph.masses[v]);
        let prices = self.graph.penalty.prices(mass);
        self.tally.add(self.graph.links(v, &self.labels));
        if !self.magnets.is_empty() {
            self.tally_magnets(own, mass);
        }
        let staying =
            self.tally.get(own).unwrap_or(0) - prices.dot(self.masses[own as usize] - mass);
        let alone = self.sizes[own as usize] == 1;
        let (mut best, mut most) = (own, if alone { i64::MIN } else { 0 });
        let masses = &self.masses[..];
        self.tally.drain(|label, links| {
            let worth = links - prices.dot(masses[label as usize]);
            let better = (worth > most) & (label != own);
            (best, most) = select_unpredictable(better, (label, worth), (best, most));
        });
        (most != i64::MIN).then(|| ((best != own).then_some(best), most - staying))
    }

    /// Makes a move that `best_move` found, and returns the new label.
    #[inline]
    fn make(&mut self, v: usize, target: Option<u32>) -> u32 {
        let target = target.unwrap_or_else(|| self.empty_label());
        self.assign(v, target);
        target
    }

    /// Makes improving moves, each of which queues the neighbours, and returns their gain.
    /// On a large graph `watch` sees the gain so far, now and then.
    pub fn descend(&mut self, worker: &mut Worker, watch: &dyn Fn(i64)) -> i64 {
        let mut queued = vec![true; self.graph.n()];
        let mut queue = VecDeque::from(worker.order(self.graph.n()));
        let (mut total, mut moves) = (0, 0);
        while let Some(v) = queue.pop_front() {
            let v = v as usize;
            if worker.visit(self.graph, v) {
                break;
            }
            queued[v] = false;
            let Some((target, gain @ 1..)) = self.best_move(v) else {
                continue;
            };
            (total, moves) = (total + gain, moves + 1);
            if moves % MOVES_PER_REPORT == 0 {
                watch(total);
            }
            let target = self.make(v, target);
            for (u, weight) in self.graph.arcs(v) {
                if !queued[u] & ((self.labels[u] != target) | (weight < 0)) {
                    queued[u] = true;
                    queue.push_back(u as u32);
                }
            }
        }
        total
    }

    /// Cools from `heat` in `sweeps` passes, and returns the gain, of either sign.
    ///
    /// A vertex makes its best move if that loses less than a random allowance. Most vertices are
    /// far from that, so each keeps an estimate of its loss, and is skipped while it is too high.
    pub fn anneal(&mut self, heat: f32, sweeps: u32, worker: &mut Worker) -> i64 {
        let (graph, noise) = (self.graph, &*EXPONENTIAL);
        let mut losses = vec![0f32; graph.n()];
        let (mut total, mut bits) = (0, 0);
        for sweep in 0..sweeps {
            let temperature = heat * (1.0 - COOLING * sweep as f32 / sweeps as f32);
            if sweep % FADING == FADING - 1 && graph.penalty.factor != 0 {
                losses.iter_mut().for_each(|loss| *loss *= 0.5);
            }
            if worker.spend(graph.n() / 4) {
                break;
            }
            for v in 0..graph.n() {
                bits = if v % 8 == 0 {
                    worker.rng.u64(..)
                } else {
                    bits >> 8
                };
                let allowance = temperature * noise[usize::from(bits as u8)];
                if losses[v] > allowance {
                    continue;
                }
                if worker.visit(graph, v) {
                    return total;
                }
                let Some((target, gain)) = self.best_move(v) else {
                    losses[v] = f32::MAX;
                    continue;
                };
                losses[v] = -gain as f32;
                if losses[v] > allowance {
                    continue;
                }
                total += gain;
                losses[v] = gain as f32;
                let target = self.make(v, target);
                for (u, weight) in graph.arcs(v) {
                    let harmless = (self.labels[u] == target) & (weight > 0);
                    losses[u] -= select_unpredictable(harmless, 0.0, 2.0 * weight.abs() as f32);
                }
            }
        }
        total
    }

    /// Makes moves that lose nothing, and returns their gain. Between small clusters, chains of
    /// level moves lead to gains as augmenting paths do. The penalty must not attract.
    ///
    /// Ties are broken at random, in favour of large clusters and of lone vertices with few edges.
    /// A vertex rests for longer the more edges it has, and the more `unit`s its move would lose.
    pub fn drift(&mut self, unit: f32, sweeps: u32, worker: &mut Worker) -> i64 {
        let (graph, mut total) = (self.graph, 0);
        let edges = |v: usize| SOUGHT.min(graph.neighbors(v).len() as u32);
        let (mut rests, mut degrees) = (vec![0u8; graph.n()], vec![0; graph.n()]);
        (0..graph.n()).for_each(|v| degrees[self.labels[v] as usize] += edges(v));
        for _ in 0..sweeps {
            if worker.spend(graph.n() / 8) {
                break;
            }
            for (v, rest) in rests.iter_mut().enumerate() {
                if let Some(less) = rest.checked_sub(1) {
                    *rest = less;
                    continue;
                }
                if worker.visit(graph, v) {
                    return total;
                }
                let (own, mass) = (self.labels[v], graph.masses[v]);
                let prices = graph.penalty.prices(mass);
                self.tally.add(graph.links(v, &self.labels));
                let links = self.tally.get(own).unwrap_or(0);
                let staying = links - prices.dot(self.masses[own as usize] - mass);
                let alone = self.sizes[own as usize] == 1;
                let (mut target, mut best) = (None, (-i64::from(alone), 0.0));
                self.tally.drain(|label, links| {
                    let worth = links - prices.dot(self.masses[label as usize]);
                    if worth >= best.0 && label != own {
                        let appeal = match self.sizes[label as usize] {
                            1 => SOUGHT as f32 / degrees[label as usize] as f32,
                            size => (size as f32).powi(3),
                        };
                        let offer = (worth, appeal * (worker.rng.f32() + f32::EPSILON));
                        if offer > best {
                            (target, best) = (Some(label), offer);
                        }
                    }
                });
                let gain = best.0 - staying;
                if gain >= 0 {
                    total += gain;
                    degrees[own as usize] -= edges(v);
                    degrees[self.make(v, target) as usize] += edges(v);
                }
                let mean =
                    REST.0 * graph.neighbors(v).len() as f32 - REST.1 * gain.min(0) as f32 / unit;
                *rest = (2.0 * (mean + 0.6) * worker.rng.f32()) as u8;
            }
        }
        total
    }

    /// Moves `v` and returns the gain.
    fn shift(&mut self, v: usize, target: u32) -> i64 {
        let (own, mass) = (self.labels[v], self.graph.masses[v]);
        let side = |label| i64::from(label == target) - i64::from(label == own);
        let links: i64 = self
            .graph
            .links(v, &self.labels)
            .map(|(label, weight)| weight * side(label))
            .sum();
        let added = self.masses[target as usize] - (self.masses[own as usize] - mass);
        self.assign(v, target);
        links - self.graph.penalty.cost(mass, added)
    }

    /// Takes over each connected set of vertices that `other` labels differently, unless that
    /// loses. Returns the gain.
    pub fn adopt(&mut self, other: &[u32], worker: &mut Worker) -> i64 {
        let mut seen = vec![false; other.len()];
        let mut moved: Vec<(u32, u32)> = Vec::new();
        let mut total = 0;
        for first in 0..other.len() {
            if seen[first] || other[first] == self.labels[first] {
                continue;
            }
            seen[first] = true;
            moved.clear();
            moved.push((first as u32, self.labels[first]));
            let (mut gain, mut next, mut late) = (0, 0, false);
            while !late && let Some(&(v, old)) = moved.get(next) {
                next += 1;
                let v = v as usize;
                gain += self.shift(v, other[v]);
                late = worker.visit(self.graph, v);
                for &u in self.graph.neighbors(v) {
                    let (from, to) = (self.labels[u as usize], other[u as usize]);
                    let coupled = from == old || from == other[v] || to == old || to == other[v];
                    if !seen[u as usize] && from != to && coupled {
                        seen[u as usize] = true;
                        moved.push((u, from));
                    }
                }
            }
            if gain >= 0 {
                total += gain;
            } else {
                moved
                    .iter()
                    .for_each(|&(v, old)| self.assign(v as usize, old));
            }
            if late {
                break;
            }
        }
        total
    }
}
