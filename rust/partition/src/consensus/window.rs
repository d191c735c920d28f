//! Local search among some clusters of a table: merges, moves and swaps, each weighed exactly.
//!
//! A step costs the number of clusters that share a value with the vertex. A *window* takes
//! clusters only until that reaches a given width, so a sweep over all of them, window by window,
//! takes linear time. The largest clusters stay in all windows, so that every outlier meets them.
//! Each cluster has a range of sizes, and no step leaves it or repeats a tag.

use std::collections::HashMap;

use cliqueopt_base::Meter;

use crate::limits::ClusterLimits;
use crate::tables::{Counts, NOWHERE, Table};

// Tuning.
/// After a round over all vertices, the one in this many that is held least gets this many more,
/// as long as more than one in this many of those moves.
const DOUBTFUL: (usize, usize, usize) = (8, 8, 256);
/// A vertex that must stay in some cluster looks at those that repel it too, if they are this few.
const MOST_WEIGHED: usize = 2048;
/// Vertices with more pairs of rows are not swapped.
const MOST_PAIRS: u64 = 10_000;

/// What a partition must keep.
#[derive(Clone, Copy)]
pub(super) struct Room<'a> {
    /// For the vertices' sizes and tags.
    pub limits: Option<&'a ClusterLimits>,
    /// The sizes that a new cluster may have.
    pub sizes: [i64; 2],
    /// The least and the most clusters.
    pub count: [usize; 2],
}

impl<'a> Room<'a> {
    /// The part of the limits that singletons keep.
    pub fn hereditary(limits: Option<&'a ClusterLimits>) -> Self {
        Self {
            limits,
            sizes: [0, limits.map_or(0, |limits| limits.size_range()[1])],
            count: [0, usize::MAX],
        }
    }

    /// All of them, for a partition that keeps them.
    pub fn all(limits: Option<&'a ClusterLimits>) -> Self {
        limits.map_or(Self::hereditary(None), |all| Self {
            limits,
            sizes: all.size_range(),
            count: all.count_range(),
        })
    }

    pub fn size(&self, vertices: &[u32]) -> i64 {
        let sum = |limits: &ClusterLimits| vertices.iter().map(|&v| limits.sizes[v as usize]).sum();
        self.limits.map_or(0, sum)
    }

    fn tags(&self, v: u32) -> &'a [u32] {
        self.limits.map_or(&[], |limits| limits.tags(v as usize))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub members: usize,
    pub size: i64,
    pub range: [i64; 2],
    /// Its label.
    name: u32,
    stays: bool,
}

/// A vertex's best other cluster, whether it may go there or not, and what that gains for each copy.
#[derive(Clone, Copy)]
struct Wish {
    v: u32,
    target: u32,
    gain: f32,
}

pub(super) struct Window<'a> {
    table: &'a Table,
    rules: Room<'a>,
    pub counts: Counts<'a>,
    pub slots: Vec<Slot>,
    /// Those that have come or been swapped since it was last closed.
    vertices: Vec<u32>,
    /// The vertex that bears a tag in a slot.
    holders: HashMap<[u32; 2], u32>,
    /// Of the whole partition.
    clusters: usize,
    next_name: u32,
}

impl<'a> Window<'a> {
    /// For a partition of this many `clusters`, whose labels it does not use.
    pub fn new(table: &'a Table, rules: Room<'a>, clusters: usize) -> Self {
        Self {
            table,
            rules,
            counts: Counts::new(table),
            slots: Vec::new(),
            vertices: Vec::new(),
            holders: HashMap::new(),
            clusters,
            next_name: clusters as u32,
        }
    }

    /// Counts the work so far. True if the budget is exhausted.
    pub fn is_late(&mut self, meter: &mut Meter) -> bool {
        meter.spend(std::mem::take(&mut self.counts.work))
    }

    /// Empties the window into `labels`, but for its large clusters: up to `most` with this many
    /// `members` stay for all later windows. Returns how many there are.
    pub fn close(&mut self, labels: &mut [u32], members: usize, most: usize) -> usize {
        let mut count = self.slots.iter().filter(|slot| slot.stays).count();
        for slot in (self.slots.iter_mut()).filter(|slot| !slot.stays && slot.members >= members) {
            slot.stays = count < most;
            count += usize::from(slot.stays);
        }
        for v in std::mem::take(&mut self.vertices) {
            let home = self.home(v);
            let Some(slot) = self.slots.get_mut(home as usize) else {
                continue;
            };
            labels[v as usize] = slot.name;
            if !slot.stays {
                (slot.members, self.counts.homes[v as usize]) = (0, NOWHERE);
                for &tag in self.rules.tags(v) {
                    self.holders.remove(&[home, tag]);
                }
            }
        }
        self.counts.clear(|slot| self.slots[slot as usize].stays);
        count
    }

    pub fn open(&mut self, range: [i64; 2]) -> u32 {
        let (place, name) = (self.counts.open(), self.next_name);
        let slot = Slot {
            members: 0,
            size: 0,
            range,
            name,
            stays: false,
        };
        self.next_name += 1;
        self.slots
            .resize(self.slots.len().max(place as usize + 1), slot);
        self.slots[place as usize] = slot;
        place
    }

    /// Moves the selected `vertices`, which may be new to the window.
    pub fn put(&mut self, vertices: &[u32], target: u32) {
        let (home, size) = (self.home(vertices[0]), self.rules.size(vertices));
        match self.slots.get_mut(home as usize) {
            Some(slot) => {
                (slot.members, slot.size) = (slot.members - vertices.len(), slot.size - size)
            }
            None => self.vertices.extend(vertices),
        }
        let slot = &mut self.slots[target as usize];
        (slot.members, slot.size) = (slot.members + vertices.len(), slot.size + size);
        for &v in vertices {
            for &tag in self.rules.tags(v) {
                // In a swap, the other vertex may have arrived with the same tag.
                if self.holders.get(&[home, tag]) == Some(&v) {
                    self.holders.remove(&[home, tag]);
                }
                self.holders.insert([target, tag], v);
                self.counts.work += 100;
            }
        }
        self.counts.put(vertices, target);
    }

    pub fn home(&self, v: u32) -> u32 {
        self.counts.homes[v as usize]
    }

    /// The vertices in a slot that share a tag with `v`.
    fn rivals(&self, v: u32, slot: u32) -> impl Iterator<Item = u32> {
        let tags = self.rules.tags(v).iter();
        tags.filter_map(move |&tag| self.holders.get(&[slot, tag]).copied())
    }

    /// Whether a slot can take `vertices` of this `size`.
    pub fn admits(&self, vertices: &[u32], size: i64, slot: u32) -> bool {
        let Slot { range, .. } = self.slots[slot as usize];
        self.slots[slot as usize].size + size <= range[1]
            && (self.holders.is_empty()
                || vertices
                    .iter()
                    .all(|&v| self.rivals(v, slot).next().is_none()))
    }

    /// Of the slots that were weighed and pull by more than `least`, the best that admits `vertices`.
    pub fn best(&self, vertices: &[u32], mut least: i64) -> Option<u32> {
        let (size, mut best) = (self.rules.size(vertices), None);
        for &(slot, pull) in &self.counts.pulls {
            if pull > least && self.admits(vertices, size, slot) {
                (least, best) = (pull, Some(slot));
            }
        }
        best
    }

    /// Takes in a cluster, and merges it with another if that gains.
    pub fn insert(&mut self, vertices: &[u32], range: [i64; 2]) {
        self.counts.select(vertices);
        self.counts.weigh(vertices, false);
        let best = (self.best(vertices, 0)).filter(|_| self.clusters > self.rules.count[0]);
        self.clusters -= usize::from(best.is_some());
        let target = best.unwrap_or_else(|| self.open(range));
        self.put(vertices, target);
    }

    /// Makes the best move of `v`, unless it loses, and says whether it did.
    fn relocate(&mut self, v: u32) -> (bool, Wish) {
        let (home, size, Room { sizes, count, .. }) =
            (self.home(v), self.rules.size(&[v]), self.rules);
        let slot = self.slots[home as usize];
        let may_leave = match slot.members {
            1 => self.clusters > count[0],
            _ => slot.size - size >= slot.range[0],
        };
        let may_open = slot.members > 1 && self.clusters < count[1] && size >= sizes[0];
        self.counts.select(&[v]);
        let mut held = self.counts.weigh(&[v], false);
        if held < 0 && !may_open && slot.members > 1 && self.slots.len() <= MOST_WEIGHED {
            held = self.counts.weigh(&[v], true);
        }
        let wanted = self.counts.pulls.iter().max_by_key(|pull| pull.1);
        let (target, pull) = wanted.copied().unwrap_or((NOWHERE, 0));
        let gain = (pull as f32 - held as f32) / self.table.mass(v) as f32;
        // Whole scores make many ties, and moving across them leads to gains.
        let least = if may_open { held.max(0) } else { held } - i64::from(held > 0);
        let mut best = (may_leave && pull > least)
            .then(|| self.best(&[v], least))
            .flatten();
        if best.is_none() && may_leave && may_open && held < 0 {
            (best, self.clusters) = (Some(self.open(sizes)), self.clusters + 1);
        }
        let mut wish = Wish { v, target, gain };
        if let Some(best) = best {
            self.put(&[v], best);
            self.clusters -= usize::from(slot.members == 1);
            (wish.target, wish.gain) = (home, 0.0);
        } else if may_open && pull < 0 {
            wish.gain = -held as f32 / self.table.mass(v) as f32;
        }
        (best.is_some(), wish)
    }

    /// Offers each vertex its best move, and the doubtful ones several.
    pub fn improve(&mut self, meter: &mut Meter) {
        let (mut wishes, mut moves) = (Vec::with_capacity(self.vertices.len()), 0);
        for place in 0..self.vertices.len() {
            let (moved, wish) = self.relocate(self.vertices[place]);
            wishes.push(wish);
            moves += usize::from(moved);
            if self.is_late(meter) {
                return;
            }
        }
        let keenest_first = |a: &Wish, b: &Wish| b.gain.total_cmp(&a.gain);
        if self.rules.limits.is_some() {
            wishes.sort_unstable_by(keenest_first);
            self.swap(&wishes, meter);
        }
        let count = wishes.len().div_ceil(DOUBTFUL.0);
        if moves > 0 && count < wishes.len() {
            wishes.select_nth_unstable_by(count, keenest_first);
        }
        for _ in 0..DOUBTFUL.1 {
            if std::mem::take(&mut moves) <= count / DOUBTFUL.2 {
                break;
            }
            for wish in &wishes[..count] {
                moves += usize::from(self.relocate(wish.v).0);
                if self.is_late(meter) {
                    return;
                }
            }
        }
    }

    /// Tries to swap each vertex that a limit has kept from its wish: with its rival for a tag, with
    /// the keenest that wishes the opposite, or with the keenest to leave. The keenest come first.
    fn swap(&mut self, wishes: &[Wish], meter: &mut Meter) {
        let mut keen: HashMap<[u32; 2], Vec<u32>> = HashMap::new();
        for wish in wishes.iter().rev() {
            for target in [wish.target, NOWHERE] {
                let key = [self.home(wish.v), target];
                keen.entry(key).or_default().push(wish.v);
            }
        }
        self.counts.work += 150 * wishes.len() as u64;
        for &Wish { v, target, .. } in wishes.iter().take_while(|wish| wish.gain > 0.0) {
            let home = self.home(v);
            if target == NOWHERE || target == home {
                continue;
            }
            let rival = self.rivals(v, target).next();
            let mut next = |wanted: u32| keen.get_mut(&[target, wanted])?.pop();
            let others = match rival {
                Some(rival) => [Some(rival), None],
                None => [next(home), next(NOWHERE)],
            };
            for u in others.into_iter().flatten() {
                if self.home(u) == target && self.try_swap(v, u) {
                    self.vertices.push(u);
                    break;
                }
            }
            if self.is_late(meter) {
                return;
            }
        }
    }

    fn try_swap(&mut self, v: u32, u: u32) -> bool {
        let steps = [(v, u, self.home(u)), (u, v, self.home(v))];
        let is_allowed = |&(arriving, leaving, target): &(u32, u32, u32)| {
            let Slot { size, range, .. } = self.slots[target as usize];
            let size = size + self.rules.size(&[arriving]) - self.rules.size(&[leaving]);
            (range[0]..=range[1]).contains(&size)
                && self.rivals(arriving, target).all(|rival| rival == leaving)
        };
        let pairs = (self.table.rows(u).len() * self.table.rows(v).len()) as u64;
        if pairs > MOST_PAIRS || !steps.iter().all(is_allowed) {
            return false;
        }
        self.counts.work += pairs * self.table.row_work();
        let mut gain = -2 * i128::from(self.table.between(u, v));
        for (arriving, _, target) in steps {
            self.counts.select(&[arriving]);
            gain += i128::from(self.counts.gain(arriving, target));
        }
        for (arriving, _, target) in steps.into_iter().filter(|_| gain > 0) {
            self.counts.select(&[arriving]);
            self.put(&[arriving], target);
        }
        gain > 0
    }
}

/// Sorts clusters so that those with like rows tend to be neighbours, in a new way each time.
pub(super) fn sort_by_likeness(table: &Table, clusters: &mut [&[u32]], rng: &mut fastrand::Rng) {
    let mut columns: Vec<usize> = (0..table.columns()).collect();
    rng.shuffle(&mut columns);
    let (mut digits, mut left) = (Vec::new(), u64::BITS);
    for column in columns {
        let values = table.firsts[column + 1] - table.firsts[column];
        let bits = values.next_power_of_two().ilog2();
        if let Some(rest) = left.checked_sub(bits) {
            digits.push((column, bits, rng.u32(..) >> (u32::BITS - bits)));
            left = rest;
        }
    }
    clusters.sort_by_cached_key(|set| {
        let [a, b, c] = [(); 3].map(|_| table.row(table.rows(set[rng.usize(..set.len())]).start));
        digits.iter().fold(0u64, |key, &(column, bits, mask)| {
            let feature = if a[column] == b[column] {
                a[column]
            } else {
                c[column]
            };
            key << bits | u64::from((feature - table.firsts[column]) ^ mask)
        })
    });
}
