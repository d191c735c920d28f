//! Moves of single vertices under limits, in memory proportional to the graph.
//!
//! No move makes a cluster hold a tag twice, or takes the number of clusters out of its limits. A
//! load outside its window costs the cluster's price, which rises until the load is back inside.

use super::level::Level;
use crate::balancing::holders::Holders;
use crate::balancing::windows::{Window, excess};
use crate::graph::{Mass, Tally, Worker};
use crate::labels::renumber;

// Tuning.
/// The share of the heat that annealing takes away. Below the rest, descent does as well.
const COOLING: f32 = 0.85;
/// Sweeps after which every vertex is looked at again, since estimates miss changes in masses.
const FADING: u32 = 16;
/// Sweeps of descent without less excess, after which prices are no longer trusted to remove it.
const PATIENCE: u32 = 12;
const LONGEST_DESCENT: u32 = 80;
/// A price rises by the first figure over the root of the sweeps, and in descent by the second factor.
const RISE: (f32, f32) = (1.3, 1.4);
/// The share of the mean load at which an excess costs twice its price.
const DOUBLING: f32 = 0.02;
/// A price that no gain pays.
pub(super) const PROHIBITIVE: f32 = 1e37;

#[derive(Clone, Copy)]
pub(super) struct Cluster {
    pub mass: Mass,
    pub load: i64,
    pub window: Window,
    pub members: u32,
    price: f32,
    /// Which of the first 64 tags it holds.
    mask: u64,
}

/// The inverses of the mean size, and of the excess that costs twice its price.
#[derive(Clone, Copy)]
struct Tariff {
    per_size: f32,
    per_doubling: f32,
}

impl Tariff {
    /// What a cluster pays more if its load changes by `added`.
    #[inline]
    fn surcharge(&self, cluster: &Cluster, added: i64, stays: bool) -> f32 {
        let before = excess(cluster.window, cluster.load) * i64::from(cluster.members > 0);
        let after = excess(cluster.window, cluster.load + added) * i64::from(stays);
        let steepness = 1.0 + (before as f32 + after as f32) * self.per_doubling;
        (after - before) as f32 * self.per_size * steepness * cluster.price
    }
}

/// A cluster for a vertex, with what the move gains before and after prices.
#[derive(Clone, Copy)]
struct Move {
    to: u32,
    gain: f32,
    net: f32,
}

const NO_MOVE: Move = Move {
    to: u32::MAX,
    gain: f32::MIN,
    net: f32::MIN,
};

/// The tags below 64 as bits, and whether there are others.
#[inline]
fn split_tags(tags: &[u32]) -> (u64, bool) {
    let bit = |&tag: &u32| 1u64.checked_shl(tag).unwrap_or(0);
    (
        tags.iter().map(bit).fold(0, |mask, bit| mask | bit),
        tags.iter().any(|&tag| tag >= 64),
    )
}

/// A partition that is being changed. Labels are below the number of vertices.
pub(super) struct Clusters<'a> {
    pub level: &'a Level,
    pub labels: Vec<u32>,
    pub clusters: Vec<Cluster>,
    pub holders: Holders,
    pub tally: Tally,
    pub count: usize,
    counts: [usize; 2],
    /// Labels without vertices, but the last ones may have been used since.
    empty: Vec<u32>,
    /// At the start of the sweep: the clusters below their windows, and some that have room.
    needy: Vec<u32>,
    roomy: Vec<u32>,
    /// For each vertex, about the least that a move of it loses before prices.
    losses: Vec<f32>,
    tariff: Tariff,
}

impl<'a> Clusters<'a> {
    /// There is a window for each label in use. No cluster holds a tag twice.
    pub fn new(level: &'a Level, labels: Vec<u32>, windows: &[Window], counts: [usize; 2]) -> Self {
        let slots = counts[1].min(level.n()).max(windows.len());
        let empty = |label| Cluster {
            mass: Mass::default(),
            load: 0,
            window: *windows.get(label).unwrap_or(&windows[0]),
            members: 0,
            price: PROHIBITIVE,
            mask: 0,
        };
        let mut clusters: Vec<Cluster> = (0..slots).map(empty).collect();
        let mut holders = Holders::with_capacity(level.tag_entries());
        for (v, &label) in labels.iter().enumerate() {
            let cluster = &mut clusters[label as usize];
            cluster.mass += level.graph.masses[v];
            cluster.load += level.sizes[v];
            cluster.members += 1;
            cluster.mask |= split_tags(level.tags(v)).0;
            holders.add(v as u32, level.tags(v), label);
        }
        let total = level.sizes.iter().sum::<i64>().max(1) as f32;
        let per_size = level.n() as f32 / total;
        Self {
            level,
            labels,
            clusters,
            holders,
            tally: Tally::new(slots),
            count: windows.len(),
            counts,
            empty: (windows.len() as u32..slots as u32).rev().collect(),
            needy: Vec::new(),
            roomy: Vec::new(),
            losses: vec![f32::MIN; level.n()],
            tariff: Tariff {
                per_size,
                per_doubling: per_size.min(windows.len() as f32 / (DOUBLING * total)),
            },
        }
    }

    pub fn finish(mut self) -> Vec<u32> {
        renumber(&mut self.labels);
        self.labels
    }

    /// Sets the price for the mean size: of clusters inside their windows, and of those outside.
    pub fn set_prices(&mut self, [inside, outside]: [f32; 2]) {
        for cluster in &mut self.clusters {
            let is_outside = cluster.members > 0 && excess(cluster.window, cluster.load) > 0;
            cluster.price = if is_outside { outside } else { inside };
        }
    }

    /// Moves `v`, but not its tags.
    #[inline]
    fn shift(&mut self, v: usize, to: u32) {
        let (mass, size) = (self.level.graph.masses[v], self.level.sizes[v]);
        let left = &mut self.clusters[std::mem::replace(&mut self.labels[v], to) as usize];
        (left.mass, left.load, left.members) =
            (left.mass - mass, left.load - size, left.members - 1);
        self.count -= usize::from(left.members == 0);
        let joined = &mut self.clusters[to as usize];
        self.count += usize::from(joined.members == 0);
        (joined.mass, joined.load, joined.members) =
            (joined.mass + mass, joined.load + size, joined.members + 1);
    }

    /// Finishes the move of `v` that `shift` began.
    #[inline]
    fn commit(&mut self, v: usize, from: u32) {
        let (level, to) = (self.level, self.labels[v]);
        let mask = split_tags(level.tags(v)).0;
        self.clusters[from as usize].mask ^= mask;
        self.clusters[to as usize].mask ^= mask;
        self.holders.remove(v as u32, level.tags(v), from);
        self.holders.add(v as u32, level.tags(v), to);
        if self.clusters[from as usize].members == 0 {
            self.empty.push(from);
        }
        for (u, weight) in level.graph.arcs(v) {
            let harmless = (self.labels[u] == to) & (weight > 0);
            self.losses[u] -= if harmless {
                0.0
            } else {
                2.0 * weight.abs() as f32
            };
        }
    }

    pub fn assign(&mut self, v: usize, to: u32) {
        let from = self.labels[v];
        self.shift(v, to);
        self.commit(v, from);
    }

    /// A label without vertices, if another cluster is allowed.
    #[inline]
    pub fn empty_label(&mut self) -> Option<u32> {
        (self.count < self.counts[1]).then_some(())?;
        while self.clusters[*self.empty.last()? as usize].members > 0 {
            self.empty.pop();
        }
        self.empty.last().copied()
    }

    /// The best move of `v` that its tags allow once `gone` has left, and a better one that they forbid.
    /// Also estimates its loss. `back` is looked at even if `v` has no edge to it.
    #[inline]
    fn best_moves(&mut self, v: usize, (gone, back): (u32, u32), worker: &mut Worker) -> [Move; 2] {
        let (level, from) = (self.level, self.labels[v]);
        let (graph, own) = (&*level.graph, self.clusters[from as usize]);
        let (mass, size, tags) = (graph.masses[v], level.sizes[v], level.tags(v));
        self.losses[v] = f32::MAX;
        if own.members == 1 && self.count <= self.counts[0] {
            return [NO_MOVE; 2];
        }
        self.tally.add(graph.links(v, &self.labels));
        // Clusters without an edge matter if a new one cannot stand in for them.
        let new = self.empty_label().filter(|_| own.members > 1);
        let mut others = [new.unwrap_or(back), back, back, back];
        if self.count >= self.counts[1] || own.window[0] > 0 || graph.penalty.attracts() {
            let mut any = |labels: &[u32]| match labels.len() {
                0 => from,
                len => labels[worker.rng.usize(..len)],
            };
            others[2] = if graph.penalty.attracts() {
                any(&self.labels)
            } else {
                any(&self.roomy)
            };
            others[3] = any(&self.needy);
        }
        for label in others {
            if label != from && (self.clusters[label as usize].members > 0 || Some(label) == new) {
                self.tally.add([(label, 0)].into_iter());
            }
        }
        let prices = graph.penalty.prices(mass);
        let staying = self.tally.get(from).unwrap_or(0) - prices.dot(own.mass - mass);
        let leaving = self.tariff.surcharge(&own, -size, own.members > 1);
        let (mask, has_more) = split_tags(tags);
        let ([mut best, mut barred], mut most) = ([NO_MOVE; 2], f32::MIN);
        self.tally.drain(|to, links| {
            let cluster = &self.clusters[to as usize];
            if to == from {
                return;
            }
            let gain = (links - prices.dot(cluster.mass) - staying) as f32;
            let net = gain - (leaving + self.tariff.surcharge(cluster, size, true));
            if net > best.net || gain > most {
                let is_free = match (
                    cluster.mask & mask == 0,
                    has_more || (to == back && gone != u32::MAX),
                ) {
                    (is_free, false) => is_free,
                    _ => self.holders.of(tags, to).all(|holder| holder == gone),
                };
                if is_free {
                    most = most.max(gain);
                    best = if net > best.net {
                        Move { to, gain, net }
                    } else {
                        best
                    };
                } else if gain > barred.gain {
                    barred = Move { to, gain, net };
                }
            }
        });
        self.losses[v] = if most == f32::MIN {
            staying as f32
        } else {
            -most
        };
        [best, barred]
    }

    /// Moves `v` if that loses less than `allowance`. Where one vertex bars it from a better cluster,
    /// that one may make way. Returns whether it moved.
    #[inline]
    fn visit(&mut self, v: usize, allowance: f32, worker: &mut Worker) -> bool {
        let (level, from) = (self.level, self.labels[v]);
        let [best, barred] = self.best_moves(v, (u32::MAX, from), worker);
        let needed = best.net.max(-allowance);
        if barred.gain > best.gain.max(-allowance) {
            let mut holders = self.holders.of(level.tags(v), barred.to);
            let first = holders
                .next()
                .filter(|&first| holders.all(|holder| holder == first));
            drop(holders);
            if let Some(u) = first.map(|u| u as usize) {
                worker.visit(&level.graph, u);
                let loss = self.losses[u];
                self.shift(v, barred.to);
                let [way, _] = self.best_moves(u, (v as u32, from), worker);
                if way.to != u32::MAX && barred.net + way.net > needed {
                    self.assign(u, way.to);
                    self.commit(v, from);
                    (self.losses[u], self.losses[v]) = (f32::MIN, f32::MIN);
                    return true;
                }
                self.losses[u] = loss;
                self.losses[v] = self.losses[v].min(-(barred.gain + way.gain));
                self.shift(v, from);
            }
        } else {
            self.losses[v] = self.losses[v].min(-barred.gain);
        }
        let moves = best.net > -allowance;
        if moves {
            self.assign(v, best.to);
            self.losses[v] = self.losses[v].min(best.gain);
        }
        moves
    }

    /// Scales the prices of the clusters whose excess is above `slack` by `up`, and of the others by
    /// `down`. Returns the sum of the former's excesses, and the highest price of a needy one.
    fn reprice(&mut self, [up, down]: [f32; 2], slack: i64, lowest: f32) -> (i64, f32) {
        let (mut total, mut pull) = (0i64, 0f32);
        self.needy.clear();
        self.roomy.clear();
        for (cluster, label) in self
            .clusters
            .iter_mut()
            .zip(0..)
            .filter(|(cluster, _)| cluster.members > 0)
        {
            let outside = excess(cluster.window, cluster.load);
            let factor = if outside > slack { up } else { down };
            total = total.saturating_add(outside * i64::from(outside > slack));
            cluster.price = (cluster.price * factor).clamp(lowest, PROHIBITIVE);
            if cluster.load < cluster.window[0] {
                self.needy.push(label);
                pull = pull.max(cluster.price);
            } else if cluster.load < cluster.window[1] {
                self.roomy.push(label);
            }
        }
        (total, pull)
    }

    /// Visits the vertices that may move at this `heat`. Returns how many did; `None` if the budget ran out.
    fn sweep(
        &mut self,
        heat: f32,
        (outside, pull): (i64, f32),
        worker: &mut Worker,
    ) -> Option<usize> {
        let (level, n, mut moves) = (self.level, self.level.n(), 0);
        (!worker.spend(n / 3 + self.clusters.len() / 4)).then_some(())?;
        if pull > 0.0 {
            for v in 0..n {
                let cluster = &self.clusters[self.labels[v] as usize];
                // A large cluster's neighbours are too many to wake.
                if cluster.load < cluster.window[0] && cluster.members < 64 {
                    (level.graph.neighbors(v).iter())
                        .for_each(|&u| self.losses[u as usize] -= cluster.price);
                }
            }
        }
        let (noise, first) = (&*crate::multilevel::EXPONENTIAL, worker.rng.usize(..n));
        for v in (first..n).chain(0..first) {
            let allowance = if heat > 0.0 {
                heat * noise[usize::from(worker.rng.u8(..))]
            } else {
                0.0
            };
            let mut reach = allowance;
            if outside > 0 {
                let (own, size) = (&self.clusters[self.labels[v] as usize], level.sizes[v]);
                let relief = pull * self.tariff.per_size * size as f32
                    - self.tariff.surcharge(own, -size, own.members > 1);
                reach += relief.max(0.0);
            }
            if self.losses[v] < reach {
                (!worker.visit(&level.graph, v)).then_some(())?;
                moves += usize::from(self.visit(v, allowance, worker));
            }
        }
        Some(moves)
    }

    /// Cools from `heat` in some `sweeps`. Loads within `slack` of their windows count as inside.
    /// At first prices fall `looseness` times as fast as they rise.
    pub fn anneal(
        &mut self,
        (heat, sweeps): (f32, u32),
        looseness: f32,
        slack: i64,
        worker: &mut Worker,
    ) {
        let rise = (RISE.0 / (sweeps as f32).sqrt()).min(0.5);
        for sweep in 0..sweeps {
            let left = 1.0 - sweep as f32 / sweeps as f32;
            let heat = heat * (1.0 - COOLING + COOLING * left);
            if sweep % FADING == FADING - 1 {
                self.losses
                    .iter_mut()
                    .for_each(|loss| *loss = loss.min(0.5 * *loss));
            }
            let fall = rise * looseness * left;
            let state = self.reprice([1.0 + rise, 1.0 - fall], slack, 0.1 * heat);
            if self.sweep(heat, state, worker).is_none() {
                return;
            }
        }
    }

    /// Makes improving moves, while prices rise until the loads are within `slack` of their windows.
    pub fn descend(&mut self, slack: i64, worker: &mut Worker) {
        let (mut least, mut stuck, mut moves) = (i64::MAX, 0, usize::MAX);
        for _ in 0..LONGEST_DESCENT {
            let state = self.reprice([RISE.1, 1.0], slack, 0.0);
            stuck = if state.0 < least { 0 } else { stuck + 1 };
            least = least.min(state.0);
            if state.0 == 0 {
                // From here on, the loads stay inside.
                self.set_prices([PROHIBITIVE; 2]);
            }
            if (state.0 == 0 && moves <= self.level.n() / 1000) || (state.0 > 0 && stuck > PATIENCE)
            {
                return;
            }
            match self.sweep(0.0, state, worker) {
                Some(count) => moves = count,
                None => return,
            }
        }
    }
}
