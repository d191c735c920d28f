//! The search on a graph under limits: ever longer passes, each a variant of the last that gained.
//!
//! Every pass starts from a copy of the incumbent or from scratch, and is blended with the incumbent.

mod counts;
mod level;
mod moves;
mod passes;

use std::cmp::Ordering;
use std::sync::Arc;

use cliqueopt_base::{Budget, Engine, Outlook, Prospect, SECOND, Task, Work, run_tasks};
use fastrand::Rng;
pub(super) use passes::{Pass, Passes};
use serde::{Deserialize, Serialize};

use crate::component::Component;
use crate::graph::{ARC, Graph, Worker};
use crate::limits::ClusterLimits;
use crate::solution::Partition;

// Tuning.
/// A smaller graph is left to the search on a matrix.
const LEAST_VERTICES: usize = 200;
const FIRST_PASS: Pass = Pass {
    heat: 0.25,
    sweeps: 4,
    looseness: 0.7,
    is_deep: true,
    cap: None,
};
/// The limits on a pass's heat and looseness, and the factor by which a variant may differ.
const HEATS: [f32; 2] = [0.05, 1.5];
const LOOSENESSES: [f32; 2] = [0.1, 1.5];
const VARIATION: f32 = 2.0;
/// The shares of the passes that start from scratch, that never leave the limits, and that change depth.
const SHARES: [f64; 3] = [0.15, 0.12, 0.25];
/// The passes before the first one from scratch.
const FIRST_FRESH: u32 = 4;
/// Each pass has this many times the sweeps of the one before, up to the second figure.
const GROWTH: (f64, f64) = (1.5, 3000.0);
/// No pass is planned to take more than this share of the work that is left.
const LONGEST: f64 = 0.3;
/// Gains below this share of the value do not keep a search from counting as stalled.
const NEGLIGIBLE: f64 = 1e-4;
/// The work without a gain that makes a stall, unless the work before was more.
const PATIENCE: Work = SECOND / 2;
/// Threads run only while their graphs' sizes add up to less: about 2 GB.
const SIZE_IN_MEMORY: u64 = 30_000_000;

pub(crate) fn engine(component: &Arc<Component>) -> Option<Box<dyn Engine>> {
    let graph = component
        .model
        .graph()
        .filter(|graph| graph.n() >= LEAST_VERTICES)?;
    Some(Box::new(Search {
        component: component.clone(),
        graph: graph.clone(),
        passes: None,
        rng: Rng::with_seed(component.seed),
        leader: FIRST_PASS,
        made: 0,
        per_sweep: graph.pass() as f64,
        last: 0,
        work: 0,
        progress: (component.incumbent.value(), 0),
    }))
}

struct Search {
    component: Arc<Component>,
    graph: Arc<Graph>,
    passes: Option<Arc<Passes>>,
    rng: Rng,
    /// The last pass that gained.
    leader: Pass,
    made: u32,
    /// The work of the last pass, for each sweep and in all.
    per_sweep: f64,
    last: Work,
    work: Work,
    /// The value and the work at the last gain that was not negligible.
    progress: (i64, Work),
}

impl Engine for Search {
    fn name(&self) -> &'static str {
        Steps::KIND
    }

    fn outlook(&self, budget: &Budget) -> Outlook {
        let stalled = self.component.is_feasible()
            && self.work - self.progress.1 >= PATIENCE.max(self.progress.1);
        Outlook {
            step: match budget.threads() as Work {
                1 => 0,
                threads => 2 * threads * self.last,
            },
            ..Prospect::Search { stalled }.into()
        }
    }

    fn advance(&mut self, work: Work, budget: &Budget) {
        let (component, graph) = (self.component.clone(), self.graph.clone());
        let prepare = || Arc::new(Passes::new(graph.clone(), component.limits().clone()));
        let passes = self.passes.get_or_insert_with(prepare).clone();
        let longest = LONGEST * budget.horizon() / budget.workers() as f64;
        let make = |search: &mut Self, work| {
            (!component.incumbent.is_solved()).then(|| Steps {
                graph: graph.clone(),
                limits: component.limits().clone(),
                passes: Some(passes.clone()),
                best: component.incumbent.best(),
                is_fresh: match search.made.cmp(&FIRST_FRESH) {
                    Ordering::Less => search.made == 0 && !component.is_feasible(),
                    Ordering::Equal => true,
                    Ordering::Greater => search.rng.f64() < SHARES[0],
                },
                pass: search.next_pass(longest),
                seed: search.rng.u64(..),
                work,
            })
        };
        let take = |search: &mut Self, outcome: Outcome| {
            let Outcome {
                mut found,
                start,
                pass,
                work,
            } = outcome;
            if found.value > start && pass.looseness > 0.0 {
                search.leader = pass;
            }
            if found.value > start && component.incumbent.value() > start {
                found = passes.blend(
                    [component.incumbent.best(), found],
                    &mut Worker::new(0, budget),
                );
            }
            component.incumbent.offer(found);
            (search.last, search.work) = (work, search.work + work);
            search.per_sweep = work as f64 / f64::from(pass.sweeps + FIRST_PASS.sweeps);
            let value = component.incumbent.value();
            if (value - search.progress.0) as f64 > NEGLIGIBLE * value.abs() as f64 {
                search.progress = (value, search.work);
            }
        };
        let threads = (SIZE_IN_MEMORY / graph.size()).clamp(1, budget.threads() as u64);
        run_tasks(
            self,
            work,
            &budget.with_threads(threads as usize),
            make,
            take,
        );
    }
}

impl Search {
    fn next_pass(&mut self, longest: f64) -> Pass {
        let (made, rng) = (self.made, &mut self.rng);
        self.made += 1;
        if made == 0 {
            return FIRST_PASS;
        }
        let mut vary = |value: f32, [least, most]: [f32; 2]| {
            (value * VARIATION.powf(2.0 * rng.f32() - 1.0)).clamp(least, most)
        };
        let (heat, looseness) = (
            vary(self.leader.heat, HEATS),
            vary(self.leader.looseness, LOOSENESSES),
        );
        let sweeps = f64::from(FIRST_PASS.sweeps) * GROWTH.0.powf(made.into());
        Pass {
            heat,
            sweeps: sweeps.min(GROWTH.1).min(longest / self.per_sweep).max(2.0) as u32,
            looseness: if rng.f64() < SHARES[1] {
                0.0
            } else {
                looseness
            },
            is_deep: self.leader.is_deep != (rng.f64() < SHARES[2]),
            cap: None,
        }
    }
}

/// One pass or, in another process, as many like it as `work` pays for.
#[derive(Serialize, Deserialize)]
pub(crate) struct Steps {
    graph: Arc<Graph>,
    limits: Arc<ClusterLimits>,
    #[serde(skip)]
    passes: Option<Arc<Passes>>,
    best: Partition,
    is_fresh: bool,
    pass: Pass,
    seed: u64,
    work: Work,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Outcome {
    /// No worse than the value that it started from.
    found: Partition,
    start: i64,
    pass: Pass,
    work: Work,
}

impl Task for Steps {
    const KIND: &'static str = "balancing on edges";
    type Answer = Outcome;

    fn run(self, budget: &Budget) -> Outcome {
        let Self {
            mut best,
            pass,
            mut is_fresh,
            ..
        } = self;
        let (start, floor, worker) = (
            best.value,
            self.limits.floor,
            &mut Worker::new(self.seed, budget),
        );
        let passes = self
            .passes
            .unwrap_or_else(|| Passes::new(self.graph, self.limits).into());
        while !budget.exhausted() {
            let found = if std::mem::take(&mut is_fresh) {
                passes.fresh(pass, worker)
            } else if best.value > floor {
                passes.improve(best.labels.clone(), pass, worker)
            } else {
                let labels = passes.repair(&best.labels, pass.sweeps.into(), worker);
                labels.and_then(|labels| passes.improve(labels, Pass::DESCENT, worker))
            };
            best = match found {
                Some(found) if best.value > floor => passes.blend([best, found], worker),
                found => found.unwrap_or(best),
            };
            if ARC * worker.arcs() >= self.work {
                break;
            }
        }
        Outcome {
            found: best,
            start,
            pass,
            work: ARC * worker.arcs(),
        }
    }
}
