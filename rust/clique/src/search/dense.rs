//! Dense graphs, QUBO among them: rows of a matrix, and a list of each vertex's missing edges.
//!
//! A vertex's tally holds the members that it is *not* adjacent to, so a member's is empty. Adds and
//! drops are the flips with an empty tally, and one vector scan finds the best of them.

use std::borrow::Cow;

use cliqueopt_base::{DenseWeights, Isa};
use fastrand::Rng;

use super::walk::{Choice, Landscape, Walk, count, only_vertex};
use crate::Problem;

/// Entries tested at once before looking at any one of them: two of the widest registers.
const BLOCK: usize = 16;
/// Entries of a row that cost as much as the fixed part of a move.
const ENTRIES_PER_MOVE: usize = 1024;

pub(super) struct DenseLandscape<'a> {
    linear: &'a [i64],
    /// `None` when every edge weighs 0.
    pairs: Option<Cow<'a, DenseWeights>>,
    /// Sorted, without repeats.
    conflicts: Vec<Vec<u32>>,
    complete: bool,
    pub isa: Isa,
}

impl<'a> DenseLandscape<'a> {
    pub fn new(linear: &'a [i64], pairs: &'a DenseWeights, conflicts: &[[u32; 2]]) -> Self {
        let mut lists = vec![Vec::new(); linear.len()];
        for &[u, v] in conflicts.iter().filter(|[u, v]| u != v) {
            lists[u as usize].push(v);
            lists[v as usize].push(u);
        }
        for list in &mut lists {
            list.sort_unstable();
            list.dedup();
        }
        Self::assemble(linear, Some(Cow::Borrowed(pairs)), lists)
    }

    pub fn of(problem: &'a Problem) -> Self {
        let (graph, n) = (&problem.graph, problem.graph.n());
        let pairs = graph.is_weighted().then(|| {
            let mut entries = vec![0; n * n];
            for (v, row) in entries.chunks_mut(n).enumerate() {
                for (&u, &weight) in graph.neighbors(v).iter().zip(graph.weights(v)) {
                    row[u as usize] = weight;
                }
            }
            Cow::Owned(DenseWeights::from_rows(n, entries))
        });
        let missing = |v: usize| {
            let mut present = graph.neighbors(v).iter().peekable();
            (0..n as u32)
                .filter(|u| present.next_if_eq(&u).is_none() && *u as usize != v)
                .collect()
        };
        Self::assemble(
            &problem.vertex_weights,
            pairs,
            (0..n).map(missing).collect(),
        )
    }

    fn assemble(
        linear: &'a [i64],
        pairs: Option<Cow<'a, DenseWeights>>,
        conflicts: Vec<Vec<u32>>,
    ) -> Self {
        Self {
            linear,
            pairs,
            complete: conflicts.iter().all(Vec::is_empty),
            conflicts,
            isa: Isa::best(),
        }
    }
}

/// The permitted add or drop of highest gain; among equals, the first from `from` on.
#[inline(always)]
fn best_flip(walk: &mut Walk, aspiration: i64, from: usize) -> Option<usize> {
    let n = walk.gain.len();
    walk.scores.resize(n, 0);
    let (scores, gain, side) = (&mut walk.scores[..n], &walk.gain[..n], &walk.side[..n]);
    let (tallies, free_at, step) = (&walk.tallies[..n], &walk.free_at[..n], walk.step);
    let mut top = i64::MIN;
    for v in 0..n {
        let mask = i64::from(side[v]);
        let score = (gain[v] ^ mask).wrapping_sub(mask);
        let permitted = (tallies[v] == 0) & ((free_at[v] <= step) | (score > aspiration));
        scores[v] = if permitted { score } else { i64::MIN };
        top = top.max(scores[v]);
    }
    if top == i64::MIN {
        return None;
    }
    match position(&scores[from..], top) {
        Some(offset) => Some(from + offset),
        None => position(scores, top),
    }
}

#[inline(always)]
fn position(scores: &[i64], wanted: i64) -> Option<usize> {
    let mut skipped = 0;
    for block in scores.as_chunks::<BLOCK>().0 {
        if block.iter().fold(false, |any, &s| any | (s == wanted)) {
            break;
        }
        skipped += BLOCK;
    }
    Some(skipped + scores[skipped..].iter().position(|&s| s == wanted)?)
}

#[inline(always)]
fn offer_swaps(walk: &Walk, choice: &mut Choice, rng: &mut Rng) {
    for (word, tallies) in walk.tallies.chunks(64).enumerate() {
        let mut blocked_once = 0;
        for (bit, &tally) in tallies.iter().enumerate() {
            blocked_once |= u64::from(count(tally) == 1) << bit;
        }
        while blocked_once != 0 {
            let bit = blocked_once.trailing_zeros();
            blocked_once &= blocked_once - 1;
            let evicted = only_vertex(tallies[bit as usize]);
            choice.offer(walk, 64 * word as u32 + bit, Some(evicted), rng);
        }
    }
}

impl Landscape for DenseLandscape<'_> {
    fn vertex_weights(&self) -> &[i64] {
        self.linear
    }

    fn adjacent(&self, u: u32, v: u32) -> bool {
        self.conflicts[u as usize].binary_search(&v).is_err()
    }

    fn flip(&self, walk: &mut Walk, v: u32) -> u64 {
        let change = walk.change_side(v);
        for &u in &self.conflicts[v as usize] {
            let tally = &mut walk.tallies[u as usize];
            *tally = tally.wrapping_add(change);
        }
        if let Some(pairs) = &self.pairs {
            let mask = i64::from(!walk.side[v as usize]);
            let (gains, row) = (&mut walk.gain[..], pairs.row(v as usize));
            self.isa.run(
                #[inline(always)]
                move || {
                    for (gain, &weight) in gains.iter_mut().zip(row) {
                        *gain += (weight ^ mask) - mask;
                    }
                },
            );
            // A conflict is no edge, whatever the matrix holds for it.
            if matches!(pairs, Cow::Borrowed(_)) {
                for &u in &self.conflicts[v as usize] {
                    walk.gain[u as usize] -= (row[u as usize] ^ mask) - mask;
                }
            }
        }
        (self.linear.len() / ENTRIES_PER_MOVE) as u64
    }

    fn offer_moves(&self, walk: &mut Walk, choice: &mut Choice, rng: &mut Rng) {
        let from = rng.usize(..self.linear.len());
        self.isa.run(
            #[inline(always)]
            move || {
                if let Some(v) = best_flip(walk, choice.aspiration, from) {
                    choice.offer(walk, v as u32, None, rng);
                }
                if !self.complete {
                    offer_swaps(walk, choice, rng);
                }
            },
        );
    }

    fn addable(&self, walk: &Walk, rng: &mut Rng) -> Option<u32> {
        let (n, from) = (self.linear.len(), rng.usize(..self.linear.len()));
        let free = |&v: &usize| walk.tallies[v] == 0 && walk.side[v] == 0;
        (from..n).chain(0..from).find(free).map(|v| v as u32)
    }

    fn nearby(&self, _: &Walk, rng: &mut Rng) -> Option<u32> {
        rng.choice(0..self.linear.len() as u32)
    }

    fn origin(&self, _: usize, _: i64, rng: &mut Rng) -> Option<u32> {
        rng.choice(0..self.linear.len() as u32)
    }

    fn patience(&self) -> u64 {
        self.linear.len() as u64 / 2 + 8
    }
}
