//! Finds violated cycles: an edge, and a path between its ends that is shorter in lengths `1 - x`.
//!
//! The search goes breadth first from both ends, so it finds the cycles with the fewest edges.

use cliqueopt_base::{Budget, Sets, Work};

use super::pairs::{Pairs, polled};
use super::rows::Rows;
use super::support::Support;

/// Levels into which `x` is sorted to find the edges worth a search.
const LEVELS: usize = 64;
/// A vertex is reached again only by a path that is shorter by this much.
const SHORTER: f32 = 0.02;
const LONGEST_PATH: usize = 2000;
const ROOT: u32 = u32::MAX;

/// The edges, as lower vertex and slot, whose ends are connected by edges of a higher `x`. No other
/// edge closes a violated cycle. `offset`, below 1, shifts the levels in which `x` is compared.
pub(super) fn candidates(pairs: &Pairs, offset: f32, budget: &Budget) -> Option<Vec<[u32; 2]>> {
    let mut levels = vec![Vec::new(); LEVELS + 1];
    polled(pairs.n(), budget, |v| {
        for slot in pairs.edges(v) {
            let level = (pairs.centres[slot] * LEVELS as f32 + offset) as usize;
            levels[level.min(LEVELS)].push([v as u32, slot as u32]);
        }
    })?;
    let (mut sets, mut found) = (Sets::new(pairs.n()), Vec::new());
    let ends = |[v, slot]: [u32; 2]| (v as usize, pairs.heads[slot as usize] as usize);
    for (level, edges) in levels.into_iter().enumerate().rev() {
        polled(edges.len() * usize::from(level < LEVELS), budget, |index| {
            let (u, v) = ends(edges[index]);
            if sets.root(u) == sets.root(v) {
                found.push(edges[index]);
            }
        })?;
        polled(edges.len() * usize::from(level > 0), budget, |index| {
            let (u, v) = ends(edges[index]);
            sets.unite(u, v);
        })?;
    }
    // Each level is in order already.
    found.sort_by_key(|edge| edge[1]);
    Some(found)
}

/// The end of a path from one of the two roots.
#[derive(Clone, Copy)]
struct Step {
    vertex: u32,
    before: u32,
    slot: u32,
    length: f32,
}

pub(super) struct PathFinder<'a> {
    pairs: &'a Pairs,
    support: &'a Support,
    least_violation: f32,
    /// By vertex and side: its latest step, if that step names it.
    latest: Vec<[u32; 2]>,
    steps: [Vec<Step>; 2],
    cycle: Vec<u32>,
    rng: fastrand::Rng,
}

impl<'a> PathFinder<'a> {
    pub fn new(pairs: &'a Pairs, support: &'a Support, least_violation: f32, seed: u64) -> Self {
        Self {
            pairs,
            support,
            least_violation,
            latest: vec![[ROOT; 2]; pairs.n()],
            steps: Default::default(),
            cycle: Vec::new(),
            rng: fastrand::Rng::with_seed(seed),
        }
    }

    #[inline]
    fn reached(&self, side: usize, vertex: u32) -> Option<(u32, f32)> {
        let index = self.latest[vertex as usize][side];
        let step = self.steps[side].get(index as usize)?;
        (step.vertex == vertex).then_some((index, step.length))
    }

    #[inline]
    fn reach(&mut self, side: usize, step: Step) {
        self.latest[step.vertex as usize][side] = self.steps[side].len() as u32;
        self.steps[side].push(step);
    }

    /// Adds a violated cycle through the edge, unless that takes more than `arcs` looks. Returns the work.
    pub fn close(&mut self, [v, closing]: [u32; 2], arcs: u64, found: &mut Rows) -> Work {
        let (support, edges) = (self.support, self.pairs.edge_count() as u32);
        let room = 1.0 - self.pairs.centres[closing as usize] - self.least_violation;
        let mut loads = [0; 2];
        for (side, vertex) in [v, self.pairs.heads[closing as usize]]
            .into_iter()
            .enumerate()
        {
            self.steps[side].clear();
            self.reach(
                side,
                Step {
                    vertex,
                    before: ROOT,
                    slot: 0,
                    length: 0.0,
                },
            );
            loads[side] = support.of(vertex as usize).len();
        }
        let (mut done, mut looked, mut best, mut meeting) = ([0; 2], 0, room, None);
        for _ in 0..LONGEST_PATH {
            let side = usize::from(loads[1] < loads[0]);
            if loads[side] == 0 || meeting.is_some() || looked > arcs {
                break;
            }
            let level = done[side]..self.steps[side].len();
            (done[side], loads[side]) = (level.end, 0);
            let turn = self.rng.usize(level.clone());
            for index in (turn..level.end).chain(level.start..turn) {
                let from = self.steps[side][index];
                let links = support.of(from.vertex as usize);
                for link in links {
                    let length = from.length + (1.0 - link.x);
                    if length >= best || link.slot >= edges {
                        continue;
                    }
                    if let Some((other, rest)) = self.reached(1 - side, link.head) {
                        // The noise spreads equally short paths over the graph.
                        let whole = length + rest + 1e-3 * self.rng.f32();
                        if whole < best {
                            (best, meeting) = (whole, Some((side, index as u32, link.slot, other)));
                        }
                    } else if meeting.is_none()
                        && self
                            .reached(side, link.head)
                            .is_none_or(|(_, old)| length + SHORTER < old)
                    {
                        let before = index as u32;
                        self.reach(
                            side,
                            Step {
                                vertex: link.head,
                                before,
                                slot: link.slot,
                                length,
                            },
                        );
                        loads[side] += support.of(link.head as usize).len();
                    }
                }
                looked += 2 + links.len() as u64;
                if looked > arcs || (meeting.is_some() && best < 0.1 * room) {
                    break;
                }
            }
        }
        if let Some((side, near, slot, far)) = meeting {
            self.cycle.clear();
            self.cycle.push(slot);
            for (steps, mut index) in [(&self.steps[side], near), (&self.steps[1 - side], far)] {
                while let step = steps[index as usize]
                    && step.before != ROOT
                {
                    self.cycle.push(step.slot);
                    index = step.before;
                }
            }
            self.cycle.push(closing);
            found.push_cycle(&self.cycle);
        }
        80 + 7 * looked
    }
}
