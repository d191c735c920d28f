//! Sends parts of the search to other processes.
//!
//! A part counts as closed only when an answer says that its search ran to the end. Every other
//! part is handed back, and the subsets in an answer are valued again here.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::sync::atomic::{AtomicI64, Ordering};

use cliqueopt_base::{Budget, Farm, decode, encode, farm_out};
use serde::{Deserialize, Serialize};

use super::split::{Outcome, Part, Search, lock};
use super::subproblem::{Goal, Subproblem};
use super::walk::Sink;
use super::{NODES_PER_SECOND, Quadratic};

/// The kind of the tasks that this module sends to a farm.
pub const TASK: &str = "convex";
/// The estimated size of a task: about a second.
const TASK_NODES: f64 = if cfg!(test) { 200.0 } else { NODES_PER_SECOND };
/// Splitting here is serial, so it stops at this many tasks for each worker.
const TASKS_PER_WORKER: usize = 32;
/// A part with more subsets than this is too large an answer, and is handed back.
const MOST_SUBSETS: usize = 1 << 20;

#[derive(Serialize, Deserialize)]
struct Task {
    quadratic: Quadratic,
    fixings: Vec<(u32, bool)>,
    goal: Goal,
    threshold: i64,
}

#[derive(Serialize, Deserialize)]
struct Answer {
    subsets: Vec<Vec<u32>>,
    complete: bool,
}

struct Collector {
    goal: Goal,
    threshold: AtomicI64,
    subsets: Mutex<Vec<Vec<u32>>>,
}

impl Sink for Collector {
    fn threshold(&self) -> i64 {
        self.threshold.load(Ordering::Relaxed)
    }

    fn accept(&self, members: &[u32], value: i64) -> bool {
        if self.goal == Goal::Best {
            self.threshold.fetch_max(value + 1, Ordering::Relaxed);
        }
        let mut subsets = lock(&self.subsets);
        subsets.push(members.to_vec());
        subsets.len() < MOST_SUBSETS
    }
}

/// Answers a task of kind [`TASK`]; `None` for other bytes.
pub fn run_task(task: &[u8], budget: &Budget) -> Option<Vec<u8>> {
    let task: Task = decode(task)?;
    let collector = Collector {
        goal: task.goal,
        threshold: task.threshold.into(),
        subsets: Mutex::default(),
    };
    let search = Search {
        whole: &Subproblem::whole(&task.quadratic),
        goal: task.goal,
        sink: &collector,
        budget: &budget.silent(),
    };
    let complete = search
        .run(vec![Part::new(task.fixings, i64::MAX)])
        .is_none();
    let mut subsets = std::mem::take(&mut *lock(&collector.subsets));
    if !complete && task.goal == Goal::All {
        // The part will be searched again, and no subset may be listed twice.
        subsets.clear();
    }
    Some(encode(&Answer { subsets, complete }))
}

impl Search<'_> {
    /// Farms out `root` if it is large. Returns the parts left open, and whether the sink wants more.
    pub(super) fn farm_out(&self, farm: &dyn Farm, root: Part) -> (Vec<Part>, bool) {
        let (mut large, mut parts) = (VecDeque::from([root]), Vec::new());
        while large.len() + parts.len() < TASKS_PER_WORKER * farm.workers().max(1)
            && let Some(part) = large.pop_front()
        {
            match self.examine(&part, TASK_NODES) {
                Some(Outcome::Closed) => {}
                Some(Outcome::Split(halves)) => large.extend(halves),
                Some(Outcome::Small(_)) | None => parts.push(part),
            }
        }
        parts.splice(..0, large);
        if parts.len() < 2 {
            return (parts, true);
        }
        let (mut closed, mut wanted) = (vec![false; parts.len()], true);
        let quadratic = &self.whole.quadratic;
        let make = |_: &(), id: usize| Task {
            quadratic: quadratic.clone(),
            fixings: parts[id].fixings.clone(),
            goal: self.goal,
            threshold: self.sink.threshold(),
        };
        let take = |_: &mut (), id: usize, answer: Answer| {
            wanted = answer.subsets.iter().all(|members| {
                let value = quadratic.value(members);
                value < self.sink.threshold() || self.sink.accept(members, value)
            });
            closed[id] = answer.complete && wanted;
            wanted
        };
        farm_out(farm, self.budget, (TASK, parts.len()), &mut (), make, take);
        let open = parts.into_iter().zip(closed).filter(|(_, closed)| !closed);
        (open.map(|(part, _)| part).collect(), wanted)
    }
}
