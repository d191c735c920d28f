//! The component driver: shares work and threads between independent problems, and sums them up.
//!
//! The values of the components add up to the whole's, and so do their bounds. Every change of
//! either goes into the sums at once, so progress is reported however many components are open.

use std::sync::atomic::{AtomicI64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use crate::budget::{Budget, MILLISECOND, SECOND, Work};
use crate::engine::Engine;
use crate::incumbent::{Change, Incumbent, Keep, Valued};
use crate::parallel::{in_parallel, lock};
use crate::portfolio::Portfolio;

// Tuning.
/// The first round is this many passes over every component. Each later one is half of the work
/// so far, up to the second figure for each worker.
const FIRST_PASSES: Work = 20;
const LONGEST_ROUND: Work = SECOND;
/// A component's share is its part of the size plus its part of the gap. Those with a proof in
/// reach divide this much more among them.
const FOR_PROOFS: f64 = 0.6;
/// A component with less than this part of one thread's round runs on one, beside others.
const SMALL: f64 = 0.5;
/// The work that is worth a thread.
const WORK_PER_THREAD: f64 = MILLISECOND as f64;
/// With many components open, the log gets about this many entries for one change in each.
const REPORTS: usize = 64;

/// One component as it starts.
pub struct Start<S> {
    /// Any solution.
    pub solution: S,
    /// A valid bound.
    pub bound: i64,
    /// The work of one pass over its weights.
    pub size: Work,
}

struct Sums {
    value: AtomicI64,
    bound: AtomicI64,
    changes: AtomicUsize,
    open: AtomicUsize,
    budget: Budget,
}

impl Sums {
    fn observe<S>(&self, change: Change<S>) {
        match change {
            Change::Best { gain, .. } => self.value.fetch_add(gain, Relaxed),
            Change::Bound { fall, .. } => self.bound.fetch_sub(fall, Relaxed),
        };
        let step = 1 + self.open.load(Relaxed) / REPORTS;
        if self.changes.fetch_add(1, Relaxed).is_multiple_of(step) {
            self.report();
        }
    }

    fn report(&self) {
        self.budget.report_value(self.value.load(Relaxed));
        self.budget.report_bound(self.bound.load(Relaxed));
    }
}

struct Open<S> {
    portfolio: Portfolio<S>,
    size: Work,
    share: f64,
    /// The work that it is owed; negative after a long step.
    credit: f64,
    closed: bool,
}

impl<S: Valued> Open<S> {
    fn advance(&mut self, budget: &Budget) {
        if self.credit > 0.0 && !budget.exhausted() {
            let budget = budget.planning_for(self.share);
            self.closed = !self.portfolio.advance(self.credit.ceil() as Work, &budget);
            self.credit -= budget.work() as f64;
        }
    }
}

/// Independent problems, each with a portfolio. It can be continued, so an engine may own one.
pub struct Components<S> {
    incumbents: Vec<Incumbent<S>>,
    /// Largest first.
    open: Vec<Open<S>>,
    sums: Arc<Sums>,
    tolerance: i64,
    work: Work,
}

impl<S: Valued> Components<S> {
    /// `engines` gets the position and the incumbent of each component that has a gap. The whole is
    /// worth `offset` more than their sum, may keep a gap of `tolerance`, and reports to `budget`.
    pub fn new(
        starts: Vec<Start<S>>,
        (offset, tolerance): (i64, i64),
        budget: &Budget,
        mut engines: impl FnMut(usize, &Incumbent<S>) -> Vec<Box<dyn Engine>>,
    ) -> Self {
        let sum = |term: fn(&Start<S>) -> i64| offset + starts.iter().map(term).sum::<i64>();
        let with_gap = sum(|start| i64::from(start.bound > start.solution.value())) - offset;
        let sums = Arc::new(Sums {
            value: sum(|start| start.solution.value()).into(),
            bound: sum(|start| start.bound).into(),
            changes: 0.into(),
            open: (with_gap as usize).into(),
            budget: budget.clone(),
        });
        sums.report();
        let keep = Keep::Better(tolerance / with_gap.max(1));
        let (mut incumbents, mut open) = (Vec::new(), Vec::new());
        for (position, start) in starts.into_iter().enumerate() {
            let sums = sums.clone();
            let observer = move |change: Change<S>| sums.observe(change);
            let incumbent = Incumbent::observed(start.solution, start.bound, keep, observer);
            if !incumbent.is_solved() && !budget.exhausted() {
                open.push(Open {
                    portfolio: Portfolio::new(incumbent.clone(), engines(position, &incumbent)),
                    size: start.size.max(1),
                    share: 0.0,
                    credit: 0.0,
                    closed: false,
                });
            }
            incumbents.push(incumbent);
        }
        open.sort_by_key(|open| std::cmp::Reverse(open.size));
        budget.record(|stats| stats.note("components", open.len()));
        Self {
            incumbents,
            open,
            sums,
            tolerance,
            work: 0,
        }
    }

    /// The value of the whole.
    pub fn value(&self) -> i64 {
        self.sums.value.load(Relaxed)
    }

    /// A bound on the whole.
    pub fn bound(&self) -> i64 {
        self.sums.bound.load(Relaxed)
    }

    /// The incumbent of each component, in the order of their starts.
    pub fn incumbents(&self) -> &[Incumbent<S>] {
        &self.incumbents
    }

    /// Whether more work may help.
    pub fn is_open(&self) -> bool {
        !self.open.is_empty() && self.bound() - self.value() > self.tolerance
    }

    /// Whether every open component had a proof in reach at its latest turn.
    pub fn is_hopeful(&self) -> bool {
        self.open.iter().all(|open| open.portfolio.is_hopeful())
    }

    /// Works in rounds until `work` is done, the budget is exhausted, or no more can help.
    pub fn advance(&mut self, work: Work, budget: &Budget) {
        let (budget, before) = (budget.part(), self.work);
        while self.is_open() && budget.work() < work && !budget.exhausted() {
            self.take_round(work - budget.work(), &budget);
            self.work = before + budget.work();
            self.open.retain(|open| !open.closed);
            self.sums.open.store(self.open.len(), Relaxed);
            self.sums.report();
        }
    }

    fn take_round(&mut self, most: Work, budget: &Budget) {
        let claims = |open: &Open<S>| {
            let hopeful = u8::from(open.portfolio.is_hopeful());
            let gap = open.portfolio.incumbent().gap();
            [open.size as f64, gap as f64, f64::from(hopeful)]
        };
        let add = |sums: [f64; 3], terms: [f64; 3]| [0, 1, 2].map(|i| sums[i] + terms[i]);
        let totals = self.open.iter().map(claims).fold([0.0; 3], add);
        let weights = [1.0, 1.0, FOR_PROOFS * totals[2].min(1.0)];
        let longest = LONGEST_ROUND * budget.threads() as Work;
        let first = FIRST_PASSES * totals[0] as Work;
        let length = (self.work / 2).min(longest).max(first).min(most) as f64;
        for open in &mut self.open {
            let claims = claims(open);
            let parts = (0..3).map(|i| weights[i] * claims[i] / totals[i].max(1.0));
            open.share = parts.sum::<f64>() / weights.iter().sum::<f64>();
            open.credit += open.share * length;
        }

        let threads = budget.threads();
        let (mut small, large): (Vec<_>, Vec<_>) =
            (self.open.iter_mut()).partition(|open| open.share * (threads as f64) < SMALL);
        large.into_iter().for_each(|open| open.advance(budget));
        let work: f64 = small.iter().map(|open| open.credit.max(0.0)).sum();
        let threads = threads.min(1 + (work / WORK_PER_THREAD) as usize);
        let batch = 1 + small.len() / (64 * threads);
        let batches = Mutex::new(small.chunks_mut(batch));
        in_parallel(0..threads, |_| {
            let alone = budget.with_threads(1);
            while let Some(batch) = { lock(&batches).next() } {
                batch.iter_mut().for_each(|open| open.advance(&alone));
            }
        });
    }
}
