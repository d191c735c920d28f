//! The search on a graph: steps of several kinds, chosen by what they have gained lately.
//!
//! Every step starts from a copy of the incumbent and returns a partition that is no worse.
//! A step that comes back late recombines its result with the new one.

mod fusion;
mod greedy;
mod levels;
mod moves;
mod regions;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use cliqueopt_base::{Budget, Engine, Outlook, Prospect, SECOND, Task, Work, run_tasks};
use fastrand::Rng;
use fusion::{Breeder, blend, fuse};
use greedy::greedy;
pub(crate) use levels::gather;
use levels::{cycle, drift, watched_cycle};
pub(crate) use moves::EXPONENTIAL;
use regions::rebuild;
use serde::{Deserialize, Serialize};

use crate::component::Component;
use crate::graph::{ARC, Graph, Worker};
use crate::solution::Partition;

// Tuning. That of recombination is in `fusion`, and that of regions in `regions`.
/// Fresh partitions in the first ensemble, which must be quick, and in the late ones.
const ENSEMBLE: (u32, u32) = (4, 12);
/// The heat in typical weights, and the first step's sweeps. Each later step has that many more.
const WARM: (f32, u32) = (0.3, 4);
/// Warm steps stop growing after this many.
const WARM_STEPS: u32 = 4;
const HOT: (f32, u32) = (0.6, 32);
/// The sweeps that each step of drifting adds, and the steps after which it stops growing.
const DRIFT: (u32, u32) = (100, 3);
/// It is for graphs on which a typical pair costs this share of a typical edge.
const SMALL_CLUSTERS: f64 = 0.2;
/// There the longest kinds of step wait for this many passes of the others.
const DRIFT_FIRST: u64 = 150;
/// Passes over the graph in one step on regions, unless that is more than about a second's work.
const REGIONS: (u64, u64) = (40, 50_000_000);
/// Results of ensembles that are kept to be recombined with later ones.
const ELITE: usize = 6;
/// The share of the work, relative to the best kind's, that a kind of step gets while it fails.
const EXPLORATION: f64 = 0.15;
/// Gains below this share of the value do not keep a search from counting as stalled.
const NEGLIGIBLE: f64 = 1e-4;
/// Threads work on the whole graph only while their sizes add up to less: about 2 GB.
const SIZE_IN_MEMORY: u64 = 50_000_000;
/// Fruitless passes that make a stall: the first figure, unless they take more work than the third;
/// at least the second.
const PATIENCE: (u64, u64, Work) = (2000, 200, 8 * SECOND / 10);
/// Threads wait for each other at the end of a turn, so that is a quarter of the work so far, up
/// to this many passes for each.
const PASSES_PER_TURN: u64 = 200;
/// The noise of the first greedy contraction, which only orders equal weights.
const TIE_BREAKING: f32 = 1e-3;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Step {
    Cycle,
    /// Moves that lose nothing, for small clusters.
    Drift,
    /// Short annealing at a low temperature, which moves borders.
    Warm,
    /// Long annealing at a high temperature, for frustrated graphs.
    Hot,
    Ensemble,
    Regions,
}

/// What a kind of step has done.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Record {
    step: Step,
    runs: u32,
    /// Its work, divided by its share at the time. The kind with the least is next.
    charged: f64,
    /// Sums that halve with each run.
    gain: f64,
    work: f64,
}

impl Record {
    fn rate(&self) -> f64 {
        self.gain / self.work.max(1.0)
    }
}

/// A first partition, or an improvement of `start`, with values reported as they come.
pub(crate) fn first_pass(
    graph: &Graph,
    start: Option<Partition>,
    worker: &mut Worker,
) -> Partition {
    let budget = worker.budget().clone();
    let watch = &|value| budget.report_value(value);
    let start = start.map(|start| watched_cycle(graph, start, worker, watch));
    let fresh = if graph.is_signed() && !graph.penalty.attracts() {
        greedy(graph, 0, TIE_BREAKING, worker, watch)
    } else {
        watched_cycle(graph, Partition::singletons(graph.n()), worker, watch)
    };
    match start {
        Some(start) => fuse(graph, [start, fresh], worker),
        None => fresh,
    }
}

/// `best`, with whatever is better in `hint` once that has been improved.
pub(crate) fn take_hint(
    graph: &Graph,
    best: Partition,
    hint: Vec<u32>,
    worker: &mut Worker,
) -> Partition {
    let hint = cycle(graph, graph.partition(hint), worker);
    fuse(graph, [best, hint], worker)
}

/// The search on a graph.
pub(crate) fn engine(component: &Arc<Component>) -> Option<Box<dyn Engine>> {
    component.model.graph()?;
    Some(Box::new(Multilevel {
        component: component.clone(),
        search: None,
        rng: Rng::with_seed(component.seed),
        running: 0,
        work: 0,
        progress: (component.incumbent.value(), 0),
    }))
}

struct Multilevel {
    component: Arc<Component>,
    search: Option<Search>,
    rng: Rng,
    /// The steps under way.
    running: u64,
    work: Work,
    /// The value and the work at the last gain that was not negligible.
    progress: (i64, Work),
}

impl Engine for Multilevel {
    fn name(&self) -> &'static str {
        "multilevel"
    }

    fn outlook(&self, budget: &Budget) -> Outlook {
        let pass = self.component.model.pass();
        let patience = PATIENCE.2.clamp(PATIENCE.1 * pass, PATIENCE.0 * pass);
        let stalled = self.work - self.progress.1 >= patience.max(self.progress.1);
        let step = match budget.threads() as Work {
            1 => 0,
            threads => (self.work / 4).min(PASSES_PER_TURN * pass * threads),
        };
        Outlook {
            step,
            ..Prospect::Search { stalled }.into()
        }
    }

    fn advance(&mut self, work: Work, budget: &Budget) {
        let component = self.component.clone();
        let (incumbent, Some(graph)) = (&component.incumbent, component.model.graph()) else {
            return;
        };
        let mut search =
            (self.search.take()).unwrap_or_else(|| Search::new(graph, incumbent.best()));
        if incumbent.value() > search.best.value {
            search.best = incumbent.best();
        }
        let make = |(engine, search): &mut (&mut Self, &mut Search), work| {
            (!incumbent.is_solved()).then_some(())?;
            engine.running += 1;
            Some(Steps {
                search: search.clone(),
                whole: engine.running == 1
                    || work > 0
                    || engine.running * graph.size() < SIZE_IN_MEMORY,
                seed: engine.rng.u64(..),
                work,
            })
        };
        let take = |(engine, search): &mut (&mut Self, &mut Search), (outcome, work)| {
            engine.running -= 1;
            engine.work += work;
            search.take(outcome, &mut Worker::new(engine.rng.u64(..), budget));
            let value = search.best.value;
            incumbent.offer_with(value, || search.best.clone());
            if (value - engine.progress.0) as f64 > NEGLIGIBLE * value.abs() as f64 {
                engine.progress = (value, engine.work);
            }
        };
        run_tasks(&mut (&mut *self, &mut search), work, budget, make, take);
        self.search = Some(search);
    }
}

/// One step on a copy of the search or, in another process, as many as `work` pays for.
#[derive(Serialize, Deserialize)]
pub(crate) struct Steps {
    search: Search,
    /// Whether there is memory for steps on the whole graph.
    whole: bool,
    seed: u64,
    work: Work,
}

impl Task for Steps {
    const KIND: &'static str = "multilevel";
    type Answer = (Outcome, Work);

    fn run(mut self, budget: &Budget) -> (Outcome, Work) {
        let mut worker = Worker::new(self.seed, budget);
        loop {
            let mut outcome = self.search.step(self.whole, &mut worker);
            if ARC * worker.arcs() >= self.work || budget.exhausted() {
                if self.work > 0 {
                    outcome.elite = Some(outcome.found.clone());
                }
                return (outcome, ARC * worker.arcs());
            }
            self.search.take(outcome, &mut worker);
        }
    }
}

/// What a step found.
#[derive(Serialize, Deserialize)]
pub(crate) struct Outcome {
    kind: usize,
    /// The value that it started from.
    start: i64,
    found: Partition,
    /// A partition to recombine with later ones.
    elite: Option<Partition>,
    arcs: u64,
}

#[derive(Clone, Serialize, Deserialize)]
struct Search {
    graph: Arc<Graph>,
    /// The incumbent, or a later partition of the same value.
    best: Partition,
    breeder: Breeder,
    elite: Vec<Arc<Partition>>,
    records: Vec<Record>,
}

impl Search {
    fn new(graph: &Arc<Graph>, best: Partition) -> Self {
        use Step::*;
        let breeder = Breeder::new(graph);
        let steps = if breeder.signed {
            [Warm, Cycle, Hot, Regions, Ensemble]
        } else {
            [Cycle, Ensemble, Warm, Regions, Hot]
        };
        let small = !graph.penalty.attracts()
            && graph.typical_cost() >= SMALL_CLUSTERS * graph.typical_weight() as f64;
        let records = (small.then_some(Drift).into_iter().chain(steps)).map(|step| Record {
            step,
            runs: 0,
            charged: match step {
                Ensemble | Hot if small => (DRIFT_FIRST * graph.size()) as f64,
                _ => 0.0,
            },
            gain: 0.0,
            work: 0.0,
        });
        Self {
            graph: graph.clone(),
            best,
            breeder,
            elite: Vec::new(),
            records: records.collect(),
        }
    }

    fn step(&self, whole: bool, worker: &mut Worker) -> Outcome {
        let (graph, breeder, start) = (&*self.graph, self.breeder, self.best.clone());
        let (kind, before, mut elite) = (self.choose(whole), worker.arcs(), None);
        let Record { step, runs, .. } = self.records[kind];
        worker.spend(graph.n());
        let found = match step {
            _ if worker.budget().exhausted() => start,
            Step::Cycle => cycle(graph, start, worker),
            Step::Drift => drift(graph, start, DRIFT.0 * DRIFT.1.min(1 + runs), worker),
            Step::Warm => {
                let sweeps = WARM.1 * WARM_STEPS.min(1 + runs);
                let mutant = breeder.mutant(graph, &start, WARM.0, sweeps, worker);
                blend(graph, [start, mutant], worker)
            }
            Step::Hot => {
                let mutant = breeder.mutant(graph, &start, HOT.0, HOT.1 * (1 + runs), worker);
                fuse(graph, [start, mutant], worker)
            }
            Step::Regions => {
                let arcs = REGIONS.1.min(REGIONS.0 * graph.size());
                rebuild(graph, &start, breeder, arcs, worker)
            }
            Step::Ensemble => {
                let fresh =
                    |_| (!worker.budget().exhausted()).then(|| breeder.fresh(graph, 0, worker));
                let size = (ENSEMBLE.0 + runs / 2).min(ENSEMBLE.1);
                let mut pool: Vec<Partition> = (0..size).map_while(fresh).collect();
                // Later ensembles leave the incumbent out, so that they can find another arrangement.
                if runs == 0 || pool.is_empty() {
                    pool.push(start.clone());
                }
                let found = elite.insert(breeder.converge(graph, pool, worker)).clone();
                if runs == 0 {
                    found
                } else {
                    let others = self
                        .elite
                        .iter()
                        .filter(|member| member.value != found.value);
                    let mut pool: Vec<_> = others.map(|member| Partition::clone(member)).collect();
                    pool.extend([found, start]);
                    breeder.thorough(graph).converge(graph, pool, worker)
                }
            }
        };
        Outcome {
            kind,
            start: self.best.value,
            found,
            elite,
            arcs: worker.arcs() - before,
        }
    }

    fn take(&mut self, outcome: Outcome, worker: &mut Worker) {
        if let Some(found) = outcome.elite
            && self.elite.iter().all(|member| member.value != found.value)
        {
            if self.elite.len() >= ELITE {
                self.elite.remove(0);
            }
            self.elite.push(found.into());
        }
        let gain = outcome.found.value - outcome.start;
        self.best = if self.best.value == outcome.start && gain >= 0 {
            outcome.found
        } else {
            blend(&self.graph, [self.best.clone(), outcome.found], worker)
        };
        self.charge(outcome.kind, gain.max(0), outcome.arcs);
    }

    /// The kind of step that is furthest behind its share.
    fn choose(&self, whole: bool) -> usize {
        let allowed =
            (0..self.records.len()).filter(|&i| whole || self.records[i].step == Step::Regions);
        let next =
            allowed.min_by(|&a, &b| self.records[a].charged.total_cmp(&self.records[b].charged));
        next.expect("regions are always allowed")
    }

    fn charge(&mut self, kind: usize, gain: i64, work: u64) {
        let record = &mut self.records[kind];
        record.runs += 1;
        record.gain = 0.5 * record.gain + gain as f64;
        record.work = 0.5 * record.work + work as f64;
        let (rate, step) = (record.rate(), record.step);
        let best_rate = self
            .records
            .iter()
            .map(Record::rate)
            .fold(f64::MIN_POSITIVE, f64::max);
        // When nothing gains, only new starts or more heat can; which depends on the graph.
        let least = match (step, self.breeder.signed) {
            (Step::Ensemble, false) | (Step::Hot, true) => 1.0,
            (Step::Drift, _) => 3.0 * EXPLORATION,
            (Step::Cycle, _) | (Step::Hot, false) => EXPLORATION / 3.0,
            _ => EXPLORATION,
        };
        self.records[kind].charged += work as f64 / (rate / best_rate).max(least);
    }
}
