//! Cliques, or any subsets, with a limited number of members.

use std::sync::Arc;

use cliqueopt_base::{Incumbent, SparseGraph, Work, absolute_sum};

use crate::problem::positive_sum;
use crate::{Clique, Problem};

/// The solutions of a problem with limits on their size.
#[derive(Clone)]
pub struct Subsets {
    /// The weights.
    pub problem: Arc<Problem>,
    /// Whether a pair without an edge weighs 0, as in a QUBO, or is not allowed.
    pub complete: bool,
    /// The least and the most members.
    pub sizes: [usize; 2],
}

impl Subsets {
    pub(super) fn n(&self) -> usize {
        self.problem.vertex_weights.len()
    }

    pub(super) fn fits(&self, size: usize) -> bool {
        (self.sizes[0]..=self.sizes[1]).contains(&size)
    }

    /// The work of one pass over the weights.
    pub(super) fn pass(&self) -> Work {
        (4 * self.n() + 2 * self.problem.graph.edge_count()) as Work
    }

    #[inline]
    pub(super) fn terms(&self, v: usize) -> impl ExactSizeIterator<Item = (usize, i64)> {
        let (heads, weights) = (
            self.problem.graph.neighbors(v),
            self.problem.graph.weights(v),
        );
        (0..heads.len()).map(move |slot| {
            (
                heads[slot] as usize,
                weights.get(slot).copied().unwrap_or(0),
            )
        })
    }

    /// 0 without an edge.
    #[inline]
    pub(super) fn weight(&self, u: usize, v: usize) -> i64 {
        let (graph, weights) = (&self.problem.graph, self.problem.graph.weights(u));
        let slot =
            (!weights.is_empty()).then(|| graph.neighbors(u).binary_search(&(v as u32)).ok());
        slot.flatten().map_or(0, |slot| weights[slot])
    }

    /// Some distinct vertices with their value.
    pub(super) fn valued(&self, mut members: Vec<u32>) -> Clique {
        members.sort_unstable();
        let own = |(place, &v): (usize, &u32)| -> i64 {
            let (v, earlier) = (v as usize, &members[..place]);
            let pairs: i64 = match place < self.terms(v).len() {
                true => earlier.iter().map(|&u| self.weight(v, u as usize)).sum(),
                false => (self
                    .terms(v)
                    .filter(|term| earlier.binary_search(&(term.0 as u32)).is_ok()))
                .map(|term| term.1)
                .sum(),
            };
            self.problem.vertex_weights[v] + pairs
        };
        let value = members.iter().enumerate().map(own).sum();
        Clique { members, value }
    }

    fn sum(&self, of: impl Fn(&[i64]) -> i64) -> i64 {
        let rows = (0..self.n()).map(|v| of(self.problem.graph.weights(v)));
        of(&self.problem.vertex_weights) + rows.sum::<i64>() / 2
    }

    /// The sum of the absolute weights.
    pub(super) fn total(&self) -> i64 {
        self.sum(|weights| absolute_sum(weights) as i64)
    }

    /// No subset is worth less.
    pub(super) fn least(&self) -> i64 {
        self.sum(positive_sum) - self.total()
    }

    /// The weights over `2^bits`, rounded up, with `price` then taken off each vertex.
    pub(super) fn coarse(&self, bits: u32, price: i64) -> Problem {
        let (mut edges, mut weights) = (Vec::new(), Vec::new());
        for v in 0..self.n() {
            for (u, weight) in self.terms(v).filter(|term| term.0 < v) {
                edges.push([u as u32, v as u32]);
                weights.push(rounded_up(weight, bits));
            }
        }
        let weighted = self.complete || weights.iter().any(|&weight| weight != 0);
        let own = self.problem.vertex_weights.iter();
        Problem {
            graph: SparseGraph::from_edges(self.n(), &edges, weighted.then_some(&weights)),
            vertex_weights: own
                .map(|&weight| rounded_up(weight, bits) - price)
                .collect(),
        }
    }
}

/// `number / 2^bits`, rounded up.
pub(super) fn rounded_up(number: i64, bits: u32) -> i64 {
    -(number.saturating_neg() >> bits)
}

/// The most that between `least` and `most` of some descending numbers add up to, if there are enough.
pub(super) fn best_sum(
    numbers: impl Iterator<Item = i128>,
    [least, most]: [usize; 2],
) -> Option<i128> {
    let taken = numbers
        .take(most)
        .enumerate()
        .take_while(|&(place, number)| place < least || number > 0);
    let (count, sum) = taken.fold((0, 0), |(count, sum), (_, number)| {
        (count + 1, sum + number)
    });
    (count >= least).then_some(sum)
}

/// What the engines share.
#[derive(Clone)]
pub(super) struct Shared {
    pub space: Subsets,
    pub incumbent: Incumbent<Clique>,
    /// See [`Subsets::least`]. A lower value stands for no solution.
    pub least: i64,
    pub seed: u64,
}

impl Shared {
    pub fn is_feasible(&self) -> bool {
        self.incumbent.value() >= self.least
    }

    /// Takes a subset that is worth `value`, if it has a permitted size.
    pub fn offer(&self, members: &[u32], value: i64) {
        if self.space.fits(members.len()) {
            (self.incumbent).offer_with(value, || Clique::unchecked(members.to_vec(), value));
        }
    }
}
