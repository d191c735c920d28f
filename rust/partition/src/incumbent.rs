//! The best partition so far, and which other partitions still matter.

use cliqueopt_base::Budget;

use crate::Partition;

/// The partitions that pegging and pruning must not lose.
#[derive(Clone, Copy, Debug)]
pub enum Keep {
    /// Those that beat the incumbent by more than this: enough for a solver.
    Better(i64),
    /// Those that fall short of the incumbent by no more than this: with 0, every optimal one.
    Within(i64),
}

#[derive(Clone, Debug)]
pub(crate) struct Incumbent {
    pub best: Partition,
    pub keep: Keep,
}

impl Incumbent {
    /// The lowest value that still matters. It never falls.
    pub fn wanted(&self) -> i64 {
        match self.keep {
            Keep::Better(tolerance) => self.best.value.saturating_add(tolerance).saturating_add(1),
            Keep::Within(margin) => self.best.value.saturating_sub(margin),
        }
    }

    /// A bound on every partition, from one on those that have not been pegged or pruned away.
    pub fn overall_bound(&self, open: Option<i64>) -> i64 {
        open.unwrap_or(i64::MIN)
            .max(self.wanted() - 1)
            .max(self.best.value)
    }

    pub fn offer(&mut self, partition: &Partition, budget: &Budget) {
        if partition.value > self.best.value {
            budget.report_value(partition.value);
            self.best.clone_from(partition);
        }
    }
}
