//! The `heuristic` method: the constructions, then a tabu search on every thread or worker.
//!
//! The searches run in rounds and share one record between rounds. They end with the budget, when
//! the record meets the cheap bound, or, where the budget allows it, after a long stall.

use std::sync::{Mutex, PoisonError};
use std::thread;

use cliqueopt_base::{Budget, Farm, Options, decode, encode, farm_out};

use super::dense::DenseLandscape;
use super::sparse::SparseLandscape;
use super::tabu::Tabu;
use super::walk::Landscape;
use super::{improve, is_dense};
use crate::convex::Quadratic;
use crate::published::{follow_sequences, greedy};
use crate::{Clique, Problem, Solution};

/// The kind of the tasks that [`heuristic`] sends to a farm.
pub const TASK: &str = "clique-search";

/// Moves between exchanges of the record: some milliseconds.
const ROUND_MOVES: u64 = 1 << 14;
/// Moves in a task: about a second.
const TASK_MOVES: u64 = 1 << 22;
/// Every task carries the graph, and a larger one costs more to send than the task gains.
const FARMED_EDGES: usize = 1 << 21;
/// `sequence` reads the graph once for each member; it is skipped beyond this many edge visits.
const SEQUENCE_VISITS: usize = 1 << 24;
/// A search has stalled after this many times the moves that led to its record,
const STALL_FACTOR: u64 = 3;
/// plus this many for each pair of vertices, so that a small graph takes a moment,
const STALL_MOVES_PER_PAIR: u64 = 50;
/// up to this many: a few seconds.
const STALL_MOVES: u64 = 1 << 23;

/// The best clique found within the budget, with a cheap bound, given a clique and a bound.
pub fn heuristic(
    problem: &Problem,
    clique: Clique,
    bound: i64,
    options: Options,
    budget: &Budget,
) -> Solution {
    let edges = problem.graph.edge_count();
    let mut best = greedy(problem, budget);
    let affordable = edges * best.clique.members.len() <= SEQUENCE_VISITS && !budget.exhausted();
    let built = affordable.then(|| follow_sequences(problem, None, budget));
    for other in built.into_iter().chain([Solution { clique, bound }]) {
        best.bound = best.bound.min(other.bound);
        if other.clique.value > best.clique.value {
            best.clique = other.clique;
        }
    }
    budget.report_value(best.clique.value);
    if is_closed(&best, options) || budget.exhausted() {
        return best;
    }
    if let Some(farm) = budget.farm().filter(|_| edges <= FARMED_EDGES)
        && on_farm(problem, farm, &mut best, options, budget)
    {
        return best;
    }
    if is_dense(problem) {
        on_threads(&DenseLandscape::of(problem), best, options, budget)
    } else {
        let landscape = SparseLandscape::new(problem, best.clique.value);
        on_threads(&landscape, best, options, budget)
    }
}

/// [`heuristic`] on a matrix that is read in place, from the given clique alone.
pub(super) fn heuristic_dense(
    quadratic: &Quadratic,
    clique: Clique,
    bound: i64,
    options: Options,
    budget: &Budget,
) -> Solution {
    let landscape = DenseLandscape::new(&quadratic.linear, &quadratic.pairs, &quadratic.conflicts);
    on_threads(&landscape, Solution { clique, bound }, options, budget)
}

fn is_closed(solution: &Solution, options: Options) -> bool {
    solution.bound - solution.clique.value <= options.tolerance
}

fn on_threads(
    landscape: &impl Landscape,
    start: Solution,
    options: Options,
    budget: &Budget,
) -> Solution {
    let n = landscape.vertex_weights().len() as u64;
    let patience = (n * n)
        .saturating_mul(STALL_MOVES_PER_PAIR)
        .min(STALL_MOVES);
    let round = ROUND_MOVES.min(patience);
    let first = start.clique.clone();
    let shared = Mutex::new(start);
    let work = |number: usize| {
        let seed = options.seed.wrapping_add((number as u64) << 32);
        let mut tabu = Tabu::new(landscape, first.clone(), seed, (number, budget.threads()));
        let (mut moves, mut record) = (0, (first.value, 0));
        loop {
            let open = tabu.run(round, budget);
            moves += round;
            let mut best = shared.lock().unwrap_or_else(PoisonError::into_inner);
            tabu.adopt(&best.clique);
            best.clique = tabu.best();
            if !open {
                best.bound = best.clique.value;
            }
            if best.clique.value > record.0 {
                record = (best.clique.value, moves);
            }
            let stalled = moves - record.1 >= patience + STALL_FACTOR * record.1;
            if is_closed(&best, options) || budget.exhausted() || stalled && budget.stop_on_stall()
            {
                return;
            }
        }
    };
    thread::scope(|scope| {
        for number in 1..budget.threads() {
            scope.spawn(move || work(number));
        }
        work(0);
    });
    shared.into_inner().unwrap_or_else(PoisonError::into_inner)
}

/// Returns `false` if the farm failed while there was time left.
fn on_farm(
    problem: &Problem,
    farm: &dyn Farm,
    best: &mut Solution,
    options: Options,
    budget: &Budget,
) -> bool {
    let tasks = 4 * farm.workers().max(1);
    for batch in 0u64.. {
        let before = best.clique.value;
        let make = |best: &Solution, id: usize| {
            let seed = options
                .seed
                .wrapping_add((batch << 40) + ((id as u64) << 20));
            (problem, best.clique.clone(), seed)
        };
        let take = |best: &mut Solution, _, members: Vec<u32>| {
            let found = Clique::new(problem, members).unwrap_or_default();
            if found.value > best.clique.value {
                budget.report_value(found.value);
                best.clique = found;
            }
            !is_closed(best, options)
        };
        if !farm_out(farm, budget, (TASK, tasks), best, make, take) {
            return is_closed(best, options) || budget.exhausted();
        }
        if is_closed(best, options) || best.clique.value == before && budget.stop_on_stall() {
            break;
        }
    }
    true
}

/// Answers a task of kind [`TASK`]; `None` for other bytes.
pub fn run_task(task: &[u8], budget: &Budget) -> Option<Vec<u8>> {
    let (problem, start, seed): (Problem, Clique, u64) = decode(task)?;
    Some(encode(
        &improve(&problem, start, TASK_MOVES, seed, budget).members,
    ))
}
