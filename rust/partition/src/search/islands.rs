//! Rounds of the search as tasks for other processes.
//!
//! Each island is a population that travels with its task and comes back with the answer. Every task
//! carries the best partition so far. A lost task only costs its island a round.

use cliqueopt_base::{Budget, DenseWeights, Farm, decode, encode, farm_out};
use serde::{Deserialize, Serialize};

use super::breeding::Search;
use super::population::Population;
use crate::Partition;

/// The kind of task that [`run_task`] runs.
pub const TASK: &str = "dense-search";

#[derive(Serialize, Deserialize)]
struct Task {
    weights: DenseWeights,
    best: Partition,
    population: Population,
    seed: u64,
    work: u64,
}

/// Runs one island for one round; `None` if the bytes are not a task.
pub fn run_task(task: &[u8], budget: &Budget) -> Option<Vec<u8>> {
    let task: Task = decode(task)?;
    let mut search = Search::new(&task.weights, Some(task.best), task.seed, budget);
    search.population = task.population;
    // The answer must arrive before the caller's own deadline.
    search.run(task.work, &budget.slice(0.8 * budget.remaining()));
    Some(encode(&(search.best().labels.clone(), search.population)))
}

/// Gives every island `work` on the farm, and returns whether all of them came back.
pub(super) fn run_round(search: &mut Search, work: u64, farm: &dyn Farm, budget: &Budget) -> bool {
    search
        .islands
        .resize(farm.workers().max(1), search.population.clone());
    let seed = search.rng.u64(..);
    let make = |search: &Search, island: usize| Task {
        weights: search.weights().clone(),
        best: search.best().clone(),
        population: search.islands[island].clone(),
        seed: seed.wrapping_add(island as u64),
        work,
    };
    let take =
        |search: &mut Search, island: usize, (labels, population): (Vec<u32>, Population)| {
            search.offer(&Partition::new(search.weights(), labels), budget);
            search.population.clone_from(&population);
            search.islands[island] = population;
            true
        };
    farm_out(
        farm,
        budget,
        (TASK, search.islands.len()),
        search,
        make,
        take,
    )
}
