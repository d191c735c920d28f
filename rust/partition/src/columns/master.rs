//! Column generation: the set-partitioning LP over the clusters found so far.
//!
//! Its duals are only a guess at duals that no cluster violates. Without limits they are whole
//! numbers, at least 0, and add up to no more than [`MAX_TOTAL_WEIGHT`], so no sum overflows.

use std::collections::BTreeSet;

use cliqueopt_base::{Budget, MAX_TOTAL_WEIGHT};
use fastrand::Rng;

use super::cuts::least;
use super::instance::{Cluster, Instance};
use super::pool::{Pool, Prices};
use super::pricing::Pricer;
use super::program;

/// The relative gap of the last solve. Earlier ones are looser, which keeps their duals central.
const FINAL_PRECISION: f64 = 1e-7;
/// Columns for each vertex that the LP keeps; the rest wait outside until they are violated.
const COLUMNS_PER_VERTEX: usize = 8;
/// Clusters for each vertex that are carried from one LP to another.
const MOST_KNOWN: usize = 100;
/// The moves of a search, of which there are two for each vertex in a round.
pub(super) const MOVES: u32 = 30;
/// Before giving up, pricing runs this many times as many searches, each as much longer.
const FINAL_EFFORT: u32 = 5;
/// The work of one call: some seconds, and several times what 100 dense vertices need.
const MOST_WORK: f64 = 3e9;
/// What a round is charged besides, which caps the rounds of a small problem that stalls.
const ROUND_WORK: f64 = 2e6;

pub(super) struct Master {
    /// Every cluster found, with its scaled value.
    pub known: Pool,
    seen: BTreeSet<Cluster>,
    /// The columns of the last LP, as indices into `known`, with their primal values.
    pub support: Vec<(usize, f64)>,
    /// Columns that were violated after being dropped. They stay for good: where the LP's value
    /// stands still, dropping them again would swing the duals back and forth without end.
    missed: Vec<usize>,
    pub prices: Prices,
    /// The most by which the last LP broke a row.
    pub breach: f64,
    /// Whether pricing found nothing more at the final precision.
    pub converged: bool,
    /// Roughly the arithmetic operations spent.
    work: f64,
    rounds: usize,
    pub rng: Rng,
}

impl Master {
    pub fn new(instance: &Instance, sizes: &[i64], seed: u64) -> Self {
        Self {
            known: Pool::new(instance.n(), sizes),
            seen: BTreeSet::new(),
            support: Vec::new(),
            missed: Vec::new(),
            prices: Prices::new(vec![0; instance.n()]),
            breach: 0.0,
            converged: false,
            work: 0.0,
            rounds: 0,
            rng: Rng::with_seed(seed),
        }
    }

    /// Returns whether the cluster, which holds no conflict, is new.
    pub fn add(&mut self, instance: &Instance, cluster: Cluster) -> bool {
        let is_new = self.seen.insert(cluster.clone());
        if is_new {
            let value = instance.scaled.value(&cluster);
            self.known.push(&cluster, value);
        }
        is_new
    }

    /// Turns to another LP, for which these prices are a guess.
    pub fn restart(&mut self, prices: Prices, budget: &Budget) {
        self.prices = prices;
        self.missed.clear();
        let most = MOST_KNOWN * self.prices.duals.len();
        if self.known.len() > most
            && let Some(slacks) = self.known.slacks(&self.prices, budget)
        {
            self.known = self.known.select(least(&slacks, most / 2).into_iter());
            self.seen = (0..most / 2).map(|j| self.known.cluster(j)).collect();
            self.support.clear();
        }
    }

    pub fn total(&self) -> i64 {
        self.prices.total()
    }

    /// The columns of the LP with their primal values, largest first.
    pub fn fractional(&self) -> impl Iterator<Item = (Cluster, f64)> {
        self.support
            .iter()
            .map(|&(column, x)| (self.known.cluster(column), x))
    }

    /// The share of each pair in the LP's solution, at `u * n + v` for `u < v`, by its first columns.
    pub fn together(&self, columns: usize) -> Vec<f64> {
        let n = self.prices.duals.len();
        let mut together = vec![0.0; n * n];
        for (members, x) in self.fractional().take(columns) {
            for (position, &v) in members.iter().enumerate() {
                members[..position]
                    .iter()
                    .for_each(|&u| together[u as usize * n + v as usize] += x);
            }
        }
        together
    }

    /// Solves the LP over the columns of least slack, and returns how many others it violates.
    pub fn solve(&mut self, precision: f64, budget: &Budget) -> Option<usize> {
        let slacks = self.known.slacks(&self.prices, budget)?;
        let mut columns: Vec<(i64, usize)> = slacks.into_iter().zip(0..).collect();
        let used = self.support.iter().filter(|(_, x)| *x > 1e-3);
        for column in used
            .map(|&(column, _)| column)
            .chain(self.missed.iter().copied())
        {
            columns[column].0 = i64::MIN;
        }
        columns.sort_unstable();
        let size = self.prices.duals.len() * COLUMNS_PER_VERTEX;
        let violated = columns.partition_point(|column| column.0 < 0);
        let dropped = columns.split_off(size.max(violated + size / 2).min(columns.len()));
        let columns: Vec<usize> = columns.into_iter().map(|column| column.1).collect();
        let (known, prices) = (&self.known, &mut self.prices);
        let point = program::solve(known, &columns, |_| true, prices, precision, budget);
        self.work += point.work;
        self.breach = point.breach;
        self.support = columns.into_iter().zip(point.primal).collect();
        self.support.sort_by(|a, b| b.1.total_cmp(&a.1));
        let slacks = self.known.slacks(&self.prices, budget)?;
        let missed: Vec<usize> = dropped
            .into_iter()
            .map(|column| column.1)
            .filter(|&column| slacks[column] < 0)
            .collect();
        self.missed.extend(&missed);
        Some(missed.len())
    }

    /// Raises duals until no known cluster is violated, whatever the LP's rounding errors were.
    pub fn repair(&mut self) {
        for column in 0..self.known.len() {
            let (members, duals) = (self.known.cluster(column), &self.prices.duals);
            let paid: i64 = members.iter().map(|&v| duals[v as usize]).sum();
            let missing =
                (self.known.values[column] - paid).clamp(0, MAX_TOTAL_WEIGHT - self.total());
            self.prices.duals[members[0] as usize] += missing;
        }
    }

    /// Draws where a search from a vertex starts: from nothing else or from a column that holds
    /// it, at times joined to another.
    pub fn starts(&self) -> impl Fn(usize, &mut Rng) -> Cluster + use<> {
        let n = self.prices.duals.len();
        let used: Vec<Cluster> = self.fractional().take(2 * n).map(|used| used.0).collect();
        let mut homes = vec![Vec::new(); n];
        for (place, members) in used.iter().enumerate() {
            members.iter().for_each(|&v| homes[v as usize].push(place));
        }
        move |anchor, rng| {
            let home = homes[anchor].get(rng.usize(..homes[anchor].len() * 5 / 4 + 1));
            let other = used.get(rng.usize(..n)).filter(|_| rng.u8(..3) == 0);
            let columns = home.map(|&place| &used[place]).into_iter().chain(other);
            columns.flatten().copied().collect()
        }
    }

    /// Adds violated clusters, and returns how many, with the largest violation for each member.
    fn price(&mut self, instance: &Instance, effort: u32, budget: &Budget) -> (usize, f64) {
        let (n, starts) = (instance.n(), self.starts());
        let moves = effort * MOVES;
        let searches = 2 * n * effort as usize;
        let mut pricer = Pricer::new(&instance.scaled.pairs, &instance.rivals, &self.prices.duals);
        let mut found = Vec::new();
        for anchor in (0..n)
            .cycle()
            .take(searches)
            .take_while(|_| !budget.exhausted())
        {
            let start = starts(anchor, &mut self.rng);
            pricer.search((anchor, &start), moves, &mut self.rng, budget, &mut found);
        }
        self.work += (searches * n) as f64 * f64::from(moves);
        budget.spend((searches * n) as u64 * u64::from(moves));
        let worst = found
            .iter()
            .map(|(gain, members)| *gain as f64 / members.len() as f64)
            .fold(0.0, f64::max);
        let added = found
            .into_iter()
            .filter(|(_, cluster)| self.add(instance, cluster.clone()))
            .count();
        (added, worst)
    }

    /// Generates columns until pricing finds none, or [`MOST_WORK`] is spent, or the budget.
    pub fn generate(&mut self, instance: &Instance, budget: &Budget) {
        let limit = self.work + MOST_WORK;
        let mut precision = if self.rounds == 0 {
            0.3
        } else {
            FINAL_PRECISION
        };
        self.converged = false;
        while !self.converged && self.work < limit && !budget.exhausted() {
            let Some(waiting) = self.solve(precision, budget) else {
                return;
            };
            self.work += ROUND_WORK;
            self.rounds += 1;
            let (mut added, mut worst) = self.price(instance, 1, budget);
            if added + waiting == 0 && precision <= FINAL_PRECISION {
                (added, worst) = self.price(instance, FINAL_EFFORT, budget);
                self.converged = added == 0;
            }
            // The next solve need only be somewhat more exact than the columns are complete.
            let shortfall = worst * instance.n() as f64 / self.total().max(1) as f64;
            precision = precision
                .min(shortfall / 5.0)
                .max(precision / 10.0)
                .max(FINAL_PRECISION);
        }
    }
}
