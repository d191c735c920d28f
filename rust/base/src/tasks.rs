//! The one way for an engine to split its work: as tasks, on threads or on an executor.
//!
//! Every task that is made is answered exactly once. One that an executor loses, garbles or has not
//! finished in time runs here, so a caller never has to allow for lost work in its bound.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::budget::{Budget, MICROSECOND, MILLISECOND, Work};
use crate::executor::Executor;
use crate::parallel::{in_parallel, lock};

// Tuning.
/// The work that is worth starting a thread for, and an executor's worker.
const WORK_PER_THREAD: Work = 200 * MICROSECOND;
const WORK_PER_WORKER: Work = 20 * MILLISECOND;
/// An executor's workers get this many tasks each, so that they end at about the same time.
const TASKS_PER_WORKER: Work = 4;
/// But no task is asked to be longer than this.
const LONGEST_TASK: Work = 1000 * MILLISECOND;
/// How often one task is sent before it runs here: enough to outlast a killed worker.
const ATTEMPTS: u8 = 3;
/// How long to wait for an answer before polling the budget.
const PATIENCE: Duration = Duration::from_millis(20);
/// The part of its time that a worker uses, since the answer must arrive before the run ends.
const TIME_USED: f64 = 0.8;

/// A piece of work that holds all that it needs. Large shared data goes behind an `Arc`.
pub trait Task: Serialize + DeserializeOwned + Send {
    /// Its name among all kinds of task.
    const KIND: &'static str;
    /// What comes back. An incumbent is only a copy in another process, so it must hold what the
    /// task found, and what it left undone.
    type Answer: Serialize + DeserializeOwned + Send;

    /// Runs on one thread and counts its work. With an exhausted budget it returns at once.
    fn run(self, budget: &Budget) -> Self::Answer;
}

/// Makes and runs tasks until about `work` is done, the budget is exhausted, or `make` gives none
/// while none is running. `take` gets each answer.
///
/// `make` is called just before its task starts, so it sees what `take` has put into `state`. It is
/// told the least work that pays for the task's trip, which is 0 on threads.
pub fn run_tasks<S: Send, T: Task>(
    state: &mut S,
    work: Work,
    budget: &Budget,
    make: impl Fn(&mut S, Work) -> Option<T> + Sync,
    take: impl Fn(&mut S, T::Answer) + Sync,
) {
    let here = budget.part().with_threads(1).with_executor(None);
    let executor = budget.executor().filter(|_| work >= WORK_PER_WORKER);
    if let Some(executor) = executor.filter(|_| work / budget.workers() as Work >= WORK_PER_WORKER)
    {
        return send_tasks(state, work, (executor, &here), make, take);
    }
    // The state, and how many tasks are running.
    let (shared, answered) = (Mutex::new((state, 0)), Condvar::new());
    let threads = (work / WORK_PER_THREAD).clamp(1, budget.threads() as Work);
    in_parallel(0..threads, |_| {
        let mut held = lock(&shared);
        while here.work() < work && !here.exhausted() {
            let Some(task) = make(held.0, 0) else {
                if held.1 == 0 {
                    break;
                }
                held = answered.wait(held).unwrap_or_else(PoisonError::into_inner);
                continue;
            };
            held.1 += 1;
            drop(held);
            // A panic must not leave the other threads waiting for this answer.
            let answer = catch_unwind(AssertUnwindSafe(|| task.run(&here)));
            held = lock(&shared);
            held.1 -= 1;
            answered.notify_all();
            take(held.0, answer.unwrap_or_else(|panic| resume_unwind(panic)));
        }
    });
}

fn send_tasks<S, T: Task>(
    state: &mut S,
    work: Work,
    (executor, here): (&dyn Executor, &Budget),
    make: impl Fn(&mut S, Work) -> Option<T>,
    take: impl Fn(&mut S, T::Answer),
) {
    let workers = executor.workers().max(1);
    let each = (work / workers as Work / TASKS_PER_WORKER).min(LONGEST_TASK);
    // Each task that is out, with its checksum and how often it has been sent.
    let mut out: HashMap<usize, (T, u64, u8)> = HashMap::new();
    let mut ids = 0..;
    let mut send = |out: &mut HashMap<_, _>, task: T, attempt| {
        let (id, bytes) = (ids.next().expect("there is no last id"), encode(&task));
        out.insert(id, (task, checksum(&bytes), attempt));
        executor.submit(id, T::KIND, bytes, here.remaining());
    };
    while !here.exhausted() {
        // One task queued behind each running one hides the time in transit.
        while out.len() < 2 * workers
            && here.work() + out.len() as Work * each < work
            && let Some(task) = make(state, each)
        {
            send(&mut out, task, 1);
        }
        if out.is_empty() {
            break;
        }
        let Some((id, bytes)) = executor.next(PATIENCE) else {
            continue;
        };
        let Some((task, sum, attempt)) = out.remove(&id) else {
            continue;
        };
        match bytes.and_then(|bytes| unwrap(&bytes, sum)) {
            Some((answer, work)) => {
                here.spend(work);
                take(state, answer);
            }
            None if attempt < ATTEMPTS => send(&mut out, task, attempt + 1),
            None => take(state, task.run(here)),
        }
    }
    executor.abandon();
    for (task, ..) in out.into_values() {
        take(state, task.run(here));
    }
}

/// A kind of task, and the function that answers one in another process: see [`server`].
pub type Server = (&'static str, fn(&[u8], &Budget) -> Option<Vec<u8>>);

/// The worker's end for tasks of type `T`. It gives `None` for bytes that are no such task.
pub const fn server<T: Task>() -> Server {
    (T::KIND, |task, budget| {
        let budget = budget.slice(TIME_USED * budget.remaining()).silent();
        let mut answer = encode(&(decode::<T>(task)?.run(&budget), budget.work()));
        answer.extend((checksum(task) ^ checksum(&answer)).to_le_bytes());
        Some(answer)
    })
}

/// The content of an answer, if it is whole and belongs to the task with this checksum.
fn unwrap<A: DeserializeOwned>(bytes: &[u8], task: u64) -> Option<(A, Work)> {
    let (answer, &sum) = bytes.split_last_chunk()?;
    (u64::from_le_bytes(sum) == task ^ checksum(answer)).then(|| decode(answer))?
}

fn checksum(bytes: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    bytes.hash(&mut hasher);
    hasher.finish()
}

fn encode<T: Serialize>(message: &T) -> Vec<u8> {
    postcard::to_stdvec(message).expect("tasks and answers are plain data")
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    postcard::from_bytes(bytes).ok()
}
