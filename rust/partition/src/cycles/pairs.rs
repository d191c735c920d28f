//! The pairs that have a variable, and the point `x = clip(centre + tau * r, 0, 1)` on them.
//!
//! A pair belongs to its lower vertex. The edges have the first slots, for good. The pairs without
//! an edge follow, and pricing lists them anew in every round. Any other pair has `x = 0`.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use cliqueopt_base::Budget;

use crate::graph::Graph;

/// Vertices or rows handled between two looks at the budget.
pub(super) const POLL: usize = 4096;

/// Visits `0..count`. `None` if the budget ran out first.
#[inline]
pub(super) fn polled(count: usize, budget: &Budget, mut visit: impl FnMut(usize)) -> Option<()> {
    for first in (0..count).step_by(POLL) {
        (!budget.exhausted()).then_some(())?;
        (first..count.min(first + POLL)).for_each(&mut visit);
    }
    Some(())
}

/// One pair's part in the ascent. Threads write to it without a lock: an update that gets lost
/// only misleads the ascent until the next pricing.
#[derive(Default)]
pub(super) struct Cell {
    /// The bits of `centre + tau * r`.
    target: AtomicU32,
    pub tau: f32,
}

impl Cell {
    pub fn new(target: f32, tau: f32) -> Self {
        let target = AtomicU32::new(target.to_bits());
        Self { target, tau }
    }

    #[inline(always)]
    pub fn target(&self) -> f32 {
        f32::from_bits(self.target.load(Relaxed))
    }

    #[inline(always)]
    pub fn set(&self, target: f32) {
        self.target.store(target.to_bits(), Relaxed);
    }
}

/// Also turns a NaN into 0.
#[inline(always)]
pub(super) fn clip(target: f32) -> f32 {
    let low = if target > 0.0 { target } else { 0.0 };
    if low < 1.0 { low } else { 1.0 }
}

/// The edges from `v` to higher vertices with their whole weights, in the order of their slots.
#[inline]
pub(super) fn edges_of(graph: &Graph, v: usize) -> impl Iterator<Item = (usize, i64)> {
    graph.pairs(v).filter(move |&(u, _)| u > v)
}

pub(super) struct Pairs {
    /// The first slot of each vertex's edges, and of its other pairs.
    pub edge_starts: Vec<u32>,
    pub other_starts: Vec<u32>,
    /// By slot: the higher vertex.
    pub heads: Vec<u32>,
    pub centres: Vec<f32>,
    /// Empty until the first pricing.
    pub cells: Vec<Cell>,
}

impl Pairs {
    /// The edges, with the centre at `labels`. `None` if the budget ran out.
    pub fn new(graph: &Graph, labels: &[u32], budget: &Budget) -> Option<Self> {
        let edges = (graph.size() as usize - graph.n()) / 2;
        let (mut heads, mut centres) = (Vec::with_capacity(edges), Vec::with_capacity(edges));
        let mut edge_starts = vec![0];
        polled(graph.n(), budget, |v| {
            for &u in graph.neighbors(v).iter().filter(|&&u| u as usize > v) {
                heads.push(u);
                centres.push(f32::from(labels[u as usize] == labels[v]));
            }
            edge_starts.push(heads.len() as u32);
        })?;
        Some(Self {
            other_starts: vec![heads.len() as u32; graph.n() + 1],
            edge_starts,
            heads,
            centres,
            cells: Vec::new(),
        })
    }

    pub fn n(&self) -> usize {
        self.edge_starts.len() - 1
    }

    pub fn len(&self) -> usize {
        self.heads.len()
    }

    pub fn edge_count(&self) -> usize {
        self.other_starts[0] as usize
    }

    #[inline]
    pub fn edges(&self, v: usize) -> Range<usize> {
        self.edge_starts[v] as usize..self.edge_starts[v + 1] as usize
    }

    #[inline]
    pub fn others(&self, v: usize) -> Range<usize> {
        self.other_starts[v] as usize..self.other_starts[v + 1] as usize
    }

    /// Visits each pair that has a slot: its lower and higher vertex, the slot and the weight.
    #[inline]
    pub fn each(
        &self,
        graph: &Graph,
        budget: &Budget,
        mut visit: impl FnMut(usize, usize, usize, i64),
    ) -> Option<()> {
        polled(self.n(), budget, |v| {
            for (slot, (u, weight)) in self.edges(v).zip(edges_of(graph, v)) {
                visit(v, u, slot, weight);
            }
            for slot in self.others(v) {
                let u = self.heads[slot] as usize;
                visit(v, u, slot, -graph.cost(u, v));
            }
        })
    }

    /// The lower vertex of each edge.
    pub fn tails(&self) -> Vec<u32> {
        let tails = |v| self.edges(v).map(move |_| v as u32);
        (0..self.n()).flat_map(tails).collect()
    }

    /// Moves the centre to `x`, and beyond it if `stride` is above 1.
    pub fn recentre(&mut self, stride: f32) {
        for (cell, centre) in self.cells.iter_mut().zip(&mut self.centres) {
            let target = f32::from_bits(*cell.target.get_mut());
            let moved = clip(clip(target) * stride + *centre * (1.0 - stride));
            *cell.target.get_mut() = (target + (moved - *centre)).to_bits();
            *centre = moved;
        }
    }
}
