//! Annealing inside a population.
//!
//! Founders are annealed from heat. A child contracts the pairs that both of its parents join,
//! anneals that smaller problem, and then the whole one at a low heat. When a population stops
//! improving, a new one takes over, so any time budget is used well.

use std::sync::Arc;

use cliqueopt_base::{Budget, DenseWeights, Engine, Outlook, Prospect, Task, Work, run_tasks};
use fastrand::Rng;
use serde::{Deserialize, Serialize};

use super::descent::descend;
use super::population::Population;
use super::walk::{Plan, Schedule, Walker};
use crate::component::Component;
use crate::contraction::Contraction;
use crate::labels::common_refinement;
use crate::model::Weights;
use crate::solution::Partition;

// Tuning. The sizes of populations and the lengths of walks are in `population`.
/// A child's walks start cooler than a founder's, or they would forget the parents.
const COARSE_SCHEDULE: Schedule = Schedule::annealing_from(0.2);
const FINE_SCHEDULE: Schedule = Schedule::annealing_from(0.1);
/// The search has stalled after this many populations, and this many times the work to its best.
const STALL: (u32, Work) = (3, 4);
/// The work of the first descent, for each entry of the matrix.
const FIRST_PASS: Work = 20;
/// Threads wait for each other at the end of a turn, so that should hold this many births each.
const BIRTHS_PER_THREAD: Work = 3;

/// The search on a matrix.
pub(crate) fn engine(component: &Arc<Component>) -> Option<Box<dyn Engine>> {
    let Weights::Matrix(weights) = &component.model.weights else {
        return None;
    };
    let work = FIRST_PASS * weights.n().pow(2) as Work;
    Some(Box::new(Search {
        component: component.clone(),
        weights: weights.clone(),
        walker: None,
        rng: Rng::with_seed(component.seed),
        population: Population::default(),
        islands: Vec::new(),
        work,
        last_birth: 0,
        progress: (component.incumbent.value(), work),
    }))
}

struct Search {
    component: Arc<Component>,
    weights: DenseWeights,
    walker: Option<Arc<Walker>>,
    rng: Rng,
    population: Population,
    /// The populations that are back from other processes, and go out again.
    islands: Vec<Population>,
    work: Work,
    last_birth: Work,
    /// The best value, and the work done when it was found.
    progress: (i64, Work),
}

impl Engine for Search {
    fn name(&self) -> &'static str {
        "annealing"
    }

    fn outlook(&self, budget: &Budget) -> Outlook {
        let stalled = self.population.era() >= STALL.0
            && self.work > STALL.1 * self.progress.1
            && self.component.incumbent.value() == self.progress.0;
        let step = match budget.threads() as Work {
            1 => 0,
            threads => BIRTHS_PER_THREAD * threads * self.last_birth,
        };
        Outlook {
            step,
            ..Prospect::Search { stalled }.into()
        }
    }

    fn advance(&mut self, work: Work, budget: &Budget) {
        let incumbent = self.component.incumbent.clone();
        let walker = || Arc::new(Walker::new(&self.weights, &incumbent.best()));
        self.walker.get_or_insert_with(walker);
        let make = |search: &mut Self, work| {
            let island = search.islands.pop().filter(|_| work > 0);
            (!incumbent.is_solved()).then(|| Births {
                weights: search.weights.clone(),
                walker: search.walker.clone(),
                population: island.unwrap_or_else(|| search.population.clone()),
                best: incumbent.best(),
                seed: search.rng.u64(..),
                work,
            })
        };
        let take = |search: &mut Self, born: Born| {
            incumbent.offer(born.best);
            search.work += born.work;
            if incumbent.value() > search.progress.0 {
                search.progress = (incumbent.value(), search.work);
            }
            if let Some(island) = born.island {
                search.population.clone_from(&island);
                search.islands.push(island);
            } else if born.era == search.population.era() {
                search.last_birth = born.work;
                search.population.admit(born.last);
                search.population.age(born.work, &incumbent.best());
            }
        };
        run_tasks(self, work, budget, make, take);
    }
}

/// One birth or, in another process, a population that lives there for some `work`.
#[derive(Serialize, Deserialize)]
pub(crate) struct Births {
    weights: DenseWeights,
    #[serde(skip)]
    walker: Option<Arc<Walker>>,
    population: Population,
    best: Partition,
    seed: u64,
    work: Work,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Born {
    last: Partition,
    /// Of the population that `last` was born into.
    era: u32,
    best: Partition,
    work: Work,
    island: Option<Population>,
}

impl Task for Births {
    const KIND: &'static str = "annealing";
    type Answer = Born;

    fn run(mut self, budget: &Budget) -> Born {
        let (budget, mut rng) = (budget.part(), Rng::with_seed(self.seed));
        let mut last = self.best.clone();
        while !budget.exhausted() {
            let before = budget.work();
            last = self.give_birth(&mut rng, &budget);
            if last.value > self.best.value {
                self.best = descend(&self.weights, last.clone(), &budget);
            }
            if budget.work() >= self.work {
                break;
            }
            self.population.admit(last.clone());
            self.population.age(budget.work() - before, &self.best);
        }
        Born {
            last,
            era: self.population.era(),
            best: self.best,
            work: budget.work(),
            island: (self.work > 0).then_some(self.population),
        }
    }
}

impl Births {
    fn give_birth(&mut self, rng: &mut Rng, budget: &Budget) -> Partition {
        let walker = || Arc::new(Walker::new(&self.weights, &self.best));
        let walker = self.walker.get_or_insert_with(walker);
        let (sweeps, seed) = (self.population.sweeps(), rng.u64(..));
        let plan = |schedule, sweeps| Plan {
            schedule,
            sweeps,
            seed,
        };
        if !self.population.is_full() {
            return walker.walk(&self.best, plan(Schedule::FROM_HEAT, sweeps), budget);
        }
        let members = self.population.members();
        let first = rng.usize(..members.len());
        let second = (first + rng.usize(1..members.len())) % members.len();
        let [first, second] = [first, second].map(|parent| &members[parent]);
        let cells = Contraction::new(
            &self.weights,
            common_refinement(&first.labels, &second.labels),
        );
        let start = cells.contract(first);
        let coarse = Walker::new(&cells.weights, &start);
        let coarse = coarse.walk(&start, plan(COARSE_SCHEDULE, sweeps / 2), budget);
        budget.spend(2 * self.weights.n().pow(2) as Work);
        walker.walk(
            &cells.expand(&coarse),
            plan(FINE_SCHEDULE, sweeps / 2),
            budget,
        )
    }
}
