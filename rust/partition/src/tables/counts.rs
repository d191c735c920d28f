//! For each feature, the clusters that hold it and how often.
//!
//! A vertex's weight to every cluster is then a sum over the lists of its own features. A cluster
//! in none of those does not attract it, unless rows may attract that agree nowhere.

use cliqueopt_base::{Budget, Meter, Work};

use super::table::Table;
use super::tally::{Profile, Tally};
use crate::labels::Members;

/// The cluster of a vertex that is in none.
pub(crate) const NOWHERE: u32 = u32::MAX;

#[derive(Clone, Copy, Default)]
struct Totals {
    mass: i64,
    absent: i64,
    is_listed: bool,
}

/// Clusters of some of the vertices.
pub(crate) struct Counts<'a> {
    table: &'a Table,
    /// A cluster and a count, for each feature.
    lists: Vec<Vec<[u32; 2]>>,
    /// The features whose lists have grown since they were last cleared.
    used: Vec<u32>,
    free: Vec<u32>,
    totals: Vec<Totals>,
    sums: Vec<i64>,
    tally: Tally<'a>,
    /// Of the vertices that were selected last.
    profile: Profile,
    pub homes: Vec<u32>,
    /// From [`Counts::weigh`]: other clusters, and their weights to the selected vertices.
    pub pulls: Vec<(u32, i64)>,
    /// The mean length of the lists that it read.
    pub width: usize,
    pub work: Work,
}

impl<'a> Counts<'a> {
    pub fn new(table: &'a Table) -> Self {
        Self {
            table,
            lists: vec![Vec::new(); table.features()],
            used: Vec::new(),
            free: Vec::new(),
            totals: Vec::new(),
            sums: Vec::new(),
            tally: Tally::new(table),
            profile: Profile::default(),
            homes: vec![NOWHERE; table.n()],
            pulls: Vec::new(),
            width: 0,
            work: 0,
        }
    }

    /// Forgets the clusters that have been opened since the last call, but for those that are `kept`.
    pub fn clear(&mut self, is_kept: impl Fn(u32) -> bool) {
        self.used.sort_unstable();
        self.used.dedup();
        for feature in self.used.drain(..) {
            self.lists[feature as usize].retain(|entry| is_kept(entry[0]));
        }
        self.free.clear();
        for cluster in (0..self.totals.len() as u32).rev().filter(|&c| !is_kept(c)) {
            self.totals[cluster as usize] = Totals::default();
            self.free.push(cluster);
        }
    }

    /// An empty cluster.
    pub fn open(&mut self) -> u32 {
        self.free.pop().unwrap_or_else(|| {
            self.totals.push(Totals::default());
            self.sums.push(0);
            self.totals.len() as u32 - 1
        })
    }

    /// Chooses what is weighed or moved next: vertices that have the same home.
    #[inline]
    pub fn select(&mut self, vertices: &[u32]) {
        self.tally.profile(vertices, &mut self.profile);
        let rows: usize = vertices.iter().map(|&v| self.table.rows(v).len()).sum();
        self.work += 2 * rows as Work * self.table.row_work();
    }

    /// Moves the selected `vertices`.
    pub fn put(&mut self, vertices: &[u32], target: u32) {
        let (home, profile) = (self.homes[vertices[0] as usize], &self.profile);
        for &[feature, count] in &profile.counts {
            let list = &mut self.lists[feature as usize];
            match list.iter_mut().rev().find(|entry| entry[0] == target) {
                Some(entry) => entry[1] += count,
                None => {
                    list.push([target, count]);
                    self.used.push(feature);
                }
            }
            if home != NOWHERE {
                let place = list.iter().position(|entry| entry[0] == home);
                let place = place.expect("its home has its features");
                list[place][1] -= count;
                if list[place][1] == 0 {
                    list.swap_remove(place);
                }
            }
            self.work += 10 + list.len() as Work / 2;
        }
        for (cluster, sign) in [(home, -1), (target, 1)] {
            if let Some(totals) = self.totals.get_mut(cluster as usize) {
                totals.mass += sign * profile.mass;
                totals.absent += sign * profile.absent;
            }
        }
        (vertices.iter()).for_each(|&v| self.homes[v as usize] = target);
    }

    /// The weight between the selected `vertices` and the rest of their home. The `pulls` get that
    /// of `all` other clusters with a member, or else of all that may attract them, at least.
    pub fn weigh(&mut self, vertices: &[u32], all: bool) -> i64 {
        let (table, profile, sums) = (self.table, &self.profile, &mut self.sums[..]);
        let (home, mut read, mut itself) = (self.homes[vertices[0] as usize], 0, 0i64);
        for &[feature, count] in &profile.counts {
            let list = &self.lists[feature as usize];
            let score = table.shared[feature as usize] * i64::from(count);
            for &[cluster, count] in list {
                let sum = &mut sums[cluster as usize];
                *sum = sum.wrapping_add(score.wrapping_mul(count.into()));
            }
            itself = itself.wrapping_add(score.wrapping_mul(count.into()));
            read += list.len();
        }
        let penalties = || {
            let all = vertices.iter().flat_map(|&v| table.penalties(v));
            let all = all.map(|(u, weight)| (self.homes[u as usize], weight));
            all.filter(|entry| entry.0 != NOWHERE)
        };
        for (cluster, weight) in penalties() {
            sums[cluster as usize] = sums[cluster as usize].wrapping_add(weight);
        }
        let weight = |sum: &mut i64, totals: &Totals| {
            profile.weight(table, std::mem::take(sum), totals.mass, totals.absent)
        };
        let held = self.totals.get(home as usize).map_or(0, |totals| {
            let itself = profile.weight(table, itself, profile.mass, profile.absent);
            weight(&mut sums[home as usize], totals).wrapping_sub(itself)
        });
        self.pulls.clear();
        if all || table.attracts || sums.len() <= read {
            for ((sum, totals), cluster) in sums.iter_mut().zip(&self.totals).zip(0..) {
                if totals.mass > 0 && cluster != home {
                    self.pulls.push((cluster, weight(sum, totals)));
                }
            }
            read = read.max(2 * self.pulls.len());
            self.work += sums.len() as Work;
        } else {
            let lists = (profile.counts.iter()).flat_map(|entry| &self.lists[entry[0] as usize]);
            for cluster in (lists.map(|entry| entry[0])).chain(penalties().map(|entry| entry.0)) {
                let totals = &mut self.totals[cluster as usize];
                if cluster != home && !std::mem::replace(&mut totals.is_listed, true) {
                    (self.pulls).push((cluster, weight(&mut sums[cluster as usize], totals)));
                }
            }
            (self.pulls.iter()).for_each(|pull| self.totals[pull.0 as usize].is_listed = false);
        }
        self.width = read / profile.counts.len().max(1);
        self.work += (read + 3 * self.pulls.len() + 8 * profile.counts.len()) as Work;
        held
    }

    /// What moving the selected vertex `v` to another cluster gains.
    pub fn gain(&mut self, v: u32, target: u32) -> i64 {
        let held = self.weigh(&[v], false);
        let listed = self.pulls.iter().find(|pull| pull.0 == target);
        let Totals { mass, absent, .. } = self.totals[target as usize];
        listed.map_or(self.profile.weight(self.table, 0, mass, absent), |pull| {
            pull.1
        }) - held
    }
}

/// For each vertex, its weight to the rest of its cluster, and the largest to another cluster that
/// `admits` it: `i64::MIN` if none does. `None` if the budget ran out.
pub fn worths(
    table: &Table,
    labels: &[u32],
    admits: impl Fn(u32, u32) -> bool,
    budget: &Budget,
) -> Option<Vec<[i64; 2]>> {
    let (mut counts, mut meter) = (Counts::new(table), Meter::new(budget));
    let members = Members::new(labels);
    for cluster in members.iter() {
        let slot = counts.open();
        if !cluster.is_empty() {
            counts.select(cluster);
            counts.put(cluster, slot);
        }
        (!meter.spend(std::mem::take(&mut counts.work))).then_some(())?;
    }
    // Clusters that share no feature with a vertex weigh the same to it if their totals are equal.
    let totals = counts
        .totals
        .iter()
        .zip(0..)
        .filter(|entry| entry.0.mass > 0);
    let mut alike: Vec<(i64, i64, u32)> = totals
        .map(|(t, cluster)| (t.mass, t.absent, cluster))
        .collect();
    alike.sort_unstable();
    let alike: Vec<_> = alike.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).collect();
    let mut listers = vec![NOWHERE; members.len()];
    let worth = |v: u32| {
        counts.select(&[v]);
        let (held, mut best) = (counts.weigh(&[v], false), i64::MIN);
        listers[labels[v as usize] as usize] = v;
        for &(cluster, pull) in &counts.pulls {
            listers[cluster as usize] = v;
            best = if pull > best && admits(v, cluster) {
                pull
            } else {
                best
            };
        }
        for same in alike.iter().take(if best < 0 { usize::MAX } else { 0 }) {
            let pull = counts.profile.weight(table, 0, same[0].0, same[0].1);
            let is_open =
                |entry: &(_, _, u32)| listers[entry.2 as usize] != v && admits(v, entry.2);
            best = if pull > best && same.iter().any(is_open) {
                pull
            } else {
                best
            };
            counts.work += 3;
        }
        (!meter.spend(std::mem::take(&mut counts.work))).then_some([held, best])
    };
    (0..table.n() as u32).map(worth).collect()
}
