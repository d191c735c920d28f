//! Work sent to other processes as self-contained tasks.
//!
//! A task counts as done only when its answer has arrived. One that was lost is sent again, and
//! if that keeps failing the caller is told, so that it claims no proof.

use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Budget, Farm, decode, encode};

/// How often one task is sent before it is given up: enough to outlast a killed worker.
const ATTEMPTS: u8 = 3;
/// How long to wait for an answer before polling the budget.
const PATIENCE: Duration = Duration::from_millis(20);

/// Runs tasks `0..count` on the farm and returns whether every one was answered.
///
/// `make` builds a task just before it is sent, so it sees what `take` has put into `state`,
/// such as a better incumbent. `take` returns `false` to stop early.
pub fn farm_out<S, T: Serialize, A: DeserializeOwned>(
    farm: &dyn Farm,
    budget: &Budget,
    (kind, count): (&str, usize),
    state: &mut S,
    make: impl Fn(&S, usize) -> T,
    mut take: impl FnMut(&mut S, usize, A) -> bool,
) -> bool {
    let mut waiting: Vec<usize> = (0..count).rev().collect();
    let mut attempts = vec![0; count];
    let (mut running, mut answered) = (0, 0);
    while answered < count && !budget.exhausted() {
        // One task queued behind each running one hides the time in transit.
        while running < 2 * farm.workers().max(1)
            && let Some(id) = waiting.pop()
        {
            farm.submit(id, kind, encode(&make(state, id)), budget.remaining());
            attempts[id] += 1;
            running += 1;
        }
        let Some((id, answer)) = farm.next(PATIENCE) else {
            continue;
        };
        running -= 1;
        match answer.as_deref().and_then(decode) {
            Some(answer) => {
                answered += 1;
                if !take(state, id, answer) {
                    break;
                }
            }
            None if attempts[id] < ATTEMPTS => waiting.push(id),
            None => break,
        }
    }
    farm.abandon();
    answered == count
}
