//! Threads: the only place where the solvers start one.

use std::panic::resume_unwind;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;

/// Searches recurse. A stack is reserved, not touched, so it costs nothing until one goes deep.
const STACK_BYTES: usize = 16 << 20;

/// Locks a mutex. If another thread has panicked, that panic ends the run anyway.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Maps each job on a thread of its own, the first on the calling thread, and keeps their order.
/// A job for which the system refuses a thread runs on the calling one, afterwards.
///
/// ```
/// assert_eq!(cliqueopt_base::in_parallel([1, 2, 3], |job| job * 10), [10, 20, 30]);
/// ```
pub fn in_parallel<J: Send, R: Send>(
    jobs: impl IntoIterator<Item = J>,
    work: impl Fn(J) -> R + Sync,
) -> Vec<R> {
    let jobs: Vec<_> = jobs.into_iter().map(|job| Mutex::new(Some(job))).collect();
    let run = |job: &Mutex<Option<J>>| work(lock(job).take().expect("a job runs once"));
    if jobs.len() < 2 {
        return jobs.iter().map(run).collect();
    }
    thread::scope(|scope| {
        let spawn = |job| {
            let builder = thread::Builder::new().stack_size(STACK_BYTES);
            builder.spawn_scoped(scope, move || run(job)).ok()
        };
        let threads: Vec<_> = [None]
            .into_iter()
            .chain(jobs[1..].iter().map(spawn))
            .collect();
        let finish = |(job, thread): (_, Option<thread::ScopedJoinHandle<R>>)| match thread {
            Some(thread) => thread.join().unwrap_or_else(|panic| resume_unwind(panic)),
            None => run(job),
        };
        jobs.iter().zip(threads).map(finish).collect()
    })
}
