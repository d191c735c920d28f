//! Rounds of the search as farm tasks.
//!
//! An answer is only a list of labels, whose value is computed here; a lost one costs only time.

use std::borrow::Cow;

use cliqueopt_base::{Budget, Farm, decode, encode, farm_out};
use serde::{Deserialize, Serialize};

use super::graph::Graph;
use super::search::Search;

/// The kind of this module's farm tasks.
pub const TASK: &str = "sparse";

/// The work of a task: about a second's worth at most, and enough to pay for the trip at least.
const MOST_WORK: u64 = 50_000_000;
pub(super) const LEAST_WORK: u64 = 2_000_000;
/// A task on a large graph makes this many passes over it, which allows for one ensemble.
const PASSES: u64 = 100;

#[derive(Serialize, Deserialize)]
struct Task<'a> {
    graph: Cow<'a, Graph>,
    labels: Vec<u32>,
    seed: u64,
    work: u64,
}

/// Answers a farm task; `None` if the bytes are not one.
pub fn run_task(task: &[u8], budget: &Budget) -> Option<Vec<u8>> {
    let Task {
        graph,
        labels,
        seed,
        work,
    } = decode(task)?;
    let mut search = Search::new(&graph, graph.partition(labels), seed);
    // The answer must arrive before the run ends.
    let budget = budget.slice(0.8 * budget.remaining()).silent();
    search.resume_elsewhere();
    search.advance(&graph, work, i64::MAX, &budget);
    Some(encode(&(search.best.labels, search.work)))
}

/// Has each worker of the farm do about `work`. Returns whether every task was answered.
pub(super) fn advance(
    search: &mut Search,
    graph: &Graph,
    work: u64,
    farm: &dyn Farm,
    budget: &Budget,
) -> bool {
    let each = work.min(MOST_WORK).max(PASSES * graph.size());
    let count = farm.workers().max(1) * work.div_ceil(each).min(8) as usize;
    let first_seed = search.rng.u64(..);
    let make = |search: &Search, id: usize| Task {
        graph: Cow::Borrowed(graph),
        labels: search.best.labels.clone(),
        seed: first_seed.wrapping_add(id as u64),
        work: each,
    };
    let take = |search: &mut Search, _, (labels, work): (Vec<u32>, u64)| {
        let fits =
            labels.len() == graph.n() && labels.iter().all(|&label| (label as usize) < graph.n());
        if fits {
            search.offer(graph, graph.partition(labels), work, budget);
        }
        fits
    };
    farm_out(farm, budget, (TASK, count), search, make, take)
}
