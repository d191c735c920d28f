//! A few jobs at once.

use std::panic::resume_unwind;
use std::thread;

/// Maps each job on a thread of its own, the first on the calling thread, and keeps their order.
///
/// ```
/// assert_eq!(cliqueopt_base::in_parallel([1, 2, 3], |job| job * 10), [10, 20, 30]);
/// ```
pub fn in_parallel<J: Send, R: Send>(
    jobs: impl IntoIterator<Item = J>,
    work: impl Fn(J) -> R + Sync,
) -> Vec<R> {
    let mut jobs = jobs.into_iter();
    let Some(first) = jobs.next() else {
        return Vec::new();
    };
    thread::scope(|scope| {
        let work = &work;
        let others: Vec<_> = jobs.map(|job| scope.spawn(move || work(job))).collect();
        let mut results = vec![work(first)];
        results.extend(
            others
                .into_iter()
                .map(|other| other.join().unwrap_or_else(|panic| resume_unwind(panic))),
        );
        results
    })
}
