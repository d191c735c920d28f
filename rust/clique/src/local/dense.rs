//! Dense graphs, QUBO among them: rows of a matrix, and a list of each vertex's missing edges.
//!
//! A vertex's tally holds the members that it is *not* adjacent to, so a member's is empty. Adds and
//! drops are the flips with an empty tally, and one vector scan finds the best of them.

use std::sync::Arc;

use cliqueopt_base::{Budget, Isa, Work};
use fastrand::Rng;
use serde::{Deserialize, Serialize};

use super::walk::{Choice, Landscape, Walk, count, only_vertex};
use crate::context::Context;
use crate::model::Dense;

/// Entries tested at once before looking at any one of them: two of the widest registers.
const BLOCK: usize = 16;

#[derive(Serialize, Deserialize)]
pub struct DenseLandscape {
    dense: Arc<Dense>,
    #[serde(skip, default = "Isa::best")]
    pub isa: Isa,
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

impl Landscape for DenseLandscape {
    const TASK: &'static str = "clique-tabu-dense";

    fn new(context: &Context, budget: &Budget) -> Option<Self> {
        let (dense, isa) = (context.model.dense(budget)?, Isa::best());
        Some(Self { dense, isa })
    }

    fn vertex_weights(&self) -> &[i64] {
        &self.dense.linear
    }

    fn adjacent(&self, u: u32, v: u32) -> bool {
        self.dense.conflicts[u as usize].binary_search(&v).is_err()
    }

    fn flip(&self, walk: &mut Walk, v: u32) -> Work {
        let change = walk.change_side(v);
        for &u in &self.dense.conflicts[v as usize] {
            let tally = &mut walk.tallies[u as usize];
            *tally = tally.wrapping_add(change);
        }
        if let Some(pairs) = &self.dense.pairs {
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
        }
        (40 + self.dense.linear.len() / 2 + self.dense.conflicts[v as usize].len()) as Work
    }

    fn offer_moves(&self, walk: &mut Walk, choice: &mut Choice, rng: &mut Rng) {
        let from = rng.usize(..self.dense.linear.len());
        self.isa.run(
            #[inline(always)]
            move || {
                if let Some(v) = best_flip(walk, choice.aspiration, from) {
                    choice.offer(walk, v as u32, None, rng);
                }
                if !self.dense.is_complete {
                    offer_swaps(walk, choice, rng);
                }
            },
        );
    }

    fn addable(&self, walk: &Walk, rng: &mut Rng) -> Option<u32> {
        let (n, from) = (
            self.dense.linear.len(),
            rng.usize(..self.dense.linear.len()),
        );
        let free = |&v: &usize| walk.tallies[v] == 0 && walk.side[v] == 0;
        (from..n).chain(0..from).find(free).map(|v| v as u32)
    }

    fn nearby(&self, _: &Walk, rng: &mut Rng) -> Option<u32> {
        rng.choice(0..self.dense.linear.len() as u32)
    }

    fn origin(&self, _: usize, _: i64, rng: &mut Rng) -> Option<u32> {
        rng.choice(0..self.dense.linear.len() as u32)
    }

    fn patience(&self) -> u64 {
        self.dense.linear.len() as u64 / 2 + 8
    }
}
