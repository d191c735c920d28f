//! Exact cover: the best partition made of the clusters of a pool.
//!
//! No slack is negative, so a node's *ceiling*, the total of the prices less the slacks of its
//! clusters, bounds every partition below it. A cluster stays alive while it overlaps none of
//! those chosen and its slack leaves the ceiling at the target or above.

use std::sync::atomic::{AtomicBool, AtomicI64, AtomicUsize, Ordering::Relaxed};

use cliqueopt_base::{Budget, Isa};
use cliqueopt_clique::convex::tune;

use super::pool::{Pool, Prices, ones};

/// A node gets a table of its own when fewer than one in this many clusters are alive.
const SPARSITY: usize = 6;
/// Words of bits handled between looks at the budget: about a millisecond.
const POLL: u64 = 1 << 18;

/// Clusters in order of slack, so that those within a given room are a prefix.
struct Table {
    clusters: Vec<u32>,
    slacks: Vec<i64>,
    words: usize,
    /// For each vertex, a bit for each cluster that holds it.
    holders: Vec<u64>,
}

impl Table {
    fn new(pool: &Pool, n: usize, entries: impl Iterator<Item = (i64, u32)>, budget: &Budget) -> Option<Self> {
        let (slacks, clusters): (Vec<i64>, Vec<u32>) = entries.unzip();
        let words = clusters.len().div_ceil(64);
        let mut holders = vec![0; n * words];
        for (position, &cluster) in clusters.iter().enumerate() {
            if position % 65536 == 65535 && budget.exhausted() {
                return None;
            }
            for v in pool.members(cluster as usize) {
                holders[v * words + position / 64] |= 1 << (position % 64);
            }
        }
        Some(Self { clusters, slacks, words, holders })
    }

    #[inline(always)]
    fn holders(&self, v: usize) -> &[u64] {
        &self.holders[v * self.words..][..self.words]
    }

    /// How many of the first `words` words' clusters have a slack of at most `room`.
    #[inline(always)]
    fn within(&self, words: usize, room: i64) -> usize {
        self.slacks[..self.slacks.len().min(64 * words)].partition_point(|&slack| slack <= room)
    }
}

/// Clears the bits from `count` on, and drops the words that held only those.
#[inline(always)]
fn keep_first(bits: &mut Vec<u64>, count: usize) {
    bits.truncate(count.div_ceil(64));
    if let Some(last) = bits.get_mut(count / 64) {
        *last &= (1 << (count % 64)) - 1;
    }
}

#[inline(always)]
fn count_common(a: &[u64], b: &[u64]) -> usize {
    a.iter().zip(b).map(|(a, b)| (a & b).count_ones() as usize).sum()
}

pub(super) struct Cover<'a> {
    pub pool: &'a Pool,
    pub prices: &'a Prices,
    /// The least scaled value that is still wanted.
    pub target: &'a AtomicI64,
    /// Takes the clusters of a partition that reaches the target, and may raise the target.
    pub found: &'a (dyn Fn(&[u32]) + Sync),
    pub budget: &'a Budget,
}

/// The state of one thread.
struct Descent<'a> {
    cover: &'a Cover<'a>,
    uncovered: Vec<u64>,
    chosen: Vec<u32>,
    value: i64,
    buffers: Vec<Vec<u64>>,
    work: u64,
    next_poll: u64,
    most_work: u64,
    half: usize,
}

impl Cover<'_> {
    /// Returns whether the search ran to its end, within `most_work` operations on words.
    pub fn search(&self, most_work: u64) -> bool {
        self.try_search(most_work).is_some()
    }

    fn try_search(&self, most_work: u64) -> Option<()> {
        let (n, ceiling) = (self.prices.duals.len(), self.prices.total());
        let room = ceiling.saturating_sub(self.target.load(Relaxed));
        let slacks = self.pool.slacks(self.prices, self.budget)?;
        assert!(slacks.iter().all(|&slack| slack >= 0), "the prices must be feasible");
        let mut entries: Vec<(i64, u32)> = slacks.into_iter().zip(0..).filter(|entry| entry.0 <= room).collect();
        sort(&mut entries, self.budget)?;
        let table = Table::new(self.pool, n, entries.into_iter(), self.budget)?;
        let mut alive = vec![u64::MAX; table.words];
        keep_first(&mut alive, table.clusters.len());
        let Some(v) = self.descent(most_work).choose(&table, &alive, room) else {
            return Some(());
        };
        let branches: Vec<usize> = ones(table.holders(v)).collect();
        let (next, complete) = (AtomicUsize::new(0), AtomicBool::new(true));
        let work = || {
            let mut descent = self.descent(most_work);
            while let Some(&position) = branches.get(next.fetch_add(1, Relaxed)) {
                if !complete.load(Relaxed) || descent.branch(&table, &alive, position, ceiling).is_none() {
                    return complete.store(false, Relaxed);
                }
            }
            if tune("LOG", 0.0) > 0.0 { eprintln!("  cover of {} work {:.1e}", table.clusters.len(), descent.work as f64); }
        };
        std::thread::scope(|scope| {
            for _ in 1..self.budget.threads().min(branches.len()) {
                scope.spawn(work);
            }
            work();
        });
        complete.into_inner().then_some(())
    }

    fn descent(&self, most_work: u64) -> Descent<'_> {
        let n = self.prices.duals.len();
        let mut uncovered = vec![u64::MAX; n.div_ceil(64)];
        keep_first(&mut uncovered, n);
        Descent {
            cover: self,
            uncovered,
            chosen: Vec::new(),
            value: 0,
            buffers: Vec::new(),
            work: 0,
            next_poll: 0,
            most_work,
            half: tune("HALF", 8.0) as usize,
        }
    }
}

/// Sorts in pieces, between which the budget is polled.
fn sort(entries: &mut [(i64, u32)], budget: &Budget) -> Option<()> {
    if entries.len() < 1 << 18 {
        entries.sort_unstable();
        return (!budget.exhausted()).then_some(());
    }
    let middle = entries.len() / 2;
    entries.select_nth_unstable(middle);
    let (low, high) = entries.split_at_mut(middle);
    sort(low, budget)?;
    sort(high, budget)
}

impl Descent<'_> {
    fn room(&self, ceiling: i64) -> i64 {
        ceiling.saturating_sub(self.cover.target.load(Relaxed))
    }

    /// The uncovered vertex with the fewest clusters, counting above all those that leave much
    /// room; `None` if one has no cluster.
    #[inline(always)]
    fn choose(&mut self, table: &Table, alive: &[u64], room: i64) -> Option<usize> {
        let is_held = |v: usize| table.holders(v).iter().zip(alive).any(|(a, b)| a & b != 0);
        if !ones(&self.uncovered).all(is_held) {
            return None;
        }
        let (roomy, rest) = alive.split_at(table.within(alive.len(), room / 2).div_ceil(64));
        let mut best = (usize::MAX, 0);
        for v in ones(&self.uncovered) {
            let holders = table.holders(v);
            let mut score = self.half * count_common(roomy, holders);
            if score < best.0 {
                score += count_common(rest, &holders[roomy.len()..]);
                best = best.min((score, v));
            }
            self.work += alive.len() as u64 + 4;
        }
        Some(best.1)
    }

    /// The ceiling without the prices of the cuts that no further cluster can meet.
    fn exact_ceiling(&self) -> i64 {
        let Prices { duals, cuts } = self.cover.prices;
        let is_open = |v: usize| (self.uncovered[v / 64] >> (v % 64) & 1) as i64;
        let open_price = |&([a, b, c], price): &([usize; 3], i64)| (is_open(a) + is_open(b) + is_open(c)) / 2 * price;
        self.value + ones(&self.uncovered).map(|v| duals[v]).sum::<i64>() + cuts.iter().map(open_price).sum::<i64>()
    }

    fn toggle(&mut self, cluster: u32) {
        for (word, bits) in self.uncovered.iter_mut().zip(self.cover.pool.bits(cluster as usize)) {
            *word ^= bits;
        }
    }

    /// Searches below the choice of the cluster at `position`. `None` if cut short.
    fn branch(&mut self, table: &Table, alive: &[u64], position: usize, ceiling: i64) -> Option<()> {
        if self.work >= self.next_poll {
            self.next_poll = self.work + POLL;
            (self.work < self.most_work && !self.cover.budget.exhausted()).then_some(())?;
        }
        let (pool, cluster) = (self.cover.pool, table.clusters[position]);
        let ceiling = ceiling - table.slacks[position];
        let mut left = self.buffers.pop().unwrap_or_default();
        self.toggle(cluster);
        self.chosen.push(cluster);
        self.value += pool.values[cluster as usize];
        let ended = Isa::best().run(
            #[inline(always)]
            || {
                let count = table.within(alive.len(), self.room(ceiling));
                left.clear();
                left.extend_from_slice(&alive[..count.div_ceil(64)]);
                keep_first(&mut left, count);
                for v in pool.members(cluster as usize) {
                    left.iter_mut().zip(table.holders(v)).for_each(|(left, holders)| *left &= !holders);
                }
                self.work += 2 * left.len() as u64 + 64;
                self.descend(table, &mut left, ceiling)
            },
        );
        self.value -= pool.values[cluster as usize];
        self.chosen.pop();
        self.toggle(cluster);
        self.buffers.push(left);
        ended
    }

    #[inline(always)]
    fn descend(&mut self, table: &Table, alive: &mut Vec<u64>, mut ceiling: i64) -> Option<()> {
        if self.uncovered.iter().all(|&word| word == 0) {
            if self.room(self.value) >= 0 {
                (self.cover.found)(&self.chosen);
            }
            return Some(());
        }
        let mut own = None;
        if alive.len() > 4 && count_common(alive, alive) * SPARSITY < 64 * alive.len() {
            let entries = ones(alive).map(|position| (table.slacks[position], table.clusters[position]));
            let n = self.cover.prices.duals.len();
            let count = own.insert(Table::new(self.cover.pool, n, entries, self.cover.budget)?).clusters.len();
            self.work += 24 * count as u64 + 200;
            alive.fill(u64::MAX);
            keep_first(alive, count);
        }
        let table = own.as_ref().unwrap_or(table);
        let Some(v) = self.choose(table, alive, self.room(ceiling)) else {
            return Some(());
        };
        if !self.cover.prices.cuts.is_empty() {
            ceiling = self.exact_ceiling();
            self.work += 2 * self.cover.prices.cuts.len() as u64;
        }
        for (index, (alive_word, holders)) in alive.iter().zip(table.holders(v)).enumerate() {
            for position in ones(&[alive_word & holders]).map(|bit| 64 * index + bit) {
                if table.slacks[position] > self.room(ceiling) {
                    return Some(());
                }
                self.branch(table, alive, position, ceiling)?;
            }
        }
        Some(())
    }
}
