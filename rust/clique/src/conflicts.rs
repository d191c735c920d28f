//! A graph of conflicts, its parts, and a first solution and bound.

use std::cmp::Reverse;

use cliqueopt_base::{Meter, SparseGraph, Work};
use serde::{Deserialize, Serialize};

use crate::Clique;

/// In a renumbering, a vertex that is left out.
pub const ABSENT: u32 = u32::MAX;

/// Weighted vertices, and the pairs that exclude each other. An independent set is a [`Clique`]
/// of the complement, and is held as one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Conflicts {
    /// Without edge weights.
    pub graph: SparseGraph,
    /// One for each vertex, of any sign.
    pub weights: Vec<i64>,
}

impl Conflicts {
    /// Computes the value; `None` unless the members are distinct, and no two are adjacent.
    pub fn set(&self, members: &[u32]) -> Option<Clique> {
        let mut chosen = vec![false; self.n()];
        for &v in members {
            (!std::mem::replace(chosen.get_mut(v as usize)?, true)).then_some(())?;
        }
        let is_free = |&v: &u32| self.neighbors(v).iter().all(|&u| !chosen[u as usize]);
        members.iter().all(is_free).then(|| self.subset(&chosen))
    }

    pub(crate) fn n(&self) -> usize {
        self.weights.len()
    }

    pub(crate) fn vertices(&self) -> std::ops::Range<u32> {
        0..self.n() as u32
    }

    #[inline]
    pub(crate) fn neighbors(&self, v: u32) -> &[u32] {
        self.graph.neighbors(v as usize)
    }

    #[inline]
    pub(crate) fn weight(&self, v: u32) -> i64 {
        self.weights[v as usize]
    }

    #[inline]
    pub(crate) fn adjacent(&self, u: u32, v: u32) -> bool {
        self.neighbors(u).binary_search(&v).is_ok()
    }

    /// The work of one pass over the graph.
    pub(crate) fn size(&self) -> Work {
        (8 * self.n() + 2 * self.graph.edge_count()) as Work
    }

    pub(crate) fn subset(&self, chosen: &[bool]) -> Clique {
        let members: Vec<u32> = self.vertices().filter(|&v| chosen[v as usize]).collect();
        let value = members.iter().map(|&v| self.weight(v)).sum();
        Clique { members, value }
    }

    pub(crate) fn flags(&self, set: &Clique) -> Vec<bool> {
        let mut chosen = vec![false; self.n()];
        set.members.iter().for_each(|&v| chosen[v as usize] = true);
        chosen
    }

    /// The subgraph on `names`, which are in increasing order.
    pub(crate) fn induced(&self, names: &[u32]) -> Self {
        let places = places(names, self.n());
        let neighbors = |v| self.neighbors(v).iter().copied();
        Self::renumbered(names, &places, &self.weights, neighbors)
    }

    /// `places` gives the position in `names` of each of their neighbours, or [`ABSENT`].
    pub(crate) fn renumbered<I: Iterator<Item = u32>>(
        names: &[u32],
        places: &[u32],
        weights: &[i64],
        neighbors: impl Fn(u32) -> I,
    ) -> Self {
        let mut edges = Vec::new();
        for (&name, v) in names.iter().zip(0..) {
            let others = neighbors(name).map(|u| places[u as usize]);
            edges.extend(others.filter(|&u| v < u && u != ABSENT).map(|u| [v, u]));
        }
        Self {
            graph: SparseGraph::from_edges(names.len(), &edges, None),
            weights: names.iter().map(|&v| weights[v as usize]).collect(),
        }
    }

    /// The vertices of each component in increasing order, the smallest component first.
    pub(crate) fn components(&self) -> Vec<Vec<u32>> {
        let (mut seen, mut components) = (vec![false; self.n()], Vec::new());
        for first in self.vertices() {
            if std::mem::replace(&mut seen[first as usize], true) {
                continue;
            }
            let (mut names, mut at) = (vec![first], 0);
            while let Some(&v) = names.get(at) {
                let is_new = |&&u: &&u32| !std::mem::replace(&mut seen[u as usize], true);
                names.extend(self.neighbors(v).iter().filter(is_new));
                at += 1;
            }
            names.sort_unstable();
            components.push(names);
        }
        components.sort_by_key(Vec::len);
        components
    }

    /// Each component's vertices, and its graph.
    pub(crate) fn split(&self) -> Vec<(Vec<u32>, Self)> {
        let mut places = vec![ABSENT; self.n()];
        let part = |names: Vec<u32>| {
            (names.iter().zip(0..)).for_each(|(&v, place)| places[v as usize] = place);
            let neighbors = |v| self.neighbors(v).iter().copied();
            let part = Self::renumbered(&names, &places, &self.weights, neighbors);
            (names, part)
        };
        self.components().into_iter().map(part).collect()
    }

    /// Goes through `order`, and adds to `chosen` each vertex that is free and gains.
    pub(crate) fn filled(&self, mut chosen: Vec<bool>, order: impl Iterator<Item = u32>) -> Clique {
        for v in order.filter(|&v| self.weight(v) > 0) {
            chosen[v as usize] |= self.neighbors(v).iter().all(|&u| !chosen[u as usize]);
        }
        self.subset(&chosen)
    }

    /// Fills `chosen`, taking first the vertices that weigh most for their degree.
    pub(crate) fn greedy(&self, chosen: Vec<bool>) -> Clique {
        let merit = |v: u32| self.weight(v).max(0) as f32 / (1 + self.neighbors(v).len()) as f32;
        let mut order: Vec<_> = (self.vertices())
            .map(|v| (Reverse(merit(v).to_bits()), v))
            .collect();
        order.sort_unstable();
        self.filled(chosen, order.into_iter().map(|(_, v)| v))
    }

    /// A bound: each vertex pays what is left of its weight, for a whole clique around it. Once the
    /// meter ends, it pays for itself alone.
    pub(crate) fn cover_bound(&self, meter: &mut Meter) -> i64 {
        let (mut unpaid, mut clique) = (self.weights.clone(), Vec::new());
        let (mut bound, mut is_late) = (0, false);
        for v in self.vertices() {
            let price = std::mem::take(&mut unpaid[v as usize]).max(0);
            bound += price;
            if price == 0 || is_late {
                continue;
            }
            clique.clear();
            for &u in self.neighbors(v) {
                if unpaid[u as usize] > 0 && clique.iter().all(|&x| self.adjacent(x, u)) {
                    unpaid[u as usize] -= price;
                    clique.push(u);
                }
            }
            is_late = meter.spend(20 * (self.neighbors(v).len() + clique.len().pow(2)) as Work);
        }
        bound
    }
}

/// For each of `n` vertices its position in `names`, or [`ABSENT`].
pub fn places(names: &[u32], n: usize) -> Vec<u32> {
    let mut places = vec![ABSENT; n];
    (names.iter().zip(0..)).for_each(|(&v, place)| places[v as usize] = place);
    places
}
