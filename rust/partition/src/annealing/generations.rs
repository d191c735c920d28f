//! The engine that lets a population breed, whatever makes its members.
//!
//! When a population stops improving, a new one takes over, so any time budget is used well.

use std::sync::Arc;

use cliqueopt_base::{Budget, Engine, Outlook, Prospect, Task, Work, run_tasks};
use fastrand::Rng;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::population::Population;
use crate::component::Component;
use crate::solution::Partition;

// Tuning. The sizes of populations and the lengths of walks are in `population`.
/// The search has stalled after this many populations, and this many times the work to its best.
const STALL: (u32, Work) = (3, 4);
/// The work of the first descent, for each entry of the matrix.
const FIRST_PASS: Work = 20;
/// Threads wait for each other at the end of a turn, so that should hold this many births each.
const BIRTHS_PER_THREAD: Work = 3;

/// Makes the members of a population. Clones share all that is large.
pub(crate) trait Breeder:
    Clone + Serialize + DeserializeOwned + Send + Sync + 'static
{
    /// That of the engine, and of its tasks.
    const NAME: &'static str;

    /// Builds what births share, unless it is there. False if the budget ran out.
    fn prepare(&mut self, best: &Partition, budget: &Budget) -> bool;

    fn give_birth(
        &self,
        population: &Population,
        best: &Partition,
        rng: &mut Rng,
        budget: &Budget,
    ) -> Partition;

    /// A partition that is no worse than a new best one.
    fn polish(&self, best: Partition, _: &Budget) -> Partition {
        best
    }

    /// How many births fit into memory at once.
    fn most_at_once(&self) -> usize {
        usize::MAX
    }
}

pub(crate) fn engine(component: &Arc<Component>, breeder: impl Breeder) -> Box<dyn Engine> {
    let work = FIRST_PASS * component.model.n().pow(2) as Work;
    Box::new(Search {
        component: component.clone(),
        breeder,
        rng: Rng::with_seed(component.seed),
        population: Population::default(),
        islands: Vec::new(),
        work,
        last_birth: 0,
        progress: (component.incumbent.value(), work),
    })
}

struct Search<B> {
    component: Arc<Component>,
    breeder: B,
    rng: Rng,
    population: Population,
    /// The populations that are back from other processes, and go out again.
    islands: Vec<Population>,
    work: Work,
    last_birth: Work,
    /// The best value, and the work done when it was found.
    progress: (i64, Work),
}

impl<B: Breeder> Engine for Search<B> {
    fn name(&self) -> &'static str {
        B::NAME
    }

    fn outlook(&self, budget: &Budget) -> Outlook {
        let stalled = self.population.era() >= STALL.0
            && self.component.is_feasible()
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
        if !self.breeder.prepare(&incumbent.best(), budget) {
            return;
        }
        let budget = &budget.with_threads(budget.threads().min(self.breeder.most_at_once()));
        let make = |search: &mut Self, work| {
            let island = search.islands.pop().filter(|_| work > 0);
            (!incumbent.is_solved()).then(|| Births {
                breeder: search.breeder.clone(),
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
pub(crate) struct Births<B> {
    breeder: B,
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

impl<B: Breeder> Task for Births<B> {
    const KIND: &'static str = B::NAME;
    type Answer = Born;

    fn run(mut self, budget: &Budget) -> Born {
        let (budget, mut rng) = (budget.part(), Rng::with_seed(self.seed));
        let mut last = self.best.clone();
        while !budget.exhausted() && self.breeder.prepare(&self.best, &budget) {
            let before = budget.work();
            last = self
                .breeder
                .give_birth(&self.population, &self.best, &mut rng, &budget);
            if last.value > self.best.value {
                self.best = self.breeder.polish(last.clone(), &budget);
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
