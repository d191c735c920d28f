//! The flow bound's tuning values. None of them can make the bound invalid.

use cliqueopt_base::{MILLISECOND, Work};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Tuning {
    /// Smaller components are left to the engines that work on a matrix.
    pub least_vertices: usize,
    /// Where the Lagrangian bound runs, the flow makes way if its gap is this many times as wide,
    /// after this much work.
    pub outclassed: i64,
    pub trial: Work,
    /// So is a graph whose costs sum to more than this many times its positive edges, as in cluster
    /// editing: only pairs that are a step or two apart can then send anything.
    pub most_cost: f64,
    /// The other engines first get the work of this many batches, each a search in every lane.
    pub search_batches: Work,
    /// The bytes that all running tasks may take. A graph on which one needs more is declined.
    pub memory: usize,
    /// An executor is used if a round has this much work for each of its workers.
    pub worker_round: Work,

    /// The first length of an edge inside a cluster of the incumbent, and between two.
    pub first_lengths: [f32; 2],
    /// An edge that carries twice its weight for a round grows by `step / rounds ^ step_decay`.
    pub step: f32,
    pub step_decay: f32,
    /// A pair sends all its demand, or none, once its distance is half of this away from 1.
    pub ramp: f32,
    /// Edges are at least this share of the mean length long in the first round, and smaller
    /// improvements of a path are ignored. That spares long detours over free edges.
    pub precision: f32,
    /// A search ends when a sweep improves less than this share of what all sweeps did.
    pub last_sweep: f32,
    /// In the average, a round weighs at least its number to this power.
    pub recency: f64,

    /// The work of the first round. It has too few searches for every vertex if the graph is large.
    pub first_round: Work,
    /// And the least number of searches in it.
    pub first_searches: usize,
    /// Each round has this many times the searches of the last, until every vertex has its own.
    pub growth: f64,
    /// The step of the lengths in those rounds.
    pub coarse_step: f32,
    /// Until then, vertices within this distance of a root share its search,
    pub group_radius: f32,
    /// and a search is expected to send at most this many times the mean weight at a vertex.
    pub search_flow: f64,

    /// The full rounds before the semidefinite term gets its first columns, and their number.
    pub rounds_without_factor: usize,
    pub first_rank: usize,
    /// The rank doubles whenever the number of full rounds has grown by this factor,
    pub rank_period: usize,
    /// up to this rank, and up to this many entries in all.
    pub most_rank: usize,
    pub most_entries: usize,
    /// The length of the random part that new columns add to a row.
    pub new_columns: f32,
    /// A row's step, over a bound on the curvature, is `factor_step / rounds ^ factor_decay`.
    pub factor_step: f32,
    pub factor_decay: f32,
    /// No row moves by more than this many steps.
    pub steepest: f32,
    /// The share of a round's change of the factor that the next round repeats.
    pub momentum: f32,
    /// The slope for overdrawing a pair rises between these multiples of its cost.
    pub overdraft: [f32; 2],

    /// The work of one task on a thread.
    pub task: Work,
    /// Each of several threads gets about this many tasks in a round,
    pub turns: usize,
    /// and no worker takes part for fewer batches than this.
    pub least_batches: usize,
    /// Their steps are damped once the step, times the share of the round that runs beside a task,
    /// is above this.
    pub unseen_step: f32,
}

pub(super) const TUNING: Tuning = Tuning {
    least_vertices: 200,
    outclassed: 4,
    trial: 900 * MILLISECOND,
    most_cost: 32.0,
    search_batches: 10,
    memory: 1 << 30,
    worker_round: 450 * MILLISECOND,

    first_lengths: [0.15, 0.7],
    step: 1.5,
    step_decay: 0.7,
    ramp: 0.02,
    precision: 0.1,
    last_sweep: 0.01,
    recency: 2.0,

    first_round: 120 * MILLISECOND,
    first_searches: 128,
    growth: 2.0,
    coarse_step: 0.3,
    group_radius: 0.1,
    search_flow: 4.0,

    rounds_without_factor: 3,
    first_rank: 32,
    rank_period: 3,
    most_rank: 256,
    most_entries: 1 << 23,
    new_columns: 1.0,
    factor_step: 10.0,
    factor_decay: 0.35,
    steepest: 0.04,
    momentum: 0.6,
    overdraft: [0.85, 1.35],

    task: 30 * MILLISECOND,
    turns: 24,
    least_batches: 6,
    unseen_step: 0.03,
};
