//! Counts the work of the cover search, and shares it among threads.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use cliqueopt_base::{Budget, in_parallel};

/// Counts work, in units of a few nanoseconds, and polls the budget by it.
pub(super) struct Meter<'a> {
    pub work: u64,
    pub limit: u64,
    next_poll: u64,
    budget: &'a Budget,
}

impl<'a> Meter<'a> {
    /// The work between looks at the budget: about a millisecond.
    const POLL: u64 = 1 << 18;

    pub fn new(limit: u64, budget: &'a Budget) -> Self {
        Self {
            work: 0,
            limit,
            next_poll: 0,
            budget,
        }
    }

    /// `None` past the limit, or once the budget is exhausted.
    #[inline]
    pub fn poll(&mut self) -> Option<()> {
        if self.work >= self.next_poll {
            (!self.budget.exhausted()).then_some(())?;
            self.next_poll = self.work + Self::POLL;
        }
        (self.work < self.limit).then_some(())
    }
}

/// Runs jobs `0..count` on the budget's threads, each thread with a state of its own. Returns
/// whether all of them ran to their end.
pub(super) fn share_out<S>(
    count: usize,
    budget: &Budget,
    state: impl Fn() -> S + Sync,
    job: impl Fn(&mut S, usize) -> Option<()> + Sync,
) -> bool {
    let (next, complete) = (AtomicUsize::new(0), AtomicBool::new(true));
    let work = || {
        let mut state = state();
        while complete.load(Relaxed) {
            let index = next.fetch_add(1, Relaxed);
            if index >= count {
                break;
            }
            if job(&mut state, index).is_none() {
                complete.store(false, Relaxed);
            }
        }
    };
    in_parallel(0..budget.threads().min(count), |_| work());
    complete.into_inner()
}
