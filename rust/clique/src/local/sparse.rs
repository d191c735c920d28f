//! Sparse graphs: a move touches a few neighbour lists, however large the graph.
//!
//! A vertex's tally holds the members that it is adjacent to. A vertex that can be added or swapped
//! in misses at most one member, so it is a neighbour of one of any two members.

use std::cmp::Reverse;
use std::sync::Arc;

use cliqueopt_base::{Budget, Meter, Work};
use fastrand::Rng;
use serde::{Deserialize, Serialize};

use super::settings::SPARSE_TRIP;
use super::walk::{Choice, Landscape, Walk, count, only_vertex};
use crate::Problem;
use crate::context::Context;
use crate::problem::positive_sum;

#[derive(Serialize, Deserialize)]
pub struct SparseLandscape {
    problem: Arc<Problem>,
    /// Vertices by decreasing promise, which no clique that holds the vertex exceeds.
    origins: Vec<(i64, u32)>,
}

impl SparseLandscape {
    fn neighbors(&self, v: u32) -> &[u32] {
        self.problem.graph.neighbors(v as usize)
    }

    /// The two members of least degree, or the only one.
    fn anchors(&self, walk: &Walk) -> [Option<u32>; 2] {
        let mut least = [(usize::MAX, None); 2];
        for &member in &walk.members {
            let entry = (self.neighbors(member).len(), Some(member));
            if entry.0 < least[0].0 {
                least = [entry, least[0]];
            } else if entry.0 < least[1].0 {
                least[1] = entry;
            }
        }
        least.map(|(_, member)| member)
    }
}

impl Landscape for SparseLandscape {
    const TASK: &'static str = "clique-tabu-sparse";

    fn new(context: &Context, budget: &Budget) -> Option<Self> {
        let (problem, mut meter) = (context.model.graph(budget)?, Meter::new(budget));
        let graph = &problem.graph;
        // Twice a clique's weight is the sum of its members' doubled weights and edges.
        let share = |v| (2 * problem.vertex_weights[v] + positive_sum(graph.weights(v))).max(0);
        let shares: Vec<i64> = (0..graph.n()).map(share).collect();
        let mut origins = Vec::new();
        for v in 0..graph.n() {
            (!meter.spend(20 + graph.neighbors(v).len() as Work)).then_some(())?;
            let others = graph.neighbors(v).iter().map(|&u| shares[u as usize]);
            let promise = (shares[v] + others.sum::<i64>()) / 2;
            origins.extend((promise > context.incumbent.value()).then_some((promise, v as u32)));
        }
        origins.sort_unstable_by_key(|&(promise, v)| (Reverse(promise), v));
        Some(Self { problem, origins })
    }

    fn vertex_weights(&self) -> &[i64] {
        &self.problem.vertex_weights
    }

    fn adjacent(&self, u: u32, v: u32) -> bool {
        self.neighbors(u).binary_search(&v).is_ok()
    }

    fn flip(&self, walk: &mut Walk, v: u32) -> Work {
        let change = walk.change_side(v);
        let neighbors = self.neighbors(v);
        for &u in neighbors {
            let tally = &mut walk.tallies[u as usize];
            *tally = tally.wrapping_add(change);
        }
        let sign = if walk.contains(v) { 1 } else { -1 };
        for (&u, weight) in neighbors.iter().zip(self.problem.graph.weights(v as usize)) {
            walk.gain[u as usize] += sign * weight;
        }
        (60 + 2 * neighbors.len()) as Work
    }

    fn offer_moves(&self, walk: &mut Walk, choice: &mut Choice, rng: &mut Rng) {
        let [Some(first), second] = self.anchors(walk) else {
            return;
        };
        let missed = |v: u32| walk.total.wrapping_sub(walk.tallies[v as usize]);
        for &v in self.neighbors(first) {
            let missed = missed(v);
            if count(missed) == 0 {
                choice.offer(walk, v, None, rng);
            } else if count(missed) == 1 && only_vertex(missed) != v {
                choice.offer(walk, v, Some(only_vertex(missed)), rng);
            }
        }
        // The last member is never dropped: the walk would lose its place in the graph.
        let Some(second) = second else { return };
        for &v in self.neighbors(second) {
            let missed = missed(v);
            if count(missed) == 1 && only_vertex(missed) == first && v != first {
                choice.offer(walk, v, Some(first), rng);
            }
        }
        for &member in &walk.members {
            choice.offer(walk, member, None, rng);
        }
    }

    fn addable(&self, walk: &Walk, rng: &mut Rng) -> Option<u32> {
        let neighbors = self.neighbors(self.anchors(walk)[0]?);
        let (before, after) = neighbors.split_at(rng.usize(..=neighbors.len()));
        let free = |&v: &u32| walk.tallies[v as usize] == walk.total;
        after.iter().chain(before).copied().find(free)
    }

    fn nearby(&self, walk: &Walk, rng: &mut Rng) -> Option<u32> {
        let member = *rng.choice(&walk.members)?;
        rng.choice(self.neighbors(member)).copied()
    }

    fn origin(&self, number: usize, record: i64, _: &mut Rng) -> Option<u32> {
        let promising = self.origins.partition_point(|origin| origin.0 > record);
        Some(self.origins[number.checked_rem(promising)?].1)
    }

    fn patience(&self) -> u64 {
        SPARSE_TRIP
    }
}
