//! The budget: a deadline, a cancellation flag and a progress log.
//!
//! Every long loop polls [`Budget::exhausted`] at least every few milliseconds, then returns
//! its best solution and a bound that is still valid. Clones share the flag and the log.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::Farm;

/// What a run may use.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Wall time; may be infinite.
    pub seconds: f64,
    /// Whether a search that has stalled, with no proof in reach, should return early.
    pub stop_on_stall: bool,
    /// Threads that may run at once.
    pub threads: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            seconds: f64::INFINITY,
            stop_on_stall: false,
            threads: 1,
        }
    }
}

/// The best value and bound after a change to either.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Event {
    pub seconds: f64,
    pub value: Option<i64>,
    pub bound: Option<i64>,
}

#[derive(Default)]
struct Log {
    events: Vec<Event>,
    /// The relative gap at which to stop, and the objective's constant term.
    goal: Option<(f64, f64)>,
    goal_reached: bool,
}

struct Shared {
    started: Instant,
    log: Mutex<Log>,
}

/// The limits and progress of a run, or of a part of it.
///
/// ```
/// use cliqueopt_base::Budget;
///
/// let budget = Budget::default();
/// let part = budget.slice(10.0).shifted(100);
/// part.report_value(5);
/// part.cancel();
/// assert!(part.exhausted() && !budget.exhausted());
/// assert_eq!(budget.events(0)[0].value, Some(105));
/// ```
#[derive(Clone)]
pub struct Budget {
    shared: Arc<Shared>,
    /// The run's flag first, then one for each enclosing slice.
    cancelled: Vec<Arc<AtomicBool>>,
    deadline: Option<Instant>,
    stop_on_stall: bool,
    threads: usize,
    /// Added to what is reported; `None` drops the reports.
    offset: Option<i64>,
    farm: Option<Arc<dyn Farm>>,
}

impl Default for Budget {
    fn default() -> Self {
        Self::new(Limits::default())
    }
}

fn deadline_in(seconds: f64) -> Option<Instant> {
    Instant::now().checked_add(Duration::try_from_secs_f64(seconds.max(0.0)).ok()?)
}

impl Budget {
    /// Starts the clock.
    pub fn new(limits: Limits) -> Self {
        Self {
            shared: Arc::new(Shared {
                started: Instant::now(),
                log: Mutex::default(),
            }),
            cancelled: vec![Arc::default()],
            deadline: deadline_in(limits.seconds),
            stop_on_stall: limits.stop_on_stall,
            threads: limits.threads.max(1),
            offset: Some(0),
            farm: None,
        }
    }

    /// Whether the work should stop. Reads the clock, which costs about 25 ns.
    pub fn exhausted(&self) -> bool {
        self.cancelled
            .iter()
            .any(|flag| flag.load(Ordering::Relaxed))
            || self
                .deadline
                .is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Stops this budget and its slices, but not the budget that it is a slice of.
    pub fn cancel(&self) {
        if let Some(flag) = self.cancelled.last() {
            flag.store(true, Ordering::Relaxed);
        }
    }

    /// Seconds since the run started.
    pub fn elapsed(&self) -> f64 {
        self.shared.started.elapsed().as_secs_f64()
    }

    /// Seconds until the deadline; infinite if there is none.
    pub fn remaining(&self) -> f64 {
        self.deadline.map_or(f64::INFINITY, |deadline| {
            deadline
                .saturating_duration_since(Instant::now())
                .as_secs_f64()
        })
    }

    /// See [`Limits::stop_on_stall`].
    pub fn stop_on_stall(&self) -> bool {
        self.stop_on_stall
    }

    /// Threads that may run at once.
    pub fn threads(&self) -> usize {
        self.threads
    }

    /// Other processes that can take tasks.
    pub fn farm(&self) -> Option<&dyn Farm> {
        self.farm.as_deref()
    }

    /// A part that ends after `seconds` at the latest and can be cancelled alone.
    pub fn slice(&self, seconds: f64) -> Self {
        let mut part = self.clone();
        part.cancelled.push(Arc::default());
        part.deadline = self.deadline.into_iter().chain(deadline_in(seconds)).min();
        part
    }

    /// For a subproblem whose values and bounds say nothing of the whole: drops its reports.
    pub fn silent(&self) -> Self {
        Self {
            offset: None,
            ..self.clone()
        }
    }

    /// For an equivalent problem whose objective is lower by `offset`.
    pub fn shifted(&self, offset: i64) -> Self {
        Self {
            offset: self.offset.map(|own| own + offset),
            ..self.clone()
        }
    }

    /// The same budget for another number of threads.
    pub fn with_threads(&self, threads: usize) -> Self {
        Self {
            threads: threads.max(1),
            ..self.clone()
        }
    }

    /// The same budget with another [`Limits::stop_on_stall`].
    pub fn with_stop_on_stall(&self, stop_on_stall: bool) -> Self {
        Self {
            stop_on_stall,
            ..self.clone()
        }
    }

    /// The same budget with other processes to send tasks to, or with none.
    pub fn with_farm(&self, farm: Option<Arc<dyn Farm>>) -> Self {
        Self {
            farm,
            ..self.clone()
        }
    }

    /// Ends the run once `bound - value <= gap * |value + constant|`.
    pub fn stop_at_gap(&self, gap: f64, constant: f64) {
        self.log().goal = Some((gap, constant));
    }

    /// Whether the gap given to [`Budget::stop_at_gap`] ended the run.
    pub fn gap_reached(&self) -> bool {
        self.log().goal_reached
    }

    /// Logs the value of a solution that the caller holds and will return, or beat.
    pub fn report_value(&self, value: i64) {
        self.report(Some(value), None);
    }

    /// Logs a bound that no solution exceeds, the incumbent included.
    pub fn report_bound(&self, bound: i64) {
        self.report(None, Some(bound));
    }

    /// The log, without its first `skip` events.
    pub fn events(&self, skip: usize) -> Vec<Event> {
        self.log().events.get(skip..).unwrap_or_default().to_vec()
    }

    fn log(&self) -> MutexGuard<'_, Log> {
        self.shared
            .log
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    fn report(&self, value: Option<i64>, bound: Option<i64>) {
        let Some(offset) = self.offset else { return };
        let shift = |number: Option<i64>| number.map(|number| number.saturating_add(offset));
        let mut log = self.log();
        let before = log
            .events
            .last()
            .map_or((None, None), |last| (last.value, last.bound));
        let value = before.0.max(shift(value));
        let bound = before.1.into_iter().chain(shift(bound)).min();
        if (value, bound) == before {
            return;
        }
        log.events.push(Event {
            seconds: self.elapsed(),
            value,
            bound,
        });
        if let (Some((gap, constant)), Some(value), Some(bound)) = (log.goal, value, bound)
            && bound.saturating_sub(value) as f64 <= gap * (value as f64 + constant).abs()
        {
            log.goal_reached = true;
            self.cancelled[0].store(true, Ordering::Relaxed);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_log_keeps_only_improvements() {
        let budget = Budget::default();
        budget.report_value(3);
        budget.report_value(2);
        budget.report_bound(9);
        budget.report_bound(10);
        budget.silent().report_bound(4);
        let log: Vec<_> = budget
            .events(0)
            .iter()
            .map(|e| (e.value, e.bound))
            .collect();
        assert_eq!(log, [(Some(3), None), (Some(3), Some(9))]);
    }

    #[test]
    fn reaching_the_gap_stops_the_whole_run() {
        let budget = Budget::default();
        budget.stop_at_gap(0.1, 50.0);
        let part = budget.slice(f64::INFINITY);
        part.report_value(50);
        part.report_bound(61);
        assert!(!budget.exhausted());
        part.report_bound(60);
        assert!(budget.exhausted() && budget.gap_reached());
    }

    #[test]
    fn a_slice_never_outlives_its_budget() {
        let budget = Budget::new(Limits {
            seconds: 0.0,
            ..Limits::default()
        });
        assert!(budget.slice(f64::INFINITY).exhausted());
        let budget = Budget::default();
        let part = budget.slice(1e300);
        budget.cancel();
        assert!(part.exhausted());
    }
}
