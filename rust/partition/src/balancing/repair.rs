//! A partition within the limits, found without the weights in near-linear time.
//!
//! The clusters of a start keep the vertices that fit. The others are dealt out from the largest
//! down, each to the neediest cluster, and a focused random walk removes what is then still broken.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::holders::Holders;
use super::windows::{Window, excess, loads, windows};
use crate::graph::Worker;
use crate::labels::{Members, renumber};
use crate::limits::ClusterLimits;

// Tuning.
/// Tries with different numbers of clusters. Only the first uses the start.
const ATTEMPTS: u32 = 3;
/// The clusters that a vertex looks through for one without its tags.
const PROBES: usize = 64;
/// The steps of a walk: this many, and this many for each vertex.
const STEPS: (u64, u64) = (2000, 20);
/// The chance of a step that adds a clash of tags, and of one that adds to the excess sizes.
const UPHILL: (f32, f32) = (0.12, 0.002);
/// The work of a step, in arcs.
const STEP: usize = 4;

/// Labels within the limits, near `start` if that is easy. Walks are `effort` times as long as usual.
pub(super) fn repair(
    limits: &ClusterLimits,
    start: &[u32],
    effort: u64,
    worker: &mut Worker,
) -> Option<Vec<u32>> {
    let (n, rng) = (start.len(), &mut worker.rng.fork());
    worker.spend(n);
    if limits.keeps(start) {
        return Some(start.to_vec());
    }
    if limits.is_hereditary() {
        return Some(split(limits, start));
    }
    let ([fewest, most], window) = (limits.count_range(), limits.size_range());
    for attempt in 0..ATTEMPTS {
        let count = match attempt {
            0 => natural_count(window, &loads(&limits.sizes, start)),
            1 if window[0] == 0 => most,
            1 => (limits.sizes.iter().sum::<i64>() / window[0].midpoint(window[1])) as usize,
            _ => rng.usize(fewest..=most.max(fewest)),
        };
        let start = if attempt == 0 { start } else { &[] };
        let mut packing = Packing::new(limits, start, count.max(fewest).min(most), rng);
        worker.spend(3 * STEP * n);
        if packing.walk(effort * (STEPS.0 + STEPS.1 * n as u64), rng, worker) {
            renumber(&mut packing.labels);
            return Some(packing.labels);
        }
        // One attempt without the start is due even with no time left.
        (attempt == 0 || !worker.budget().exhausted()).then_some(())?;
    }
    None
}

/// Starts a new cluster wherever the next vertex would break a hereditary limit.
fn split(limits: &ClusterLimits, start: &[u32]) -> Vec<u32> {
    let (mut labels, mut holders) = (vec![0; start.len()], vec![u32::MAX; limits.tag_count()]);
    let (mut next, most) = (0, limits.size_range()[1]);
    for members in Members::new(start).iter() {
        let mut load = 0;
        for &v in members {
            let (tags, size) = (limits.tags(v as usize), limits.sizes[v as usize]);
            if load + size > most || tags.iter().any(|&tag| holders[tag as usize] == next) {
                (next, load) = (next + 1, 0);
            }
            tags.iter().for_each(|&tag| holders[tag as usize] = next);
            (labels[v as usize], load) = (next, load + size);
        }
        next += u32::from(!members.is_empty());
    }
    labels
}

/// The number of clusters after cutting up those that are too large and pooling the small ones.
fn natural_count([least, most]: Window, loads: &[i64]) -> usize {
    let (mut count, mut pooled) = (0, 0);
    for &load in loads {
        match load < least {
            true => pooled += load,
            false => count += 1 + (load - 1).max(0) / most.max(1),
        }
    }
    (count + pooled / least.midpoint(most.min(2 * least)).max(1)) as usize
}

/// A fixed number of clusters, which may break the other limits.
struct Packing<'a> {
    limits: &'a ClusterLimits,
    labels: Vec<u32>,
    /// Where each vertex stands among the members of its cluster.
    places: Vec<u32>,
    members: Vec<Vec<u32>>,
    loads: Vec<i64>,
    windows: Vec<Window>,
    holders: Holders,
}

impl<'a> Packing<'a> {
    /// No cluster is left empty. `start` may be.
    fn new(limits: &'a ClusterLimits, start: &[u32], count: usize, rng: &mut Rng) -> Self {
        let (n, sizes) = (limits.sizes.len(), &limits.sizes);
        let (given, given_loads) = (Members::new(start), loads(sizes, start));
        let mut order: Vec<usize> = (0..given.len()).collect();
        order.sort_by_key(|&cluster| Reverse((given_loads[cluster], given.of(cluster).len())));
        order.truncate(count);
        let mut wanted: Vec<i64> = order.iter().map(|&cluster| given_loads[cluster]).collect();
        wanted.resize(count, 0);
        let mut packing = Self {
            limits,
            labels: vec![u32::MAX; n],
            places: vec![0; n],
            members: vec![Vec::new(); count],
            loads: vec![0; count],
            windows: windows(limits, &wanted),
            holders: Holders::with_capacity((0..n).map(|v| limits.tags(v).len()).sum()),
        };
        for (cluster, &from) in order.iter().enumerate() {
            for &v in given.of(from) {
                let fits =
                    packing.loads[cluster] + sizes[v as usize] <= packing.windows[cluster][1];
                if fits && packing.clashes(v, cluster) == 0 {
                    packing.add(v, cluster);
                }
            }
        }
        let mut pool = packing.release();
        rng.shuffle(&mut pool);
        let first_tag = |v: u32| limits.tags(v as usize).first().copied().unwrap_or(u32::MAX);
        pool.sort_by_cached_key(|&v| (Reverse(sizes[v as usize]), first_tag(v)));
        let mut neediest: BinaryHeap<_> = (0..count).map(|cluster| packing.need(cluster)).collect();
        for alike in pool.chunk_by(|&u, &v| first_tag(u) == first_tag(v)) {
            // Clusters that refuse one of these mostly refuse the others too.
            let mut refusing = Vec::new();
            for &v in alike {
                if neediest.is_empty() {
                    neediest.extend(refusing.drain(..));
                }
                for probe in 1.. {
                    let need = neediest.pop().expect("there is a cluster");
                    if probe == PROBES || neediest.is_empty() || packing.clashes(v, need.3) == 0 {
                        packing.add(v, need.3);
                        neediest.push(packing.need(need.3));
                        break;
                    }
                    refusing.push(need);
                }
            }
            neediest.extend(refusing);
        }
        packing
    }

    /// The vertices without a cluster, after taking out as many as the needy clusters lack.
    fn release(&mut self) -> Vec<u32> {
        let (sizes, clusters) = (&self.limits.sizes, 0..self.loads.len());
        let vertices = 0..sizes.len() as u32;
        let mut pool: Vec<u32> = vertices
            .filter(|&v| self.labels[v as usize] == u32::MAX)
            .collect();
        let empty = self
            .members
            .iter()
            .filter(|members| members.is_empty())
            .count();
        let mut lacking = clusters
            .clone()
            .map(|cluster| self.need(cluster).1)
            .fold(0, i64::saturating_add)
            - pool.iter().map(|&v| sizes[v as usize]).sum::<i64>();
        for is_forced in [false, true] {
            for cluster in clusters.clone() {
                while let [_, .., v] = self.members[cluster][..] {
                    let spare = self.loads[cluster] - sizes[v as usize] >= self.windows[cluster][0];
                    if !((spare && lacking > 0) || ((spare || is_forced) && pool.len() < empty)) {
                        break;
                    }
                    self.remove(v);
                    pool.push(v);
                    lacking -= sizes[v as usize];
                }
            }
        }
        pool
    }

    /// Whether it is empty, what it lacks, its room, and the cluster.
    fn need(&self, cluster: usize) -> (bool, i64, i64, usize) {
        let ([least, most], load) = (self.windows[cluster], self.loads[cluster]);
        (
            self.members[cluster].is_empty(),
            (least - load).max(0),
            most - load,
            cluster,
        )
    }

    /// How often a cluster holds the tags of `v`, beside `v` itself.
    fn clashes(&self, v: u32, cluster: usize) -> i32 {
        let tags = self.limits.tags(v as usize);
        let own = tags.len() * usize::from(self.labels[v as usize] == cluster as u32);
        self.holders.count(tags, cluster as u32) as i32 - own as i32
    }

    fn excess(&self, cluster: usize, added: i64) -> i64 {
        excess(self.windows[cluster], self.loads[cluster] + added)
    }

    fn add(&mut self, v: u32, cluster: usize) {
        self.labels[v as usize] = cluster as u32;
        self.places[v as usize] = self.members[cluster].len() as u32;
        self.members[cluster].push(v);
        self.loads[cluster] += self.limits.sizes[v as usize];
        self.holders
            .add(v, self.limits.tags(v as usize), cluster as u32);
    }

    fn remove(&mut self, v: u32) {
        let (cluster, place) = (self.labels[v as usize], self.places[v as usize]);
        let members = &mut self.members[cluster as usize];
        self.places[members[members.len() - 1] as usize] = place;
        members.swap_remove(place as usize);
        self.loads[cluster as usize] -= self.limits.sizes[v as usize];
        self.holders
            .remove(v, self.limits.tags(v as usize), cluster);
        self.labels[v as usize] = u32::MAX;
    }

    /// Whether vertex `item` clashes or, from the number of vertices on, a cluster is outside its window.
    fn is_broken(&self, item: usize) -> bool {
        match item.checked_sub(self.labels.len()) {
            Some(cluster) => self.excess(cluster, 0) > 0,
            None => self.clashes(item as u32, self.labels[item] as usize) > 0,
        }
    }

    /// Tries random moves and swaps where a limit is broken. Returns whether none is left.
    fn walk(&mut self, steps: u64, rng: &mut Rng, worker: &mut Worker) -> bool {
        let (n, count) = (self.labels.len(), self.loads.len());
        // Holds every cluster outside its window, and one vertex of every pair that clashes.
        let mut listed: Vec<bool> = (0..n + count).map(|item| self.is_broken(item)).collect();
        let mut suspects: Vec<usize> = (0..n + count).filter(|&item| listed[item]).collect();
        for _ in 0..steps {
            if suspects.is_empty() || worker.spend(STEP) {
                break;
            }
            let place = rng.usize(..suspects.len());
            let item = suspects[place];
            if !self.is_broken(item) {
                listed[suspects.swap_remove(place)] = false;
                continue;
            }
            let other = suspects[rng.usize(..suspects.len())].checked_sub(n);
            let other = other
                .filter(|_| rng.u8(..4) == 0)
                .unwrap_or_else(|| rng.usize(..count));
            let (from, to) = match item.checked_sub(n) {
                Some(cluster) if self.need(cluster).1 > 0 => (other, cluster),
                Some(cluster) => (cluster, other),
                None => (self.labels[item] as usize, other),
            };
            let swaps = self.members[from].len() == 1 || rng.bool();
            let mut member =
                |cluster: usize| self.members[cluster][rng.usize(..self.members[cluster].len())];
            let v = if item < n { item as u32 } else { member(from) };
            let partner = swaps.then(|| member(to));
            if from != to && self.accepts(v, to, partner, rng) {
                for (v, cluster) in [(v, to)].into_iter().chain(partner.map(|u| (u, from))) {
                    self.remove(v);
                    self.add(v, cluster);
                }
                for item in [v as usize, partner.unwrap_or(v) as usize, n + from, n + to] {
                    if !std::mem::replace(&mut listed[item], true) {
                        suspects.push(item);
                    }
                }
            }
        }
        !suspects.into_iter().any(|item| self.is_broken(item))
    }

    fn accepts(&self, v: u32, to: usize, partner: Option<u32>, rng: &mut Rng) -> bool {
        let (from, sizes) = (self.labels[v as usize] as usize, &self.limits.sizes);
        let moved = sizes[v as usize] - partner.map_or(0, |u| sizes[u as usize]);
        let worse = self.excess(from, -moved) - self.excess(from, 0)
            > self.excess(to, 0) - self.excess(to, moved);
        let mut clashes = self.clashes(v, to) - self.clashes(v, from);
        if let Some(u) = partner {
            let shared = self.limits.share_tag(u as usize, v as usize);
            clashes += self.clashes(u, from) - self.clashes(u, to) - 2 * i32::from(shared);
        }
        let chance = UPHILL.0.powi(clashes) * if worse { UPHILL.1 } else { 1.0 };
        rng.f32() < chance
    }
}
