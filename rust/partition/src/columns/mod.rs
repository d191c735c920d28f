//! Set partitioning with exact pricing.
//!
//! Column generation guesses duals for the LP that covers each vertex by one cluster. The
//! convexified search then lists every cluster that a better partition could use under those
//! duals, and an exact-cover search goes through the list. Only that list and that search, both
//! decided in integers, ever lower the bound.

mod cover;
mod cuts;
mod instance;
mod interior;
mod master;
mod pool;
mod pricing;
mod proof;
mod relaxation;
mod table;
#[cfg(test)]
mod tests;
mod tuning;

use std::sync::Arc;

use cliqueopt_base::{
    Budget, DenseWeights, Engine, Incumbent, Keep, Options, Outlook, Prospect, Work,
};
use relaxation::Relaxation;
use tuning::*;

use crate::component::Component;
use crate::solution::{Partition, Solution};

/// Set partitioning on the component's kernel, once there is one.
pub(crate) fn engine(component: &Arc<Component>) -> Option<Box<dyn Engine>> {
    Some(Box::new(Columns {
        component: component.clone(),
        relaxation: None,
        not_before: 0,
        estimate: (f64::INFINITY, 0),
    }))
}

struct Columns {
    component: Arc<Component>,
    relaxation: Option<Relaxation>,
    /// The portfolio's work before columns may be generated again.
    not_before: Work,
    /// The work of the step that ends the proof, and the incumbent's value that this is for.
    estimate: (f64, i64),
}

impl Columns {
    /// What the other engines spend first; `None` while there is no kernel that is small enough.
    fn wait(&self) -> Option<Work> {
        let n = Some(self.component.kernel()?.n()).filter(|&n| n <= MOST_VERTICES)?;
        let setup = SETUP[0] * (n as f64).powi(4) + SETUP[1] * (n * n) as f64;
        let gap = self
            .component
            .incumbent
            .relative_gap()
            .clamp(SETUP_GAPS[0], SETUP_GAPS[1]);
        Some(self.not_before.max((setup * SETUP_GAPS[1] / gap) as Work))
    }

    /// The relaxation, unless the kernel has shrunk so far that a new one pays.
    fn current(&self) -> Option<&Relaxation> {
        let n = self.component.kernel()?.n() as f64;
        let is_dear = self
            .wait()
            .is_some_and(|wait| self.estimate.0 > wait as f64);
        (self.relaxation.as_ref()).filter(|old| !is_dear || n > SHRUNK * old.weights.n() as f64)
    }

    fn needs_estimate(&self, budget: &Budget) -> bool {
        let (work_left, value) = self.estimate;
        self.component.incumbent.value() > value && work_left < WORTH_ESTIMATING * budget.horizon()
    }

    fn generate(&self, budget: &Budget) -> Option<Relaxation> {
        let (kernel, whole) = (self.component.kernel()?, &self.component.incumbent);
        let (contraction, apart) = (kernel.contraction.clone(), kernel.apart_pairs());
        let (start, offset) = (
            contraction.nearest(&whole.best().labels),
            contraction.offset(),
        );
        let incumbent = whole.reduced(start, offset, move |found| contraction.expand(found));
        let settings = (self.component.seed, Tuning::default());
        Some(Relaxation::new(
            kernel.weights(),
            &apart,
            incumbent,
            settings,
            budget,
        ))
    }
}

impl Engine for Columns {
    fn name(&self) -> &'static str {
        "columns"
    }

    fn outlook(&self, budget: &Budget) -> Outlook {
        let work_left = self.estimate.0;
        let (prospect, step) = match self.current() {
            None => (self.wait().map(|after| Prospect::Unknown { after }), 0.0),
            Some(_) if self.needs_estimate(budget) => (Some(Prospect::Unknown { after: 0 }), 0.0),
            Some(relaxation) => {
                let step = relaxation.next_step(work_left, budget);
                (
                    step.map(|_| Prospect::Proof { work_left }),
                    step.unwrap_or(0.0),
                )
            }
        };
        Outlook {
            step: step as Work,
            ..prospect.unwrap_or(Prospect::Idle).into()
        }
    }

    fn advance(&mut self, work: Work, budget: &Budget) {
        let (value, outdated) = (
            self.component.incumbent.value(),
            self.needs_estimate(budget),
        );
        let mut work_left = self.estimate.0;
        if self.current().is_none() {
            self.relaxation = None;
        }
        match &mut self.relaxation {
            None => {
                let budget = budget.limited((SETUP_SHARE * budget.horizon()) as Work);
                self.relaxation = self.generate(&budget);
                work_left =
                    (self.relaxation.as_ref()).map_or(f64::INFINITY, |new| new.work_left(&budget));
            }
            Some(relaxation) if outdated => work_left = relaxation.work_left(budget),
            Some(relaxation) => {
                // A step cannot be continued, so one that was misjudged is given up only late.
                let limit = (OVERRUN.0 * work as f64).max(OVERRUN.1 * budget.horizon());
                let step = budget.limited(limit as Work);
                let may_help = relaxation.advance(&step);
                if step.exhausted() {
                    work_left = work_left.max(2.0 * limit);
                } else if !may_help {
                    work_left = f64::INFINITY;
                }
            }
        }
        self.estimate = (work_left, value);
        if work_left.is_infinite() {
            self.relaxation = None;
            self.not_before =
                RETRY.saturating_mul(self.wait().unwrap_or(0).saturating_add(budget.work()));
        }
    }
}

/// Proves the best partition that keeps the pairs `apart`, or bounds it at the budget's end.
///
/// ```
/// use cliqueopt_base::{Budget, DenseWeights, Options};
/// use cliqueopt_partition::{Partition, columns};
///
/// let weights = DenseWeights::from_fn(3, |i, j| (i + j) as i64);
/// let start = Partition::singletons(3);
/// let best = columns::solve(&weights, &[[1, 2]], start, Options::default(), &Budget::default());
/// assert_eq!((best.partition.labels, best.bound), (vec![0, 1, 0], 2));
/// ```
pub fn solve(
    weights: &DenseWeights,
    apart: &[[u32; 2]],
    incumbent: Partition,
    options: Options,
    budget: &Budget,
) -> Solution {
    let keep = Keep::Better(options.tolerance);
    let bound = weights.positive_sum();
    let incumbent = Incumbent::new(incumbent, bound, keep, budget);
    let settings = (options.seed, Tuning::default());
    Relaxation::new(weights, apart, incumbent.clone(), settings, budget).settle(budget);
    Solution {
        partition: incumbent.best(),
        bound: incumbent.bound(),
    }
}
