//! Annealing inside a population.
//!
//! Founders are annealed from heat. A child contracts the pairs that both of its parents join,
//! anneals that smaller problem, and then the whole one at a low heat. When a population stops
//! improving, a new one takes over, so any time budget is used well.

use cliqueopt_base::{Budget, DenseWeights, in_parallel};

use super::population::Population;
use super::walk::{Plan, Schedule, Walk, Walker};
use super::{descend, islands};
use crate::Partition;
use crate::contraction::{Contraction, common_refinement};

/// A search goes to other processes after this much work, in rounds that grow to about a second.
const FARM_WORK: std::ops::Range<u64> = 50_000_000..1_000_000_000;
/// A child's walks start cooler than a founder's, or they would forget the parents.
const COARSE_SCHEDULE: Schedule = Schedule::annealing_from(0.2);
const FINE_SCHEDULE: Schedule = Schedule::annealing_from(0.1);

/// A search that can be continued. Work is counted in about nanoseconds, without a clock.
pub struct Search<'a> {
    walker: Walker<'a>,
    pub(super) rng: fastrand::Rng,
    best: Partition,
    pub(super) population: Population,
    /// The populations that other processes work on, if there are any.
    pub(super) islands: Vec<Population>,
    farm_failed: bool,
    work: u64,
    /// The work done when the best partition was found.
    improved_at: u64,
}

/// What one thread does in one generation.
enum Birth {
    Founder,
    Child(usize, usize),
}

impl<'a> Search<'a> {
    /// Begins with a descent from `initial`, or from singletons.
    pub fn new(
        weights: &'a DenseWeights,
        initial: Option<Partition>,
        seed: u64,
        budget: &Budget,
    ) -> Self {
        let start = initial.unwrap_or_else(|| Partition::singletons(weights.n()));
        let mut best = descend(weights, start, budget);
        // Some problems hide one large cluster from every search that builds clusters up.
        let joined = Partition::new(weights, vec![0; weights.n()]);
        if joined.value > 0 {
            best = std::cmp::max_by_key(descend(weights, joined, budget), best, |partition| {
                partition.value
            });
        }
        budget.report_value(best.value);
        let work = 20 * weights.n().pow(2) as u64;
        Self {
            walker: Walker::new(weights, &best),
            rng: fastrand::Rng::with_seed(seed),
            best,
            population: Population::default(),
            islands: Vec::new(),
            farm_failed: false,
            work,
            improved_at: work,
        }
    }

    pub fn best(&self) -> &Partition {
        &self.best
    }

    pub(super) fn weights(&self) -> &'a DenseWeights {
        self.walker.weights
    }

    pub fn work(&self) -> u64 {
        self.work
    }

    /// Takes in a partition that was found elsewhere.
    pub fn offer(&mut self, partition: &Partition, budget: &Budget) {
        if partition.value > self.best.value {
            self.best = partition.clone();
            self.improved_at = self.work;
            budget.report_value(partition.value);
        }
    }

    /// Whether the work since the last improvement dwarfs the work before it.
    pub fn stalled(&self) -> bool {
        self.population.era() >= 3 && self.work > 4 * self.improved_at
    }

    /// Does at least `work` more on each thread, unless the budget runs out.
    pub fn run(&mut self, work: u64, budget: &Budget) {
        let end = self.work.saturating_add(work);
        while self.work < end && !budget.exhausted() {
            match budget.farm() {
                Some(farm) if self.work > FARM_WORK.start && !self.farm_failed => {
                    let round = (self.work / 2).min(FARM_WORK.end);
                    self.work += round;
                    self.farm_failed = !islands::run_round(self, round, farm, budget);
                }
                _ => self.generation(budget),
            }
        }
    }

    fn generation(&mut self, budget: &Budget) {
        // A thread must have more to do than it costs to start.
        let long = self.population.sweeps() * self.best.labels.len() as u64 > 20_000;
        let threads = if long { budget.threads() } else { 1 };
        let births: Vec<(Birth, u64)> = (0..threads)
            .map(|_| (self.next_birth(), self.rng.u64(..)))
            .collect();
        let walks = in_parallel(&births, |&(ref birth, seed)| match *birth {
            Birth::Founder => self.found(seed, budget),
            Birth::Child(first, second) => self.breed(
                &self.population.members()[first],
                &self.population.members()[second],
                seed,
                budget,
            ),
        });
        let work = walks.iter().map(|walk| walk.work).max().unwrap_or(0);
        self.work += work;
        for walk in walks {
            if walk.partition.value > self.best.value {
                self.offer(
                    &descend(self.walker.weights, walk.partition.clone(), budget),
                    budget,
                );
            }
            self.population.admit(walk.partition);
        }
        self.population.age(work, &self.best);
    }

    fn next_birth(&mut self) -> Birth {
        let count = self.population.members().len();
        if !self.population.is_full() {
            return Birth::Founder;
        }
        let first = self.rng.usize(..count);
        Birth::Child(first, (first + self.rng.usize(1..count)) % count)
    }

    fn found(&self, seed: u64, budget: &Budget) -> Walk {
        let schedule = Schedule::FROM_HEAT;
        self.walker.walk(
            &self.best,
            Plan {
                schedule,
                sweeps: self.population.sweeps(),
                seed,
            },
            budget,
        )
    }

    fn breed(&self, first: &Partition, second: &Partition, seed: u64, budget: &Budget) -> Walk {
        let weights = self.walker.weights;
        let cells = Contraction::new(weights, common_refinement(&first.labels, &second.labels));
        let start = cells.project(&first.labels);
        let half = |schedule| Plan {
            schedule,
            sweeps: self.population.sweeps() / 2,
            seed,
        };
        let coarse =
            Walker::new(&cells.weights, &start).walk(&start, half(COARSE_SCHEDULE), budget);
        let mut walk = self.walker.walk(
            &cells.expand(&coarse.partition),
            half(FINE_SCHEDULE),
            budget,
        );
        walk.work += coarse.work + 2 * weights.n().pow(2) as u64;
        walk
    }
}
