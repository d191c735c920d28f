//! Column generation: the set-partitioning LP over the clusters found so far.
//!
//! Its duals are only a guess at duals that no cluster violates. They are whole numbers, at least
//! 0, and add up to no more than [`MAX_TOTAL_WEIGHT`], so no sum overflows.

use std::collections::BTreeSet;

use cliqueopt_base::{Budget, MAX_TOTAL_WEIGHT};
use fastrand::Rng;

use super::instance::{Cluster, Instance};
use super::interior::{Program, whole_duals};
use super::pricing::Pricer;

/// The relative gap of the last solve. Earlier ones are looser, which keeps their duals central.
const FINAL_PRECISION: f64 = 1e-7;
/// Columns for each vertex that the LP keeps; the rest wait outside until they are violated.
const COLUMNS_PER_VERTEX: usize = 8;
/// The moves of a search, of which there are two for each vertex in a round.
const MOVES: u32 = 30;
/// Before giving up, pricing runs this many times as many searches, each as much longer.
const FINAL_EFFORT: u32 = 5;
/// The work of one call: some seconds, and several times what 100 dense vertices need.
const MOST_WORK: f64 = 3e9;
/// What a round is charged besides, which caps the rounds of a small problem that stalls.
const ROUND_WORK: f64 = 2e6;

pub(super) struct Master {
    /// Every cluster found, with its scaled value.
    known: Vec<(Cluster, i64)>,
    seen: BTreeSet<Cluster>,
    /// The columns of the last LP, as indices into `known`, with their primal values.
    support: Vec<(usize, f64)>,
    /// Columns that were violated after being dropped. They stay for good: where the LP's value
    /// stands still, dropping them again would swing the duals back and forth without end.
    missed: Vec<usize>,
    pub duals: Vec<i64>,
    /// Whether pricing found nothing more at the final precision.
    pub converged: bool,
    /// Roughly the arithmetic operations spent.
    work: f64,
    rounds: usize,
    rng: Rng,
}

impl Master {
    pub fn new(instance: &Instance, seed: u64) -> Self {
        Self {
            known: Vec::new(),
            seen: BTreeSet::new(),
            support: Vec::new(),
            missed: Vec::new(),
            duals: vec![0; instance.n()],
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
            self.known.push((cluster, value));
        }
        is_new
    }

    /// The sum of the duals.
    pub fn total(&self) -> i64 {
        self.duals.iter().sum()
    }

    fn slack(&self, column: usize) -> i64 {
        let (members, value) = &self.known[column];
        members.iter().map(|&v| self.duals[v as usize]).sum::<i64>() - value
    }

    /// The columns of the LP with their primal values, largest first.
    pub fn fractional(&self) -> impl Iterator<Item = (&Cluster, f64)> {
        self.support
            .iter()
            .map(|&(column, x)| (&self.known[column].0, x))
    }

    /// Solves the LP over the columns of least slack, and returns how many others it violates.
    fn solve(&mut self, instance: &Instance, precision: f64, budget: &Budget) -> usize {
        let mut columns: Vec<(i64, usize)> =
            (0..self.known.len()).map(|j| (self.slack(j), j)).collect();
        let used = self.support.iter().filter(|(_, x)| *x > 1e-3);
        for column in used
            .map(|&(column, _)| column)
            .chain(self.missed.iter().copied())
        {
            columns[column].0 = i64::MIN;
        }
        columns.sort_unstable();
        let size = instance.n() * COLUMNS_PER_VERTEX;
        let violated = columns.partition_point(|column| column.0 < 0);
        let dropped = columns.split_off(size.max(violated + size / 2).min(columns.len()));
        let mut program = Program::new(instance.n());
        for &(_, column) in &columns {
            let (members, value) = &self.known[column];
            program.add(members.iter().map(|&v| v as usize), *value as f64);
        }
        let point = program.solve(precision, budget);
        self.work += point.work;
        budget.spend(point.work as u64);
        self.support = columns
            .iter()
            .map(|column| column.1)
            .zip(point.primal)
            .collect();
        self.support.sort_by(|a, b| b.1.total_cmp(&a.1));
        self.duals = whole_duals(&point.duals);
        let missed: Vec<usize> = dropped
            .into_iter()
            .map(|column| column.1)
            .filter(|&column| self.slack(column) < 0)
            .collect();
        self.missed.extend(&missed);
        missed.len()
    }

    /// Raises duals until no known cluster is violated, whatever the LP's rounding errors were.
    pub fn repair(&mut self) {
        for column in 0..self.known.len() {
            let missing = (-self.slack(column)).clamp(0, MAX_TOTAL_WEIGHT - self.total());
            self.duals[self.known[column].0[0] as usize] += missing;
        }
    }

    /// Adds violated clusters, and returns how many, with the largest violation for each member.
    fn price(&mut self, instance: &Instance, effort: u32, budget: &Budget) -> (usize, f64) {
        let n = instance.n();
        let mut homes = vec![Vec::new(); n];
        for &(column, _) in self.support.iter().take(2 * n) {
            self.known[column]
                .0
                .iter()
                .for_each(|&v| homes[v as usize].push(column));
        }
        let moves = effort * MOVES;
        let searches = 2 * n * effort as usize;
        let (mut pricer, mut found) = (Pricer::new(instance, &self.duals), Vec::new());
        for anchor in (0..n)
            .cycle()
            .take(searches)
            .take_while(|_| !budget.exhausted())
        {
            // A start is the anchor alone or a column that holds it, at times joined to another.
            let home = homes[anchor].get(self.rng.usize(..homes[anchor].len() * 5 / 4 + 1));
            let other = self
                .support
                .get(self.rng.usize(..n))
                .filter(|_| self.rng.u8(..3) == 0);
            let columns = home.into_iter().chain(other.map(|column| &column.0));
            let start: Cluster = columns
                .flat_map(|&column| &self.known[column].0)
                .copied()
                .collect();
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
            let waiting = self.solve(instance, precision, budget);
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
