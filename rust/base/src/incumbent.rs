//! The best solution and the best bound of one problem, shared by its engines and their threads.
//!
//! [`Incumbent::wanted`] is the one meaning of "must beat": an engine may discard a solution if,
//! and only if, it is worth less. That never falls, so what was discarded stays unwanted, and the
//! bound allows for all of it.

use std::sync::atomic::{AtomicI64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::budget::Budget;
use crate::parallel::lock;

/// A solution that knows its value.
pub trait Valued: Clone + Send + 'static {
    /// The objective, which is maximised.
    fn value(&self) -> i64;
}

/// The solutions that pegging and pruning must not lose.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Keep {
    /// Those that beat the incumbent by more than this: enough for a solver.
    Better(i64),
    /// Those that fall short of the incumbent by no more than this: with 0, every optimal one.
    Within(i64),
}

impl Keep {
    fn wanted(self, value: i64) -> i64 {
        match self {
            Self::Better(tolerance) => value.saturating_add(tolerance).saturating_add(1),
            Self::Within(margin) => value.saturating_sub(margin),
        }
    }
}

/// What an incumbent tells its observer.
pub(crate) enum Change<'a, S> {
    Best { solution: &'a S, gain: i64 },
    Bound { bound: i64, fall: i64 },
}

type Observer<S> = Box<dyn Fn(Change<S>) + Send + Sync>;

struct Shared<S> {
    best: Mutex<S>,
    value: AtomicI64,
    bound: AtomicI64,
    observer: Observer<S>,
}

/// A handle: clones share everything. Sent to another process, it arrives as a detached copy.
///
/// ```
/// use cliqueopt_base::{Incumbent, Keep, Valued};
///
/// #[derive(Clone)]
/// struct Score(i64);
/// impl Valued for Score {
///     fn value(&self) -> i64 { self.0 }
/// }
///
/// let incumbent = Incumbent::detached(Score(3), 20, Keep::Better(0));
/// let smaller = incumbent.reduced(Score(0), 2, |score: &Score| Score(score.0 + 2));
/// smaller.offer(Score(5));
/// assert_eq!((incumbent.value(), smaller.wanted()), (7, 6));
/// smaller.bound_wanted(4);
/// assert!(incumbent.is_solved() && incumbent.bound() == 7);
/// ```
#[derive(Clone)]
pub struct Incumbent<S> {
    shared: Arc<Shared<S>>,
    keep: Keep,
    /// In the outermost problem, whose values are higher by `offset`.
    wanted: Arc<AtomicI64>,
    offset: i64,
    /// Takes the solutions in its place, while the k best are listed.
    collector: Option<Arc<dyn Fn(S) + Send + Sync>>,
}

impl<S: Valued> Incumbent<S> {
    /// Starts from a solution and a valid bound, and reports both and every change to `budget`.
    pub fn new(start: S, bound: i64, keep: Keep, budget: &Budget) -> Self {
        budget.report_value(start.value());
        budget.report_bound(bound);
        let budget = budget.clone();
        Self::observed(start, bound, keep, move |change| match change {
            Change::Best { solution, .. } => budget.report_value(solution.value()),
            Change::Bound { bound, .. } => budget.report_bound(bound),
        })
    }

    /// One that reports to no one.
    pub fn detached(start: S, bound: i64, keep: Keep) -> Self {
        Self::observed(start, bound, keep, |_| ())
    }

    pub(crate) fn observed(
        start: S,
        bound: i64,
        keep: Keep,
        observer: impl Fn(Change<S>) + Send + Sync + 'static,
    ) -> Self {
        Self {
            keep,
            wanted: Arc::new(keep.wanted(start.value()).into()),
            offset: 0,
            collector: None,
            shared: Arc::new(Shared {
                value: start.value().into(),
                bound: bound.into(),
                best: start.into(),
                observer: Box::new(observer),
            }),
        }
    }

    /// A handle that passes every solution above [`Incumbent::value`] to `collect`, and keeps none.
    pub(crate) fn collecting(&self, collect: impl Fn(S) + Send + Sync + 'static) -> Self {
        Self {
            collector: Some(Arc::new(collect)),
            ..self.clone()
        }
    }

    /// Whether the k best are being listed. The value is then that of the k-th, and a solution can
    /// still be wanted after it has been offered; a bound need not cover those.
    pub fn is_collecting(&self) -> bool {
        self.collector.is_some()
    }

    /// The incumbent of a smaller problem that holds the best wanted solution, if there is one.
    /// `lift` turns its solutions into ones here that are worth at least `offset` more. They come
    /// here as they are found, and so do its bounds; what is wanted there follows what is here.
    pub fn reduced<T: Valued>(
        &self,
        start: T,
        offset: i64,
        lift: impl Fn(&T) -> S + Send + Sync + 'static,
    ) -> Incumbent<T> {
        self.inner(start, offset, lift, true)
    }

    /// As [`Incumbent::reduced`], for a branch, whose bounds say nothing of the whole.
    pub fn restricted<T: Valued>(
        &self,
        start: T,
        offset: i64,
        lift: impl Fn(&T) -> S + Send + Sync + 'static,
    ) -> Incumbent<T> {
        self.inner(start, offset, lift, false)
    }

    fn inner<T: Valued>(
        &self,
        start: T,
        offset: i64,
        lift: impl Fn(&T) -> S + Send + Sync + 'static,
        whole: bool,
    ) -> Incumbent<T> {
        self.offer_with(start.value() + offset, || lift(&start));
        let (outer, bound) = (self.clone(), self.bound().saturating_sub(offset));
        let lift = Arc::new(lift);
        let offer = {
            let outer = outer.clone();
            move |solution: &T| outer.offer_with(solution.value() + offset, || lift(solution))
        };
        let collect = offer.clone();
        let observer = move |change: Change<T>| match change {
            Change::Best { solution, .. } => offer(solution),
            Change::Bound { bound, .. } if whole => outer.bound_wanted(bound + offset),
            Change::Bound { .. } => {}
        };
        let inner = Incumbent {
            wanted: self.wanted.clone(),
            offset: self.offset + offset,
            ..Incumbent::observed(start, bound, self.keep, observer)
        };
        if !self.is_collecting() {
            return inner;
        }
        inner.shared.value.store(self.value() - offset, Relaxed);
        inner.collecting(move |solution| collect(&solution))
    }

    /// A copy of the best solution.
    pub fn best(&self) -> S {
        lock(&self.shared.best).clone()
    }

    /// The value of the best solution.
    #[inline]
    pub fn value(&self) -> i64 {
        self.shared.value.load(Relaxed)
    }

    /// No solution is worth more.
    pub fn bound(&self) -> i64 {
        self.shared.bound.load(Relaxed)
    }

    /// The bound less the value.
    pub fn gap(&self) -> i64 {
        self.bound().saturating_sub(self.value())
    }

    /// The gap as a share of the bound.
    pub fn relative_gap(&self) -> f64 {
        self.gap() as f64 / (self.bound() as f64).abs().max(1.0)
    }

    /// The lowest value that still matters. It never falls.
    #[inline]
    pub fn wanted(&self) -> i64 {
        self.wanted.load(Relaxed).saturating_sub(self.offset)
    }

    /// Stops wanting what is worth less than `value`. The bound then falls no lower than just below.
    pub fn want_at_least(&self, value: i64) {
        self.wanted
            .fetch_max(value.saturating_add(self.offset), Relaxed);
    }

    /// Which solutions are wanted.
    pub fn keep(&self) -> Keep {
        self.keep
    }

    /// Whether no wanted solution is left.
    pub fn is_solved(&self) -> bool {
        self.bound() < self.wanted()
    }

    /// Keeps a solution if it is the best so far.
    pub fn offer(&self, solution: S) {
        self.offer_with(solution.value(), || solution);
    }

    /// [`Incumbent::offer`] for a solution worth `value` that is built only if it may be kept.
    #[inline]
    pub fn offer_with(&self, value: i64, build: impl FnOnce() -> S) {
        if value > self.value() {
            self.replace(build());
        }
    }

    #[cold]
    fn replace(&self, solution: S) {
        if let Some(collect) = &self.collector {
            return collect(solution);
        }
        let mut best = lock(&self.shared.best);
        let (value, gain) = (solution.value(), solution.value() - best.value());
        if gain > 0 {
            *best = solution;
            self.shared.value.store(value, Relaxed);
            let solution = &*best;
            // The outermost problem must hold the solution before anything is discarded for it.
            (self.shared.observer)(Change::Best { solution, gain });
            let wanted = self.keep.wanted(value).saturating_add(self.offset);
            self.wanted.fetch_max(wanted, Relaxed);
        }
    }

    /// Takes a bound that holds for every solution.
    pub fn bound_all(&self, bound: i64) {
        let bound = bound.max(self.value());
        let fall = (self.shared.bound.fetch_min(bound, Relaxed)).saturating_sub(bound);
        if fall > 0 {
            (self.shared.observer)(Change::Bound { bound, fall });
        }
    }

    /// Takes a bound that holds for the wanted solutions: `i64::MIN` if none is left.
    pub fn bound_wanted(&self, bound: i64) {
        self.bound_all(bound.max(self.wanted().saturating_sub(1)));
    }
}

impl<S: Valued + Serialize> Serialize for Incumbent<S> {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        (self.best(), self.bound(), self.keep, self.wanted()).serialize(serializer)
    }
}

impl<'de, S: Valued + Deserialize<'de>> Deserialize<'de> for Incumbent<S> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (best, bound, keep, wanted) = Deserialize::deserialize(deserializer)?;
        let copy = Self::detached(best, bound, keep);
        copy.wanted.store(wanted, Relaxed);
        Ok(copy)
    }
}
