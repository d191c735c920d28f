//! The clique that a search stands on, and what each move from it would gain.
//!
//! For every vertex `v`, `gain[v]` is its own weight plus its edges to the members. So adding `v`
//! gains `gain[v]`, dropping it gains `-gain[v]`, and swapping it for the one member `u` that it is
//! not adjacent to gains `gain[v] - gain[u]`.

use cliqueopt_base::{Budget, Work};
use fastrand::Rng;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::context::Context;

/// A set of vertices, as their count (low half) and the wrapping sum of their numbers (high half).
/// One addition updates both, and a set of one vertex names it.
pub type Tally = u64;

#[inline(always)]
pub fn tally_of(v: u32) -> Tally {
    u64::from(v) << 32 | 1
}

#[inline(always)]
pub fn count(tally: Tally) -> u32 {
    tally as u32
}

#[inline(always)]
pub fn only_vertex(tally: Tally) -> u32 {
    (tally >> 32) as u32
}

#[derive(Serialize, Deserialize)]
pub struct Walk {
    pub members: Vec<u32>,
    pub value: i64,
    pub gain: Vec<i64>,
    /// -1 for a member and 0 otherwise, so that it serves as a mask.
    pub side: Vec<i8>,
    /// For each vertex, the members adjacent to it or those that are not, as the landscape prefers.
    pub tallies: Vec<Tally>,
    /// All members.
    pub total: Tally,
    /// The step from which a vertex may change sides again.
    pub free_at: Vec<u64>,
    pub step: u64,
    /// Room for a landscape's scan.
    pub scores: Vec<i64>,
    /// Where each member stands in `members`.
    slots: Vec<u32>,
}

impl Walk {
    /// Stands on the empty clique.
    pub fn new(vertex_weights: &[i64]) -> Self {
        let n = vertex_weights.len();
        Self {
            members: Vec::new(),
            value: 0,
            gain: vertex_weights.to_vec(),
            side: vec![0; n],
            tallies: vec![0; n],
            total: 0,
            free_at: vec![0; n],
            step: 0,
            scores: Vec::new(),
            slots: vec![0; n],
        }
    }

    #[inline(always)]
    pub fn contains(&self, v: u32) -> bool {
        self.side[v as usize] != 0
    }

    /// Moves `v` to the other side, leaving gains and tallies to the landscape.
    /// Returns what to add to a tally that counts `v`.
    #[inline(always)]
    pub fn change_side(&mut self, v: u32) -> Tally {
        let at = v as usize;
        let change = if self.contains(v) {
            let slot = self.slots[at];
            self.members.swap_remove(slot as usize);
            if let Some(&moved) = self.members.get(slot as usize) {
                self.slots[moved as usize] = slot;
            }
            self.value -= self.gain[at];
            tally_of(v).wrapping_neg()
        } else {
            self.slots[at] = self.members.len() as u32;
            self.members.push(v);
            self.value += self.gain[at];
            tally_of(v)
        };
        self.side[at] = !self.side[at];
        self.total = self.total.wrapping_add(change);
        change
    }
}

/// Flips `vertex`, after dropping `evicted` in a swap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Move {
    pub vertex: u32,
    pub evicted: Option<u32>,
}

/// The best permitted move among those offered, with ties broken at random.
pub struct Choice {
    pub best: Option<Move>,
    /// How many swaps were offered: the width of the plateau.
    pub swaps: u32,
    /// A tabu move is permitted if it gains more than this, which makes a new record.
    pub aspiration: i64,
    gain: i64,
    ties: u32,
}

impl Choice {
    pub fn new(aspiration: i64) -> Self {
        Self {
            best: None,
            swaps: 0,
            aspiration,
            gain: i64::MIN,
            ties: 0,
        }
    }

    #[inline(always)]
    pub fn offer(&mut self, walk: &Walk, vertex: u32, evicted: Option<u32>, rng: &mut Rng) {
        let own = walk.gain[vertex as usize];
        let gain = match evicted {
            Some(member) => own - walk.gain[member as usize],
            None if walk.contains(vertex) => -own,
            None => own,
        };
        self.swaps += u32::from(evicted.is_some());
        if gain < self.gain
            || (walk.free_at[vertex as usize] > walk.step && gain <= self.aspiration)
        {
            return;
        }
        self.ties = if gain > self.gain { 1 } else { self.ties + 1 };
        if self.ties == 1 || rng.u32(..self.ties) == 0 {
            (self.gain, self.best) = (gain, Some(Move { vertex, evicted }));
        }
    }
}

/// A graph, laid out so that moves are cheap to find and to make.
pub trait Landscape: Serialize + DeserializeOwned + Send + Sync + 'static {
    /// The name of the tasks that carry it.
    const TASK: &'static str;

    /// `None` if the budget is exhausted first.
    fn new(context: &Context, budget: &Budget) -> Option<Self>;

    fn vertex_weights(&self) -> &[i64];

    fn adjacent(&self, u: u32, v: u32) -> bool;

    /// Adds or drops `v`, and returns the work of that and of finding the move.
    fn flip(&self, walk: &mut Walk, v: u32) -> Work;

    /// Offers every add, drop and swap, or at least a best one.
    fn offer_moves(&self, walk: &mut Walk, choice: &mut Choice, rng: &mut Rng);

    /// A random vertex that can be added.
    fn addable(&self, walk: &Walk, rng: &mut Rng) -> Option<u32>;

    /// A random vertex near the clique.
    fn nearby(&self, walk: &Walk, rng: &mut Rng) -> Option<u32>;

    /// Where the fresh start with this number begins; `None` if nothing can beat `record`.
    fn origin(&self, number: usize, record: i64, rng: &mut Rng) -> Option<u32>;

    /// Moves without progress after which the shortest trips end.
    fn patience(&self) -> u64;
}
