//! Other processes that take tasks as bytes.

use std::time::Duration;

/// A pool of processes, here or on other machines. Each answers a task with `cliqueopt::run_task`.
///
/// Several threads may use it at once. Ids, `next` and `abandon` then concern only the tasks of the
/// calling thread. Tasks and answers never outlive a run, so their format may change from build to build.
pub trait Executor: Send + Sync {
    /// How many tasks run at once.
    fn workers(&self) -> usize;
    /// Starts a task of the named kind, which may run for `seconds`.
    fn submit(&self, id: usize, kind: &str, task: Vec<u8>, seconds: f64);
    /// The id of a task that has ended, with its answer, or with `None` if it was lost.
    fn next(&self, wait: Duration) -> Option<(usize, Option<Vec<u8>>)>;
    /// Forgets every task that has not been returned by `next`.
    fn abandon(&self);
}
