//! Splits a problem until each part has a small tree, and shares the parts among threads.
//!
//! Every wanted subset has gone to the sink or lies in an open part, whose `bound` holds for it.
//! A part is closed only by a bound below the threshold or by a walk that ran to its end.

use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use cliqueopt_base::{Budget, Isa, in_parallel};

use super::matrix::Matrix;
use super::plan::Plan;
use super::subproblem::{Goal, Subproblem};
use super::walk::{Sink, walk};

/// The largest tree on 80 variables that is walked rather than split: a few times what planning
/// costs, which grows with the cube of the size.
const WALK_NODES: f64 = if cfg!(test) { 1000.0 } else { 2e7 };
/// Open parts keep their parent's tuned weights while these take up fewer numbers than this.
const WARM_ENTRIES: usize = 1 << 25;

#[derive(Clone)]
pub(super) struct Part {
    pub fixings: Vec<(u32, bool)>,
    pub bound: i64,
    /// The parent's variables and tuned weights.
    warm: Option<Arc<(Vec<u32>, Matrix)>>,
}

impl Part {
    pub fn new(fixings: Vec<(u32, bool)>, bound: i64) -> Self {
        Self {
            fixings,
            bound,
            warm: None,
        }
    }

    fn start_for(&self, problem: &Subproblem) -> Option<Matrix> {
        let (names, weights) = self.warm.as_deref()?;
        let place = |name| names.binary_search(name).ok();
        let places: Vec<usize> = problem.names.iter().map(place).collect::<Option<_>>()?;
        Some(Matrix::from_fn(places.len(), places.len(), |v, u| {
            weights[places[v]][places[u]]
        }))
    }
}

pub(super) enum Outcome {
    Closed,
    Split([Part; 2]),
    /// The tree is small enough, and was left for the caller to walk.
    Small(Box<(Subproblem, Plan)>),
}

pub(super) struct Search<'a> {
    pub whole: &'a Subproblem,
    pub goal: Goal,
    pub sink: &'a dyn Sink,
    pub budget: &'a Budget,
}

/// Parts by their bound and age, highest and youngest first.
#[derive(Default)]
struct Queue {
    open: BTreeMap<(i64, u64), Part>,
    running: BTreeMap<(i64, u64), Part>,
    born: u64,
    stopped: bool,
}

impl Queue {
    fn push(&mut self, part: Part) {
        self.born += 1;
        self.open.insert((part.bound, self.born), part);
    }

    fn bound(&self) -> Option<i64> {
        let highest = |parts: &BTreeMap<_, Part>| parts.values().next_back().map(|part| part.bound);
        highest(&self.open).max(highest(&self.running))
    }
}

impl Search<'_> {
    /// Closes or splits a part, unless its tree has at most `limit` nodes. `None` if cut short.
    pub fn examine(&self, part: &Part, limit: f64) -> Option<Outcome> {
        let threshold = self.sink.threshold();
        if part.bound < threshold {
            return Some(Outcome::Closed);
        }
        let mut fixings = part.fixings.clone();
        let (problem, forced) =
            self.whole
                .fixed(&fixings)
                .reduced(self.goal, threshold, self.budget)?;
        fixings.extend(forced);
        if problem.positive_bound() < threshold {
            return Some(Outcome::Closed);
        }
        let plan = Plan::new(
            &problem,
            threshold,
            part.start_for(&problem),
            limit,
            self.budget,
        )?;
        let bound = part.bound.min(plan.bound()).min(problem.positive_bound());
        if bound < threshold {
            return Some(Outcome::Closed);
        }
        if plan.nodes <= limit {
            return Some(Outcome::Small(Box::new((problem, plan))));
        }
        let name = problem.names[plan.order[0]];
        let warm = Some(Arc::new((problem.names, plan.start)));
        Some(Outcome::Split([false, true].map(|chosen| Part {
            fixings: [&fixings[..], &[(name, chosen)]].concat(),
            bound,
            warm: warm.clone(),
        })))
    }

    /// The parts that are left of `part`; `None` if cut short.
    fn process(&self, part: &Part) -> Option<Vec<Part>> {
        let size = (self.whole.n() as f64 / 80.0).powi(3).max(0.2);
        match self.examine(part, WALK_NODES * size)? {
            Outcome::Closed => Some(Vec::new()),
            Outcome::Split(parts) => Some(parts.into()),
            Outcome::Small(small) => {
                walk(&small.0, &small.1, self.sink, Isa::best(), self.budget).map(|_| Vec::new())
            }
        }
    }

    /// Searches the parts, and returns the highest bound among those left open.
    pub fn run(&self, parts: Vec<Part>) -> Option<i64> {
        let mut queue = Queue::default();
        parts.into_iter().for_each(|part| queue.push(part));
        let (queue, changed) = (Mutex::new(queue), Condvar::new());
        in_parallel(0..self.budget.threads(), |_| self.work(&queue, &changed));
        lock(&queue).bound()
    }

    fn work(&self, shared: &Mutex<Queue>, changed: &Condvar) {
        let mut queue = lock(shared);
        while !queue.stopped {
            let Some((key, part)) = queue.open.pop_last() else {
                if queue.running.is_empty() {
                    break;
                }
                queue = changed.wait(queue).unwrap_or_else(PoisonError::into_inner);
                continue;
            };
            queue.running.insert(key, part.clone());
            drop(queue);
            let left = self.process(&part);
            queue = lock(shared);
            queue.stopped |= left.is_none();
            if let Some(left) = left {
                queue.running.remove(&key);
                for mut part in left {
                    if queue.open.len() * self.whole.n().pow(2) > WARM_ENTRIES {
                        part.warm = None;
                    }
                    queue.push(part);
                }
                if let (Goal::Best, Some(bound)) = (self.goal, queue.bound()) {
                    self.budget
                        .report_bound(bound.max(self.sink.threshold() - 1));
                }
            }
            changed.notify_all();
        }
    }
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
