//! Counts one thread's work in a tight loop, and polls the budget by it.

use crate::budget::{Budget, MICROSECOND, Work};

/// The work between two looks at the budget.
const POLL: Work = 300 * MICROSECOND;

/// Passes its count on to the budget now and then, and when it is dropped.
pub struct Meter {
    budget: Budget,
    work: Work,
    passed_on: Work,
}

impl Meter {
    /// Starts at 0.
    pub fn new(budget: &Budget) -> Self {
        Self {
            budget: budget.clone(),
            work: 0,
            passed_on: 0,
        }
    }

    /// The budget that it counts for.
    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    /// All that it has counted.
    #[inline]
    pub fn work(&self) -> Work {
        self.work
    }

    /// Counts `work` without a look at the budget.
    #[inline]
    pub fn count(&mut self, work: Work) {
        self.work += work;
    }

    /// Counts `work`. True if it has looked at the budget, and that is exhausted.
    #[inline]
    pub fn spend(&mut self, work: Work) -> bool {
        self.count(work);
        self.work - self.passed_on >= POLL && self.exhausted()
    }

    /// Passes the count on, and looks at the budget.
    #[inline(never)]
    pub fn exhausted(&mut self) -> bool {
        self.budget.spend(self.work - self.passed_on);
        self.passed_on = self.work;
        self.budget.exhausted()
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.budget.spend(self.work - self.passed_on);
    }
}
