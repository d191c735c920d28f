//! Shares the time between the components, and adds up their values and bounds.
//!
//! The run's value and bound are sums over the components. A component reports for itself only
//! through a budget shifted by the others' sum: for values always, and for bounds only when the
//! others' bounds equal their values, since one shift must serve both.

use std::sync::atomic::{AtomicI64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use cliqueopt_base::{Budget, Options, in_parallel};

use super::Method;
use super::component::{Component, TINY};
use super::graph::Graph;
use super::labels::{Members, expand, meet};
use super::reduce::positive_components;
use crate::solution::renumber;
use crate::{Partition, Solution};

/// Tiny components that a thread takes at once, and reports once.
const BATCH: usize = 128;
/// The seconds that proofs count on when there is no limit; doubled in each round that uses them.
const HORIZON: f64 = 20.0;
/// The share of the time for proofs while some other component still needs the search.
const PROOF_SHARE: f64 = 0.15;
/// The shortest turn of the dense solver in seconds, so that a busy machine cuts no tiny proof short.
const SHORTEST_TURN: f64 = 0.05;

struct Schedule {
    /// The components with a gap, smallest first.
    open: Vec<Component>,
    /// A label is the number of some vertex of its component. Final outside `open`.
    labels: Vec<u32>,
    value: AtomicI64,
    bound: AtomicI64,
    tolerance: i64,
}

impl Schedule {
    /// `None` if the budget ran out.
    fn new(graph: Graph, start: &Partition, options: Options, budget: &Budget) -> Option<Self> {
        let mut labels = positive_components(&graph);
        let members = Members::new(&labels);
        meet(&mut labels, &start.labels);
        let (mut places, mut names) = (vec![u32::MAX; graph.n()], vec![0; graph.n()]);
        let (mut open, mut value, mut bound) = (Vec::new(), 0, 0);
        for (number, vertices) in members
            .iter()
            .enumerate()
            .filter(|(_, vertices)| vertices.len() > 1)
        {
            (!budget.exhausted()).then_some(())?;
            // Numbered by cluster, most neighbours are close in memory.
            let mut vertices = vertices.to_vec();
            vertices.sort_by_key(|&v| labels[v as usize]);
            let part = graph.restrict(&vertices, &mut places);
            // `meet` numbers the clusters of each component in one run.
            let first = labels[vertices[0] as usize];
            let own = part.partition(
                expand(&vertices, &labels)
                    .iter()
                    .map(|label| label - first)
                    .collect(),
            );
            let most = part.positive_sum();
            (value, bound) = (value + own.value, bound + most);
            if own.value == most {
                write(&mut names, &vertices, &own);
            } else {
                let seed = options.seed.wrapping_add(number as u64);
                open.push(Component::new(vertices, part, own, most, seed));
            }
        }
        members
            .iter()
            .filter(|vertices| vertices.len() == 1)
            .for_each(|lone| names[lone[0] as usize] = lone[0]);
        open.sort_by_key(|component| component.vertices.len());
        Some(Self {
            open,
            labels: names,
            value: value.into(),
            bound: bound.into(),
            tolerance: options.tolerance,
        })
    }

    fn gap(&self) -> i64 {
        self.bound.load(Relaxed) - self.value.load(Relaxed)
    }

    /// Each open component's part of the tolerance that the closed ones have left.
    fn tolerance_each(&self) -> i64 {
        let used = self.gap() - self.open.iter().map(Component::gap).sum::<i64>();
        (self.tolerance - used).max(0) / self.open.len().max(1) as i64
    }

    /// Gives each open component a turn, then closes those within their tolerance. A turn gets
    /// a budget for reporting values, and whether that may take bounds as well.
    fn take_turns(
        &mut self,
        budget: &Budget,
        turn: impl Fn(&mut Component, i64, &Budget, bool) + Sync,
    ) {
        let tolerance = self.tolerance_each();
        let (value, bound) = (&self.value, &self.bound);
        let run = |batch: &mut [Component], own: &Budget, alone: bool| {
            for component in batch.iter_mut().take_while(|_| !budget.exhausted()) {
                let before = (component.best().value, component.bound);
                turn(component, tolerance, own, alone);
                value.fetch_add(component.best().value - before.0, Relaxed);
                bound.fetch_add(component.bound - before.1, Relaxed);
            }
            budget.report_value(value.load(Relaxed));
            budget.report_bound(bound.load(Relaxed));
        };
        let tiny = self
            .open
            .partition_point(|component| component.vertices.len() <= TINY);
        let tiny = if self.open.len() == 1 { 0 } else { tiny };
        let (tiny, others) = self.open.split_at_mut(tiny);
        let threads = budget.threads().min(tiny.len().div_ceil(BATCH));
        let batches = Mutex::new(tiny.chunks_mut(BATCH));
        let next = || {
            batches
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .next()
        };
        let quiet = budget.silent().with_threads(1).with_farm(None);
        in_parallel(0..threads, |_| {
            std::iter::from_fn(next).for_each(|batch| run(batch, &quiet, false))
        });
        for component in others {
            let alone = bound.load(Relaxed) - value.load(Relaxed) == component.gap();
            let own = budget.shifted(value.load(Relaxed) - component.best().value);
            run(std::slice::from_mut(component), &own, alone);
        }
        for closed in self
            .open
            .extract_if(.., |component| component.gap() <= tolerance)
        {
            write(&mut self.labels, &closed.vertices, closed.best());
        }
    }

    /// Hands components to the dense solver for at most `seconds` in all. Returns whether any ran.
    fn prove(&mut self, seconds: f64, horizon: f64, budget: &Budget) -> bool {
        let (phase, stall) = (budget.slice(seconds), budget.stop_on_stall());
        let count = self
            .open
            .iter()
            .filter(|component| component.suits_dense(seconds, stall))
            .count();
        let (waiting, ran) = (AtomicUsize::new(count), AtomicUsize::new(0));
        let only = self.open.len() == 1;
        self.take_turns(&phase, |component, tolerance, own, alone| {
            if !component.suits_dense(seconds, stall) {
                return;
            }
            let left = if own.remaining().is_finite() || only {
                own.remaining()
            } else {
                horizon
            };
            let turn = (left / waiting.fetch_sub(1, Relaxed) as f64).max(SHORTEST_TURN);
            if component.suits_dense(turn, stall) {
                ran.fetch_add(1, Relaxed);
                let own = own.slice(turn);
                component.solve_dense(tolerance, &if alone { own } else { own.silent() });
            }
        });
        ran.into_inner() > 0
    }

    fn run(&mut self, method: Method, budget: &Budget) {
        let resting = |component: &Component| budget.stop_on_stall() && component.stalled();
        // A better value first: proofs of the tiny components add next to nothing to it.
        self.take_turns(budget, |component, tolerance, own, _| {
            if component.vertices.len() > TINY {
                component.search(tolerance, own);
            }
        });
        // Packing closes most tiny components far sooner than the dense solver could start.
        self.take_turns(budget, |component, _, own, _| {
            if component.vertices.len() <= TINY {
                component.pack(method, own);
            }
        });
        let (mut horizon, mut proving) = (HORIZON, 0.0);
        while self.gap() > self.tolerance && !budget.exhausted() {
            let mut ran = false;
            if method == Method::Auto {
                let (started, left) = (budget.elapsed(), budget.remaining());
                let needs_search = |component: &Component| {
                    !resting(component) && !component.suits_dense(left, budget.stop_on_stall())
                };
                let shared = PROOF_SHARE * (started + left.min(HORIZON)) - proving;
                let seconds = if self.open.iter().any(needs_search) {
                    shared.min(left)
                } else {
                    left
                };
                ran = self.prove(seconds, horizon, budget);
                proving += budget.elapsed() - started;
                horizon = horizon.max(proving);
            }
            if self.gap() <= self.tolerance || (!ran && self.open.iter().all(resting)) {
                break;
            }
            self.take_turns(budget, |component, tolerance, own, _| {
                if !resting(component) {
                    component.search(tolerance, own);
                }
                if component.gap() > tolerance {
                    component.pack(method, own);
                }
            });
        }
    }
}

fn write(labels: &mut [u32], vertices: &[u32], partition: &Partition) {
    for (&v, &label) in vertices.iter().zip(&partition.labels) {
        labels[v as usize] = vertices[label as usize];
    }
}

/// Improves `start`, and proves or bounds each component.
pub(super) fn solve(
    graph: Graph,
    start: Partition,
    method: Method,
    options: Options,
    budget: &Budget,
) -> Solution {
    let bound = graph.positive_sum();
    budget.report_bound(bound);
    let due = bound - start.value > options.tolerance && !budget.exhausted();
    let Some(mut schedule) = due
        .then(|| Schedule::new(graph, &start, options, budget))
        .flatten()
    else {
        return Solution {
            partition: start,
            bound,
        };
    };
    schedule.run(method, budget);
    let Schedule {
        open,
        mut labels,
        value,
        bound,
        ..
    } = schedule;
    open.iter()
        .for_each(|component| write(&mut labels, &component.vertices, component.best()));
    renumber(&mut labels);
    Solution {
        partition: Partition {
            labels,
            value: value.into_inner(),
        },
        bound: bound.into_inner(),
    }
}
