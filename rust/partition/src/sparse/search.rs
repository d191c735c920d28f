//! The search on one component: steps of several kinds, chosen by what they have gained lately.
//!
//! Every step starts from a copy of the incumbent and returns a partition that is no worse.
//! Threads share the incumbent; one that comes back late recombines its result with the new one.

use std::sync::{Mutex, MutexGuard, PoisonError};

use cliqueopt_base::{Budget, in_parallel};
use fastrand::Rng;

use super::fusion::{Breeder, blend, fuse};
use super::graph::Graph;
use super::greedy::greedy;
use super::multilevel::{cycle, watched_cycle};
use super::regions::rebuild;
use super::worker::Worker;
use crate::Partition;

/// Fresh partitions in the first ensemble, which must be quick, and in the late ones.
const ENSEMBLE: (u32, u32) = (4, 12);
/// The heat in typical weights, and the first step's sweeps. Each later step has that many more.
const WARM: (f32, u32) = (0.3, 4);
/// Warm steps stop growing after this many.
const WARM_STEPS: u32 = 4;
const HOT: (f32, u32) = (0.6, 32);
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
/// Work that is worth starting a thread for: a few milliseconds.
const WORK_PER_THREAD: u64 = 200_000;
/// The noise of the first greedy contraction, which only orders equal weights.
const TIE_BREAKING: f32 = 1e-3;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Step {
    Cycle,
    /// Short annealing at a low temperature, which moves borders.
    Warm,
    /// Long annealing at a high temperature, for frustrated graphs.
    Hot,
    Ensemble,
    Regions,
}

/// What a kind of step has done.
#[derive(Clone, Copy)]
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
pub(super) fn first_pass(
    graph: &Graph,
    start: Option<Partition>,
    worker: &mut Worker,
) -> Partition {
    let budget = worker.budget.clone();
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

pub(super) struct Search {
    pub best: Partition,
    /// The work done so far, on all threads.
    pub work: u64,
    pub rng: Rng,
    breeder: Breeder,
    elite: Vec<Partition>,
    records: [Record; 5],
    /// The value and the work at the last gain that was not negligible.
    progress: (i64, u64),
}

impl Search {
    pub fn new(graph: &Graph, best: Partition, seed: u64) -> Self {
        use Step::*;
        let breeder = Breeder::new(graph);
        let steps = if breeder.signed {
            [Warm, Cycle, Hot, Regions, Ensemble]
        } else {
            [Cycle, Ensemble, Warm, Regions, Hot]
        };
        let records = steps.map(|step| Record {
            step,
            runs: 0,
            charged: 0.0,
            gain: 0.0,
            work: 0.0,
        });
        Self {
            progress: (best.value, 0),
            best,
            work: 0,
            rng: Rng::with_seed(seed),
            breeder,
            elite: Vec::new(),
            records,
        }
    }

    /// Whether the second half of the work, and the last `patience` of it, gained next to nothing.
    pub fn stalled(&self, patience: u64) -> bool {
        self.work - self.progress.1 >= patience.max(self.progress.1)
    }

    /// For a search that takes over from another: its ensembles look for new arrangements at once.
    pub fn resume_elsewhere(&mut self) {
        self.records.iter_mut().for_each(|record| record.runs = 1);
    }

    /// Takes in a partition that was found elsewhere, at the cost of `work`.
    pub fn offer(&mut self, graph: &Graph, found: Partition, work: u64, budget: &Budget) {
        let mut worker = Worker::new(self.rng.u64(..), budget);
        self.remember(found.clone());
        self.best = fuse(graph, [self.best.clone(), found], &mut worker);
        self.count(work + worker.work, budget);
    }

    /// Searches until `work` more is done, the value reaches `goal`, or the budget runs out.
    pub fn advance(&mut self, graph: &Graph, work: u64, goal: i64, budget: &Budget) {
        let threads = (work / WORK_PER_THREAD).clamp(1, budget.threads() as u64);
        let (end, seed) = (self.work.saturating_add(work), self.rng.u64(..));
        let shared = Mutex::new(self);
        let run = |thread: u64| {
            let mut worker = Worker::new(seed.wrapping_add(thread), budget);
            let whole = thread * graph.size() < SIZE_IN_MEMORY.saturating_sub(graph.size()).max(1);
            let due = |search: &Search| search.work < end && search.best.value < goal;
            while !budget.exhausted() && due(&lock(&shared)) {
                take_step(graph, &shared, whole, &mut worker);
            }
        };
        in_parallel(0..threads, run);
    }

    fn remember(&mut self, found: Partition) {
        if self.elite.iter().all(|member| member.value != found.value) {
            if self.elite.len() >= ELITE {
                self.elite.remove(0);
            }
            self.elite.push(found);
        }
    }

    fn count(&mut self, work: u64, budget: &Budget) {
        self.work += work;
        if (self.best.value - self.progress.0) as f64 > NEGLIGIBLE * self.best.value.abs() as f64 {
            self.progress = (self.best.value, self.work);
        }
        budget.report_value(self.best.value);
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
            (Step::Cycle, _) | (Step::Hot, false) => EXPLORATION / 3.0,
            _ => EXPLORATION,
        };
        self.records[kind].charged += work as f64 / (rate / best_rate).max(least);
    }
}

fn lock<'a, 'b>(shared: &'a Mutex<&'b mut Search>) -> MutexGuard<'a, &'b mut Search> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

fn take_step(graph: &Graph, shared: &Mutex<&mut Search>, whole: bool, worker: &mut Worker) {
    let search = lock(shared);
    let kind = search.choose(whole);
    let (Record { step, runs, .. }, start, breeder) =
        (search.records[kind], search.best.clone(), search.breeder);
    drop(search);
    let (old_value, old_work) = (start.value, worker.work);
    let found = match step {
        Step::Cycle => cycle(graph, start, worker),
        Step::Warm => {
            let mutant = breeder.mutant(
                graph,
                &start,
                WARM.0,
                WARM.1 * WARM_STEPS.min(1 + runs),
                worker,
            );
            blend(graph, [start, mutant], worker)
        }
        Step::Hot => {
            let mutant = breeder.mutant(graph, &start, HOT.0, HOT.1 * (1 + runs), worker);
            fuse(graph, [start, mutant], worker)
        }
        Step::Regions => rebuild(
            graph,
            &start,
            breeder,
            REGIONS.1.min(REGIONS.0 * graph.size()),
            worker,
        ),
        Step::Ensemble => {
            let fresh = |_| (!worker.budget.exhausted()).then(|| breeder.fresh(graph, 0, worker));
            let mut pool: Vec<Partition> = (0..(ENSEMBLE.0 + runs / 2).min(ENSEMBLE.1))
                .map_while(fresh)
                .collect();
            // Later ensembles leave the incumbent out, so that they can find another arrangement.
            if runs == 0 || pool.is_empty() {
                pool.push(start);
            }
            let found = breeder.converge(graph, pool, worker);
            let mut search = lock(shared);
            search.remember(found.clone());
            let mut pool = search.elite.clone();
            pool.push(search.best.clone());
            drop(search);
            if runs == 0 {
                found
            } else {
                breeder.converge(graph, pool, worker)
            }
        }
    };
    let mut search = lock(shared);
    let gain = found.value - old_value;
    search.best = if search.best.value == old_value && gain >= 0 {
        found
    } else {
        blend(graph, [search.best.clone(), found], worker)
    };
    let work = worker.work - old_work + graph.n() as u64;
    search.charge(kind, gain.max(0), work);
    search.count(work, &worker.budget);
}
