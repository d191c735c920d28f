//! Finds violated cycles: an edge, and a path between its ends that is shorter in lengths `1 - x`.

use cliqueopt_base::{Budget, PathFinder, Sets, Work};

use super::pairs::{Pairs, polled};
use super::rows::Rows;
use super::support::Support;

/// Levels into which `x` is sorted to find the edges worth a search.
const LEVELS: usize = 64;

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

pub(super) struct CycleFinder<'a> {
    pairs: &'a Pairs,
    support: &'a Support,
    least_violation: f32,
    paths: PathFinder,
}

impl<'a> CycleFinder<'a> {
    pub fn new(pairs: &'a Pairs, support: &'a Support, least_violation: f32, seed: u64) -> Self {
        Self {
            pairs,
            support,
            least_violation,
            paths: PathFinder::new(pairs.n(), seed),
        }
    }

    /// Adds a violated cycle through the edge, unless that takes more than `arcs` looks. Returns the work.
    pub fn close(&mut self, [v, closing]: [u32; 2], arcs: u64, found: &mut Rows) -> Work {
        let (pairs, support) = (self.pairs, self.support);
        let room = 1.0 - pairs.centres[closing as usize] - self.least_violation;
        let ends = [v, pairs.heads[closing as usize]];
        let limits = (arcs, pairs.edge_count() as u32);
        let (path, work) = self.paths.find(ends, room, limits, |v| support.of(v));
        if let Some(cycle) = path {
            cycle.push(closing);
            found.push_cycle(cycle);
        }
        work
    }
}
